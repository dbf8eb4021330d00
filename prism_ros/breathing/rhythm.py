"""Breathing that one mean rate would misstate: it pauses, is uneven, or has changed its pace."""

from __future__ import annotations

import numpy as np

from prism_ros.breathing.counting import Count
from prism_ros.breathing.history import RATE_HZ

PAUSE_S, PAUSE_BREATHS = 6.0, 2.0  # a rest that outlasts both is a pause
UNEVEN = 0.35  # the spread of the intervals, in their logarithm
CHANGE = 1.5  # the ratio of two paces
LEAST_NEW, LEAST_OLD = 3, 4  # intervals, which overlap by half


def since_pause_s(count: Count) -> float | None:
    """How long ago the last pause ended, if the window holds one that has."""
    longest = max(PAUSE_S, PAUSE_BREATHS * count.period_s) * RATE_HZ
    ends = count.times[count.rests[:-1] > longest]
    return float(len(count.wave) - ends[-1]) / RATE_HZ if len(ends) else None


def is_uneven(count: Count) -> bool:
    return bool(np.log(count.intervals).std() > UNEVEN)


def is_overdue(count: Count) -> bool:
    return bool(count.rests[-1] / RATE_HZ > count.period_s + 1)


def since_change_s(count: Count) -> float | None:
    """How long ago one steady pace gave way to another, if it has."""
    logs = np.log(count.intervals)
    for first in range(LEAST_OLD + 1, len(logs) - LEAST_NEW + 1):
        old, new = logs[: first - 1], logs[first:]  # the interval between has some of each
        step, scatter = abs(new.mean() - old.mean()), max(np.ptp(new) / 2, old.std())
        if step > np.log(CHANGE) and scatter < step / 4:
            return float(len(count.wave) - count.ends[first] + count.intervals[first]) / RATE_HZ
    return None
