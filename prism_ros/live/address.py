"""What a source's name stands for, and how it may be shown."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable

from prism_ros.errors import InputError

# Gives camera_node a URL without putting its password on a command line or in a parameter file.
URL_VARIABLE = "PRISM_CAMERA_URL"

_URL = re.compile(r"([a-z][a-z0-9+.-]*)://(.*)", re.IGNORECASE | re.DOTALL)
_BARE_LOGIN = re.compile(r"[^/]*:.*@", re.DOTALL)  # a URL whose scheme is missing or mistyped
_HOST = re.compile(r"([\w.-]+|\[[\w:.%]+\])(:\d+)?(?=[/?]|$)")


def is_url(name: str) -> bool:
    return bool(_URL.match(name) or (_BARE_LOGIN.match(name) and not os.path.exists(name)))


def webcam_device(name: str) -> str | None:
    """The device that an index or a path names, if it names a webcam."""
    if name.isascii() and name.isdigit() and not os.path.isfile(name):
        return f"/dev/video{name.lstrip('0') or 0}"
    is_device = name.startswith("/dev/v4l/") or os.path.realpath(name).startswith("/dev/video")
    return name if is_device else None


def is_live(name: str) -> bool:
    """Whether it names a camera or a stream, and no recording."""
    return is_url(name) or (not os.path.isdir(name) and webcam_device(name) is not None)


def refuse_live(names: Iterable[str]) -> None:
    """For a command that reads recordings. Call it first, as other errors could show a password."""
    if live := next(filter(is_live, names), None):
        raise InputError(f"{redacted(live)}: is a camera or a stream; read it with prism live")


def redacted(name: str) -> str:
    """A URL as its scheme and host alone: cameras take passwords in the path and the query too."""
    if not is_url(name):
        return name
    if not (url := _URL.match(name)):
        return "the URL"
    login, _, rest = url[2].rpartition("@")
    # After one of these, the @ may as well lie inside a password.
    host = None if set(login) & set("/?#") else _HOST.match(rest)
    return f"{url[1]}://{host[0] if host else '...'}"
