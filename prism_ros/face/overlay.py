"""The debug image."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from prism_ros.face.frame import Frame
from prism_ros.face.pipeline import FacePipeline


class Reading(NamedTuple):
    """What the estimator last said of a face."""

    bpm: float  # NaN unless the status is OK
    status_name: str
    wave: np.ndarray  # shape (n,); may be empty


def draw(frame: Frame, pipeline: FacePipeline, readings: dict[int, Reading]) -> np.ndarray:
    return np.array(frame.rgb(0, 0, frame.width, frame.height), np.uint8)
