"""The true breathing rate of each scored window, from a belt or another contact sensor.

This shares nothing with the estimator's breath counter, which it is there to judge.
"""

from __future__ import annotations

from math import nan

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from prism_ros.recordings.reference import Reference

WINDOW_S = 30.0
GRID_HZ = 20
SMOOTHING_S = 0.15  # leaves 60 breaths a minute, and takes out most of a heartbeat's ripple
LONGEST_BREATH_S = 12.0
LEAST_DEPTH = 0.3  # of the window's usual range
LONGEST_STEP_S, LONGEST_RATE_STEP_S, MAX_MISSING_S = 0.5, 6.0, 2.0


def breathing_rate_per_min(reference: Reference, end_s: float) -> float:
    """The mean rate of the window's breaths; NaN if the waveform is flat or incomplete."""
    start_s = max(end_s - WINDOW_S, 0)
    near = (reference.t_s > start_s - LONGEST_BREATH_S) & (reference.t_s < end_s + LONGEST_BREATH_S)
    near &= np.isfinite(reference.values)
    order = reference.t_s[near].argsort(kind="stable")
    t_s, values = reference.t_s[near][order], reference.values[near][order]
    steps_s = np.diff([start_s, *t_s[(t_s >= start_s) & (t_s < end_s)], end_s])
    longest_s = LONGEST_STEP_S if reference.is_waveform else LONGEST_RATE_STEP_S
    if steps_s[steps_s > longest_s].sum() > MAX_MISSING_S:
        return nan
    if not reference.is_waveform:
        return float(values[(t_s >= start_s) & (t_s < end_s)].mean())
    grid_s = np.arange(t_s[0], t_s[-1], 1 / GRID_HZ)
    wave = gaussian_filter1d(np.interp(grid_s, t_s, values), SMOOTHING_S * GRID_HZ)
    swings = wave - gaussian_filter1d(wave, LONGEST_BREATH_S / 3 * GRID_HZ)
    least = LEAST_DEPTH * np.ptp(np.percentile(swings, [5, 95])) + 1e-9 * np.abs(wave).max()
    breaths_s = grid_s[find_peaks(swings, prominence=least)[0]]
    breaths_s = breaths_s[(breaths_s >= start_s) & (breaths_s < end_s)]
    return float(60 / np.diff(breaths_s).mean()) if len(breaths_s) > 1 else nan
