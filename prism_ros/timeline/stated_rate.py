"""Fitting a recording's stamps to the frame rate that its user knows to be true."""

from __future__ import annotations

import numpy as np

from prism_ros.timeline.capture_times import capture_times


def stretch_to(stamps_s: np.ndarray, true_fps: float) -> float | None:
    """The factor for sorted stamps (n,), or None if the frames should be counted instead.

    Stretching keeps the gaps that lost frames left. But a stalling link's gaps hold no lost frames.
    """
    played_fps = usual_fps(stamps_s)
    if not played_fps:
        return None
    times_s = capture_times(stamps_s)
    mean_fps = (len(stamps_s) - 1) / (stamps_s[-1] - stamps_s[0])
    all_there = abs(mean_fps / true_fps - 1) < 0.03 and played_fps > 1.06 * true_fps
    if all_there or (times_s is not None and times_s is not stamps_s):
        return None
    return 1.0 if times_s is None else played_fps / true_fps


def usual_fps(stamps_s: np.ndarray) -> float:
    """The rate of sorted stamps (n,) between their gaps; 0 if they never advance."""
    steps_s = np.diff(np.unique(stamps_s))
    if not len(steps_s):
        return 0.0
    usual_s = np.sort(steps_s)[(len(steps_s) - 1) // 2]
    return float(1 / steps_s[abs(steps_s - usual_s) < usual_s / 2].mean())
