"""One person's estimators, and the record that they fill in."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from prism_ros.pulse.config import PulseConfig
from prism_ros.timeline.steps import LOST_AFTER_NS
from prism_ros.trace import NO_BOX, NS_PER_S, FaceSample, TraceFrame
from prism_ros.vitals.measures import MEASURES, AnyEstimate, Estimator, Measure, is_ok, raw_rate
from prism_ros.vitals.record import LastRate, Vitals

RESUMED_WITHIN_NS = 5 * NS_PER_S  # a lost person who is back by then keeps what was seen of them


@dataclass
class _State:
    """Of one measure."""

    estimator: Estimator | None = None
    running: bool = False  # from its first sample until it is reported lost
    seen_ns: int = 0
    last_ok: AnyEstimate | None = None


class Person:
    def __init__(self, face_id: int, measures: Sequence[Measure]) -> None:
        self.face_id, self.seen_ns, self._box = face_id, 0, NO_BOX
        self._measures = measures
        self._states = {measure.key: _State() for measure in MEASURES}

    def add(self, frame: TraceFrame, sample: FaceSample, config: PulseConfig) -> bool:
        """Return whether any measure could use the sample."""
        now_ns = frame.stamp_ns
        used = False
        for measure in self._measures:
            state = self._states[measure.key]
            if not measure.accepts(frame, sample, state.running):
                continue
            away_ns = 0 if state.running else now_ns - state.seen_ns
            if state.estimator is None or away_ns > RESUMED_WITHIN_NS:
                state.estimator = measure.estimator(config)
            elif not state.running:
                state.estimator.resume(now_ns)
            state.estimator.add(frame, sample)
            state.running, state.seen_ns = True, now_ns
            self.seen_ns, self._box, used = now_ns, sample.box, True
        return used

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

        if not (state.running and state.estimator):
            return blank(measure.statuses.NOT_MEASURED)
        if lost or self.seen_ns - state.seen_ns > LOST_AFTER_NS:
            state.running = False
            return blank(measure.statuses.FACE_LOST)
        return state.estimator.estimate(blank(measure.statuses.WARMING_UP), min_confidence)
