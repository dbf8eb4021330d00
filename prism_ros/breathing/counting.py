"""Counting breaths: the swings of a signal that are large against its usual ones.

This is the advanced counting of Schäfer and Kratky (Annals of Biomedical Engineering 36, 2008).
No one filter suits 6 to 60 breaths a minute, so it is done in several bands, and the count that
explains the signal best is kept. Rises and falls are both timed, which saves half a breath.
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
    """The breaths of one window in one band. Times are in samples."""

    wave: np.ndarray  # (n,)
    times: np.ndarray  # (swings,) at which each rise or fall is half done
    depths: np.ndarray  # (swings,) as they were before the band's filter
    intervals: np.ndarray  # (m,) from a swing to the next of its kind, where no gap is between
    ends: np.ndarray  # (m,) the time at which each of those ends
    rests: np.ndarray  # (swings + 1,) the time that was seen before, between and after the swings
    gain: float  # the band's, at this rate
    carrier: np.ndarray  # (n,) complex; it turns once in each breath
    unevenness: float  # the mean change from one interval to the next, in their logarithm
    explained: float  # the share of the whole signal's power that repeats with each breath

    @property
    def breaths(self) -> float:
        """How many were timed from end to end."""
        return (len(self.intervals) + 1) / 2

    @property
    def period_s(self) -> float:
        """Of most breaths."""
        return float(np.sort(self.intervals)[len(self.intervals) // 2]) / RATE_HZ

    @property
    def rate_per_min(self) -> float:
        """The breaths in the time, with a pause at either end of the window too."""
        mean = float(self.intervals.mean())
        paused = max(self.rests[0] - mean, 0) + max(self.rests[-1] - mean, 0)
        return 60 * RATE_HZ / (mean + paused / self.breaths)

    @property
    def depth(self) -> float:
        """Of the latest breaths, or of most of them if that is less."""
        depths = self.depths.tolist()
        return min(sorted(depths)[len(depths) // 2], max(depths[-4:]))

    @property
    def merit(self) -> float:
        outside = min(self.gain / LEAST_GAIN, 1) ** 0.25
        return math.log(self.explained * outside + 1e-3) - UNEVENNESS_WEIGHT * self.unevenness

    def borderline(self) -> float:
        """How many more breaths a lenient count finds than a strict one."""
        least = LEAST_SWING * _usual_range(self.wave)
        return (len(_turns(self.wave, least / 2)) - len(_turns(self.wave, 1.6 * least))) / 2


def count_breaths(wave: np.ndarray, seen: np.ndarray) -> list[Count]:
    """The counts of `wave` (n,), the best first. A band with under four swings gives none."""
    levels = [smoothed(wave, sigma_s) for sigma_s in SMOOTHING_S]
    # Slow drift is made to count less, or it would outweigh every breath.
    whole = (levels[0] - (levels[3] + levels[4]) / 2) * seen
    counts = (_count(levels, band, whole, seen) for band in BANDS)
    return sorted(filter(None, counts), key=lambda count: -count.merit)


def _count(
    levels: list[np.ndarray], band: tuple[int, int], whole: np.ndarray, seen: np.ndarray
) -> Count | None:
    wave = levels[band[0]] - levels[band[1]]
    times, depths = _swings(wave, LEAST_SWING * _usual_range(wave))
    seen_by = np.interp([0, *times, len(wave)], np.arange(len(wave) + 1), np.cumsum([0, *seen]))
    intervals = times[2:] - times[:-2]
    unbroken = seen_by[3:-1] - seen_by[1:-3] > intervals - 0.5
    if unbroken.sum() < 2:
        return None
    changes = np.abs(np.log(intervals[2:] / intervals[:-2]))[unbroken[2:] & unbroken[:-2]]
    unevenness = float(changes.sum() + 0.6) / (len(changes) + 2)

    # Before the first breath and after the last, the rhythm is taken to go on.
    middles = (times[1:] + times[:-1]) / 2  # half a breath apart, however skewed the breaths are
    edges = [middles[0] - 9 * intervals[0], *middles, middles[-1] + 9 * intervals[-1]]
    halves = [-18, *range(len(middles)), len(middles) + 17]
    carrier = np.exp(1j * np.pi * np.interp(np.arange(len(wave)), edges, halves))
    repeating = abs(whole @ carrier) ** 2 + abs(whole @ carrier**2) ** 2 / 2
    explained = float(min(2 * repeating / (seen.sum() * (whole @ whole) + 1e-30), 1))
    intervals, ends = intervals[unbroken], times[2:][unbroken]
    hz = RATE_HZ / intervals.mean()
    fine, coarse = (math.exp(-2 * (math.pi * hz * SMOOTHING_S[n]) ** 2) for n in band)
    depths /= max(gain := fine - coarse, LEAST_GAIN)
    rests = np.diff(seen_by)
    return Count(wave, times, depths, intervals, ends, rests, gain, carrier, unevenness, explained)


def _usual_range(band: np.ndarray) -> float:
    ordered, outliers = np.sort(band), len(band) // 16
    return float(ordered[-1 - outliers] - ordered[outliers])


def _turns(wave: np.ndarray, least: float) -> list[int]:
    """The peaks and troughs in turn, ignoring every swing under `least`."""
    rising = wave[1:] > wave[:-1]
    levels, turns = wave.tolist(), []
    low = high = way = 0
    for turn in [*(np.flatnonzero(rising[1:] != rising[:-1]) + 1).tolist(), len(wave) - 1]:
        low = turn if levels[turn] < levels[low] else low
        high = turn if levels[turn] > levels[high] else high
        if way <= 0 and levels[turn] - levels[low] > least:
            turns.append(low)
            way, high = 1, turn
        elif way >= 0 and levels[high] - levels[turn] > least:
            turns.append(high)
            way, low = -1, turn
    return [*turns, high if way > 0 else low]


def _swings(wave: np.ndarray, least: float) -> tuple[np.ndarray, np.ndarray]:
    """When each swing last passes the middle of its height, and that height."""
    turns, levels, swings = _turns(wave, least), wave.tolist(), []
    for number in range(len(turns) - 1) if len(turns) > 3 else ():
        start, end = turns[number : number + 2]
        # One that the window cuts is measured by its neighbour, if it gets to that one's middle.
        whole = number + (start == 0) - (end == len(wave) - 1)
        first, last = levels[turns[whole]], levels[turns[whole + 1]]
        middle, before = (first + last) / 2, end - 1
        if (levels[start] - middle) * (levels[end] - middle) < 0:
            while (levels[before] - middle) * (levels[end] - middle) > 0:
                before -= 1
            share = (middle - levels[before]) / (levels[before + 1] - levels[before])
            swings.append((before + share, abs(last - first)))
    times, depths = np.reshape(swings, (-1, 2)).T
    return times, depths
