"""An oximeter's or a chest strap's CSV, put on the clock of the recording that it goes with."""

from __future__ import annotations

import re
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import numpy as np

from prism_ros.errors import InputError
from prism_ros.recordings.kinds import read_start, refuse_stub
from prism_ros.recordings.naming import errors_name
from prism_ros.recordings.reference import Reference
from prism_ros.recordings.reference_columns import chosen_headings, columns_of, words_of
from prism_ros.recordings.table import MAX_BYTES, read_table, text_encoding
from prism_ros.trace import NS_PER_S

_LONGEST_STEP_S = {"ppg": 0.15, "hr": 5.0, "resp": 0.5}
_HIGHEST_BPM = 250  # oximeters write 255 or 65535 for no reading
_UNIX_S = 1e9  # no other clock is this far on
# Any other date than an ISO one is passed over, since 3/5 may be in March or in May.
_OTHER_DATE = (
    r"\d{1,4}[-./]\d\d?[-./]\d{2,4}|[A-Z][a-z]{2,8} \d\d?,? \d{4}|\d\d? [A-Z][a-z]{2,8} \d{4}"
)
_CLOCK = re.compile(
    rf"\b(?:(\d{{4}}[-/]\d\d[-/]\d\d)[T ]|(?:{_OTHER_DATE}) |(?<=\")(?:{_OTHER_DATE}), )?"
    r"(\d\d?):(\d\d):(\d\d(?:\.\d+)?)"
    r"(?:\s?([AaPp][Mm]))?(?: ?(Z|UTC|[-+]\d\d:?\d\d))?"  # the half of the day, or the zone
    rf"(?: (?:{_OTHER_DATE}))?"
)
_TICKS_PER_S = {"seconds": 1.0, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_UNIT_OF_WORD = {unit: unit for unit in _TICKS_PER_S} | {"sec": "seconds"}
_UNIT_OF_WORD |= dict(zip(("s", "ms", "us", "ns"), _TICKS_PER_S, strict=True))
_DAY_S = 86_400


def read_reference_csv(
    path: Path,
    first_ns: int,
    length_s: float,
    warnings: list[str],
    kinds: tuple[str, ...] = ("ppg", "hr"),
) -> Reference:
    """The first of `kinds` that has numbers, for a recording with this first stamp and length."""
    with errors_name(path):
        refuse_stub(read_start(path))
        for kind in [kind for kind in kinds if kind in columns_of(path)]:
            times, values, heading = _read(path, kind)
            if np.isfinite(values).sum() >= 2:
                break
        else:
            named = " or ".join(kinds)
            raise InputError(f"has no reference; it needs a column t, and numbers under {named}")
        if kind == "hr":
            values = np.where(values <= _HIGHEST_BPM, values, np.nan)
        notes: list[str] = []
        t_s = _aligned(_seconds(times, heading, kind, notes), first_ns / NS_PER_S, length_s, notes)
        warnings += [f"{path.name}: {note}" for note in notes]
        return Reference(t_s, values, is_waveform=kind != "hr")


def _read(path: Path, kind: str) -> tuple[np.ndarray, np.ndarray, str]:
    """The timed rows' times and values, and the time's heading."""
    chosen = chosen_headings(path, kind)
    units = {*_UNIT_OF_WORD, "bpm"}

    def name_of(heading: str) -> str | None:
        words = words_of(heading)
        plain, _, unit = words.rpartition(" ")  # a row of units may follow the header
        return chosen.get(words) or (chosen.get(plain) if unit in units else None)

    with _with_times_as_numbers(path) as numeric:
        table = read_table(numeric, name_of, ("t", kind))
    timed = np.isfinite(table.columns["t"])
    return table.columns["t"][timed], table.columns[kind][timed], table.headings["t"]


@contextmanager
def _with_times_as_numbers(path: Path) -> Iterator[Path]:
    """The file, or a copy in which times such as 14:03:21 are seconds, for the table reader."""
    data = path.read_bytes() if path.stat().st_size <= MAX_BYTES else b""
    text, count = _CLOCK.subn(_clock_s, data.decode(text_encoding(data), "replace"))
    if not count:
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, path.name).write_bytes(text.encode())
        yield Path(folder, path.name)


def _clock_s(match: re.Match[str]) -> str:
    """Seconds since midnight or, with a date, Unix time. Without a zone, the time is local."""
    date, hours, minutes, seconds, half, zone = match.groups()
    hour = int(hours) % 12 + 12 * (half.lower() == "pm") if half else int(hours)
    if not date:
        return repr(3600 * hour + 60 * int(minutes) + float(seconds))
    offset = re.sub(r"(\d\d):?(\d\d)", r"\1:\2", "+0000" if zone in ("Z", "UTC") else zone or "")
    start = f"{date.replace('/', '-')}T{hour:02}:{minutes}{offset}"
    try:
        return repr(datetime.fromisoformat(start).timestamp() + float(seconds))
    except (ValueError, OverflowError, OSError):
        return match[0]  # the table reader names it, with its line


def _seconds(times: np.ndarray, heading: str, kind: str, notes: list[str]) -> np.ndarray:
    """Times in the unit that the heading names, or else in the largest that suits a sensor."""
    steps = np.abs(np.diff(times))
    if not steps.any():
        raise InputError(f"column {heading!r} never advances; save it in seconds, with all digits")
    step = float(np.median(steps[steps > 0]))
    named = _UNIT_OF_WORD.get(words_of(heading).split()[-1])
    fitting = [unit for unit in _TICKS_PER_S if step / _TICKS_PER_S[unit] <= _LONGEST_STEP_S[kind]]
    counts_rows = kind != "hr" and step == 1
    unit = named or (fitting[0] if fitting and not counts_rows else None)
    if unit is None or unit not in fitting:
        raise InputError(
            f"column {heading!r} advances by {step:g}, but {kind} needs a sample every "
            f"{_LONGEST_STEP_S[kind]:g} s or less; give seconds, or name the unit, as in t_ms"
        )
    if unit != (named or "seconds"):
        notes.append(f"column {heading!r} advances by {step:g} per row: read as {unit}")
    t_s = times / _TICKS_PER_S[unit]
    return np.unwrap(t_s, period=_DAY_S) if t_s.max() < _DAY_S else t_s  # past midnight


def _aligned(t_s: np.ndarray, first_s: float, length_s: float, notes: list[str]) -> np.ndarray:
    """Seconds since the first frame, from times on the recording's clock or counted from it."""
    start_s, end_s = t_s.min(), t_s.max()
    origins_s = [first_s, 0.0] if first_s > length_s else [0.0]
    if _UNIX_S < first_s < 4 * _UNIX_S:  # a sensor may give only the local time of day
        origins_s.append((first_s + time.localtime(first_s).tm_gmtoff) % _DAY_S)
    for origin_s in origins_s:
        if start_s < origin_s + length_s and end_s > origin_s:
            return t_s - origin_s
    if min(first_s, start_s) > _UNIX_S:
        raise InputError(
            f"starts {start_s - first_s:+.0f} s from the recording, and the two do not overlap; "
            "check the clock and time zone, or count t from the first frame"
        )
    notes.append("its clock is not the recording's, so the two are taken to start together")
    return t_s - start_s
