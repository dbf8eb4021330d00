"""The times in a sensor's log, put on the clock of the recording that it goes with."""

from __future__ import annotations

import re
import time
from datetime import datetime

import numpy as np

from prism_ros.errors import InputError
from prism_ros.recordings.reference_columns import words_of

UNIX_S = 1e9  # no other clock is this far on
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
# A spreadsheet counts dates and times in days. No contact sensor takes steps so short in seconds.
_LONGEST_STEP_DAYS = 8 / _DAY_S


def with_clocks_as_numbers(line: str) -> str:
    """Times such as 14:03:21 become seconds, for the table reader."""
    return _CLOCK.sub(_clock_s, line) if ":" in line else line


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


def step_of(times: np.ndarray) -> float:
    steps = np.abs(np.diff(times))
    return float(np.median(steps[steps > 0])) if steps.any() else 0.0


def seconds(
    times: np.ndarray, heading: str, longest_step_s: float, may_guess: bool, notes: list[str]
) -> np.ndarray:
    """Times in the unit that the heading or a date gives, or else in the largest that suits."""
    if not (step := step_of(times)):
        raise InputError(f"column {heading!r} never advances; save it in seconds, with all digits")
    named = _UNIT_OF_WORD.get(words_of(heading).split()[-1])
    if not named and step < _LONGEST_STEP_DAYS:
        notes.append(f"column {heading!r} advances by {step:.3g} per row: read as days")
        times, named = np.round(times % 1 * _DAY_S, 4), "seconds"
        step = step_of(times)
    dated = (u for u, ticks in _TICKS_PER_S.items() if UNIX_S < times[0] / ticks < 4 * UNIX_S)
    fitting = [unit for unit, ticks in _TICKS_PER_S.items() if step / ticks <= longest_step_s]
    unit = named or next(dated, None) or next(iter(fitting * may_guess), "seconds")
    if unit not in fitting:
        raise InputError(
            f"is too sparse: column {heading!r} advances by {step:g} {unit}, and a row is needed "
            f"every {longest_step_s:g} s; if that unit is wrong, name it, as in t_ms, or give "
            "--sample-rate"
        )
    if unit != (named or "seconds"):
        notes.append(f"column {heading!r} advances by {step:g} per row: read as {unit}")
    t_s = times / _TICKS_PER_S[unit]
    return np.unwrap(t_s, period=_DAY_S) if t_s.max() < _DAY_S else t_s  # past midnight


def aligned(t_s: np.ndarray, first_s: float, length_s: float, notes: list[str]) -> np.ndarray:
    """Seconds since the first frame, from times on the recording's clock or counted from it."""
    start_s, end_s = t_s.min(), t_s.max()
    origins_s = [first_s, 0.0] if first_s > length_s else [0.0]
    if UNIX_S < first_s < 4 * UNIX_S:  # a sensor may give only the local time of day
        origins_s.append((first_s + time.localtime(first_s).tm_gmtoff) % _DAY_S)
    for origin_s in origins_s:
        if start_s < origin_s + length_s and end_s > origin_s:
            return t_s - origin_s
    if min(first_s, start_s) > UNIX_S:
        raise InputError(
            f"starts {start_s - first_s:+.0f} s from the recording, and the two do not overlap; "
            "check the clock and time zone, or count t from the first frame"
        )
    notes.append("its clock is not the recording's, so the two are taken to start together")
    return t_s - start_s
