"""Detectors from the user's own YOLO weights, run by ultralytics with its network use off."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from prism_ros.errors import InputError
from prism_ros.face.detection import Detection
from prism_ros.images.frame import Frame
from prism_ros.people.finding.model_files import weights_file
from prism_ros.people.finding.rectangles import LEAST_SIDE_PX
from prism_ros.people.finding.skeleton import HIP, SHOULDER, Skeleton, body_of
from prism_ros.people.regions import PersonDetection, Rectangle, Regions
from prism_ros.people.thumbnail import Thumbnail
from prism_ros.people.warping import Grid, Pose, Viewer, reduction_for

# ultralytics reads these as it is imported.
_OFFLINE = {
    "YOLO_OFFLINE": "true",  # no look-up of public hosts, and hence no usage or crash reports
    "YOLO_AUTOINSTALL": "false",  # no pip install of the modules that a checkpoint names
    "YOLO_VERBOSE": "false",  # it logs to standard output, where results go
}
_FACE_CLASS = re.compile(r"(human[ _-]?)?faces?", re.IGNORECASE)
_PERSON_CLASS = re.compile(r"persons?|people|humans?|pedestrians?|casualty", re.IGNORECASE)
_WHOLE = Grid(480, 480, 480)
BODY_STEP_S = 0.6  # four turns of the image then take less than a rectangle lasts
SURE_PERSON = 0.5
_SURE_KEYPOINT = 0.5


class YoloDetector:
    sure_score = 0.5

    def __init__(self, weights: str, device: str = "cpu") -> None:
        self._model = _Model(weights, device, _FACE_CLASS, "face")

    def detect(self, rgb: np.ndarray) -> list[Detection]:
        return [
            Detection(left, top, right - left, bottom - top, score, _landmarks(points))
            for (left, top, right, bottom, score), points in self._model(rgb, self.sure_score / 2)
        ]


class YoloBodies:
    """A finder that runs person or pose weights on the whole image, turned each time."""

    def __init__(self, weights: str, device: str = "cpu") -> None:
        self._model = _Model(weights, device, _PERSON_CLASS, "person")
        self._due_s, self._turn = 0.0, 0

    def find(
        self, frame: Frame, thumbnail: Thumbnail, known: Sequence[Regions], now_s: float
    ) -> Iterator[PersonDetection]:
        if now_s < self._due_s:
            return
        self._due_s, self._turn = now_s + BODY_STEP_S, self._turn + 1
        size = complex(frame.width, frame.height)
        view = Pose(size / 2, max(size.real, size.imag) * 1j ** (self._turn - 1))
        rgb = Viewer(frame, reduction_for(view, _WHOLE)).picture(view, _WHOLE)

        def in_image(x: Any, y: Any) -> Any:
            return view.to_image((x + 1j * y) / _WHOLE.rows - 0.5 - 0.5j)

        for (left, top, right, bottom, _), points in self._model(rgb, SURE_PERSON):
            first, last = in_image(left, top), in_image(right, bottom)
            if points.shape == (17, 3) and points[[*SHOULDER, *HIP], 2].min() > _SURE_KEYPOINT:
                skeleton = Skeleton(in_image(*points.T[:2]), points[:, 2])
                yield PersonDetection(now_s, body=body_of(skeleton, frame))
            else:
                sides = complex(abs((last - first).real), abs((last - first).imag))
                if min(sides.real, sides.imag) >= LEAST_SIDE_PX:
                    yield PersonDetection(now_s, rectangle=Rectangle((first + last) / 2, sides))


def finds_faces(weights: str) -> bool:
    """Whether weights are meant for faces. Those that know neither faces nor people count too."""
    names = _load(weights).names.values()
    return any(map(_FACE_CLASS.fullmatch, names)) or not any(map(_PERSON_CLASS.fullmatch, names))


class _Model:
    def __init__(self, weights: str, device: str, wanted: re.Pattern[str], subject: str) -> None:
        self._model, self._device = _load(weights), device
        if self._model.task not in ("detect", "pose", "segment"):
            raise InputError(
                f"weights: {weights} is a {self._model.task} model, not a {subject} detector"
            )
        names = self._model.names
        self._classes = [number for number in names if wanted.fullmatch(names[number])]
        if not self._classes:
            listed = ", ".join(list(names.values())[:5]) + (", ..." if len(names) > 5 else "")
            raise InputError(
                f"weights: {weights} has no class {subject}, only {listed}; use a {subject} model"
            )
        try:
            self(np.zeros((64, 64, 3), np.uint8), 0.5)
        except Exception as error:  # each backend has its own kind
            raise InputError(f"yolo cannot run on device {device!r}: {_gist(error)}") from error
        import torch

        torch.set_num_threads(1)  # setting up the model raised it to nearly every core

    def __call__(self, rgb: np.ndarray, least_score: float) -> list[tuple[list[float], np.ndarray]]:
        """Each box's left, top, right, bottom and score, with its keypoints (k, 2 or 3)."""
        (result,) = self._model.predict(
            cv2.cvtColor(rgb, cv2.COLOR_RGB2BGR),
            imgsz=rgb.shape[:2],
            conf=least_score,
            classes=self._classes,
            device=self._device,
            verbose=False,
        )
        boxes = result.boxes.data.tolist()
        keypoints = (
            [[]] * len(boxes) if result.keypoints is None else result.keypoints.data.tolist()
        )
        return [(box[:5], np.array(points)) for box, points in zip(boxes, keypoints, strict=False)]


def _load(weights: str) -> Any:
    path = weights_file(weights)
    if path.suffix.lower() != ".pt":
        raise InputError(f"weights: {weights} is no .pt checkpoint; exports are not supported")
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
