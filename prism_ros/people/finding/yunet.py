"""The default detector: YuNet (Wu, Peng and Yu, Machine Intelligence Research 2023)."""

from __future__ import annotations

import cv2
import numpy as np

from prism_ros.errors import InputError
from prism_ros.face.detection import Detection
from prism_ros.people.finding import yunet_model
from prism_ros.people.finding.model_files import weights_file

MOST_NETWORKS = 16  # more than one camera needs; each holds a few megabytes


class YuNetDetector:
    sure_score = 0.75

    def __init__(self, weights: str = "") -> None:
        if not hasattr(cv2, "FaceDetectorYN"):
            raise InputError(f"YuNet needs OpenCV 4.8 or later, not {cv2.__version__}")
        path = weights_file(weights) if weights else yunet_model.find()
        if path is None:
            raise InputError(f"YuNet's weights are missing: {yunet_model.HOW_TO_GET}")
        self._weights = str(path)
        # A network for each input size, since resizing one costs as much as a close-up look.
        self._networks: dict[tuple[int, int], cv2.FaceDetectorYN] = {}
        try:
            self.detect(np.zeros((64, 64, 3), np.uint8))
        except cv2.error as error:
            raise InputError(
                f"OpenCV {cv2.__version__} cannot run {self._weights} as YuNet: "
                f"it takes OpenCV 4.8 or later and {yunet_model.FILE_NAME}"
            ) from error

    def detect(self, rgb: np.ndarray) -> list[Detection]:
        size = (rgb.shape[1], rgb.shape[0])
        if size not in self._networks:
            if len(self._networks) >= MOST_NETWORKS:
                self._networks.clear()
            self._networks[size] = cv2.FaceDetectorYN.create(
                self._weights, "", size, self.sure_score / 2
            )
        rows = self._networks[size].detect(cv2.cvtColor(rgb, cv2.COLOR_RGB2BGR))[1]
        if rows is None:
            return []
        return [
            Detection(row[0], row[1], row[2], row[3], row[14], np.reshape(row[4:14], (5, 2)))
            for row in rows.tolist()
        ]
