"""When a message arrived on a simulated clock, without any delay of the node's. Needs no ROS."""

from __future__ import annotations

from bisect import bisect_left
from collections import deque

TICKS = 4096  # outlasts the longest queue of images, even if the clock ticks each millisecond


class SimulatedArrival:
    """Sets a message's time of receipt, which is wall time, beside those of the clock's ticks.

    The node's own clock will not do: it is only as fresh as the last tick that the node has
    found time for.
    """

    def __init__(self) -> None:
        self._ticks: deque[tuple[int, int]] = deque(maxlen=TICKS)

    def add_tick(self, received_ns: int, simulated_ns: int) -> None:
        if self._ticks and received_ns < self._ticks[-1][0]:  # the wall clock was set back
            self._ticks.clear()
        self._ticks.append((received_ns, simulated_ns))

    def of(self, received_ns: int) -> int | None:
        """The first tick that came after `received_ns`, or else the latest, if there is any."""
        index = bisect_left(self._ticks, (received_ns,))
        return self._ticks[min(index, len(self._ticks) - 1)][1] if self._ticks else None
