"""A camera image left in its own pixel format, of which only the regions asked for are converted.

A face covers a few percent of an image, so converting whole images would cost more than all the
rest of the front end.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cache
from typing import NamedTuple

import cv2
import numpy as np


class Frame(ABC):
    """An image that hands out regions [x0, x1) x [y0, y1), each cut to the image first.

    Results may be read-only views of the camera's buffer.
    """

    def __init__(self, width: int, height: int) -> None:
        self.width = width
        self.height = height

    def rgb(self, x0: int, y0: int, x1: int, y1: int, step: int = 1) -> np.ndarray:
        """Every `step`-th pixel as (h, w, 3) R, G, B: uint8, or uint16 from a 16-bit source."""
        rows, columns = _span(y0, y1, step, self.height), _span(x0, x1, step, self.width)
        if rows.start == rows.stop or columns.start == columns.stop:
            return np.empty((_count(rows), _count(columns), 3), np.uint8)
        return self._rgb(rows, columns)

    def picture(self, step: int = 1) -> np.ndarray:
        """Every `step`-th pixel of the whole image as uint8 (h, w, 3), to be shown."""
        pixels = self.rgb(0, 0, self.width, self.height, step)
        return pixels if pixels.dtype == np.uint8 else (pixels >> 8).astype(np.uint8)

    def grey(self, x0: int, y0: int, x1: int, y1: int, step: int = 1) -> np.ndarray:
        """Like `rgb`, the brightness (h, w) as uint8. The region must reach into the image."""
        grey = self._grey(_span(y0, y1, step, self.height), _span(x0, x1, step, self.width))
        return grey if grey.dtype == np.uint8 else (grey >> 8).astype(np.uint8)

    def halved(self, x0: int, y0: int, x1: int, y1: int) -> np.ndarray:
        """Like `rgb`, the mean of each 2x2 pixels. The bounds must be even and inside the image."""
        return _reduced(self.rgb(x0, y0, x1, y1), 2, 2)

    @abstractmethod
    def _rgb(self, rows: slice, columns: slice) -> np.ndarray: ...

    def _grey(self, rows: slice, columns: slice) -> np.ndarray:
        return cv2.cvtColor(self._rgb(rows, columns), cv2.COLOR_RGB2GRAY)


class StampedFrame(NamedTuple):
    """A frame, with the header of the message that it came in."""

    stamp_ns: int
    frame_id: str
    frame: Frame


class PackedFrame(Frame):
    """Interleaved pixels (h, w, 3 or 4) of 8 or 16 bits, in either byte order."""

    def __init__(self, pixels: np.ndarray, *, blue_first: bool) -> None:
        super().__init__(pixels.shape[1], pixels.shape[0])
        self._pixels = pixels
        self._blue_first = blue_first

    def _rgb(self, rows: slice, columns: slice) -> np.ndarray:
        region = _native(self._pixels[rows, columns])
        # OpenCV copies an array whose pixels are not adjacent, 3 to 30 times slower than these do.
        if columns.step > 1:
            order = (2, 1, 0) if self._blue_first else (0, 1, 2)
            return cv2.merge([region[..., channel] for channel in order])
        if region.shape[2] == 4:
            code = cv2.COLOR_BGRA2RGB if self._blue_first else cv2.COLOR_RGBA2RGB
            return cv2.cvtColor(region, code)
        return cv2.cvtColor(region, cv2.COLOR_BGR2RGB) if self._blue_first else region

    def _grey(self, rows: slice, columns: slice) -> np.ndarray:
        if columns.step > 1:  # green alone will do, and takes a third of the time to gather
            return np.ascontiguousarray(_native(self._pixels[rows, columns, 1]))
        code = cv2.COLOR_BGR2GRAY if self._blue_first else cv2.COLOR_RGB2GRAY
        return cv2.cvtColor(_native(self._pixels[rows, columns]), code)


class GreyFrame(Frame):
    """One channel (h, w) of 8 or 16 bits, which stands for all three."""

    def __init__(self, pixels: np.ndarray) -> None:
        super().__init__(pixels.shape[1], pixels.shape[0])
        self._pixels = pixels
        # Sensors of 10 to 14 bits often fill only the low ones of 16, and would look black.
        used = int(pixels[::8, ::8].max()).bit_length() if pixels.itemsize == 2 else 16
        self._shift = 16 - max(used + used % 2, 8) if used <= 14 else 0

    def _rgb(self, rows: slice, columns: slice) -> np.ndarray:
        return cv2.cvtColor(self._grey(rows, columns), cv2.COLOR_GRAY2RGB)

    def _grey(self, rows: slice, columns: slice) -> np.ndarray:
        region = np.ascontiguousarray(_native(self._pixels[rows, columns]))
        return np.minimum(region, 0xFFFF >> self._shift) << self._shift if self._shift else region


class BayerFrame(Frame):
    """A mosaic (h, w) whose top-left 2x2 cell, read row by row, is `pattern`, such as "rggb"."""

    # From this step on, reading one cell per pixel is cheaper than interpolating the region.
    _CELL_STEP = 4

    def __init__(self, mosaic: np.ndarray, pattern: str) -> None:
        super().__init__(mosaic.shape[1], mosaic.shape[0])
        self._mosaic = mosaic
        self._sites = [divmod(pattern.index(colour), 2) for colour in "rgb"]
        # OpenCV names a pattern by its second row, from the second column on.
        self._code = getattr(cv2, f"COLOR_Bayer{(pattern[3] + pattern[2]).upper()}2RGB")

    def _rgb(self, rows: slice, columns: slice) -> np.ndarray:
        if columns.step >= self._CELL_STEP:
            return cv2.merge([self._from_cells(rows, columns, site) for site in self._sites])
        # A margin gives the edge pixels their neighbours; an even origin keeps the pattern.
        top, left = max(rows.start - 2, 0) & ~1, max(columns.start - 2, 0) & ~1
        mosaic = _native(self._mosaic[top : rows.stop + 2, left : columns.stop + 2])
        return cv2.cvtColor(mosaic, self._code)[_shifted(rows, top), _shifted(columns, left)]

    def _from_cells(self, rows: slice, columns: slice, site: tuple[int, int]) -> np.ndarray:
        plane = self._mosaic[site[0] :: 2, site[1] :: 2]
        # An image of odd size ends in half a cell, which borrows from its neighbour.
        lines = plane[np.minimum(_half_indices(rows), len(plane) - 1)]
        return _native(lines.take(_half_indices(columns), axis=1, mode="clip"))


class YuvFrame(Frame):
    """8-bit planes: `y` (h, w), and `u` and `v` of half its width and of its height or half."""

    def __init__(
        self, y: np.ndarray, u: np.ndarray, v: np.ndarray, *, bt709: bool, full_range: bool
    ) -> None:
        super().__init__(y.shape[1], y.shape[0])
        self._y, self._u, self._v = y, u, v
        self._half_height = u.shape[0] < y.shape[0]
        self._matrix = _yuv_to_rgb(bt709, full_range)

    def halved(self, x0: int, y0: int, x1: int, y1: int) -> np.ndarray:
        columns = slice(x0 // 2, x1 // 2)
        chroma = [
            plane[y0 // 2 : y1 // 2, columns]
            if self._half_height
            else _reduced(plane[y0:y1, columns], 1, 2)
            for plane in (self._u, self._v)
        ]
        luma = _reduced(self._y[y0:y1, x0:x1], 2, 2)
        return cv2.transform(cv2.merge([luma, *chroma]), self._matrix)

    def _rgb(self, rows: slice, columns: slice) -> np.ndarray:
        chroma = [self._chroma(plane, rows, columns) for plane in (self._u, self._v)]
        return cv2.transform(cv2.merge([self._y[rows, columns], *chroma]), self._matrix)

    def _grey(self, rows: slice, columns: slice) -> np.ndarray:
        luma = self._y[rows, columns]
        return luma if luma.strides[1] == 1 else np.ascontiguousarray(luma)

    def _chroma(self, plane: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
        left = columns.start // 2
        plane = plane[:, left : (columns.stop + 1) // 2]
        plane = plane[_half_indices(rows)] if self._half_height else plane[rows]
        if columns.step == 1:
            doubled = cv2.resize(plane, None, fx=2, fy=1, interpolation=cv2.INTER_NEAREST)
            return doubled[:, _shifted(columns, 2 * left)]
        if columns.step % 2 == 0:
            return plane[:, :: columns.step // 2][:, : _count(columns)]
        return plane.take(_half_indices(columns) - left, axis=1)


@cache
def _yuv_to_rgb(bt709: bool, full_range: bool) -> np.ndarray:
    """The affine map (3, 4) from Y, U, V, 1 to R, G, B, by ITU-R BT.601 or BT.709."""
    red, blue = (0.2126, 0.0722) if bt709 else (0.299, 0.114)
    luma = np.array([red, 1 - red - blue, blue])
    u = (np.array([0, 0, 1]) - luma) / (2 * (1 - blue))
    v = (np.array([1, 0, 0]) - luma) / (2 * (1 - red))
    black, luma_span, chroma_span = (0, 255, 255) if full_range else (16, 219, 224)
    inverse = 255 * np.linalg.inv([luma_span * luma, chroma_span * u, chroma_span * v])
    return np.column_stack([inverse, -inverse @ [black, 128, 128]])


def _span(start: int, stop: int, step: int, size: int) -> slice:
    start = min(max(start, 0), size)
    return slice(start, min(max(stop, start), size), step)


def _count(span: slice) -> int:
    return len(range(span.start, span.stop, span.step))


def _shifted(span: slice, origin: int) -> slice:
    return slice(span.start - origin, span.stop - origin, span.step)


def _half_indices(span: slice) -> np.ndarray:
    """Indices of the span's pixels in a plane of half the resolution."""
    return np.arange(span.start, span.stop, span.step) >> 1


def _reduced(pixels: np.ndarray, across: int, down: int) -> np.ndarray:
    return cv2.resize(pixels, None, fx=1 / across, fy=1 / down, interpolation=cv2.INTER_AREA)


def _native(pixels: np.ndarray) -> np.ndarray:
    """OpenCV misreads the other byte order, and on ARM may fault on odd addresses."""
    if pixels.dtype.isnative and pixels.flags.aligned:
        return pixels
    return pixels.astype(np.uint16)
