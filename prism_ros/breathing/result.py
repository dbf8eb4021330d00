"""What the breathing estimator reports."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum
from math import nan

import numpy as np

from prism_ros.trace import NO_BOX, Box

RIGHT_WITHIN_PER_MIN = 3.0


class BreathingStatus(IntEnum):
    """Whether a rate can be used, or why not. None is a diagnosis."""

    WARMING_UP = 0  # zero, so that a message nobody filled in does not read as OK
    OK = 1
    LOW_QUALITY = 2
    FACE_LOST = 3
    MOTION = 4
    CHEST_NOT_IN_VIEW = 5
    TOO_FAINT = 6
    LOW_FRAME_RATE = 7
    NOT_MEASURED = 8  # only in a record of all measures
    BREATHS_SEEN = 9
    IRREGULAR = 10
    BREATHS_STOPPED = 11
    FLICKER = 12
    FROZEN = 13


@dataclass(frozen=True)
class Breathing:
    """One face's breathing rate over one window."""

    stamp_ns: int  # the window's end
    face_id: int
    status: BreathingStatus
    raw_breaths_per_min: float = nan  # the counted breaths over their time, whatever the status
    confidence: float = 0.0  # probability that this is less than 3 a minute off
    window_s: float = 0.0
    box: Box = NO_BOX
    # The chest's motion in face widths, shape (n,), evenly spaced; it rises as the chest does.
    wave: np.ndarray = field(default_factory=lambda: np.empty(0), compare=False, repr=False)
    wave_rate_hz: float = nan
    since_breath_s: float = nan  # NaN unless the status is BREATHS_STOPPED

    @property
    def breaths_per_min(self) -> float:
        """The rate to act on: NaN unless the status is OK."""
        return self.raw_breaths_per_min if self.status is BreathingStatus.OK else nan
