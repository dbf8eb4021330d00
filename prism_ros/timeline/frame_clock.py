"""The tracker's own time, which only runs forwards whatever the stamps do."""

from __future__ import annotations

from prism_ros.timeline.steps import LONGEST_LOSS_NS, Step, step_of
from prism_ros.trace import NS_PER_S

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
        step_ns = stamp_ns - self._stamp_ns
        step_s, jumped_back = step_ns / NS_PER_S, step_of(step_ns) is Step.JUMP_BACK
        self._doubted = not self._doubted and (jumped_back or step_ns > LONGEST_LOSS_NS)
        if self._doubted:
            return None
        if jumped_back:
            return step_s
        if step_s > 0:
            self._earlier_ns, self._stamp_ns = self._stamp_ns, stamp_ns
        step_s = max(step_s, LEAST_STEP_S)
        self.now_s += step_s
        return step_s
