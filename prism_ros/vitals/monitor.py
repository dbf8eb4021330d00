"""The object that turns a stream of traces into records."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from copy import deepcopy

from prism_ros.pulse.config import PulseConfig
from prism_ros.timeline.steps import LOST_AFTER_NS, Step, Timeline
from prism_ros.trace import FaceSample, TraceFrame
from prism_ros.vitals.measures import MEASURES, Measure
from prism_ros.vitals.person import RESUMED_WITHIN_NS, Person
from prism_ros.vitals.record import Vitals

MAX_FACES = 64  # further people wait for a free place, so that no input can exhaust memory


class VitalsMonitor:
    """Takes one camera's frames in order, and gives a record for each person and second.

    `config.min_confidence` applies to every measure, and `config` may be replaced to change it.
    """

    _measures: Sequence[Measure] = MEASURES

    def __init__(self, config: PulseConfig | None = None) -> None:
        self.config = config or PulseConfig()
        self.reset()

    @property
    def face_count(self) -> int:
        return len(self._people)

    def reset(self) -> None:
        """Forget everybody, and the stream's clock."""
        self.timeline = Timeline()
        self._people: dict[int, Person] = {}
        self._lost: dict[int, Person] = {}  # the latest last

    def lose_all(self) -> list[Vitals]:
        """Report everybody as lost, as when the camera stops."""
        return self._lose(list(self._people.values()))

    def push(self, frame: TraceFrame) -> list[Vitals]:
        """Add a frame, and return the records that it completes."""
        # A gap or a jump of the clock loses everybody, at the time before it.
        step = self.timeline.step_to(frame.stamp_ns)
        records = self.lose_all() if step in (Step.GAP, Step.JUMP_BACK) else []
        if step is Step.JUMP_BACK:
            self._lost.clear()
        self.timeline.advance(frame.stamp_ns)
        if step is Step.REPEAT:
            return []

        # Close a second that ended before this frame, and give up whoever has been away too long.
        records += self._close(self.timeline.ended_second())
        since_ns = frame.stamp_ns - LOST_AFTER_NS
        records += self._lose([one for one in self._people.values() if one.seen_ns < since_ns])

        # Add the frame, and close the second if this is its last.
        for sample in frame.faces:
            self._add(frame, sample)
        for face_id in {c.face_id for c in frame.chests} - {face.face_id for face in frame.faces}:
            if face_id in self._people:
                self._people[face_id].add_unseen(frame)
        return records + self._close(self.timeline.ended_second(ahead=True))

    def push_all(self, frames: Iterable[TraceFrame]) -> list[Vitals]:
        """The same as `push` for each frame in turn."""
        return [record for frame in frames for record in self.push(frame)]

    def _add(self, frame: TraceFrame, sample: FaceSample) -> None:
        face_id = sample.face_id
        if person := self._people.get(face_id):
            person.add(frame, sample, self.config)
        elif len(self._people) < MAX_FACES:
            person = self._lost.get(face_id)
            if person is None or frame.stamp_ns - person.seen_ns > RESUMED_WITHIN_NS:
                person = Person(face_id, self._measures)
            if person.add(frame, sample, self.config):
                self._people[face_id] = person
                self._lost.pop(face_id, None)

    def _close(self, end_ns: int | None) -> list[Vitals]:
        return [] if end_ns is None else self._records(self._people.values(), end_ns, lost=False)

    def _lose(self, people: list[Person]) -> list[Vitals]:
        if not people:
            return []
        now_ns = self.timeline.now_ns
        for person in people:
            del self._people[person.face_id]
        self._lost = {
            person.face_id: person
            for person in [*self._lost.values(), *people][-MAX_FACES:]
            if now_ns - person.seen_ns <= RESUMED_WITHIN_NS
        }
        return self._records(people, now_ns, lost=True)

    def _records(self, people: Iterable[Person], stamp_ns: int, lost: bool) -> list[Vitals]:
        t_s, least = self.timeline.elapsed_s(stamp_ns), self.config.min_confidence
        return [person.record(stamp_ns, t_s, least, lost) for person in people]


def monitor_of(
    measures: Sequence[Measure], config: PulseConfig, in_step_with: VitalsMonitor | None = None
) -> VitalsMonitor:
    """A monitor of these measures alone, whose seconds may end where those of another do."""
    monitor = VitalsMonitor(config)
    monitor._measures = measures
    if in_step_with:
        monitor.timeline = deepcopy(in_step_with.timeline)
    return monitor
