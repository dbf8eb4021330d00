"""What a face detector must do."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np


class Detection(NamedTuple):
    """A face in the pixels of the image that the detector was given."""

    left: float
    top: float
    width: float
    height: float
    score: float  # 0-1
    # Shape (5, 2), x and y: the eyes, the nose tip, the mouth's corners; each pair left to right
    # on screen. None from a detector that gives only boxes.
    landmarks: np.ndarray | None = None


class Detector(Protocol):
    """Finds roughly upright faces. The caller scales, turns and tiles the camera's image."""

    sure_score: float  # what a clear, upright face scores at least; it starts a track

    def detect(self, rgb: np.ndarray) -> list[Detection]:
        """Return the faces that score over about half of `sure_score`.

        `rgb` is uint8, (h, w, 3), each side a multiple of 32 from 64 to 320, and is meant to be
        used at that size. The faces of interest are 16 px wide or more.
        """
