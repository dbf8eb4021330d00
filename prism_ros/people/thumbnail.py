"""A sparse sample of a whole frame, which is cheap enough to read from every one."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from prism_ros.images.frame import Frame
from prism_ros.people.warping import as_levels

THUMBNAIL_PX = 3000  # enough that the mean's noise is a tenth of a faint pulse
HEAD_WIDTHS = 1.15  # how far from a face's centre its hair may reach


class Thumbnail:
    def __init__(self, frame: Frame) -> None:
        # Even steps are the cheapest to read from subsampled colour.
        step = 2 * max(1, round(math.sqrt(frame.width * frame.height / THUMBNAIL_PX) / 2))
        self.rgb = as_levels(frame.rgb(0, 0, frame.width, frame.height, step))  # (h, w, 3)
        self.points = _points(self.rgb.shape[:2], step)  # in the image, complex (h, w)


def on_person(points: np.ndarray) -> np.ndarray:
    """Head with hair and ears, then shoulders and trunk; the points are in face coordinates."""
    across, down = abs(points.real), points.imag
    return (down > -HEAD_WIDTHS) & (across < np.clip(0.85 + 2.5 * (down - 0.55), 0.85, 2.0))


@lru_cache(maxsize=4)
def _points(shape: tuple[int, int], step: int) -> np.ndarray:
    down, across = np.indices(shape) * step
    return np.array(across + 1j * down, np.complex64)
