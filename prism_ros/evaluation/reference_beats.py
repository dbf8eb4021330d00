"""The beats of a contact sensor's waveform, each timed by its steepest rise.

This shares nothing with the estimator's beat counter, which it is there to judge.
"""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d
from scipy.signal import find_peaks

GRID_HZ = 100
SMOOTHING_S = 0.03  # well under an upstroke
SHORTEST_BEAT_S = 0.24
LONGEST_BEAT_S = 2.2
UPSIDE_DOWN = 1.2  # falls over rises, in steepness; a fast pulse's are nearly alike
LEAST_RISE = 0.35  # of the steepest nearby; a beat's second bump rises far more gently


def beat_times_s(t_s: np.ndarray, wave: np.ndarray) -> np.ndarray:
    """The beats (k,) in a `wave` (n,) at the increasing times `t_s` (n,), either way up."""
    grid_s = np.arange(t_s[0], t_s[-1], 1 / GRID_HZ)
    slope = gaussian_filter1d(np.interp(grid_s, t_s, wave), SMOOTHING_S * GRID_HZ, order=1)
    fall, rise = np.percentile(slope, [5, 95])
    if -fall > UPSIDE_DOWN * rise:
        slope = -slope  # blood comes faster than it goes, but some sensors log the light instead
    # The lesser side decides, so that small beats still count beside a jolt or a change of gain.
    size = round(LONGEST_BEAT_S * GRID_HZ) // 2 * 2 + 1
    before, after = (
        maximum_filter1d(slope, size, origin=side * (size // 2), mode="mirror") for side in (1, -1)
    )
    least = LEAST_RISE * np.minimum(before, after) + 1e-9 * np.abs(wave).max()
    return grid_s[find_peaks(slope, least, distance=SHORTEST_BEAT_S * GRID_HZ)[0]]
