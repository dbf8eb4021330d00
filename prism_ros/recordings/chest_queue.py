"""Putting the samples of the chests' topics back into the frames of rgb_trace, by their stamps."""

from __future__ import annotations

from bisect import bisect_right
from operator import itemgetter

from prism_ros.trace import NS_PER_S, ChestSample, TraceFrame

LATEST_NS = 2 * NS_PER_S  # a sample that lags the frames by more is dropped
EARLIEST_NS = 600 * NS_PER_S  # and one that leads them by more than their longest queue lasts
MOST_WAITING = 4096  # samples, of about 5 kB each


class ChestQueue:
    """Topics keep no common order, and each may lose a message."""

    def __init__(self) -> None:
        self.dropped = 0  # samples
        self._waiting: list[tuple[int, ChestSample]] = []  # by stamp

    def add(self, stamp_ns: int, samples: list[ChestSample]) -> None:
        place = self._count_until(stamp_ns)
        self._waiting[place:place] = [(stamp_ns, sample) for sample in samples]
        self._keep(MOST_WAITING)

    def joined(self, trace: TraceFrame) -> TraceFrame:
        """The frame, with its own samples and any earlier ones that are still waiting."""
        now_ns = trace.stamp_ns
        self._keep(self._count_until(now_ns + EARLIEST_NS))
        if not (count := self._count_until(now_ns)):
            return trace
        chests = tuple(
            ChestSample(s.face_id, s.regions, (now_ns - stamp_ns) / NS_PER_S, s.residual)
            for stamp_ns, s in self._waiting[:count]
            if now_ns - stamp_ns <= LATEST_NS
        )
        self.dropped += count - len(chests)
        del self._waiting[:count]
        return TraceFrame(now_ns, trace.faces, trace.background, chests)

    def _count_until(self, stamp_ns: int) -> int:
        return bisect_right(self._waiting, stamp_ns, key=itemgetter(0))

    def _keep(self, count: int) -> None:
        self.dropped += max(len(self._waiting) - count, 0)
        del self._waiting[count:]
