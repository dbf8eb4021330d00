"""Optical flow in a grid of cells, by Lucas and Kanade's least squares (IJCAI 1981).

The grid stays fixed to the image, so that the tracker's own jitter never reads as motion.
"""

from __future__ import annotations

import cv2
import numpy as np

from prism_ros.images.frame import Frame
from prism_ros.people.warping import Grid, Pose, affine, reduction_for, shrunk

BLUR_PX = 0.8  # keeps the gradients true over a shift of most of a pixel
LIGHT_PX = 7  # whatever is smoother than this is taken for light

_WARP = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP


class Flow:
    """Compares each frame with the one before, through `cells` that are centred on `pose`.

    Each cell is seen as a square of `cell_px` pixels a side.
    """

    def __init__(self, frame: Frame, pose: Pose, cells: Grid, cell_px: int = 8) -> None:
        self.pose, self.cells, self.size = pose, cells, (frame.width, frame.height)
        self.points = np.tensordot([1, 1j], cells.coordinates(), 1).ravel()  # the cells' centres
        view = self._view = Grid(
            cell_px * cells.columns, cell_px * cells.rows, cell_px * cells.px_per_width
        )
        largest = 1 << (min(self.size).bit_length() - 1)  # one shrunk pixel must fit in the image
        self._reduction = unit = min(reduction_for(pose, view), largest)
        # Fine cloth would alias if pixels were skipped, unless the face is very large.
        self._step = 1 if unit <= 8 else unit // 4
        half = complex(cells.columns + 0.8, cells.rows + 1) / cells.px_per_width / 2
        reach = np.array([half, -half, half.conjugate(), -half.conjugate()])  # with a margin
        corners = (pose.center + pose.axis * reach) / unit
        places, sides = np.floor([corners.real, corners.imag]), np.array(self.size) // unit
        first = np.clip(places.min(axis=1), 0, sides - 1).astype(int)
        last = np.clip(places.max(axis=1) + 1, first + 1, sides).astype(int)
        self._bounds = [unit * int(edge) for edge in (*first, *last)]
        stride = pose.axis / (view.px_per_width * unit)
        middle = pose.center / unit - complex(*first) - (0.5 + 0.5j)
        self._place = affine(stride, middle - stride * view.middle)
        self._blur = cv2.getGaussianKernel(7, BLUR_PX * max(abs(stride), 1), cv2.CV_32F)
        held = np.ones(tuple(last - first)[::-1], np.float32)
        inside = cv2.warpAffine(held, self._place, view[:2], None, _WARP)
        self._inside = cv2.erode(inside, np.ones((5, 5), np.uint8)) // 0.99
        self._last = self._detail(frame)

    def moments(self, frame: Frame) -> np.ndarray:
        """Each cell's normal equations (cells, 2, 3) for its shift since the last frame.

        The first two columns are its structure tensor, in squared grey levels per pose width.
        """
        last, self._last = self._last, self._detail(frame)
        mean, scale = (last + self._last) / 2, self._view.px_per_width / 2
        slopes = (cv2.Sobel(mean, -1, x, 1 - x, ksize=1, scale=scale) for x in (1, 0))
        terms = np.array([*slopes, last - self._last, mean]) * self._inside
        side = self._view.rows // self.cells.rows
        terms = terms.reshape(4, self.cells.rows, side, self.cells.columns, side)
        terms = self._terms = terms.transpose(1, 3, 0, 2, 4).reshape(len(self.points), 4, -1)
        sums = terms @ terms.swapaxes(1, 2) / side**2
        # Each cell has a gain of its own, so that a wavering lamp moves nothing.
        return sums[:, :2, :3] - sums[:, :2, 3:] * sums[:, 3:, :3] / (sums[:, 3:, 3:] + 1e-3)

    def residuals(self, cells: np.ndarray, shifts: np.ndarray) -> np.ndarray:
        """The last change (c, pixels) of `cells` (c,), less what their `shifts` (c, 2) explain."""
        terms = self._terms[cells]
        return terms[:, 2] - (np.float32(shifts[:, None]) @ terms[:, :2])[:, 0]

    def _detail(self, frame: Frame) -> np.ndarray:
        x0, y0, x1, y1 = self._bounds
        grey = shrunk(frame.grey(x0, y0, x1, y1, self._step), self._reduction // self._step)
        smooth = cv2.sepFilter2D(grey, cv2.CV_32F, self._blur, self._blur)
        view = cv2.warpAffine(
            smooth, self._place, self._view[:2], None, _WARP, cv2.BORDER_REPLICATE
        )
        return view - cv2.blur(view, (LIGHT_PX, LIGHT_PX))
