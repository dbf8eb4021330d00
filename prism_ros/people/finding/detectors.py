"""The detector that the settings ask for."""

from __future__ import annotations

import logging
from collections.abc import Callable

from prism_ros.face.detection import Detector
from prism_ros.people.config import FaceConfig
from prism_ros.people.finding import yunet_model
from prism_ros.people.finding.cascade import CascadeDetector
from prism_ros.people.finding.yunet import YuNetDetector

_log = logging.getLogger(__name__)


def make_detector(config: FaceConfig, warn: Callable[[str], object] = _log.warning) -> Detector:
    """Nothing is downloaded: without YuNet's weights the cascade serves, and `warn` is told."""
    if config.detector == "yolo":
        from prism_ros.people.finding.yolo import YoloDetector

        return YoloDetector(config.weights, config.device)
    if config.detector == "cascade":
        return CascadeDetector(config.weights)
    if weights := config.weights or yunet_model.find():
        return YuNetDetector(str(weights))
    warn(f"YuNet is not installed. {yunet_model.WITHOUT_YUNET}")
    return CascadeDetector()
