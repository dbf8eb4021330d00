"""What replay.launch.py starts, given its arguments and what is in the bag. Needs no ROS."""

from __future__ import annotations

import importlib.util
import json
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

from prism_ros.errors import InputError
from prism_ros.images.topics import camera_info_beside
from prism_ros.nodes.launching.plans import Arguments, Program, namespace_of, number, pipeline
from prism_ros.nodes.launching.rosbag import bag_command, reliable_qos, written

TRANSFORMS = ["/tf", "/tf_static"]
CLOCK_HZ = 100  # frames whose stamps are broken are timed by this clock
QUEUE_SIZE = 200  # of the player and face_roi_node: what is under way until a pause takes hold
QUEUE_SIZES = {"face_roi_node": QUEUE_SIZE, "prism_node": 10_000}


@dataclass(frozen=True)
class Playable:
    """What bag_probe found."""

    path: str
    topic: str
    type: str
    times_ns: list[int]  # when each message was recorded
    stamps_agree: bool  # with those times
    camera_infos: list[str]
    side_topics: dict[str, str] = field(default_factory=dict)  # prism_node's name for each


@dataclass(frozen=True)
class Replay:
    nodes: list[Program]
    pacer: Program
    player: list[str]  # it starts paused, for the pacer to release
    note: str


def probe(program: str, given: Arguments) -> Playable:
    path = Path(given["bag"]).expanduser().absolute()
    if not path.exists():
        raise InputError(f"bag {given['bag']} does not exist")
    run = subprocess.run([program, path, given["image_topic"]], capture_output=True, text=True)
    if run.returncode:
        raise InputError(run.stderr.strip() or f"{given['bag']} could not be read")
    found = Playable(**json.loads(run.stdout))
    if importlib.util.find_spec(package := found.type.partition("/")[0]) is None:
        raise InputError(f"playing {found.type} needs the ROS package {package}")
    return found


def plan(given: Arguments, bag: Playable, folder: str) -> Replay:
    """`folder` takes the files that the programs read."""
    if (rate := number(given, "rate")) <= 0:
        raise InputError(f"rate must be above 0, not {given['rate']}")
    note, traces = "", bag.type.endswith("/RGBTrace")
    if rate > 1 and (given["clock"] == "arrival" or not bag.stamps_agree):
        rate, note = 1.0, "Playing at rate 1, since the frames' arrival times matter"
    chosen = given["camera_info_topic"]
    beside = (name for name in camera_info_beside(bag.topic) if name in bag.camera_infos)
    camera_info = "/" + chosen.lstrip("/") if chosen else next(beside, "")
    arguments = {
        "image_topic": "/" + bag.topic.lstrip("/"),
        "camera_info_topic": camera_info,
        # The stamps have been judged; a player that runs late must not put them in doubt.
        "clock": given["clock"] or ("header" if bag.stamps_agree else ""),
        "nodes": "prism" if traces else "both",
        "transport": "raw" if bag.type.endswith("/Image") else "compressed",
        "use_sim_time": "true",
    }
    programs = pipeline({**given, **arguments})
    nodes = [program for program in programs if program.name in QUEUE_SIZES]
    for node in nodes:
        node.parameters |= {"reliability": "reliable", "queue_size": QUEUE_SIZES[node.name]}

    words = ["play", bag.path, "--start-paused", "--disable-keyboard-controls"]
    inputs = {bag.topic: "rgb_trace", **bag.side_topics}
    words += ["--topics", *inputs, *filter(None, [camera_info])]
    words += [] if traces else TRANSFORMS  # for fixed_frame
    if traces:
        namespace = namespace_of(given).rstrip("/")
        words += ["--remap", *(f"{topic}:={namespace}/{name}" for topic, name in inputs.items())]
    options: dict[str, object] = {
        "--rate": rate,
        "--clock": CLOCK_HZ,
        # Else a camera that was recorded as best effort is played so too, and loses raw frames.
        "--qos-profile-overrides-path": reliable_qos(inputs, QUEUE_SIZE),
        "--read-ahead-queue-size": 100,  # the usual 1000 raw frames take gigabytes
        "--wait-for-all-acked": 10_000,  # ms
    }
    task = {"times_ns": bag.times_ns, "topic": bag.topic, "nodes": [p.name for p in programs]}
    pacer = Program("replay_pacer", {"use_sim_time": False}, arguments=[written(task, folder)])
    return Replay(programs, pacer, bag_command(*words, options=options, folder=folder), note)
