"""What the step from one frame's stamp to the next means, and the seconds that the frames fill."""

from __future__ import annotations

from collections import deque
from enum import Enum, auto
from statistics import median_low

from prism_ros.trace import NS_PER_S

MAX_REORDER_NS = NS_PER_S // 2  # a stamp further back than this means that the clock jumped
LONGEST_LOSS_NS = NS_PER_S  # a longer step is more likely a pause or a stray than lost frames
LOST_AFTER_NS = 3 * NS_PER_S // 2  # unseen for longer, a person is lost; it outlasts a passing hand
LONGEST_GAP_NS = 3600 * NS_PER_S  # more is a clock being set, as when a robot finds the network

STAMP_FAULTS = ("duplicate stamps", "backward stamps", "stamp gaps")


class Step(Enum):
    NEXT = auto()
    REPEAT = auto()  # a duplicate, or a frame that is slightly out of order
    GAP = auto()  # so long that everybody is lost
    JUMP_BACK = auto()  # as when a bag loops


def step_of(step_ns: int) -> Step:
    if step_ns <= 0:
        return Step.JUMP_BACK if step_ns < -MAX_REORDER_NS else Step.REPEAT
    return Step.GAP if step_ns > LOST_AFTER_NS else Step.NEXT


def stamp_fault(step_ns: int) -> str | None:
    """Which of `STAMP_FAULTS` a step is counted as in the diagnostics, if any."""
    duplicate, backward, gap = STAMP_FAULTS
    if step_ns <= 0:
        return backward if step_ns else duplicate
    return gap if step_ns > LONGEST_LOSS_NS else None


class Timeline:
    """Counts a stream's whole seconds, and the time since its first frame across any jumps."""

    def __init__(self) -> None:
        self.now_ns = 0  # the latest stamp
        self.origin_ns = 0  # the first frame's time, on the clock as it now runs
        self.frame_count = self.repeats = self.jumps = 0
        self._steps_ns: deque[int] = deque(maxlen=9)
        self._due_ns = 0  # the end of the present second

    @property
    def duration_s(self) -> float:
        """Up to the end of the latest frame, which lasts one period."""
        return self.elapsed_s(self.now_ns + self._period_ns())

    def elapsed_s(self, stamp_ns: int) -> float:
        return (stamp_ns - self.origin_ns) / NS_PER_S

    def step_to(self, stamp_ns: int) -> Step:
        return step_of(stamp_ns - self.now_ns) if self.frame_count else Step.NEXT

    def advance(self, stamp_ns: int) -> None:
        step, step_ns = self.step_to(stamp_ns), stamp_ns - self.now_ns
        self.frame_count += 1
        if self.frame_count == 1:
            self.origin_ns, self._due_ns = stamp_ns, stamp_ns + NS_PER_S
        elif step is Step.REPEAT:
            self.repeats += 1
            return
        elif step is Step.NEXT:
            self._steps_ns.append(step_ns)
        elif step is Step.JUMP_BACK or step_ns > LONGEST_GAP_NS:
            self.origin_ns += step_ns - self._period_ns()
            self.jumps += 1
        if step is Step.JUMP_BACK:
            self._due_ns = stamp_ns + NS_PER_S
        self.now_ns = stamp_ns

    def ended_second(self, ahead: bool = False) -> int | None:
        """The end of the latest second that is over, but only the first time that it is asked.

        With `ahead`, so is one that the next frame would not fall in. Its last frame then need
        not wait for that one.
        """
        end_ns = self.now_ns + (min(self._period_ns() * 3 // 2, NS_PER_S // 5) if ahead else 0)
        if end_ns < self._due_ns:
            return None
        end_ns -= (end_ns - self._due_ns) % NS_PER_S
        self._due_ns = end_ns + NS_PER_S
        return end_ns

    def _period_ns(self) -> int:
        return median_low(self._steps_ns) if self._steps_ns else 0
