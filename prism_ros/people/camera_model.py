"""From a face's box to its position before a calibrated camera."""

from __future__ import annotations

import cmath
import math
from typing import Any, NamedTuple

import cv2
import numpy as np

from prism_ros.errors import InputError
from prism_ros.trace import Box

# On eleven real faces the eyes are 0.44 box widths apart (standard deviation 6.5%), and an adult's
# are 63 mm apart on average (Dodgson, Proc. SPIE 5291, 2004).
BOX_WIDTH_M = 0.143
RANGE_SD = 0.1  # as a share: that scatter, people's own sizes, and the turn of the head
CENTER_SD_M = 0.015  # across the line of sight: where on the face the box's centre falls

_POLYNOMIAL_MODELS = ("plumb_bob", "rational_polynomial")
_MOST_TERMS = 14  # of OpenCV's model, of which both are the first few
_FISHEYE_MODELS = ("equidistant", "fisheye")
_MOST_ERROR_PX = 1.0
_CRITERIA = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 100, 1e-4)


class Position(NamedTuple):
    """In the camera's optical frame: x right, y down, z forward."""

    point_m: np.ndarray  # (3,)
    covariance_m2: np.ndarray  # (3, 3)


class CameraModel:
    """The camera that a sensor_msgs/CameraInfo describes, for images of one size.

    Raises an InputError if the calibration is missing or is not for such images.
    """

    def __init__(self, info: Any, size: tuple[int, int], rectified: bool) -> None:
        matrix = np.reshape(info.p, (3, 4))[:, :3] if rectified else np.reshape(info.k, (3, 3))
        if not (np.isfinite(matrix).all() and matrix[0, 0] > 0 and matrix[1, 1] > 0):
            raise InputError("the camera is not calibrated")
        # The calibration is of the whole sensor. The image is a region of it, binned.
        binning = np.maximum([info.binning_x, info.binning_y], 1)
        roi = info.roi
        whole = (roi.width, roi.height) if roi.width and roi.height else (info.width, info.height)
        width, height = whole // binning
        if (width, height) != size:
            raise InputError(
                f"the calibration is for {width}x{height} images, not {size[0]}x{size[1]}"
            )
        self._focal_px = matrix.diagonal()[:2] / binning
        # A box counts from the image's corner, and a calibration from the first pixel's centre.
        self._center_px = (matrix[:2, 2] + 0.5 - (roi.x_offset, roi.y_offset)) / binning
        self._fisheye = not rectified and info.distortion_model in _FISHEYE_MODELS
        self._distortion = np.zeros(4) if rectified else _distortion(info)
        self._rectification = _rotation(info.r) if rectified else np.eye(3)

    def locate(self, box: Box, size_sd: float = RANGE_SD) -> Position | None:
        """Where a face is, or None if the lens model does not hold that far from the centre.

        `size_sd` is how unsure the box's width is, as a share.
        """
        half = cmath.rect(box.width / 2, box.roll_rad)
        points = complex(box.center_x, box.center_y) + half * np.array([0, 1, -1, 1j, -1j])
        rays = self._rays(np.column_stack([points.real, points.imag]))
        if rays is None:
            return None
        # A head is round, so the angle that it spans gives its range wherever it is in the view.
        # Two unit rays are a chord apart that is the head's width at a range of one.
        chord = math.sqrt(np.linalg.norm(rays[1] - rays[2]) * np.linalg.norm(rays[3] - rays[4]))
        if not chord > 0:
            return None
        range_m, along = BOX_WIDTH_M / chord, np.outer(rays[0], rays[0])
        # A guessed box is far less surely placed: by 9 cm for a body, and by 54 for a rectangle.
        across_m = CENTER_SD_M * (size_sd / RANGE_SD) ** 2
        covariance = (size_sd * range_m) ** 2 * along + across_m**2 * (np.eye(3) - along)
        return Position(range_m * rays[0], covariance)

    def _rays(self, pixels: np.ndarray) -> np.ndarray | None:
        """The unit vectors (n, 3) through pixels (n, 2)."""
        distorted = (pixels - self._center_px) / self._focal_px
        if self._fisheye:
            rays, error = _fisheye_rays(distorted, self._distortion)
        else:
            rays, error = _pinhole_rays(distorted, self._distortion)
        if not error * self._focal_px.max() < _MOST_ERROR_PX:  # also refuses NaN
            return None
        return rays @ self._rectification  # its inverse, for row vectors


def _pinhole_rays(distorted: np.ndarray, terms: np.ndarray) -> tuple[np.ndarray, float]:
    """Unit rays, and how far from `distorted` they project back."""
    eye, zero = np.eye(3), np.zeros(3)
    ideal = cv2.undistortPointsIter(distorted[:, None], eye, terms, eye, eye, _CRITERIA)[:, 0]
    rays = np.column_stack([ideal, np.ones(len(ideal))])
    again = cv2.projectPoints(rays, zero, zero, eye, terms)[0][:, 0]
    return rays / np.linalg.norm(rays, axis=1, keepdims=True), np.abs(again - distorted).max()


def _fisheye_rays(distorted: np.ndarray, terms: np.ndarray) -> tuple[np.ndarray, float]:
    """The same for Kannala and Brandt's model. OpenCV's inverse stops at 90 degrees."""
    k1, k2, k3, k4 = terms
    radius_of = np.polynomial.Polynomial([0, 1, 0, k1, 0, k2, 0, k3, 0, k4])
    angles = np.linspace(0, np.pi, 721)
    radii = radius_of(angles)
    rising = np.logical_and.accumulate(np.diff(radii, prepend=-1) > 0)
    radius, azimuth = np.hypot(*distorted.T), np.arctan2(distorted[:, 1], distorted[:, 0])
    angle = np.interp(radius, radii[rising], angles[rising])
    across = np.sin(angle)
    rays = np.column_stack([across * np.cos(azimuth), across * np.sin(azimuth), np.cos(angle)])
    return rays, np.abs(radius_of(angle) - radius).max()


def _distortion(info: Any) -> np.ndarray:
    terms, model = np.array(info.d, float), info.distortion_model
    if not terms.any():
        return np.zeros(4)
    if not np.isfinite(terms).all():
        raise InputError("the distortion's coefficients are not numbers")
    if model in _FISHEYE_MODELS and len(terms) >= 4 and not terms[4:].any():
        return terms[:4]  # some drivers pad them to five
    if model in _POLYNOMIAL_MODELS and len(terms) <= _MOST_TERMS:
        return np.pad(terms, (0, _MOST_TERMS - len(terms)))
    raise InputError(f"the distortion model {model!r} with {len(terms)} coefficients is unknown")


def _rotation(numbers: Any) -> np.ndarray:
    """R, which turns a stereo camera's frame into its rectified one. Others may leave it zero."""
    rotation = np.reshape(numbers, (3, 3))
    if not rotation.any():
        return np.eye(3)
    if not np.allclose(rotation @ rotation.T, np.eye(3), atol=0.01):
        raise InputError("the rectification matrix is not a rotation")
    return rotation
