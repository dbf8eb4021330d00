"""A face detector from the user's own YOLO weights, run by ultralytics with its network use off."""

from __future__ import annotations

import os
import re
import tempfile
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from prism_ros.errors import InputError
from prism_ros.face.detection import Detection
from prism_ros.people.finding.weights import weights_file

# ultralytics reads these as it is imported.
_OFFLINE = {
    "YOLO_OFFLINE": "true",  # no look-up of public hosts, and hence no usage or crash reports
    "YOLO_AUTOINSTALL": "false",  # no pip install of the modules that a checkpoint names
    "YOLO_VERBOSE": "false",  # it logs to standard output, where results go
}
_FACE_CLASS = re.compile(r"(human[ _-]?)?faces?", re.IGNORECASE)
_SURE_KEYPOINT = 0.5


class YoloDetector:
    sure_score = 0.5

    def __init__(self, weights: str, device: str = "cpu") -> None:
        path = weights_file(weights)
        if path.suffix.lower() != ".pt":
            raise InputError(f"weights: {weights} is no .pt checkpoint; exports are not supported")
        self._model = _load(path)
        self._device = device
        if self._model.task not in ("detect", "pose", "segment"):
            raise InputError(f"weights: {path} is a {self._model.task} model, not a face detector")
        names = self._model.names
        self._classes = [number for number in names if _FACE_CLASS.fullmatch(names[number])]
        if not self._classes:
            listed = ", ".join(list(names.values())[:5]) + (", ..." if len(names) > 5 else "")
            raise InputError(f"weights: {path} has no class face, only {listed}; use a face model")
        try:
            self.detect(np.zeros((64, 64, 3), np.uint8))
        except Exception as error:  # each backend has its own kind
            raise InputError(f"yolo cannot run on device {device!r}: {_gist(error)}") from error
        import torch

        torch.set_num_threads(1)  # setting up the model raised it to nearly every core

    def detect(self, rgb: np.ndarray) -> list[Detection]:
        (result,) = self._model.predict(
            cv2.cvtColor(rgb, cv2.COLOR_RGB2BGR),
            imgsz=rgb.shape[:2],
            conf=self.sure_score / 2,
            classes=self._classes,
            device=self._device,
            verbose=False,
        )
        boxes = result.boxes.data.tolist()
        keypoints = (
            [[]] * len(boxes) if result.keypoints is None else result.keypoints.data.tolist()
        )
        return [
            Detection(left, top, right - left, bottom - top, score, _landmarks(np.array(points)))
            for (left, top, right, bottom, score, _), points in zip(boxes, keypoints, strict=False)
        ]


def _load(path: Path) -> Any:
    os.environ.update(_OFFLINE)
    try:
        from ultralytics import YOLO
    except Exception as error:  # absent, or a PyTorch and a torchvision that do not match
        raise InputError(
            f"detector yolo needs ultralytics ({_gist(error)}): "
            "in the prism_ros folder, run pip install '.[yolo]'"
        ) from error
    # ultralytics rewrites some paths (yolov5s.pt, any with a quote) and then looks for the result
    # online, even when told to stay offline. So it gets a link with a harmless name.
    with tempfile.TemporaryDirectory() as folder:
        link = Path(folder, "weights.pt")
        if "'" in folder:
            raise InputError(f"ultralytics cannot read from {folder}: set TMPDIR to a plain path")
        link.symlink_to(path.resolve())
        try:
            return YOLO(str(link))
        except Exception as error:  # unpickling raises anything
            if "YOLOv5" in str(error):
                raise InputError(
                    f"weights: {path} is from the original YOLOv5 or YOLOv5-face code, which "
                    "ultralytics cannot load; use a face model trained with ultralytics"
                ) from error
            cause = _gist(error).replace(str(link), path.name)
            raise InputError(f"weights: ultralytics cannot load {path}: {cause}") from error


def _landmarks(points: np.ndarray) -> np.ndarray | None:
    """Landmarks (5, 2) from keypoints (k, 2 or 3), if they are a face's usual five, all seen."""
    if len(points) != 5 or (points[:, 2:] < _SURE_KEYPOINT).any():
        return None
    # Models differ in whose left they mean.
    eyes, mouth = (pair[pair[:, 0].argsort()] for pair in (points[:2, :2], points[3:, :2]))
    return np.vstack([eyes, points[2, :2], mouth])


def _gist(error: Exception) -> str:
    return str(error).strip().partition("\n")[0] or type(error).__name__
