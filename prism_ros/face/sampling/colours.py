"""One face's colours, frame by frame."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from prism_ros.face.sampling import skin
from prism_ros.face.sampling.continuous_means import ContinuousMeans
from prism_ros.face.warping import CHIP

SKIN_CELLS, BOX_CELLS = skin.cell_grid(6, 8), skin.cell_grid(2, 2)
LEAST_SKIN = 0.25  # of a cell; with less of it skin and inside the image, it has no colour
RELIT = 0.08  # a change of brightness beyond this may have clipped other pixels, or freed some


class Chip(NamedTuple):
    """A face's box in one frame."""

    rgb: np.ndarray  # (rows, columns, 3)
    visible: np.ndarray | None  # (rows, columns), 0-1; None if it is all inside the image


class Colours(NamedTuple):
    means: np.ndarray  # float32 (1 + cells, 3): the whole, then each cell
    area_widths2: float  # averaged, in squared face widths
    clipped: float


class ColourSampler:
    def __init__(self, roi: str, chip: Chip, landmarks: np.ndarray) -> None:
        self._skin_only = roi == "skin"
        self._cells = (SKIN_CELLS if self._skin_only else BOX_CELLS).reshape(-1, chip.rgb.size // 3)
        self._cell_areas = self._cells.sum(axis=1)
        self._choose(chip, landmarks)
        self._means = ContinuousMeans(self._weights(chip))
        self._chosen_level: float | None = None

    def read(self, chip: Chip, elapsed_s: float) -> Colours:
        if chip.visible is not self._visible:
            self._means.reweigh(self._weights(chip), chip.rgb, chip.rgb)
        means = self._means.read(chip.rgb, elapsed_s)
        level = sum(means[0].tolist())
        self._chosen_level = self._chosen_level or level
        if abs(level - self._chosen_level) > RELIT * level + 3:
            self.refresh(chip, chip, self._landmarks)
        means[self._unseen] = np.nan
        return Colours(means, self._area_widths2, skin.clipped_share(chip.rgb, self._outline))

    def refresh(self, before: Chip, after: Chip, landmarks: np.ndarray) -> None:
        """Choose the skin anew, given one frame as it was cut so far and as it is from now on."""
        self._choose(after, landmarks)
        self._means.reweigh(self._weights(after), before.rgb, after.rgb)
        self._chosen_level = None

    def _choose(self, chip: Chip, landmarks: np.ndarray) -> None:
        self._landmarks = landmarks
        # Each pixel's weight in the whole, 0-1 (rows, columns).
        self.region = skin.face_region(landmarks) if self._skin_only else BOX_CELLS.sum(axis=0)
        seen = self.region if chip.visible is None else self.region * chip.visible
        self._outline = (seen > 0.5).view(np.uint8)
        if self._skin_only:
            self.region = self.region * skin.usable_skin(chip.rgb, seen, landmarks)

    def _weights(self, chip: Chip) -> np.ndarray:
        self._visible = chip.visible
        whole = (self.region if chip.visible is None else self.region * chip.visible).ravel()
        weights = np.vstack([whole, self._cells * whole])
        areas = weights.sum(axis=1)
        self._area_widths2 = float(areas[0]) / CHIP.px_per_width**2
        self._unseen = np.flatnonzero(areas <= np.append(0, LEAST_SKIN * self._cell_areas))
        return weights
