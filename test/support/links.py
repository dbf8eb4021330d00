"""A link that stalls and catches up."""

import numpy as np


def arrivals(t_s, fps, period_s, stall_s, catch_up):
    """When frames that were taken at `t_s` (n,) come out of it."""
    released_s = np.maximum(t_s, t_s // period_s * period_s + stall_s)
    queued_s = np.arange(len(t_s)) / fps / catch_up
    return np.maximum.accumulate(released_s - queued_s) + queued_s
