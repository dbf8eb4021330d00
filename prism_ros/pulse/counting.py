"""Counting the beats of each window, in two ways.

The guided count expects beats near the tracked rate, and so holds on through noise. The free
count looks at upstrokes alone. It needs a clear pulse, but can tell whether the beats are even.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from prism_ros.pulse.beat_model import LENGTHS, USUAL_LENGTH, BeatModel, Count, Rhythm
from prism_ros.pulse.evidence import Evidence
from prism_ros.pulse.history import RATE_HZ
from prism_ros.pulse.spectrum import smoothed
from prism_ros.signals.logistic import expit

# A rounded beat, whose size does not count. It mostly keeps to the expected rate, or else climbs.
GUIDED = BeatModel(
    rise_s=0.3,
    fall_s=1.0,
    band_s=(0.04, 0.5),
    loudness_s=0.25,
    loudness_floor=0.1,
    size_power=0,
    independent=0.25,
    correlations=(0.5, 0.7, 0.85),
    rhythms=(Rhythm(0.06, 0.12, 0.8, 0.005), Rhythm(0.05, 0.3, 0.2, 0.005)),
)
# A sharp upstroke at any rate. The first rhythm is even, and in the second any length may follow.
FREE = BeatModel(
    rise_s=0.18,
    fall_s=0.35,
    band_s=(0.05, 1.0),
    loudness_s=2.0,
    loudness_floor=1.0,
    size_power=0.5,
    independent=0.55,
    correlations=(0.7, 0.85),
    rhythms=(Rhythm(0.05, 0.45), Rhythm(1.0, 0.45)),
)
CLEAR = 3.0  # log odds of beats against noise, at which a count is trusted as much as the spectrum
UNEVEN = 5.0  # log odds of uneven beats against even ones
DISTINCT_PER_S = 4.8  # log odds that each second must add, for single beats to be told from noise


@dataclass(frozen=True)
class Beats:
    """Both counts of one window, and the rate that they give."""

    rate_bpm: float
    guided: Count
    free: Count
    irregular: bool  # single beats are distinct, and uneven

    @property
    def count(self) -> Count:
        return self.free if self.irregular else self.guided

    @property
    def sure(self) -> bool:
        return self.count.clarity > CLEAR and self.count.share_near(self.rate_bpm) > 0.7


class BeatCounter:
    """Counts the beats of windows that come one second apart."""

    def __init__(self, window_s: float) -> None:
        self._gain = 1 / window_s
        self._usual_unevenness = 0.0

    def update(self, found: Evidence, tracked_bpm: float, growing: bool) -> Beats:
        """Take in the next window. A `growing` one contains all those before it."""
        guided, free = _guided(found, tracked_bpm), _free(found)

        now = unevenness(free)
        self._usual_unevenness += (now - self._usual_unevenness) * (1 if growing else self._gain)
        distinct = free.clarity > DISTINCT_PER_S * max(len(found.weights) / RATE_HZ, 10)
        irregular = distinct and now > UNEVEN and self._usual_unevenness > 0

        # In noise a count slips by a beat, where the spectrum does not.
        count = free if irregular else guided
        slip_bpm = min(max(count.rate_bpm - tracked_bpm, -6), 6)
        doubt = float(expit((CLEAR - count.clarity) / 2))
        return Beats(count.rate_bpm - 0.6 * doubt * slip_bpm, guided, free, irregular)


def unevenness(free: Count) -> float:
    """The log odds of uneven beats against even ones."""
    return float(free.log_odds[1] - free.log_odds[0])


def _guided(found: Evidence, expected_bpm: float) -> Count:
    expected = np.clip(60 * RATE_HZ / expected_bpm, LENGTHS[0], LENGTHS[-1])
    lengths = LENGTHS[abs(np.log(LENGTHS / expected)) < 0.54]  # neither half nor twice the rate
    volume = -found.colours @ found.projection(expected_bpm)
    return GUIDED.count(GUIDED.inflow(volume[:, None])[:, 0], found.weights, lengths, expected)


def _free(found: Evidence) -> Count:
    """Counts on a minimum-variance beamformer, with diagonal loading, over the whole band."""
    flows = FREE.inflow(-found.colours)
    in_band = smoothed(flows * found.weights[:, None], 0.05)
    covariance, pulse = in_band.T @ in_band, found.pulse_colour
    covariance += (1e-4 * covariance.trace() + 1e-20) * np.eye(3)
    loading = 0.1 / (pulse @ np.linalg.solve(covariance, pulse))
    mix = np.linalg.solve(covariance + loading * np.eye(3), pulse)
    return FREE.count(flows @ mix / (mix @ pulse), found.weights, LENGTHS, USUAL_LENGTH)
