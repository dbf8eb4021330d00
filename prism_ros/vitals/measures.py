"""The measures: what each is called, what it gives, and which estimator makes that."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any, Protocol

from prism_ros.breathing.estimator import BreathingEstimator
from prism_ros.breathing.history import WINDOW_S
from prism_ros.breathing.result import RIGHT_WITHIN_PER_MIN, Breathing, BreathingStatus
from prism_ros.published.online import PaperEstimator
from prism_ros.published.paper import PaperConfig
from prism_ros.pulse.config import PulseConfig
from prism_ros.pulse.diagnosis import is_grey
from prism_ros.pulse.estimator import PulseEstimator
from prism_ros.pulse.result import Estimate, Status
from prism_ros.trace import FaceSample, TraceFrame

AnyEstimate = Estimate | Breathing
AnyStatus = Status | BreathingStatus


class Estimator(Protocol):
    """One measure of one person."""

    def add(self, frame: TraceFrame, sample: FaceSample) -> None: ...

    def resume(self, stamp_ns: int) -> None:
        """The person is back after being reported lost."""

    def estimate(self, blank: Any, min_confidence: float, heart_bpm: float) -> Any:
        """Fill in an estimate that has only its stamp, id and box. It is called once a second.

        `heart_bpm` is the person's recent heart rate, or NaN.
        """


@dataclass(frozen=True)
class Measure:
    key: str  # its field in a record
    name: str
    unit: str
    tolerance: float  # within which a rate counts as right
    estimates: Any  # their class
    statuses: Any  # an enum with at least OK, WARMING_UP, LOW_QUALITY, FACE_LOST and NOT_MEASURED
    raw_rate: Callable[[Any], float]  # an estimate's guess, whatever its status
    window_s: Callable[[PulseConfig], float]  # of a full window
    accepts: Callable[[TraceFrame, FaceSample, bool], bool]  # the flag: whether it runs already
    estimator: Callable[[PulseConfig], Estimator]
    unseen: Callable[[TraceFrame], Any]  # the status of somebody in view who gives it no samples


PULSE = Measure(
    key="pulse",
    name="heart rate",
    unit="bpm",
    tolerance=5.0,
    estimates=Estimate,
    statuses=Status,
    raw_rate=attrgetter("raw_bpm"),
    window_s=attrgetter("window_s"),
    accepts=PulseEstimator.accepts,
    estimator=PulseEstimator,
    unseen=lambda frame: Status.NO_COLOUR if is_grey(frame.background) else Status.NO_SKIN,
)
BREATHING = Measure(
    key="breathing",
    name="breathing rate",
    unit="breaths/min",
    tolerance=RIGHT_WITHIN_PER_MIN,
    estimates=Breathing,
    statuses=BreathingStatus,
    raw_rate=attrgetter("raw_breaths_per_min"),
    window_s=lambda config: WINDOW_S,
    accepts=BreathingEstimator.accepts,
    estimator=lambda config: BreathingEstimator(),
    unseen=lambda frame: BreathingStatus.NOT_MEASURED,
)
MEASURES = (PULSE, BREATHING)
PAPER_PULSE = replace(PULSE, estimator=lambda config: PaperEstimator(PaperConfig()))


def measure_of(status: AnyStatus) -> Measure:
    return next(measure for measure in MEASURES if isinstance(status, measure.statuses))


def raw_rate(estimate: AnyEstimate) -> float:
    return measure_of(estimate.status).raw_rate(estimate)


def is_ok(status: AnyStatus) -> bool:
    return status is type(status).OK


def is_answer(status: AnyStatus) -> bool:
    """A method without a quality test stands behind every rate that it gives."""
    return is_ok(status) or status is Status.UNCHECKED


def is_lost(status: AnyStatus) -> bool:
    return status is type(status).FACE_LOST


def is_measured(status: AnyStatus) -> bool:
    return status is not type(status).NOT_MEASURED


def status_of(statuses: Any, number: int, rate: float) -> Any:
    """A message's. That of a later release, or an OK with no rate, is taken as an unnamed doubt."""
    known = number in set(map(int, statuses)) and (number != statuses.OK or 0 < rate < 1000)
    return statuses(number) if known else statuses.LOW_QUALITY
