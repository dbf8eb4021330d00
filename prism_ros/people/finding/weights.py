"""The user's own weights."""

from __future__ import annotations

import os
from pathlib import Path

from prism_ros.errors import InputError


def weights_file(weights: str) -> Path:
    """The path of the setting `weights`, or an InputError if no file can be read there."""
    path = os.path.expanduser(weights)
    if not os.path.exists(path):
        raise InputError(f"weights: no file {weights}; it is missing, so check the path")
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        raise InputError(f"weights: {weights} is not a file that this user can read")
    return Path(path)
