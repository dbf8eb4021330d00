"""What one method said of one recording, beside the true rates."""

from __future__ import annotations

from dataclasses import dataclass
from math import nan

from prism_ros.recordings.datasets import Entry
from prism_ros.vitals.measures import AnyStatus, is_answer

BREATHING = "breathing"  # in place of a method's name


@dataclass(frozen=True)
class Window:
    """In a trial of breathing, the rates are in breaths a minute."""

    end_s: float
    reference_bpm: float
    raw_bpm: float = nan
    confidence: float = nan
    status: AnyStatus | None = None  # None if the method gave no estimate at all

    @property
    def answered(self) -> bool:
        return self.status is not None and is_answer(self.status)


@dataclass(frozen=True)
class Trial:
    """One method on one recording."""

    entry: Entry
    method: str
    windows: list[Window]
    first_ok_s: float  # since the first frame; infinite if it never answered
