"""When each of one person's recent frames was taken."""

from __future__ import annotations

from bisect import bisect_left

import numpy as np

from prism_ros.timeline.capture_times import capture_times

MEMORY_S = 20.0  # before a window: a stall is remembered while its backlog can be in one
MOST_FPS = 125  # faster cameras are thinned, which bounds memory


class CaptureLog:
    """Numbers the frames. Stamps are in seconds, and must rise."""

    def __init__(self) -> None:
        self.count = 0
        self._stamps_s: list[float] = []

    def add(self, stamp_s: float) -> bool:
        """Return whether the frame is kept. Its number is then `count` - 1."""
        stamps_s = self._stamps_s
        crowded = len(stamps_s) > MOST_FPS and stamp_s - stamps_s[-MOST_FPS] < 1.1
        if crowded and stamp_s - stamps_s[-1] < 1 / MOST_FPS:
            return False
        stamps_s.append(stamp_s)
        self.count += 1
        return True

    def delays_s(self, since_s: float) -> np.ndarray | None:
        """How long after its capture each of the latest frames (n,) was stamped.

        All are 0 unless the stamps after `since_s` bunch. If those cannot be mended, it is None.
        """
        since_s = min(since_s, self._stamps_s[-1])
        del self._stamps_s[: bisect_left(self._stamps_s, since_s - MEMORY_S)]
        stamps_s = np.array(self._stamps_s)
        times_s = capture_times(stamps_s, bisect_left(self._stamps_s, since_s))
        return None if times_s is None else stamps_s - times_s
