"""Tells a stray stamp from a jump of the clock, by waiting for the next few frames."""

from __future__ import annotations

from itertools import pairwise
from typing import Generic, NamedTuple, TypeVar

from prism_ros.timeline.broken_stamps import REORDER_NS, SCRAMBLED_STEPS, is_wild
from prism_ros.timeline.steps import MAX_REORDER_NS

T = TypeVar("T")

_CONFIRMING_FRAMES = 3  # so many in a row on the new clock make a jump; fewer are strays


class Times(NamedTuple):
    header_ns: int
    arrival_ns: int


class StrayFilter(Generic[T]):
    """Passes frames on in order. A stray gets a stamp between those of its neighbours."""

    def __init__(self, strays: int = 0) -> None:
        self.strays = strays
        self._last: Times | None = None  # the latest that was passed on
        self._held: list[tuple[Times, T]] = []

    def push(self, times: Times, item: T, period_ns: int) -> list[tuple[Times, T]]:
        last = self._last
        if last is None:
            # The first frame waits for the second, in case the stamps are of no use at all.
            self._held.append((times, item))
            return self._start() if self._held_agree(2) else []
        if not self._held and not _jumps(last, times, period_ns):
            if times.header_ns > last.header_ns:
                self._last = times
            return [(times, item)]
        if self._held and self._returns(last, times, period_ns):
            step_ns = (times.header_ns - last.header_ns) // (len(self._held) + 1)
            self._retime(len(self._held), last.header_ns + step_ns, step_ns)
            self._held.append((times, item))
            return self.flush()
        self._held.append((times, item))
        return self.flush() if self._held_agree(_CONFIRMING_FRAMES) else []

    def flush(self) -> list[tuple[Times, T]]:
        """Let the waiting frames go as they are."""
        held, self._held = self._held, []
        if held:
            self._last = held[-1][0]
        return held

    def finish(self, period_ns: int) -> list[tuple[Times, T]]:
        """At the end of a recording, the frame or two after a leap count as strays."""
        if self._last and self._held:
            last_ns = self._last.header_ns
            if is_wild(self._held[0][0].header_ns - last_ns):
                self._retime(len(self._held), last_ns + period_ns, period_ns)
        return self.flush()

    def _start(self) -> list[tuple[Times, T]]:
        """Frames before the first two that agree are strays."""
        before_ns, after_ns = (times.header_ns for times, _ in self._held[-2:])
        count, step_ns = len(self._held) - 2, after_ns - before_ns
        if step_ns > 0 and not is_wild(step_ns):
            self._retime(count, before_ns - count * step_ns, step_ns)
        return self.flush()

    def _retime(self, count: int, first_ns: int, step_ns: int) -> None:
        self.strays += count
        for place, (times, item) in enumerate(self._held[:count]):
            self._held[place] = Times(first_ns + place * step_ns, times.arrival_ns), item

    def _held_agree(self, count: int) -> bool:
        """Whether the last `count` held frames are on one clock, or it is no use waiting longer."""
        stamps_ns = [times.header_ns for times, _ in self._held[-count:]]
        steps_ns = (after - before for before, after in pairwise(stamps_ns))
        agree = len(stamps_ns) == count and not any(map(is_wild, steps_ns))
        return agree or len(self._held) > SCRAMBLED_STEPS

    def _returns(self, last: Times, times: Times, period_ns: int) -> bool:
        """Whether a frame goes on from before the held ones, rather than from them."""
        step_ns = times.header_ns - last.header_ns
        reach_ns = max(REORDER_NS, 2.5 * period_ns) * (len(self._held) + 1)
        follows_held = 0 <= times.header_ns - self._held[-1][0].header_ns <= reach_ns
        return 0 < step_ns <= reach_ns and not follows_held


def _jumps(last: Times, times: Times, period_ns: int) -> bool:
    step_ns = times.header_ns - last.header_ns
    if step_ns <= max(REORDER_NS, 2.5 * period_ns):
        return step_ns < -MAX_REORDER_NS  # a frame that is less late is skipped as a repeat
    return times.arrival_ns - last.arrival_ns < step_ns / 2  # else both clocks saw a gap
