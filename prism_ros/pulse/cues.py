"""The facts about a tracked rate that decide whether to stand by it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from prism_ros.pulse.evidence import Evidence
from prism_ros.pulse.spectrum import BINS_BPM, bin_of
from prism_ros.pulse.tracker import RATES_BPM, TOLERANCE_BPM, Belief, strongest_harmonic

OWN_WIDTH_BPM = 12.0  # a pulse's peak, its first side lobes and its sway with breathing
MEMORY_S = 30.0
MAX_LOG_ODDS = 6.0  # per window: no single one may outvote the rest


@dataclass(frozen=True)
class Cues:
    """Log odds, but for the shares and the ratio."""

    near_share: float  # the tracker's probability of a rate within the tolerance
    presence: float  # of a pulse against noise, over the recent past
    blood: float  # of blood's colour against light's, over the recent past
    clutter: float  # of the steadiest other rhythm, over the recent past
    own: float  # of this rate, in this window
    rival: float  # of the strongest other rhythm, in this window
    kept_share: float  # the amplitude now, over its recent level
    half: float  # of a rhythm at half the rate, in this window or over the recent past
    half_ratio: float  # the amplitude at half the rate, over the rate's own


class CueMemory:
    """Sums the evidence along the track, and starts again when the track jumps."""

    def __init__(self, window_s: float) -> None:
        self._gain = 1 / window_s  # the share of each window that is new
        self._rate_bpm = -np.inf
        self._blood = self._amplitude = 0.0
        self._others = np.zeros(len(BINS_BPM))

    def update(self, found: Evidence, belief: Belief, rate_bpm: float, growing: bool) -> Cues:
        low = bin_of(rate_bpm - 2)
        here = low + int(found.strength[low : low + 5].argmax())
        amplitude = float(found.amplitude[here]) + 1e-12
        blood = float(np.clip(found.blood[here], -MAX_LOG_ODDS, MAX_LOG_ODDS))
        foreign = ~_belonging(found, rate_bpm, amplitude) & (RATES_BPM[-1] >= BINS_BPM)
        others = np.minimum(found.strength, MAX_LOG_ODDS) * foreign

        if growing or abs(rate_bpm - self._rate_bpm) > TOLERANCE_BPM:
            # Chance peaks of a single window are not yet steady rhythms.
            self._blood, self._others, self._amplitude = blood / 2, others * 0.3, amplitude
        else:
            kept = 1 - 1 / MEMORY_S
            self._blood = self._blood * kept + blood * self._gain
            self._others = self._others * kept + others * self._gain
            self._amplitude += (amplitude - self._amplitude) / MEMORY_S
        self._rate_bpm = rate_bpm
        half = bin_of(rate_bpm / 2)
        return Cues(
            near_share=belief.share_near(rate_bpm),
            presence=belief.presence,
            blood=self._blood + blood / 2,
            clutter=float((self._others * foreign).max()),
            own=float(found.strength[here]),
            rival=float((found.strength * foreign).max()),
            kept_share=amplitude / self._amplitude,
            half=float(max(found.strength[half], 2 * self._others[half])),
            half_ratio=float(found.amplitude[half]) / amplitude,
        )


def _belonging(found: Evidence, rate_bpm: float, amplitude: float) -> np.ndarray:
    """The bins (bins,) that a pulse at this rate accounts for: its peak and its harmonics."""
    belonging = np.abs(BINS_BPM - rate_bpm) <= OWN_WIDTH_BPM
    for order in (2, 3, 4):
        near = np.abs(BINS_BPM - order * rate_bpm) <= OWN_WIDTH_BPM
        limit = amplitude * strongest_harmonic(rate_bpm) * 2 / order
        belonging |= near & (found.amplitude <= limit)
    return belonging
