"""The record of one person and second."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import nan
from typing import NamedTuple

from prism_ros.breathing.result import Breathing
from prism_ros.pulse.result import Estimate
from prism_ros.trace import Box
from prism_ros.vitals.measures import MEASURES, AnyEstimate, is_lost, is_measured


class LastRate(NamedTuple):
    """The latest rate that was OK. It may no longer hold. All is NaN if there was none."""

    rate: float = nan  # per minute
    confidence: float = nan
    age_s: float = nan  # at the record's stamp; 0 if the present estimate is OK


@dataclass(frozen=True, kw_only=True)
class Vitals:
    """Every measure of one person. One that is off, or gets no samples, is NOT_MEASURED."""

    stamp_ns: int
    t_s: float  # since the stream's first frame; it counts on when the clock jumps
    face_id: int
    box: Box  # where the person was last seen
    pulse: Estimate
    breathing: Breathing
    last_pulse: LastRate = field(default_factory=LastRate)
    last_breathing: LastRate = field(default_factory=LastRate)

    @property
    def estimates(self) -> list[AnyEstimate]:
        """Those that are measured, the pulse's first."""
        estimates = (getattr(self, measure.key) for measure in MEASURES)
        return [estimate for estimate in estimates if is_measured(estimate.status)]

    @property
    def lost(self) -> bool:
        """Whether the person has left the picture, or the camera has stopped."""
        return any(is_lost(estimate.status) for estimate in self.estimates)
