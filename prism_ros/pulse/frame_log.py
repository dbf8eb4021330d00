"""When each of one face's recent frames was taken, and which frames show nothing new."""

from __future__ import annotations

from bisect import bisect_left
from collections import deque
from collections.abc import Hashable

import numpy as np

from prism_ros.timeline.capture_times import capture_times
from prism_ros.trace import LONGEST_LOOP_S, FaceSample

MEMORY_S = 20.0  # before a window: a stall is remembered while its backlog can be in one
MOST_FPS = 125  # faster cameras are thinned, which bounds memory


class FrameLog:
    """Numbers the frames. Stamps are in seconds, and must rise."""

    def __init__(self) -> None:
        self.count = 0
        self.changed_s = 0.0  # the stamp of the latest frame that was no repeat
        self._stamps_s: list[float] = []
        self._shown_s: dict[Hashable, float] = {}  # when each recent picture was last shown
        self._colours: deque[Hashable] = deque(maxlen=3)

    def add(self, stamp_s: float, sample: FaceSample) -> bool:
        """Return whether the frame, whose number is then `count` - 1, is worth keeping."""
        stamps_s = self._stamps_s
        crowded = len(stamps_s) > MOST_FPS and stamp_s - stamps_s[-MOST_FPS] < 1.1
        if crowded and stamp_s - stamps_s[-1] < 1 / MOST_FPS:
            return False
        stamps_s.append(stamp_s)
        self.count += 1
        if self._is_repeat(stamp_s, sample):
            return False
        self.changed_s = stamp_s
        return True

    def delays_s(self, since_s: float) -> np.ndarray | None:
        """How long after its capture each of the latest frames (n,) was stamped.

        All are 0 unless the stamps after `since_s` bunch. If those cannot be mended, it is None.
        """
        last_s = self._stamps_s[-1]
        del self._stamps_s[: bisect_left(self._stamps_s, min(since_s, last_s) - MEMORY_S)]
        self._shown_s = {key: s for key, s in self._shown_s.items() if last_s - s <= LONGEST_LOOP_S}
        stamps_s = np.array(self._stamps_s)
        times_s = capture_times(stamps_s, bisect_left(self._stamps_s, min(since_s, last_s)))
        return None if times_s is None else stamps_s - times_s

    def _is_repeat(self, stamp_s: float, sample: FaceSample) -> bool:
        """A frozen picture is the shortest loop, and a frame-rate conversion makes brief ones."""
        colour = tuple(sample.rgb)
        if self._colours and colour == self._colours[-1]:
            return True
        self._colours.append(colour)
        # A bare colour, as in a CSV, may be rounded so that it recurs by chance. Three do not.
        picture = colour if sample.patches else tuple(self._colours)
        shown_s, self._shown_s[picture] = self._shown_s.get(picture, -np.inf), stamp_s
        return stamp_s - shown_s <= LONGEST_LOOP_S
