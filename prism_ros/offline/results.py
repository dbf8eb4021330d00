"""What the analysis of one recording gives."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

from prism_ros.breathing.result import Breathing
from prism_ros.offline.words import is_lost
from prism_ros.pulse.result import Estimate


@dataclass(frozen=True, kw_only=True)
class TimedEstimate(Estimate):
    """An estimate, and its place in a recording."""

    t_s: float  # the window's end, in seconds since the first frame


@dataclass(frozen=True, kw_only=True)
class TimedBreathing(Breathing):
    """A breathing rate, and its place in a recording."""

    t_s: float


T = TypeVar("T", TimedEstimate, TimedBreathing)
Pair = tuple[TimedEstimate, TimedBreathing | None]


@dataclass(frozen=True)
class Result:
    """The estimates of one recording, in the order of time."""

    estimates: tuple[TimedEstimate, ...]
    duration_s: float
    frame_count: int
    warnings: tuple[str, ...]  # about the recording, one line each
    breathing: tuple[TimedBreathing, ...] = ()  # none from a trace of colours alone

    def by_face(self) -> dict[int, list[TimedEstimate]]:
        """The estimates of each face id, in the order in which the faces appeared."""
        return _by_face(self.estimates)

    def breathing_by_face(self) -> dict[int, list[TimedBreathing]]:
        """The same for the breathing rates."""
        return _by_face(self.breathing)


def paired(pulses: Iterable[TimedEstimate], breaths: Iterable[TimedBreathing]) -> list[Pair]:
    """Each heart rate, with the breathing rate of the same face and second if there is one."""
    beside = {_place(breathing): breathing for breathing in breaths}
    return [(pulse, beside.get(_place(pulse))) for pulse in pulses]


def _place(estimate: TimedEstimate | TimedBreathing) -> tuple[int, float, bool]:
    """A face can be lost at the very time of its last estimate."""
    return estimate.face_id, round(estimate.t_s, 3), is_lost(estimate.status)


def _by_face(estimates: tuple[T, ...]) -> dict[int, list[T]]:
    faces: dict[int, list[T]] = {}
    for estimate in estimates:
        faces.setdefault(estimate.face_id, []).append(estimate)
    return faces
