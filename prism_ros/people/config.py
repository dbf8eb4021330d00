"""Settings of the front end."""

from __future__ import annotations

from dataclasses import dataclass

from prism_ros.errors import InputError
from prism_ros.settings import Config, setting


@dataclass(frozen=True, kw_only=True)
class FaceConfig(Config):
    detector: str = setting(
        "yunet",
        "Face detector; yolo needs weights, and OpenCV's cascade stands in for a missing yunet",
        choices=("yunet", "yolo", "cascade"),
    )
    weights: str = setting("", "Path of the detector's weights; empty for the downloaded YuNet")
    device: str = setting("cpu", "Where yolo runs, such as cpu or cuda:0")
    roi: str = setting(
        "skin", "What is averaged: skin patches, or the whole face box", choices=("skin", "box")
    )
    max_faces: int = setting(4, "Most people measured at once, largest first", (1, 32))
    min_face_px: int = setting(
        40, "Width of the smallest face searched for; raise it for a faster search", (20, 1000)
    )
    breathing: bool = setting(True, "Follow each chest too, for the breathing rate")
    bodies: bool = setting(True, "Find bodies too, and so measure people whose face does not show")
    body_weights: str = setting(
        "", "A folder with MediaPipe Pose, or YOLO person or pose weights; empty for the download"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.detector == "yolo" and not self.weights:
            raise InputError(
                "detector yolo needs weights: the path of a YOLO face, person or pose model"
            )
