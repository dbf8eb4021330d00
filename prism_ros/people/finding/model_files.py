"""Model files: the user's own, and the makers' own copies by their checksums."""

from __future__ import annotations

import hashlib
import importlib.util
import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from prism_ros.errors import InputError

INSTALLED = "prism_ros_models"  # a folder among the libraries, so whoever has those has this too


def weights_file(weights: str) -> Path:
    """The path of the setting `weights`, or an InputError if no file can be read there."""
    path = os.path.expanduser(weights)
    if not os.path.exists(path):
        raise InputError(f"weights: no file {weights}; it is missing, so check the path")
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        raise InputError(f"weights: {weights} is not a file that this user can read")
    return Path(path)


def first_genuine(paths: Iterable[Path], sha256: str) -> Path | None:
    for path in paths:
        with suppress(OSError):
            if hashlib.sha256(path.read_bytes()).hexdigest() == sha256:
                return path
    return None


def in_package(package: str, name: str) -> list[Path]:
    spec = importlib.util.find_spec(package)  # importing it could be slow, or alter sys.path
    folders = spec.submodule_search_locations if spec else None
    return [Path(folder, name) for folder in folders or ()]


def install(source: Path, libraries: Path) -> None:
    """Put a copy among `libraries`, as a service's user cannot read the installing user's cache."""
    target = libraries / INSTALLED / source.name
    target.parent.mkdir(exist_ok=True)
    with suppress(shutil.SameFileError):
        shutil.copyfile(source, target)
    target.parent.chmod(0o755)
    target.chmod(0o644)


def user_cache() -> Path:
    root = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(root) / "prism_ros"
