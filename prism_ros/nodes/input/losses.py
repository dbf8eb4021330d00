"""Frames that were lost or came out of turn. Needs no ROS."""

from __future__ import annotations

from collections import deque
from statistics import median_low

from prism_ros.timeline.steps import stamp_fault


class DropCounter:
    """Tells how many frames went missing before each one, in the network or in a full queue."""

    def __init__(self) -> None:
        self._sequence: int | None = None
        self._any_sequence = 0
        self._stamp_ns: int | None = None
        self._steps_ns: deque[int] = deque(maxlen=31)

    def is_out_of_sequence(self, sequence: int) -> bool:
        """As happens often if two publishers' messages mix, or always without any numbering."""
        last, self._any_sequence = self._any_sequence, sequence
        return sequence <= last

    def by_sequence(self, sequence: int) -> int:
        """Exact, from the publisher's numbering."""
        last, self._sequence, self._stamp_ns = self._sequence, sequence, None
        return 0 if last is None else max(sequence - last - 1, 0)

    def by_stamp(self, stamp_ns: int) -> int:
        """An estimate from gaps in the stamps, where the middleware gives no numbering."""
        last_ns, self._stamp_ns, self._sequence = self._stamp_ns, stamp_ns, None
        if last_ns is None or stamp_fault(stamp_ns - last_ns):
            return 0
        self._steps_ns.append(stamp_ns - last_ns)
        # A gap counts from 1.75 periods on, which leaves room for jitter.
        return max(int(self._steps_ns[-1] / median_low(self._steps_ns) - 0.75), 0)
