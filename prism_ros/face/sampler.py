"""One face's colours, frame by frame."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from prism_ros.face import skin
from prism_ros.face.steady import SteadyMeans
from prism_ros.face.view import CHIP

LEAST_VISIBLE = 0.2  # of a patch; with less inside the image it has no colour


class Chip(NamedTuple):
    """A face's box in one frame."""

    rgb: np.ndarray  # (rows, columns, 3)
    visible: np.ndarray | None  # (rows, columns), 0-1; None if it is all inside the image


class Colours(NamedTuple):
    means: np.ndarray  # (1 + patches, 3): the whole, then each patch
    area_widths2: float  # averaged, in squared face widths
    clipped: float


class Sampler:
    def __init__(self, roi: str, chip: Chip, landmarks: np.ndarray) -> None:
        self._skin_only = roi == "skin"
        self._choose(chip, landmarks)
        self._means = SteadyMeans(self._weights(chip))

    @property
    def region(self) -> np.ndarray:
        """Each pixel's weight in the whole, 0-1 (rows, columns)."""
        return self._regions[0].reshape(CHIP.rows, CHIP.columns)

    def read(self, chip: Chip, elapsed_s: float) -> Colours:
        if chip.visible is not None or self._cut:
            self._means.reweigh(self._weights(chip), chip.rgb, chip.rgb)
        means = self._means.read(chip.rgb, elapsed_s)
        if self._cut:
            means[self._areas <= LEAST_VISIBLE * self._regions.sum(axis=1)] = np.nan
        clipped = float(self._outline @ skin.clipped(chip.rgb).ravel())
        return Colours(means, float(self._areas[0]) / CHIP.px_per_width**2, min(clipped, 1.0))

    def refresh(self, before: Chip, after: Chip, landmarks: np.ndarray) -> None:
        """Choose the skin anew, given one frame as it was cut so far and as it is from now on."""
        self._choose(after, landmarks)
        self._means.reweigh(self._weights(after), before.rgb, after.rgb)

    def _choose(self, chip: Chip, landmarks: np.ndarray) -> None:
        patches = skin.skin_patches(landmarks) if self._skin_only else skin.box_patches()
        seen = patches if chip.visible is None else patches * chip.visible
        self._outline = seen.sum(axis=0).ravel() / (seen.sum() + 1e-6)
        if self._skin_only:
            patches = patches * skin.usable_skin(chip.rgb, seen)
        patches = patches.reshape(len(patches), -1)
        self._regions = np.vstack([patches.sum(axis=0), patches])

    def _weights(self, chip: Chip) -> np.ndarray:
        self._cut = chip.visible is not None
        weights = self._regions if chip.visible is None else self._regions * chip.visible.ravel()
        self._areas = weights.sum(axis=1)
        return weights
