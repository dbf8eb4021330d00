"""The live breathing estimator for a whole stream."""

from __future__ import annotations

from prism_ros.breathing.estimator import ChestEstimator
from prism_ros.breathing.result import Breathing
from prism_ros.settings import Setting
from prism_ros.signals.monitor import Estimator, Monitor
from prism_ros.trace import FaceSample, TraceFrame

_MIN_CONFIDENCE = Setting("min_confidence", 0.9, "Least confidence for the status OK.", (0.5, 1.0))


class BreathingMonitor(Monitor[Breathing]):
    """Takes frames in order and gives one breathing rate per face per second of their stamps.

    It says nothing of a face whose frames carry no chest samples at all.
    """

    def __init__(self, min_confidence: float = _MIN_CONFIDENCE.default) -> None:
        self.min_confidence: float = _MIN_CONFIDENCE.checked(min_confidence)
        super().__init__()

    def _new_face(self, face_id: int) -> Estimator[Breathing]:
        return ChestEstimator(face_id)

    def _usable(self, frame: TraceFrame, sample: FaceSample) -> bool:
        face_id = sample.face_id
        return face_id in self._faces or any(chest.face_id == face_id for chest in frame.chests)

    def _least_confidence(self) -> float:
        return self.min_confidence
