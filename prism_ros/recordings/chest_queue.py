"""Putting the samples of chest_trace back into the frames of rgb_trace, by their stamps."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import replace

from prism_ros.trace import NS_PER_S, ChestSample, TraceFrame

LATEST_NS = 2 * NS_PER_S  # a sample that lags the frames by more is dropped
MOST_WAITING = 4096  # messages


class ChestQueue:
    """Two topics keep no common order, and either may lose a message."""

    def __init__(self) -> None:
        self._stamps_ns: list[int] = []
        self._samples: list[list[ChestSample]] = []

    def add(self, stamp_ns: int, samples: list[ChestSample]) -> None:
        place = bisect_right(self._stamps_ns, stamp_ns)
        self._stamps_ns.insert(place, stamp_ns)
        self._samples.insert(place, samples)
        del self._stamps_ns[MOST_WAITING:], self._samples[MOST_WAITING:]

    def joined(self, trace: TraceFrame) -> TraceFrame:
        """The frame, with its own samples and any earlier ones that are still waiting."""
        count = bisect_right(self._stamps_ns, trace.stamp_ns)
        if not count:
            return trace
        ages_ns = (trace.stamp_ns - stamp_ns for stamp_ns in self._stamps_ns[:count])
        chests = tuple(
            ChestSample(sample.face_id, sample.regions, age_ns / NS_PER_S)
            for age_ns, samples in zip(ages_ns, self._samples, strict=False)
            for sample in samples
            if age_ns <= LATEST_NS
        )
        del self._stamps_ns[:count], self._samples[:count]
        return replace(trace, chests=chests)
