"""The files of a ROS 2 bag's folder, with or without its metadata.yaml."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import Path, PurePath

from ruamel.yaml import YAML, YAMLError

from prism_ros.errors import InputError
from prism_ros.recordings.bags.storage import Topic

_STORAGE = re.compile(r"[^.].*\.(mcap|db3)(\.zstd)?")


def list_folder(folder: Path, warnings: list[str]) -> tuple[list[Path], Counter[Topic] | None]:
    """The files in order, and the message counts if the metadata can be trusted for them."""
    present = {path.name for path in folder.iterdir() if _STORAGE.fullmatch(path.name)}
    if not present:
        raise InputError(
            "is a folder with no ROS 2 bag (.mcap or .db3) in it; name the files to read"
        )
    listed, counts = _read_metadata(folder / "metadata.yaml")
    if listed and present.issuperset(listed):
        return [folder / name for name in listed], counts

    if listed:
        missing = [name for name in listed if name not in present]
        more = f" and {len(missing) - 1} more" if len(missing) > 1 else ""
        warnings.append(f"the bag lacks {missing[0]}{more}; the files that are there were read")
    else:
        warnings.append("metadata.yaml is missing or damaged; the bag's files were read without it")
    # A recorder that died while compressing leaves the whole file beside a part of its copy.
    names = present - {f"{name}.zstd" for name in present}
    return [folder / name for name in sorted(names, key=_by_number)], None


def _read_metadata(path: Path) -> tuple[list[str], Counter[Topic]]:
    counts: Counter[Topic] = Counter()
    try:
        metadata = YAML(typ="safe").load(path)["rosbag2_bagfile_information"]
        for entry in metadata["topics_with_message_count"]:
            topic = entry["topic_metadata"]
            counts[str(topic["name"]), str(topic["type"])] += int(entry["message_count"])
        return [PurePath(name).name for name in metadata["relative_file_paths"]], +counts
    except (OSError, YAMLError, LookupError, TypeError, ValueError):
        return [], Counter()


def _by_number(name: str) -> list[int | str]:
    """Puts run_2 before run_10."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+)", name))]
