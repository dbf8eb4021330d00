"""What the estimators report."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum
from math import nan

import numpy as np

from prism_ros.trace import NO_BOX, Box


class Status(IntEnum):
    """Whether a rate can be used, or why not. Never "no pulse": a camera cannot show that."""

    WARMING_UP = 0  # zero, so that a message nobody filled in does not read as OK
    OK = 1
    LOW_QUALITY = 2
    FACE_LOST = 3
    MOTION = 4
    TOO_DARK = 5
    CLIPPED = 6
    FACE_TOO_SMALL = 7
    LOW_FRAME_RATE = 8
    FLICKER = 9
    NO_COLOUR = 10
    UNCHECKED = 11  # from `paper` or a baseline, which have no quality test
    FROZEN = 12
    COMPRESSED = 13
    IRREGULAR = 14
    UNEVEN_STAMPS = 15
    NO_SKIN = 16
    NOT_MEASURED = 17  # only in a record of all measures


@dataclass(frozen=True)
class Parameters:
    """The PRISM parameters behind one estimate, and how they scored."""

    alpha: float
    lambda_s3: float
    band_hz: tuple[float, float]
    concentration: float  # C: share of the power at the counted rate; for `paper`, inside the band
    variation_bpm_per_s: float  # TV
    objective: float  # what the choice minimised
    history_s: float  # length of the trace that the choice was made from
    adapted: bool  # false while the starting parameters are in use


@dataclass(frozen=True)
class Estimate:
    """One face's heart rate over one window."""

    stamp_ns: int  # the window's end
    face_id: int
    status: Status
    raw_bpm: float = nan  # the mean rate of the counted beats, whatever the status
    confidence: float = 0.0  # probability that raw_bpm is less than 5 bpm off
    snr_db: float = nan
    window_s: float = 0.0
    box: Box = NO_BOX
    parameters: Parameters | None = None
    # The pulse signal, shape (n,), evenly spaced over the window; it rises with blood volume.
    wave: np.ndarray = field(default_factory=lambda: np.empty(0), compare=False, repr=False)
    wave_rate_hz: float = nan

    @property
    def bpm(self) -> float:
        """The rate to act on: NaN unless the status is OK."""
        return self.raw_bpm if self.status is Status.OK else nan
