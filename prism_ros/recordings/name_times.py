"""The times that a camera's software writes into the names of its images."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timezone
from itertools import pairwise
from statistics import median_low

from prism_ros.trace import NS_PER_S

_DIGITS = re.compile(r"\d+", re.ASCII)
# Each form has whole seconds, and then the digits of their fraction.
_DATE = re.compile(r"(20\d\d)\D?(\d\d)\D?(\d\d)\D(\d\d)\D?(\d\d)\D?(\d\d)\D?(\d{0,9})", re.ASCII)
_SECONDS = re.compile(r"(\d+)\.(\d{1,9})\d*", re.ASCII)
_SECONDS_AT_THE_END = re.compile(r"(\d+)\.?(\d{0,9})\d*\D*$", re.ASCII)  # 12, then 12.04
_UNIX_SECONDS = re.compile(r"(?<!\d)(\d{10})[-_](\d{1,9})(?!\d)", re.ASCII)
_PERIOD_NS = (4_000_000, 250_000_000)  # 250 to 4 fps; no two units fit this range at once
_UNIX_MS = (10**11, 10**13)  # smaller milliseconds could be frame numbers with a stride

_Reading = list[tuple[list[int], int]]  # for each name: the numbers before its time, and that in ns


def times_in_names(stems: list[str]) -> list[int] | None:
    """Each name's time in nanoseconds, by the reading that gives a camera's most even steps."""
    best = min(filter(_is_camera_clock, _readings(stems)), key=_unevenness, default=None)
    return [time_ns for _, time_ns in best] if best else None


def usual_step(values: Sequence[int]) -> int:
    return median_low(after - before for before, after in pairwise(values))


def _readings(stems: list[str]) -> Iterator[_Reading]:
    for form in (_DATE, _SECONDS, _SECONDS_AT_THE_END, _UNIX_SECONDS):
        if len(found := [m for stem in stems if (m := form.search(stem))]) == len(stems):
            with suppress(ValueError):  # not a date after all
                yield from _with_fractions(found)
    numbers = [numbers_in(stem) for stem in stems]
    for place in range(min(map(len, numbers))):
        is_unix_ms = _UNIX_MS[0] < numbers[0][place] < _UNIX_MS[1]
        for unit_ns in (1, 1000, 10**6) if is_unix_ms else (1, 1000):
            yield [(own[:place], own[place] * unit_ns) for own in numbers]


def _with_fractions(found: list[re.Match[str]]) -> Iterator[_Reading]:
    """The fraction may be decimal, or a count of small units that has lost its leading zeros."""
    starts = [(numbers_in(match.string[: match.start()]), _whole_s(match)) for match in found]
    digits = [match.groups()[-1] for match in found]
    for width, pad in ((9, str.ljust), (9, str.rjust), (6, str.rjust), (3, str.rjust)):
        if max(map(len, digits)) <= width:
            fractions_ns = (int(pad(own, width, "0").ljust(9, "0")) for own in digits)
            yield [
                (before, whole_s * NS_PER_S + fraction_ns)
                for (before, whole_s), fraction_ns in zip(starts, fractions_ns, strict=True)
            ]


def _whole_s(match: re.Match[str]) -> int:
    if match.re is not _DATE:
        return int(match[1])
    year, month, day, hour, minute, second = map(int, match.groups()[:6])
    return int(datetime(year, month, day, hour, minute, second, tzinfo=timezone.utc).timestamp())


def numbers_in(text: str) -> list[int]:
    return [int(digits) for digits in _DIGITS.findall(text)]


def _is_camera_clock(reading: _Reading) -> bool:
    """Not so for two cameras' files in one folder: sorted by name, their times start again."""
    times_ns = [time_ns for _, time_ns in sorted(reading)]
    rising = all(before < after for before, after in pairwise(times_ns))
    return rising and _PERIOD_NS[0] <= usual_step(times_ns) <= _PERIOD_NS[1]


def _unevenness(reading: _Reading) -> float:
    times_ns = sorted(time_ns for _, time_ns in reading)
    usual_ns = usual_step(times_ns)
    return sum(abs(after - before - usual_ns) for before, after in pairwise(times_ns)) / usual_ns
