"""One vital sign of a whole stream: keeps time, and one estimator per face."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable
from statistics import median_low
from typing import Generic, Protocol, TypeVar

from prism_ros.trace import NS_PER_S, FaceSample, TraceFrame

MAX_FACES = 64  # further faces wait for a free place, so that no input can exhaust memory
LOST_AFTER_NS = 3 * NS_PER_S // 2  # outlasts a hand passing over the face
RESUMED_WITHIN_NS = 5 * NS_PER_S  # a lost face that is back by then keeps what was seen of it
MAX_REORDER_NS = NS_PER_S // 2  # a stamp further back than this means that the clock jumped

E = TypeVar("E")
E_co = TypeVar("E_co", covariant=True)


class Estimator(Protocol[E_co]):
    """What the monitor keeps for each face."""

    face_id: int
    last_seen_ns: int

    def add(self, frame: TraceFrame, sample: FaceSample) -> None: ...
    def resume(self, stamp_ns: int) -> None: ...
    def estimate(self, end_ns: int, min_confidence: float) -> E_co: ...
    def lost(self, stamp_ns: int) -> E_co: ...


class Monitor(ABC, Generic[E]):
    """Takes frames in order and gives one estimate per face per second of their stamps."""

    def __init__(self) -> None:
        self.reset()

    @property
    def face_count(self) -> int:
        return len(self._faces)

    def reset(self) -> None:
        """Forget every face and the stream's clock."""
        self._faces: dict[int, Estimator[E]] = {}
        self._lost: dict[int, Estimator[E]] = {}  # the latest last
        self._intervals_ns: deque[int] = deque(maxlen=9)
        self._last_ns: int | None = None
        self._due_ns = 0

    def lose_all(self) -> list[E]:
        """Report every face as lost, as when the camera stops."""
        return [self._lose(face_id, self._last_ns or 0) for face_id in list(self._faces)]

    def push(self, frame: TraceFrame) -> list[E]:
        """Add a frame, and return the estimates that it completes."""
        now_ns = frame.stamp_ns
        estimates: list[E] = []
        if self._last_ns is not None:
            step_ns = now_ns - self._last_ns
            if -MAX_REORDER_NS <= step_ns <= 0:
                return []
            if 0 < step_ns <= LOST_AFTER_NS:
                self._intervals_ns.append(step_ns)
            else:
                estimates += self.lose_all()
                if step_ns < 0:
                    self.reset()
        if self._last_ns is None:
            self._due_ns = now_ns + NS_PER_S
        self._last_ns = now_ns

        estimates += self._estimates_until(now_ns)
        estimates += [
            self._lose(face_id, now_ns)
            for face_id, face in list(self._faces.items())
            if now_ns - face.last_seen_ns > LOST_AFTER_NS
        ]
        for sample in frame.faces:
            self._add(frame, sample)
        # A frame lasts one period, so the last frame of a second need not wait for the next.
        period_ns = median_low(self._intervals_ns) if self._intervals_ns else 0
        return estimates + self._estimates_until(now_ns + min(period_ns * 3 // 2, NS_PER_S // 5))

    def push_all(self, frames: Iterable[TraceFrame]) -> list[E]:
        """The same as `push` for each frame in turn."""
        return [estimate for frame in frames for estimate in self.push(frame)]

    @abstractmethod
    def _new_face(self, face_id: int) -> Estimator[E]: ...

    @abstractmethod
    def _usable(self, frame: TraceFrame, sample: FaceSample) -> bool: ...

    @abstractmethod
    def _least_confidence(self) -> float: ...

    def _add(self, frame: TraceFrame, sample: FaceSample) -> None:
        if not self._usable(frame, sample):
            return
        if sample.face_id not in self._faces:
            if len(self._faces) >= MAX_FACES:
                return
            face = self._lost.pop(sample.face_id, None)
            if face is None or frame.stamp_ns - face.last_seen_ns > RESUMED_WITHIN_NS:
                face = self._new_face(sample.face_id)
            else:
                face.resume(frame.stamp_ns)
            self._faces[sample.face_id] = face
        self._faces[sample.face_id].add(frame, sample)

    def _estimates_until(self, end_ns: int) -> list[E]:
        if end_ns < self._due_ns:
            return []
        due_ns = end_ns - (end_ns - self._due_ns) % NS_PER_S
        self._due_ns = due_ns + NS_PER_S
        return [face.estimate(due_ns, self._least_confidence()) for face in self._faces.values()]

    def _lose(self, face_id: int, stamp_ns: int) -> E:
        face = self._faces.pop(face_id)
        self._lost = {
            other.face_id: other
            for other in [*self._lost.values(), face][-MAX_FACES:]
            if stamp_ns - other.last_seen_ns <= RESUMED_WITHIN_NS
        }
        return face.lost(stamp_ns)
