"""How far into a recording a stamp lies."""

from __future__ import annotations

from collections import deque
from statistics import median_low

from prism_ros.signals.monitor import MAX_REORDER_NS
from prism_ros.trace import NS_PER_S

_LONGEST_GAP_NS = 3600 * NS_PER_S  # more is a clock being set, as when a robot finds the network


class ElapsedTime:
    """Seconds since a recording's first frame, which go on counting when its clock jumps."""

    def __init__(self) -> None:
        self.origin_ns = 0  # the first frame's time, on the clock as it now runs
        self.frame_count = 0
        self.repeats = 0  # frames that were no later than one before them
        self.jumps = 0
        self._last_ns = 0
        self._steps_ns: deque[int] = deque(maxlen=9)

    @property
    def duration_s(self) -> float:
        """Up to the end of the latest frame, which lasts one period."""
        return (self._last_ns + self._period_ns() - self.origin_ns) / NS_PER_S

    def advance(self, stamp_ns: int) -> None:
        step_ns = stamp_ns - self._last_ns
        self.frame_count += 1
        if self.frame_count == 1:
            self.origin_ns = stamp_ns
        elif not -MAX_REORDER_NS <= step_ns <= _LONGEST_GAP_NS:
            self.origin_ns += step_ns - self._period_ns()
            self.jumps += 1
        elif step_ns > 0:
            self._steps_ns.append(step_ns)
        else:
            self.repeats += 1
            return
        self._last_ns = stamp_ns

    def _period_ns(self) -> int:
        return median_low(self._steps_ns) if self._steps_ns else 0
