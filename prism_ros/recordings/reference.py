"""What a contact sensor measured during a recording, and the files that data sets keep it in."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from prism_ros.errors import InputError
from prism_ros.recordings.naming import errors_name
from prism_ros.trace import NS_PER_S


@dataclass(frozen=True)
class Reference:
    t_s: np.ndarray  # (n,), since the recording's first frame
    values: np.ndarray  # (n,)
    is_waveform: bool  # else the values are rates a minute
    file: str = ""  # the rest is known only of a sensor's log
    taken: str = ""  # which column was taken for what
    unused: tuple[str, ...] = ()  # the headings of the other columns


def read_ubfc_1(path: Path) -> Reference:
    """gtdump.xmp: a row per sample of milliseconds, rate, oxygen saturation and waveform."""
    with errors_name(path):
        rows = _read_numbers(path)
        if rows.shape[1] < 4:
            raise InputError(f"has {rows.shape[1]} columns, but UBFC-rPPG's has 4")
        return Reference(rows[:, 0] / 1000, rows[:, 3], is_waveform=True)


def read_ubfc_2(path: Path, frame_t_s: np.ndarray) -> Reference:
    """ground_truth.txt: lines of waveform, rate and seconds, with a column per video frame."""
    with errors_name(path):
        lines = _read_numbers(path)
        if len(lines) != 3:
            raise InputError(f"has {len(lines)} lines, but UBFC-rPPG's has 3")
        # The video's frame rate is nominal. Pairing by frame gives both sides the same clock.
        t_s = frame_t_s if lines.shape[1] == len(frame_t_s) else lines[2]
        return Reference(t_s, lines[0], is_waveform=True)


def read_pure(path: Path, first_frame_ns: int) -> Reference:
    """A JSON file whose oximeter packages are stamped by the clock in the images' names."""
    with errors_name(path):
        try:
            packages = json.loads(path.read_bytes())["/FullPackage"]
            t_s = [(package["Timestamp"] - first_frame_ns) / NS_PER_S for package in packages]
            waveform = [float(package["Value"]["waveform"]) for package in packages]
        except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
            raise InputError(
                'is not PURE\'s JSON, with a "Timestamp" and a "waveform" in each "/FullPackage"'
            ) from None
        return Reference(np.array(t_s), np.array(waveform), is_waveform=True)


def _read_numbers(path: Path) -> np.ndarray:
    try:
        text = path.read_text(encoding="utf-8-sig").replace(",", " ")
        rows = [line.split() for line in text.splitlines() if line.strip()]
        return np.array(rows, float, ndmin=2)
    except ValueError:
        raise InputError(
            "is not a table of numbers, or is cut off; get the data set's own file"
        ) from None
