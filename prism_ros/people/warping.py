"""Upright, scaled views of a part of a frame.

Points are complex numbers, x + iy, so that one product both turns and scales them.
"""

from __future__ import annotations

import cmath
import math
from functools import lru_cache
from typing import NamedTuple, TypeVar

import cv2
import numpy as np

from prism_ros.images.frame import Frame

Points = TypeVar("Points", complex, np.ndarray)


class Pose(NamedTuple):
    """Where a region is. In its own coordinates its centre is 0 and its width is 1."""

    center: complex  # image pixel (0, 0) reaches from 0 to 1 + 1j
    axis: complex  # from one side of the region to the other

    @property
    def width(self) -> float:
        return abs(self.axis)

    def to_image(self, point: Points) -> Points:
        return self.center + self.axis * point

    def to_local(self, point: complex) -> complex:
        return (point - self.center) / self.axis

    def moved(self, shift: complex, factor: complex = 1) -> Pose:
        """Shift in the region's own coordinates, then scale and turn about the new centre."""
        return Pose(self.to_image(shift), self.axis * factor)

    def turned(self, degrees: float) -> Pose:
        return self.moved(0, cmath.rect(1, math.radians(degrees)))


class Grid(NamedTuple):
    """The pixels of a view, centred on a pose."""

    columns: int
    rows: int
    px_per_width: float

    def coordinates(self) -> np.ndarray:
        """Each pixel's x and y in face coordinates, float32 (2, rows, columns)."""
        down, across = np.indices((self.rows, self.columns), np.float32)
        return np.array([across - self.middle.real, down - self.middle.imag]) / self.px_per_width

    @property
    def middle(self) -> complex:
        return complex(self.columns - 1, self.rows - 1) / 2


CHIP = Grid(36, 48, 36)  # the face's box, as it is tracked and sampled
_CHIP_XY = CHIP.coordinates()
_WARP = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP


def reduction_for(pose: Pose, grid: Grid) -> int:
    """The power of two to shrink the image by, so that a view skips none of the pixels left."""
    return 1 << max(0, math.floor(math.log2(1.15 * pose.width / grid.px_per_width)))


class Viewer:
    """Cuts views from a frame that is shrunk by averaging, converting only what they cover."""

    def __init__(self, frame: Frame, reduction: int, most_averaged: int = 4) -> None:
        self.frame = frame
        # At least one shrunk pixel must fit in the image.
        self._reduction = min(reduction, 1 << (min(frame.width, frame.height).bit_length() - 1))
        self.step = max(1, self._reduction // most_averaged)
        self._bounds = (0, 0, 0, 0)  # of the pixels held, in shrunk pixels
        self._pixels: np.ndarray = np.zeros((1, 1, 3), np.float32)

    def view(self, pose: Pose, grid: Grid) -> np.ndarray:
        """Return float32 (rows, columns, 3) on a 0-255 scale. The image's edge is drawn out."""
        place = self._place(pose, grid)
        if self._pixels.dtype != np.float32:
            self._pixels = as_levels(self._pixels)
        return cv2.warpAffine(self._pixels, place, grid[:2], None, _WARP, cv2.BORDER_REPLICATE)

    def picture(self, pose: Pose, grid: Grid, beyond: float | None = None) -> np.ndarray:
        """A view as uint8, by default on grey: streaks or black would disguise a cut face."""
        place = self._place(pose, grid)
        pixels = self._pixels
        if pixels.dtype == np.uint16:
            pixels = cv2.convertScaleAbs(pixels, alpha=1 / 257)
        grey = (cv2.mean(pixels)[1] if beyond is None else beyond,) * 3
        picture = cv2.warpAffine(pixels, place, grid[:2], None, _WARP, cv2.BORDER_CONSTANT, grey)
        return picture.astype(np.uint8, copy=False)

    def visible(self, pose: Pose) -> np.ndarray | None:
        """How far inside the image each pixel of a chip is, 0-1 (rows, columns); None if all."""
        half = complex(self.frame.width, self.frame.height) / 2
        offset = pose.center - half
        room = half - _reach(pose.axis / CHIP.px_per_width, CHIP)
        if abs(offset.real) <= room.real and abs(offset.imag) <= room.imag:
            return None
        unit = self._reduction  # coarse, so that a calm face keeps getting the same answer
        return _visible(_rounded(offset, unit), _rounded(pose.axis, unit), half)

    def _place(self, pose: Pose, grid: Grid) -> np.ndarray:
        """Hold the pixels under a view, and return the map (2, 3) from it to them."""
        stride = pose.axis / (grid.px_per_width * self._reduction)
        first_center = (self._reduction - self.step + 1) * (0.5 + 0.5j)
        center = (pose.center - first_center) / self._reduction
        self._hold(center, _reach(stride, grid))
        return affine(stride, center - stride * grid.middle - complex(*self._bounds[:2]))

    def _hold(self, center: complex, reach: complex) -> None:
        x0, y0, x1, y1 = self._covering(center, reach + 1 + 1j)
        left, top, right, bottom = self._bounds
        if left <= x0 and top <= y0 and x1 <= right and y1 <= bottom:
            return
        # The margin serves the next views, which are usually close by.
        self._bounds = self._covering(center, reach + 4 + 4j)
        x0, y0, x1, y1 = (edge * self._reduction for edge in self._bounds)
        if self.step == 1 < self._reduction:
            pixels, reduction = self.frame.halved(x0, y0, x1, y1), 2
        else:
            pixels, reduction = self.frame.rgb(x0, y0, x1, y1, self.step), self.step
        self._pixels = shrunk(pixels, self._reduction // reduction)

    def _covering(self, center: complex, reach: complex) -> tuple[int, int, int, int]:
        """Bounds on a grid fixed to the image, never empty, so that edges do not shimmer."""
        columns = self.frame.width // self._reduction
        rows = self.frame.height // self._reduction
        low, high = center - reach, center + reach
        x0 = min(max(int(low.real), 0), columns - 1)
        y0 = min(max(int(low.imag), 0), rows - 1)
        x1 = min(max(int(high.real), x0) + 1, columns)
        y1 = min(max(int(high.imag), y0) + 1, rows)
        return x0, y0, x1, y1


def affine(factor: complex, shift: complex) -> np.ndarray:
    """The map from z to factor * z + shift, as OpenCV takes it: (2, 3)."""
    return np.array(
        ((factor.real, -factor.imag, shift.real), (factor.imag, factor.real, shift.imag))
    )


def shrunk(pixels: np.ndarray, factor: int) -> np.ndarray:
    """Average an image down by a power of two."""
    for _ in range(factor.bit_length() - 1):  # OpenCV halves ten times faster than it quarters
        pixels = cv2.resize(pixels, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    return pixels


def as_levels(pixels: np.ndarray) -> np.ndarray:
    """Convert 8 or 16-bit pixels to float32 on a 0-255 scale."""
    levels = pixels.astype(np.float32)
    return levels if pixels.dtype == np.uint8 else levels / np.float32(257)


def ramp(value: np.ndarray, zero_at: float, one_at: float) -> np.ndarray:
    """A soft threshold: 0 up to `zero_at`, 1 from `one_at` on, in either direction."""
    return np.minimum(np.maximum((value - zero_at) / (one_at - zero_at), 0), 1)


@lru_cache(maxsize=32)
def _visible(offset: complex, axis: complex, half: complex) -> np.ndarray:
    points = offset + axis * (_CHIP_XY[0] + 1j * _CHIP_XY[1])
    inside_px = np.minimum(half.real - abs(points.real), half.imag - abs(points.imag))
    return ramp(inside_px, 0, 2 * abs(axis) / CHIP.px_per_width + 1).astype(np.float32)


def _rounded(point: complex, unit: int) -> complex:
    return complex(round(point.real / unit), round(point.imag / unit)) * unit


def _reach(stride: complex, grid: Grid) -> complex:
    """Half the width and height of the upright box around a turned view."""
    cos, sin = abs(stride.real), abs(stride.imag)
    return complex(cos * grid.columns + sin * grid.rows, sin * grid.columns + cos * grid.rows) / 2
