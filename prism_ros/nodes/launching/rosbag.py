"""The command line of `ros2 bag`, in words that every release since Humble takes."""

from __future__ import annotations

import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Mapping

from prism_ros.errors import InputError


def bag_command(*words: str, options: Mapping[str, object], folder: str) -> list[str]:
    """An option whose value is a dict is given as a YAML file, which is made in `folder`."""
    ros2 = shutil.which("ros2")
    if ros2 is None:
        raise InputError("the ros2 command is not on PATH")
    command = [ros2, "bag", *words]
    for option, value in options.items():
        command += [option, written(value, folder) if isinstance(value, dict) else str(value)]
    return command


def reliable_qos(topics: Iterable[str], depth: int) -> dict[str, object]:
    qos = {"reliability": "reliable", "history": "keep_last", "depth": depth}
    return dict.fromkeys(topics, qos)


def written(content: object, folder: str) -> str:
    """The path of a new JSON file."""
    descriptor, path = tempfile.mkstemp(".yaml", "rosbag_", folder)
    with os.fdopen(descriptor, "w") as file:
        json.dump(content, file)
    return path
