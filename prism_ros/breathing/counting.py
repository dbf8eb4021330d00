"""Counting breaths: the swings of a signal that are large against its usual ones.

This is the advanced counting of Schäfer and Kratky (Annals of Biomedical Engineering 36, 2008).
No one filter suits 6 to 60 breaths a minute, so it is done in several bands, and the count that
explains the signal best is kept.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from prism_ros.breathing.history import RATE_HZ, smoothed

# Each band keeps what is left after smoothing over one of these times, less a later one.
SMOOTHING_S = (0.1, 0.22, 0.45, 0.9, 2.0, 4.5)
BANDS = ((0, 3), (1, 4), (2, 5), (3, 5))
LEAST_GAIN = 0.4  # a rate that a band passes less of is not that band's own
LEAST_SWING = 0.3  # of the band's usual range
UNEVENNESS_WEIGHT = 2.0  # against the logarithm of the share that a count explains


@dataclass(frozen=True)
class Count:
    """The breaths of one window in one band."""

    wave: np.ndarray  # (n,)
    times: np.ndarray  # (breaths,) in samples, at which each is half drawn
    depths: np.ndarray  # (breaths,) from trough to peak, as they were before the band's filter
    gain: float  # the band's, at this rate
    carrier: np.ndarray  # (n,) complex; it turns once in each breath
    rate_per_min: float
    unevenness: float  # the mean change from one interval to the next, in their logarithm
    explained: float  # the share of the whole signal's power that repeats with each breath

    def borderline(self) -> int:
        """How many more breaths a lenient count finds than a strict one."""
        least = LEAST_SWING * _usual_range(self.wave)
        return len(_rises(self.wave, least / 2)) - len(_rises(self.wave, 1.6 * least))

    @property
    def merit(self) -> float:
        outside = min(self.gain / LEAST_GAIN, 1) ** 0.25
        return math.log(self.explained * outside + 1e-3) - UNEVENNESS_WEIGHT * self.unevenness


def count_breaths(wave: np.ndarray) -> list[Count]:
    """The counts of `wave` (n,), the best first. A band with under three breaths gives none."""
    levels = [smoothed(wave, sigma_s) for sigma_s in SMOOTHING_S]
    # Slow drift is made to count less, or it would outweigh every breath.
    whole = levels[0] - (levels[3] + levels[4]) / 2
    counts = (_count(levels, fine, coarse, whole) for fine, coarse in BANDS)
    return sorted(filter(None, counts), key=lambda count: -count.merit)


def _count(smoothings: list[np.ndarray], fine: int, coarse: int, whole: np.ndarray) -> Count | None:
    band = smoothings[fine] - smoothings[coarse]
    least, upright = LEAST_SWING * _usual_range(band), band
    if len(rises := _rises(band, least)) < 3:
        upright = -band  # three whole falls of the slowest breathing fit where three rises do not
        rises = _rises(upright, least)
    if len(rises) < 3:
        return None
    levels = upright.tolist()
    times = np.array([_halfway(levels, trough, peak) for trough, peak in rises])
    depths = np.array([levels[peak] - levels[trough] for trough, peak in rises])
    intervals = times[1:] - times[:-1]
    logs = np.log(intervals)
    unevenness = float(np.abs(logs[1:] - logs[:-1]).sum() + 0.3) / len(intervals)

    # Before the first breath and after the last, the rhythm is taken to go on.
    edges = np.concatenate([times[:1] - 9 * intervals[0], times, times[-1:] + 9 * intervals[-1]])
    turns = [-9, *range(len(times)), len(times) + 8]
    carrier = np.exp(2j * np.pi * np.interp(np.arange(len(band)), edges, turns))
    repeating = abs(whole @ carrier) ** 2 + abs(whole @ carrier**2) ** 2 / 2
    explained = min(2 * repeating / (len(band) * (whole @ whole) + 1e-30), 1)
    rate_per_min = 60 * RATE_HZ * len(intervals) / float(times[-1] - times[0])
    passed = [
        math.exp(-2 * (math.pi * rate_per_min / 60 * SMOOTHING_S[n]) ** 2) for n in (fine, coarse)
    ]
    gain = passed[0] - passed[1]
    depths /= max(gain, LEAST_GAIN)
    return Count(band, times, depths, gain, carrier, rate_per_min, unevenness, float(explained))


def _usual_range(band: np.ndarray) -> float:
    ordered, outliers = np.sort(band), len(band) // 16
    return float(ordered[-1 - outliers] - ordered[outliers])


def _rises(band: np.ndarray, least: float) -> list[tuple[int, int]]:
    """Each trough with the peak after it, ignoring every swing under `least`."""
    rising = band[1:] > band[:-1]
    turns = [0, *(np.flatnonzero(rising[1:] != rising[:-1]) + 1).tolist(), len(band) - 1]
    rises, trough, peak = [], 0, None
    levels = band.tolist()
    for turn in turns:
        if peak is None:
            if levels[turn] < levels[trough]:
                trough = turn
            elif levels[turn] - levels[trough] > least:
                peak = turn
        elif levels[turn] > levels[peak]:
            peak = turn
        elif levels[peak] - levels[turn] > least:
            rises.append((trough, peak))
            trough, peak = turn, None
    if peak is not None and peak < len(band) - 1:
        rises.append((trough, peak))
    # One that was under way as the window began cannot be timed.
    return [rise for rise in rises if rise[0] > 0]


def _halfway(levels: list[float], trough: int, peak: int) -> float:
    """When a rise last passes the middle of its height."""
    middle, before = (levels[trough] + levels[peak]) / 2, peak
    while levels[before] > middle:
        before -= 1
    return before + (middle - levels[before]) / (levels[before + 1] - levels[before] + 1e-30)
