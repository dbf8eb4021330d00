"""The folders that `record:=` writes to. rosbag2 cannot append, so each run gets a new one."""

from __future__ import annotations

from itertools import count
from pathlib import Path

from prism_ros.errors import InputError


def check_folder(name: str) -> Path:
    """The folder as an absolute path. It must be new, or hold an earlier recording."""
    folder = Path(name).expanduser().absolute()
    held = {path.suffix for path in folder.iterdir()} if folder.is_dir() else set()
    try:
        if held and not held & {".mcap", ".db3"}:
            raise InputError(f"record must name a new folder, but {name} holds other files")
        free = free_folder(folder)
        free.mkdir(parents=True)
        free.rmdir()  # rosbag2 wants to make it
    except OSError as error:
        cause = f"{name} cannot be made: {error.strerror}"
        raise InputError(f"record must name a new folder, but {cause}") from None
    return folder


def free_folder(folder: Path) -> Path:
    """The folder itself, or else the first of folder_2, folder_3 and so on that is not there."""
    names = (Path(f"{folder}_{number}") if number > 1 else folder for number in count(1))
    return next(name for name in names if not name.exists())
