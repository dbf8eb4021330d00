"""The front end's own time, which only runs forwards whatever the stamps do."""

from __future__ import annotations

from prism_ros.trace import NS_PER_S

MAX_REORDER_S = 0.5  # a stamp further back than this means that the clock jumped
DOUBTED_STEP_S = 1.0  # a longer step may be a stray stamp
LEAST_STEP_S = 0.001


class FrameClock:
    def __init__(self, stamp_ns: int) -> None:
        self.now_s = 0.0
        self._stamp_ns = self._earlier_ns = stamp_ns  # the latest stamp, and the one before
        self._doubted = False  # whether the last frame was set aside for its stamp

    def advance(self, stamp_ns: int) -> float | None:
        """Return the seconds since the last frame, which are negative only after a jump back.

        A jump is believed only when the next stamp does not undo it: until then, return None.
        """
        if self._earlier_ns < stamp_ns < self._stamp_ns:  # it is the latest that was ahead
            self._stamp_ns = stamp_ns
        step_s = (stamp_ns - self._stamp_ns) / NS_PER_S
        self._doubted = not self._doubted and not -MAX_REORDER_S <= step_s <= DOUBTED_STEP_S
        if self._doubted:
            return None
        if step_s < -MAX_REORDER_S:
            return step_s
        if step_s > 0:
            self._earlier_ns, self._stamp_ns = self._stamp_ns, stamp_ns
        step_s = max(step_s, LEAST_STEP_S)
        self.now_s += step_s
        return step_s
