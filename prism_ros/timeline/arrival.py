"""When a message arrived, without any delay of the node's own."""

from __future__ import annotations

import time
from bisect import bisect_left
from collections import deque
from collections.abc import Mapping
from typing import Any

TICKS = 4096  # outlasts the longest queue of images, even if the clock ticks each millisecond
MEMORY_NS = 60 * 10**9
SAME_CLOCK_NS = 10**9
LONGEST_WAIT_NS = 10 * 10**9  # a longer delay is a clock that was set, or another sender's


class WallArrival:
    """Some middlewares note a message's receipt only when the node takes it, and some never.

    All note when it was sent, on the sender's clock. So it arrived then, plus the least delay that
    has lately been seen.
    """

    def __init__(self) -> None:
        self._least: deque[tuple[int, int]] = deque()  # times of receipt and delays, both rising

    @property
    def delay_ns(self) -> int:
        return self._least[0][1] if self._least else 0

    def of(self, info: Mapping[str, Any]) -> int:
        received_ns = info.get("received_timestamp") or time.time_ns()
        sent_ns, least = info.get("source_timestamp"), self._least
        if not sent_ns:
            return received_ns
        if least and received_ns - sent_ns > least[0][1] + LONGEST_WAIT_NS:
            least.clear()
        while least and least[-1][1] >= received_ns - sent_ns:
            least.pop()
        least.append((received_ns, received_ns - sent_ns))
        while abs(received_ns - least[0][0]) > MEMORY_NS:
            least.popleft()
        return int(sent_ns + least[0][1])


class SimulatedArrival:
    """Sets a message's arrival, which is wall time, beside those of the clock's ticks.

    The node's own clock will not do: it is only as fresh as the last tick that the node has
    found time for.
    """

    def __init__(self) -> None:
        self.tick_arrival = WallArrival()
        self._ticks: deque[tuple[int, int]] = deque(maxlen=TICKS)

    def add_tick(self, received_ns: int, simulated_ns: int) -> None:
        if self._ticks and received_ns < self._ticks[-1][0]:  # the wall clock was set back
            self._ticks.clear()
        self._ticks.append((received_ns, simulated_ns))

    def of(self, received_ns: int, delay_ns: int = 0) -> int | None:
        """The first tick that came after `received_ns`, or else the latest, if there is any.

        `delay_ns` is the message's least delay. Where the ticks' is alike, both senders keep one
        clock, and the order of sending is the surer guide.
        """
        excess_ns = delay_ns - self.tick_arrival.delay_ns
        received_ns -= excess_ns if abs(excess_ns) < SAME_CLOCK_NS else 0
        index = bisect_left(self._ticks, (received_ns,))
        return self._ticks[min(index, len(self._ticks) - 1)][1] if self._ticks else None
