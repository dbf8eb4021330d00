"""What kind of recording a path holds, told by its content before its name."""

from __future__ import annotations

from pathlib import Path
from typing import Literal

from prism_ros.errors import InputError
from prism_ros.recordings.image_names import image_files
from prism_ros.recordings.table import text_encoding

_BAG_MAGIC = {b"\x89MCAP0\r\n": ".mcap", b"SQLite format 3\0": ".db3", b"#ROSBAG V": ".bag"}
_BAG_SUFFIXES = {*_BAG_MAGIC.values(), ".zstd"}
_BAG_METADATA = "metadata.yaml"
_FOLDER_SUFFIXES = (".mcap", ".db3", ".zstd")
_STUBS = {
    b"version https://git-lfs.": ("Git LFS", "git lfs pull"),
    b"/annex/objects/": ("git-annex", "git annex get"),
}
_SPREADSHEET_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def kind_of(path: Path) -> Literal["bag", "images", "table", "video"]:
    if path.is_dir() and any(file.suffix in _FOLDER_SUFFIXES for file in path.iterdir()):
        return "bag"
    if image_files(path):
        return "images"
    if path.is_dir():
        raise InputError(
            "is a folder with no ROS 2 bag (.mcap or .db3) or images in it; name the files to read"
        )
    if not path.exists():
        raise InputError("no such file or folder; check the path")
    if not path.is_file():
        raise InputError("is a pipe or a device; save the recording to a file first")
    start = read_start(path)
    if not start:
        raise InputError("is empty; give a video, a bag or a trace CSV")
    refuse_stub(start)
    if start.startswith(_SPREADSHEET_MAGIC):
        raise InputError("is a spreadsheet or an archive; save it as CSV, or unpack it")
    if bag_suffix(start) or path.suffix.lower() in _BAG_SUFFIXES or path.name == _BAG_METADATA:
        return "bag"
    return "table" if path.suffix.lower() in (".csv", ".tsv") or _is_text(start) else "video"


def bag_path(path: Path) -> Path:
    """The path to open a bag by. Its metadata.yaml stands for its folder."""
    return path.parent if path.name == _BAG_METADATA else path


def refuse_stub(start: bytes) -> None:
    """Refuse the few lines of text that a clone holds in place of a large file."""
    for magic, (tool, command) in _STUBS.items():
        if start.startswith(magic):
            raise InputError(f"is a {tool} pointer, not the recording; fetch that with {command}")


def bag_suffix(start: bytes) -> str | None:
    """The usual suffix of the bag file that starts so, if it is one."""
    return next((suffix for magic, suffix in _BAG_MAGIC.items() if start.startswith(magic)), None)


def read_start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(512)


def _is_text(start: bytes) -> bool:
    if start.startswith(b"YUV4MPEG"):  # the one video format that opens with a line of text
        return False
    text = start.decode(text_encoding(start), errors="replace")
    return all(character >= " " or character in "\t\r\n\x1a" for character in text)
