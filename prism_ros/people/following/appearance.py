"""What a head and shoulders look like, whatever the light on them.

A descriptor is a histogram of oriented gradients (Dalal and Triggs, CVPR 2005) of log brightness
and hue. A lamp only adds a smooth field to those, which a high-pass filter removes. It serves to
notice a change of person, recognises nobody, and ends with its track.
"""

from __future__ import annotations

import cv2
import numpy as np

from prism_ros.images.frame import Frame
from prism_ros.people.warping import Grid, Pose, Viewer, reduction_for

CELLS = Grid(14, 18, 6)
CELL_PX = 4
LIGHT_PX = 21  # whatever is smoother than this is taken for light
HUE_WEIGHT = 1.3
FACE_LEEWAY = 2.0  # a face changes more than its surroundings do
FAINT = 0.03  # a gradient that is mostly noise, and is not raised to the strength of the others
TOLERANCE = 0.05  # the squared distance between two cells' histograms at which they agree by 1/e

_VIEW = Grid(CELL_PX * CELLS.columns, CELL_PX * CELLS.rows, CELL_PX * CELLS.px_per_width)
_X, _Y = CELLS.coordinates()
# The wall is left out: all who stand there share it, and whoever walks on leaves it behind.
_HEAD = np.hypot(_X / 0.7, (_Y + 0.12) / 0.95) < 1
_SHOULDERS = (_Y > 0.7) & (abs(_X) < 0.3 + 1.5 * (_Y - 0.7))
_PERSON = np.flatnonzero(_HEAD | _SHOULDERS)
_POINTS = (_X + 1j * _Y).ravel()[_PERSON]
_FACE = np.hypot(_POINTS.real / 0.42, _POINTS.imag / 0.55) < 1
# A turn or a grimace moves each cell by up to two. These are those places, (25, cells).
_SHIFTS = np.indices((5, 5)).reshape(2, -1, 1) - 2
_NEAR = np.ravel_multi_index(
    tuple(_SHIFTS + np.array(np.divmod(_PERSON, CELLS.columns))[:, None]), _X.shape, mode="clip"
)
_PAIRS = _NEAR + _X.size * np.arange(len(_PERSON))
_OPPONENT = np.array(
    [[1 / 3, 1 / 3, 1 / 3], [HUE_WEIGHT, -HUE_WEIGHT, 0], [0, -HUE_WEIGHT, HUE_WEIGHT]], np.float32
)
_POOL = cv2.getGaussianKernel(5, 1.3, cv2.CV_32F)


class Descriptor:
    def __init__(self, frame: Frame, pose: Pose) -> None:
        rgb = Viewer(frame, reduction_for(pose, _VIEW), most_averaged=2).view(pose, _VIEW)
        shadow = 0.08 * cv2.mean(rgb)[1] + 4  # so that noise in dark hair counts little
        colours = cv2.transform(cv2.log(rgb + np.float32(shadow)), _OPPONENT)
        detail = cv2.GaussianBlur(colours, (5, 5), 0.8) - cv2.blur(colours, (LIGHT_PX, LIGHT_PX))
        slopes = [cv2.Sobel(detail, -1, x, 1 - x, ksize=1) for x in (0, 1)]
        # With only four directions, each bin is the positive part of one derivative.
        parts = [np.maximum(part, 0) for slope in slopes for part in (slope, -slope)]
        bins = np.dstack([_pooled(part) for part in parts]).reshape(-1, 12)
        energies = np.einsum("ij,ij->i", bins, bins)
        norms = (energies + energies[_PERSON].mean()) / 2 + FAINT**2
        self._bins, self._energies = bins / np.sqrt(norms)[:, None], energies / norms
        points = pose.center + pose.axis * _POINTS
        x, y = points.real, points.imag
        self._inside = (x > 0) & (x < frame.width) & (y > 0) & (y < frame.height)

    def similarity(self, other: Descriptor) -> float:
        """The share of cells, 0-1, that the other has too, within a third of a face's width."""
        shared = self._inside & other._inside
        if 4 * shared.sum() <= other._inside.sum():
            return 0.0
        products = (self._bins[_PERSON] @ other._bins.T).take(_PAIRS)
        distances = (other._energies[_NEAR] - 2 * products).min(axis=0) + self._energies[_PERSON]
        agreement = np.exp(distances / -TOLERANCE)
        # The face counts apart, so that hair and shoulders cannot vouch for a hand before it.
        face, whole = agreement[shared & _FACE], agreement[shared].mean()
        return float(min(whole, FACE_LEEWAY * face.mean()) if len(face) else whole)


def _pooled(values: np.ndarray) -> np.ndarray:
    halved = cv2.resize(values, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    smooth = cv2.sepFilter2D(halved, -1, _POOL, _POOL)
    return cv2.resize(smooth, CELLS[:2], interpolation=cv2.INTER_AREA)
