"""The live pulse estimator for a whole stream."""

from __future__ import annotations

from prism_ros.pulse.config import PulseConfig
from prism_ros.pulse.estimator import FaceEstimator
from prism_ros.pulse.history import MAX_MAGNITUDE
from prism_ros.pulse.result import Estimate
from prism_ros.signals.monitor import Estimator, Monitor
from prism_ros.trace import FaceSample, TraceFrame


class PulseMonitor(Monitor[Estimate]):
    """Takes frames in order and gives one heart rate per face per second of their stamps."""

    def __init__(self, config: PulseConfig | None = None) -> None:
        self.config = config or PulseConfig()
        super().__init__()

    def _new_face(self, face_id: int) -> Estimator[Estimate]:
        return FaceEstimator(face_id, self.config)

    def _usable(self, frame: TraceFrame, sample: FaceSample) -> bool:
        return all(0 <= level < MAX_MAGNITUDE for level in sample.rgb)  # also refuses NaN

    def _least_confidence(self) -> float:
        return self.config.min_confidence
