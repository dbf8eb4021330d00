"""What cameras write into slow motion and time-lapse, whose stamps are not the time of capture."""

from __future__ import annotations

import re
import struct
from collections.abc import Callable, Mapping
from math import isfinite
from pathlib import Path

from prism_ros.errors import InputError

_ANDROID_RATE = "com.android.capture.fps"
# A key, the type "characters", and their number: GoPro's metadata format (GPMF).
_GOPRO_RATE = re.compile(rb"RATEc...(\d+_\d+(?:SEC|MIN)|(?:[2-9]|\d\d+)X|AUTO)", re.DOTALL)
_GOPRO_BOXES = (b"moov", b"udta", b"GPMF")
_LARGEST_HEADER_BYTES = 2**20

_LEAST_FACTOR = 1.5  # nearer than this, a stated rate is the nominal one of an ordinary video
_ORDINARY_FPS = (23.0, 61.0)
_HIGH_SPEED_FPS = 85.0
_FEWEST_FPS = 4.0  # twice a pulse of 120 bpm


def capture_fps(
    path: Path, tags: Mapping[str, str], has_sound: bool, played_fps: Callable[[], float]
) -> tuple[float, str]:
    """The rate at which frames were shot, or 0 if the stamps stand; and what to tell the user.

    `played_fps` gives the rate by the stamps, which costs a look into the file.
    """
    stated_fps = _number(tags.get(_ANDROID_RATE, ""))
    if stated_fps:
        return _by_android(stated_fps, played_fps(), has_sound)
    # Ordinary videos carry the last time-lapse setting too, but they have sound.
    if not has_sound and (setting := _gopro_rate(path)):
        raise InputError(
            f"is a GoPro time-lapse or TimeWarp ({setting}), too sparse or uneven to show a "
            "pulse; record ordinary video, or state the rate it was shot at with --fps"
        )
    return 0.0, ""


def _by_android(stated_fps: float, played_fps: float, has_sound: bool) -> tuple[float, str]:
    if not played_fps or 1 / _LEAST_FACTOR < stated_fps / played_fps < _LEAST_FACTOR:
        return 0.0, ""
    facts = f"was shot at {stated_fps:g} fps, by its tag, and plays at {played_fps:.3g}"
    # Ordinary videos have the tag too, and keep it when dim light or an editor changes their rate.
    low, high = _ORDINARY_FPS
    is_ordinary = low <= stated_fps <= high and (has_sound or played_fps < low)
    if is_ordinary or stated_fps > played_fps > _HIGH_SPEED_FPS:
        return 0.0, f"{facts}; taken for real time. If it is not, add --fps {stated_fps:g}"
    if stated_fps < _FEWEST_FPS:
        raise InputError(f"{facts}: a time-lapse with too few frames to show a pulse")
    kind = "slow motion" if stated_fps > played_fps else "a time-lapse"
    return stated_fps, f"{facts}: read as {kind}, so times are those of the capture"


def _number(text: str) -> float:
    """0 unless it is a rate that a camera could have."""
    try:
        value = float(text)
    except ValueError:
        return 0.0
    return value if isfinite(value) and 0 < value < 1e5 else 0.0


def _gopro_rate(path: Path) -> str:
    """The time-lapse setting in an MP4's header, which FFmpeg does not read; empty if none."""
    with path.open("rb") as file:
        at, end = 0, path.stat().st_size
        for wanted in _GOPRO_BOXES:
            while True:
                file.seek(at)
                size, name, wide_size = struct.unpack(">I4sQ", file.read(16).ljust(16, b"\0"))
                start, size = (at + 16, wide_size) if size == 1 else (at + 8, size)
                if size < 8 or at + size > end:
                    return ""
                if name == wanted:
                    at, end = start, at + size
                    break
                at += size
        file.seek(at)
        found = _GOPRO_RATE.search(file.read(max(min(end - at, _LARGEST_HEADER_BYTES), 0)))
    return found[1].decode() if found else ""
