"""The detectors that the settings ask for."""

from __future__ import annotations

import logging
from collections.abc import Callable
from copy import copy

from prism_ros.face.detection import Detector
from prism_ros.people.config import FaceConfig
from prism_ros.people.finding import pose_model, yunet_model
from prism_ros.people.finding.blazepose import BlazePose
from prism_ros.people.finding.body_search import BodyFinder
from prism_ros.people.finding.cascade import CascadeDetector
from prism_ros.people.finding.yunet import YuNetDetector
from prism_ros.people.regions import Finder

_log = logging.getLogger(__name__)


Warn = Callable[[str], object]


def make_detector(config: FaceConfig, warn: Warn = _log.warning) -> Detector:
    """Nothing is downloaded: without YuNet's weights the cascade serves, and `warn` is told."""
    weights = config.weights
    if config.detector == "yolo":
        from prism_ros.people.finding.yolo import YoloDetector, finds_faces

        if finds_faces(weights):
            return YoloDetector(weights, config.device)
        weights = ""  # they are for bodies
    if config.detector == "cascade":
        return CascadeDetector(weights)
    if found := weights or yunet_model.find():
        return YuNetDetector(str(found))
    warn(f"YuNet is not installed. {yunet_model.WITHOUT_YUNET}")
    return CascadeDetector()


def body_finders(config: FaceConfig, warn: Warn = _log.warning) -> Callable[[], list[Finder]]:
    """What makes a new body finder, or none. If the default one is missing, `warn` is told."""
    own = config.body_weights
    if config.bodies and (config.detector == "yolo" or own.lower().endswith(".pt")):
        from prism_ros.people.finding.yolo import YoloBodies, finds_faces

        if own.lower().endswith(".pt") or not (own or finds_faces(config.weights)):
            unused = YoloBodies(own or config.weights, config.device)
            return lambda: [copy(unused)]  # the copies share the weights
    if not config.bodies:
        return list
    paths = pose_model.in_folder(own) if own else pose_model.find()
    try:
        if paths:
            model = BlazePose(*paths)
            return lambda: [BodyFinder(model)]
        cause, mend = "MediaPipe Pose is not installed", pose_model.GET_FILES
    except ImportError as error:
        cause, mend = f"LiteRT cannot be imported ({error})", pose_model.GET_RUNTIME
    warn(f"{cause}. {pose_model.WITHOUT_BODIES} {mend}")
    return list
