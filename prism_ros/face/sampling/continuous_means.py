"""Weighted mean colours whose weights can change without a step in the result."""

from __future__ import annotations

import math

import numpy as np

FORGET_S = 20.0  # spreads a change so thinly that under 2% of it reaches the pulse band


class ContinuousMeans:
    """A change of region moves a mean by far more than the pulse does, so it is divided out."""

    def __init__(self, weights: np.ndarray) -> None:
        """`weights` is (regions, pixels), not negative."""
        self._weights = _normalised(weights)
        self._excess = np.zeros((len(weights), 3), np.float32)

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
        self._weights = _normalised(weights)
        # The limits keep the level true enough to tell dark from bright.
        self._excess = np.clip((reported + 1e-3) / (self._means(after) + 1e-3) - 1, -0.5, 1.0)

    def _means(self, pixels: np.ndarray) -> np.ndarray:
        return self._weights @ pixels.reshape(-1, 3)


def _normalised(weights: np.ndarray) -> np.ndarray:
    return (weights / (weights.sum(axis=1, keepdims=True) + 1e-12)).astype(np.float32)
