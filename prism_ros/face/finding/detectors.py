"""The detector that the settings ask for."""

from __future__ import annotations

from prism_ros.face.config import FaceConfig
from prism_ros.face.detection import Detector
from prism_ros.face.finding.yunet import YuNetDetector


def make_detector(config: FaceConfig) -> Detector:
    if config.detector == "yolo":
        from prism_ros.face.finding.yolo import YoloDetector

        return YoloDetector(config.weights, config.device)
    return YuNetDetector(config.weights)
