"""One person's estimators, and the record that they fill in."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import nan
from typing import Any

from prism_ros.pulse.config import PulseConfig
from prism_ros.timeline.steps import LOST_AFTER_NS
from prism_ros.trace import NO_BOX, NO_COLOUR, NS_PER_S, FaceSample, TraceFrame, is_faceless
from prism_ros.vitals.measures import (
    BREATHING,
    MEASURES,
    PULSE,
    AnyEstimate,
    Estimator,
    Measure,
    is_measured,
    is_ok,
    raw_rate,
)
from prism_ros.vitals.record import LastRate, Vitals

RESUMED_WITHIN_NS = 5 * NS_PER_S  # a lost person who is back by then keeps what was seen of them
PULSE_HOLDS_NS = 10 * NS_PER_S


@dataclass
class _State:
    """Of one measure."""

    estimator: Estimator | None = None
    running: bool = False  # from its first sample until it is reported lost
    seen_ns: int = 0
    unseen: Any = None  # its status while it gets no samples
    last_ok: AnyEstimate | None = None


class Person:
    def __init__(self, face_id: int, measures: Sequence[Measure]) -> None:
        self.face_id, self.seen_ns, self._box = face_id, 0, NO_BOX
        self._measures = measures
        self._states = {measure.key: _State() for measure in MEASURES}

    def add(self, frame: TraceFrame, sample: FaceSample, config: PulseConfig) -> bool:
        """Return whether the sample shows this person."""
        now_ns = frame.stamp_ns
        used = is_faceless(sample)
        for measure in self._measures:
            state = self._states[measure.key]
            if not measure.accepts(frame, sample, state.running):
                state.unseen = measure.unseen(frame)
                continue
            away_ns = 0 if state.running else now_ns - state.seen_ns
            if state.estimator is None or away_ns > RESUMED_WITHIN_NS:
                state.estimator = measure.estimator(config)
            elif not state.running:
                state.estimator.resume(now_ns)
            state.estimator.add(frame, sample)
            state.running, state.seen_ns, used = True, now_ns, True
        if used:
            self.seen_ns, self._box = now_ns, sample.box
        return used

    def add_unseen(self, frame: TraceFrame) -> None:
        """A chest is sampled on just after its face is hidden, while the person is not reported."""
        state = self._states[BREATHING.key]
        if state.estimator and state.running:
            state.estimator.add(frame, FaceSample(self.face_id, NO_COLOUR))

    def record(self, stamp_ns: int, t_s: float, min_confidence: float, lost: bool) -> Vitals:
        fields: dict[str, Any] = {}
        for measure in MEASURES:
            state = self._states[measure.key]
            estimate = self._estimate(measure, state, stamp_ns, min_confidence, lost)
            last = state.last_ok = estimate if is_ok(estimate.status) else state.last_ok
            fields[measure.key] = estimate
            if last:
                age_s = max(stamp_ns - last.stamp_ns, 0) / NS_PER_S
                fields[f"last_{measure.key}"] = LastRate(raw_rate(last), last.confidence, age_s)
        return Vitals(stamp_ns=stamp_ns, t_s=t_s, face_id=self.face_id, box=self._box, **fields)

    def _estimate(
        self, measure: Measure, state: _State, stamp_ns: int, min_confidence: float, lost: bool
    ) -> AnyEstimate:
        def blank(status: Any) -> AnyEstimate:
            return measure.estimates(stamp_ns, self.face_id, status, box=self._box)

        statuses = measure.statuses
        unseen = statuses.NOT_MEASURED if state.unseen is None else state.unseen
        recent = state.running and self.seen_ns - state.seen_ns <= LOST_AFTER_NS
        if state.estimator and recent and not lost:
            return state.estimator.estimate(
                blank(statuses.WARMING_UP), min_confidence, self._heart_bpm(stamp_ns)
            )
        reported, state.running = state.running or is_measured(unseen), False
        return blank(statuses.FACE_LOST if lost and reported else unseen)

    def _heart_bpm(self, stamp_ns: int) -> float:
        last = self._states[PULSE.key].last_ok
        return raw_rate(last) if last and stamp_ns - last.stamp_ns <= PULSE_HOLDS_NS else nan
