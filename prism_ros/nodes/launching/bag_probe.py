"""A program for replay.launch.py, which cannot import the bag reader: prints what to play."""

from __future__ import annotations

import json
import shlex
import sys
from collections import Counter
from contextlib import suppress
from pathlib import Path

from prism_ros.errors import InputError
from prism_ros.images.fields import Fields
from prism_ros.recordings.bags.bag import Bag
from prism_ros.recordings.bags.folder import list_folder
from prism_ros.recordings.bags.storage import Topic, open_bag_file
from prism_ros.recordings.kinds import bag_suffix, read_start
from prism_ros.timeline import StreamClock

CAMERA_INFO = "sensor_msgs/msg/CameraInfo"


def describe(path: Path, wanted: str | None) -> dict[str, object]:
    """The fields of replay.Playable."""
    bag = Bag(path, wanted)
    topic = bag.topic
    files, counts = list_folder(path, []) if path.is_dir() else ([path], None)
    if not counts:  # rosbag2 opens a folder only by its metadata.yaml, which a crash never writes
        if len(files) > 1:
            mend = f"ros2 bag reindex {shlex.quote(str(path))}"
            raise InputError(f"has no metadata.yaml that fits its files; mend it with: {mend}")
        path, counts = files[0], _counts(files[0])
        if bag_suffix(read_start(path)) not in (".mcap", ".db3"):
            raise InputError("is not a plain ROS 2 bag file; `prism estimate` reads it")
    times_ns, stamps_agree = _timing(files, topic)
    return {
        "path": str(path),
        "topic": topic[0],
        "type": topic[1],
        "times_ns": times_ns,
        "stamps_agree": stamps_agree,
        "camera_infos": sorted(name for name, kind in counts if kind == CAMERA_INFO),
        "side_topics": {topic: name for name, (topic, _) in bag.side_topics.items()},
    }


def _timing(files: list[Path], topic: Topic) -> tuple[list[int], bool]:
    """Each message's record time, and whether the clock rule believes every stamp's pace."""
    clock: StreamClock[None] = StreamClock(recorded=True)
    times_ns, agree = [], True
    for path in files:
        with open_bag_file(path) as file:
            for record_ns, data in file.messages(topic):
                times_ns.append(record_ns)
                with suppress(InputError):
                    clock.push(Fields(data, False).header()[0], record_ns, None)
                agree &= not clock.problem
    return sorted(times_ns), agree


def _counts(path: Path) -> Counter[Topic]:
    with open_bag_file(path) as file:
        return file.message_counts()


def main() -> int:
    path, wanted = sys.argv[1:3]
    try:
        print(json.dumps(describe(Path(path), wanted or None)))
    except (InputError, OSError) as error:
        print(f"{path} {error}".replace("--topic", "image_topic"), file=sys.stderr)
        return 2
    return 0
