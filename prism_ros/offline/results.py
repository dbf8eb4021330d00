"""What the analysis of one recording gives."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

from prism_ros.breathing.result import Breathing
from prism_ros.pulse.result import Estimate
from prism_ros.vitals.measures import is_measured
from prism_ros.vitals.record import Vitals


@dataclass(frozen=True, kw_only=True)
class TimedEstimate(Estimate):
    """An estimate, and its place in a recording."""

    t_s: float  # the window's end, in seconds since the first frame


@dataclass(frozen=True, kw_only=True)
class TimedBreathing(Breathing):
    """A breathing rate, and its place in a recording."""

    t_s: float


T = TypeVar("T", TimedEstimate, TimedBreathing)


@dataclass(frozen=True)
class Result:
    """The estimates of one recording, in the order of time."""

    estimates: tuple[TimedEstimate, ...]
    duration_s: float
    frame_count: int
    warnings: tuple[str, ...]  # about the recording, one line each
    breathing: tuple[TimedBreathing, ...] = ()  # none from a trace of colours alone
    vitals: tuple[Vitals, ...] = ()  # the same estimates, as a record for each person and time

    def by_face(self) -> dict[int, list[TimedEstimate]]:
        """The estimates of each face id, in the order in which the faces appeared."""
        return _by_face(self.estimates)

    def breathing_by_face(self) -> dict[int, list[TimedBreathing]]:
        """The same for the breathing rates."""
        return _by_face(self.breathing)


def timed(kind: type[T], key: str, records: Iterable[Vitals]) -> tuple[T, ...]:
    """The estimates of one measure, each with its record's place in the recording."""
    pairs = ((getattr(record, key), record.t_s) for record in records)
    return tuple(kind(**{**vars(e), "t_s": t_s}) for e, t_s in pairs if is_measured(e.status))


def _by_face(estimates: tuple[T, ...]) -> dict[int, list[T]]:
    faces: dict[int, list[T]] = {}
    for estimate in estimates:
        faces.setdefault(estimate.face_id, []).append(estimate)
    return faces
