"""One request for one or both vital signs, from its first frame to its outcome. Needs no ROS."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from enum import IntEnum
from typing import Any

from prism_ros.breathing.result import Breathing
from prism_ros.pulse.config import PulseConfig
from prism_ros.pulse.result import Estimate
from prism_ros.timeline.steps import LOST_AFTER_NS
from prism_ros.trace import NS_PER_S, FaceSample, TraceFrame, apparent_size, is_faceless
from prism_ros.vitals.measures import BREATHING, MEASURES, PULSE, Measure, is_measured, is_ok
from prism_ros.vitals.monitor import VitalsMonitor, monitor_of
from prism_ros.vitals.record import Vitals

DEFAULT_TIMEOUT_S, DEFAULT_BREATHING_TIMEOUT_S = 30.0, 60.0
LONGEST_TIMEOUT_S = 3600.0
CHOOSING_NS = 2 * NS_PER_S  # a face that lies at an angle can take this long to be found
SLACK_S = 0.06  # a window is a whole number of samples long
CLEARLY_WIDER = 1.5  # the others are then half as far away again: bystanders


class Outcome(IntEnum):
    TIMED_OUT = 0
    MEASURED = 1
    NO_FACE = 2
    FACE_LOST = 3
    NO_FRAMES = 4
    CANCELED = 5
    RESET = 6
    BAD_GOAL = 7
    SEVERAL_FACES = 8
    PREEMPTED = 9


class Measurement:
    """Succeeds in the first second in which the node's own records give every rate asked for.

    Those may reach back before the request. Until they no longer do, a monitor that starts at the
    request gives the rates, and each counts only while the record bears it out.

    `published` is the monitor behind the node's records. Without one, the goal's own serves alone.
    """

    def __init__(
        self,
        config: PulseConfig,
        face_id: int,
        min_confidence: float,
        timeout_s: float,
        breathing: bool = False,
        published: VitalsMonitor | None = None,
    ) -> None:
        self.face_id = face_id  # 0 until a face is chosen; it never changes after that
        self.outcome: Outcome | None = None
        self.message = ""
        self.elapsed_s = 0.0
        self._min_confidence = min_confidence
        self._timeout_s = timeout_s or (
            DEFAULT_BREATHING_TIMEOUT_S if breathing else DEFAULT_TIMEOUT_S
        )
        self.config, self._published = config, published
        self._own: VitalsMonitor | None = None
        self.early = True  # whether it may have a monitor of its own beside the published one
        self.pointed = False  # whether `face_id` is to come from a region, and not from a choice
        self._measures = MEASURES if breathing else (PULSE,)
        self._latest: dict[Measure, Any] = {}
        self._since_ns = 0  # the first frame's stamp
        self._seen = False  # whether the chosen face, or any before the choice, has been in view
        self._last_frame: TraceFrame | None = None
        self._candidates: dict[int, tuple[int, FaceSample]] = {}  # by id: last stamp and sample
        self._choosing_since_ns = 0
        self._choice = ""
        if not 0 <= min_confidence <= 1:
            self.end(Outcome.BAD_GOAL, f"min_confidence must be 0 to 1, not {min_confidence:g}")
        if not 0 <= timeout_s <= LONGEST_TIMEOUT_S:
            limits = f"0 to {LONGEST_TIMEOUT_S:g}"
            self.end(Outcome.BAD_GOAL, f"timeout_s must be {limits}, not {timeout_s:g}")

    @property
    def estimate(self) -> Estimate:
        """The chosen face's heart rate. It is OK only if it is good enough."""
        return self._estimate_of(PULSE)

    @property
    def breathing(self) -> Breathing:
        """The same for its breathing rate."""
        return self._estimate_of(BREATHING)

    @property
    def progress(self) -> float:
        """The share of a full window seen so far, for the measure that is furthest behind."""
        pairs = ((measure, self._estimate_of(measure)) for measure in self._measures)
        return min(
            1.0 if is_ok(e.status) else min(e.window_s / measure.window_s(self.config), 1.0)
            for measure, e in pairs
        )

    def push(self, frame: TraceFrame, published: Sequence[Vitals] = ()) -> None:
        """Take a frame, and the node's records that it completed."""
        if self._last_frame is None and (self.early or not self._published):
            self._own = monitor_of(self._measures, self.config, in_step_with=self._published)
        if self._last_frame is None or frame.stamp_ns < self._since_ns:
            self._since_ns = frame.stamp_ns
        self._last_frame = frame
        if not (self.face_id or self.pointed):
            self._choose(frame)
        faces = tuple(face for face in frame.faces if self.face_id in (0, face.face_id))
        own = []
        if self._own:
            self._own.config = self.config
            own = self._own.push(replace(frame, faces=faces))
        if self._seen:
            self._judge(published, own, in_view=bool(faces))
        self._seen |= bool(faces)
        longest_s = max(measure.window_s(self.config) for measure in self._measures)
        if self._published and frame.stamp_ns - self._since_ns > (longest_s + 1) * NS_PER_S:
            self._own, self.early = None, False

    def camera_stopped(self, published: Sequence[Vitals] = ()) -> None:
        if self._seen:
            self._judge(published, self._own.lose_all() if self._own else [], in_view=False)

    def wait(self, seconds: float, paused: bool = False) -> None:
        """Count time towards the time-out."""
        self.elapsed_s += seconds
        if round(self.elapsed_s, 6) < self._timeout_s:
            return
        if self._last_frame is None:
            cause = "face_roi_node is paused" if paused else "check the camera and face_roi_node"
            self.end(Outcome.NO_FRAMES, f"No frame arrived; {cause}")
        elif self._seen and (self.face_id or self._candidates):
            statuses = {measure: self._estimate_of(measure).status for measure in self._measures}
            missing = "; ".join(
                f"the {measure.name} is unknown: {status.name}"
                for measure, status in statuses.items()
                if not is_ok(status)
            )
            if BREATHING in statuses and not is_measured(statuses[BREATHING]):
                missing += ", as nothing arrived on chest_trace"
            self.end(Outcome.TIMED_OUT, f"After {self._timeout_s:g} s {missing}")
        elif self.pointed and not self.face_id:
            cause = "face_roi_node is out of reach, or follows max_faces larger people"
            self.end(Outcome.NO_FACE, f"Nobody is followed in the region: {cause}")
        else:
            wanted = f"Face {self.face_id} is not" if self.face_id else "No face is"
            others = [face.face_id for face in self._last_frame.faces]
            # Faces are also withheld while the camera's clock is wrong.
            rest = f", but {others}" if others else "; if that is wrong, see /diagnostics"
            self.end(Outcome.NO_FACE, f"{wanted} in view{rest}")

    def end(self, outcome: Outcome, message: str) -> None:
        """The first outcome stands."""
        if self.outcome is None:
            self.outcome, self.message = outcome, message

    def _choose(self, frame: TraceFrame) -> None:
        """Take the only face or the clearly nearest. A guess could give the medic's own rate.

        Bodies are chosen among only if no face is in view.
        """
        now_ns = frame.stamp_ns
        self._candidates = {
            face_id: seen
            for face_id, seen in self._candidates.items()
            if abs(now_ns - seen[0]) <= LOST_AFTER_NS
        }
        if not self._candidates:
            self._choosing_since_ns = now_ns
        self._candidates.update({face.face_id: (now_ns, face) for face in frame.faces})
        if now_ns - self._choosing_since_ns < CHOOSING_NS:
            return
        people = [sample for _, sample in self._candidates.values()]
        faces = [sample for sample in people if not is_faceless(sample)]
        widths = {sample.face_id: apparent_size(sample) for sample in faces or people}
        widest = max(widths, key=lambda face_id: widths[face_id])
        others = [width for face_id, width in widths.items() if face_id != widest]
        if all(widths[widest] >= CLEARLY_WIDER * width for width in others):
            self.face_id = widest
            self._choice = f", the largest of {len(widths)} in view" if others else ""
            if hidden := sorted(set(self._candidates) - set(widths)):
                self._choice += f"; {hidden} also in view, without a face"
        else:
            self.end(Outcome.SEVERAL_FACES, f"Several faces; give one of the ids {sorted(widths)}")

    def _estimate_of(self, measure: Measure) -> Any:
        stamp_ns = self._last_frame.stamp_ns if self._last_frame else 0
        blank = measure.estimates(stamp_ns, self.face_id, measure.statuses.WARMING_UP)
        return self._latest.get(measure, blank)

    def _judge(self, published: Sequence[Vitals], own: Sequence[Vitals], in_view: bool) -> None:
        early = {record.stamp_ns: record for record in own if record.face_id == self.face_id}
        for record in published if self._published else own:
            if self.outcome is not None or record.face_id != self.face_id or not self.face_id:
                continue
            for measure in self._measures:
                # Leaving the picture does not withdraw a rate, so a failed goal still returns it.
                if in_view or not is_ok(self._estimate_of(measure).status):
                    self._latest[measure] = self._vetted(
                        measure, record, early.get(record.stamp_ns)
                    )
            if record.lost:
                self.end(Outcome.FACE_LOST, f"Lost face {self.face_id}")
            elif all(
                is_ok(e.status) and e.stamp_ns == record.stamp_ns for e in self._latest.values()
            ):
                self.end(Outcome.MEASURED, f"Measured face {self.face_id}{self._choice}")

    def _vetted(self, measure: Measure, record: Vitals, own: Vitals | None) -> Any:
        """The estimate that the goal may give for this record."""
        statuses, estimate = measure.statuses, getattr(record, measure.key)
        since_s = (record.stamp_ns - self._since_ns) / NS_PER_S
        if estimate.window_s > since_s + SLACK_S:
            whole = estimate
            blank = measure.estimates(record.stamp_ns, self.face_id, statuses.WARMING_UP)
            estimate = (
                getattr(own, measure.key)
                if own
                else replace(blank, window_s=since_s, box=record.box)
            )
            apart = abs(measure.raw_rate(whole) - measure.raw_rate(estimate))
            if is_ok(estimate.status) and not is_ok(whole.status):
                estimate = replace(estimate, status=whole.status)
            elif is_ok(estimate.status) and apart >= measure.tolerance:
                estimate = replace(estimate, status=statuses.LOW_QUALITY)
        unsure = is_ok(estimate.status) and estimate.confidence < self._min_confidence
        return replace(estimate, status=statuses.LOW_QUALITY) if unsure else estimate
