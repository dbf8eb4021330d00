"""Weighted mean colours whose weights can change without a step in the result."""

from __future__ import annotations

import math

import cv2
import numpy as np

from prism_ros.people.sampling.skin import Cells

FORGET_S = 20.0  # spreads a change so thinly that under 2% of it reaches the pulse band


class ContinuousMeans:
    """A change of region moves a mean by far more than the pulse does, so it is divided out."""

    def __init__(self, weights: np.ndarray, cells: Cells | None = None) -> None:
        """`weights` is (h, w), not negative. The regions are the whole, and then any `cells`."""
        self._cells = cells
        self._set(weights)
        self._excess = np.zeros_like(self._totals)

    def read(self, pixels: np.ndarray, elapsed_s: float) -> np.ndarray:
        """Return each region's colour, float32 (regions, 3), from float32 pixels (..., 3)."""
        self._excess *= math.exp(-elapsed_s / FORGET_S)
        means = self._means(pixels)
        mended = means + means * self._excess
        if mended.max() > 255:  # held at white, a colour would show nothing and seem frozen
            self._excess[mended.max(axis=1) > 255] = 0
            mended = np.minimum(means + means * self._excess, 255)
        return mended

    def reweigh(self, weights: np.ndarray, before: np.ndarray, after: np.ndarray) -> None:
        """Change the weights. `before` and `after` are one frame's pixels, as each reads them."""
        reported = self._means(before) * (1 + self._excess)
        self._set(weights)
        # The limits keep the level true enough to tell dark from bright.
        self._excess = np.clip((reported + 1e-3) / (self._means(after) + 1e-3) - 1, -0.5, 1.0)

    @property
    def areas_px(self) -> np.ndarray:
        """Each region's sum of weights, (regions,)."""
        return self._totals[:, 0]

    def _set(self, weights: np.ndarray) -> None:
        self._weights = cv2.merge([weights.astype(np.float32)] * 3)
        self._totals = self._sums(self._weights) + np.float32(1e-12)

    def _means(self, pixels: np.ndarray) -> np.ndarray:
        return self._sums(self._weights * pixels) / self._totals

    def _sums(self, values: np.ndarray) -> np.ndarray:
        """From (h, w, 3) to (regions, 3). Cells are separable, so rows are summed first."""
        whole = np.array([cv2.sumElems(values)[:3]], np.float32)
        if self._cells is None:
            return whole
        rows, columns = self._cells
        bands = (rows @ values.reshape(len(values), -1)).reshape(len(rows), -1, 3)
        return np.concatenate([whole, (columns @ bands).reshape(-1, 3)])
