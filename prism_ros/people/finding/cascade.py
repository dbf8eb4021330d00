"""The detector that needs no download: OpenCV's Haar cascade (Viola and Jones, CVPR 2001)."""

from __future__ import annotations

from pathlib import Path

import cv2
import numpy as np

from prism_ros.errors import InputError
from prism_ros.face.detection import Detection
from prism_ros.people.finding.model_files import weights_file

FILE_NAME = "haarcascade_frontalface_alt2.xml"
SYSTEM_FOLDER = "/usr/share/opencv4/haarcascades"  # of Debian's package opencv-data
GET_OPENCV = "pip install 'opencv-python-headless<5'"
SIZE_STEP = 1.1
WIDTH_SHARE, HEIGHT_SHARE = 0.78, 1.05  # of its square, which make the box that YuNet would give
EVEN_ODDS_HITS = 3  # it has no score, but a clear face is hit at many nearby places and sizes


class CascadeDetector:
    sure_score = 0.6

    def __init__(self, weights: str = "") -> None:
        if not hasattr(cv2, "CascadeClassifier"):
            raise InputError(f"this OpenCV ({cv2.__version__}) has no cascades: {GET_OPENCV}")
        path = weights_file(weights) if weights else _opencvs_own()
        self._cascade = cv2.CascadeClassifier()
        try:
            loaded = self._cascade.load(str(path))
        except cv2.error:
            loaded = False
        if not loaded:
            raise InputError(f"weights: {path} is no cascade; leave weights empty for OpenCV's own")

    def detect(self, rgb: np.ndarray) -> list[Detection]:
        grey = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)
        squares, hits = self._cascade.detectMultiScale2(grey, SIZE_STEP, minNeighbors=1)
        faces = []
        for x, y, side, _, count in np.column_stack([squares, hits]).tolist():
            width, height = WIDTH_SHARE * side, HEIGHT_SHARE * side
            left, top = x + (side - width) / 2, y + (side - height) / 2
            faces.append(Detection(left, top, width, height, count / (count + EVEN_ODDS_HITS)))
        return faces


def _opencvs_own() -> Path:
    folder = getattr(getattr(cv2, "data", None), "haarcascades", SYSTEM_FOLDER)
    if not Path(folder, FILE_NAME).is_file():
        raise InputError(
            f"this OpenCV ({cv2.__version__}) comes without {FILE_NAME}: "
            f"apt install opencv-data, or {GET_OPENCV}"
        )
    return Path(folder, FILE_NAME)
