"""A node's command line, checked before ROS reads it, so that a mistake gets one clear line."""

from __future__ import annotations

from itertools import pairwise
from pathlib import Path

from rclpy.exceptions import NameValidationException
from rclpy.validate_topic_name import validate_topic_name

from prism_ros.errors import InputError
from prism_ros.nodes.config import parameter_file
from prism_ros.nodes.parameters.params_files import ParamsFile, tidy_value


def prepare(argv: list[str], folder: Path) -> tuple[list[str], list[ParamsFile]]:
    """The arguments for ROS, which name tidied copies in `folder` of the params files returned."""
    words, files = argv[:1], []
    for flag, word in pairwise(argv):
        if flag == "--params-file":
            files.append(ParamsFile(word))
            # ROS refuses a file that sets nothing, and the file of defaults would only override a
            # parent launch file's SetParameter.
            text = files[-1].as_yaml()
            if not text or Path(word).read_bytes() == parameter_file().encode():
                words.pop()
                continue
            word = str(folder / f"{len(files)}_{Path(word).name}")
            Path(word).write_text(text, encoding="utf-8")
        elif flag in ("-p", "--param") and ":=" in word:
            name, _, value = word.partition(":=")
            word = f"{name}:={tidy_value(name, value)}"
        elif flag in ("-r", "--remap") or (":=" in word and "--ros-args" not in words):
            _check_remapping(word)
        words.append(word)
    return words, files


def _check_remapping(rule: str) -> None:
    old, separator, new = rule.partition(":=")
    if not separator:
        raise InputError(f"the remapping {rule} needs the form old:=new")
    if old.endswith("__ns") and not new.startswith("/"):
        raise InputError(f"in {rule}, the namespace must start with a slash")
    if old.endswith("__ns") and new == "/":
        return
    try:
        validate_topic_name(new)
        if "//" in new:
            raise InputError(f"in {rule}, {new!r} is no valid name: it has two slashes in a row")
    except NameValidationException as error:
        cause = str(error).splitlines()[0].partition(": ")[2].rstrip(":")
        raise InputError(f"in {rule}, {new!r} is no valid name: {cause}") from None
