"""One face's colours, frame by frame."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from prism_ros.people.sampling import skin
from prism_ros.people.sampling.continuous_means import ContinuousMeans
from prism_ros.people.warping import CHIP

SKIN_CELLS, BOX_CELLS = skin.cell_grid(6, 8), skin.cell_grid(2, 2)
_WHOLE_BOX = np.ones((CHIP.rows, CHIP.columns), np.float32)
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
    def __init__(self, roi: str, chip: Chip, landmarks: np.ndarray | None) -> None:
        self._skin_only = roi == "skin"
        cells = SKIN_CELLS if self._skin_only else BOX_CELLS
        self._cell_areas = np.outer(cells.rows.sum(axis=1), cells.columns.sum(axis=1)).ravel()
        self._choose(chip, landmarks)
        self._means = ContinuousMeans(self._seen(chip), cells)
        self._weigh(chip, chip)
        self._chosen_level: float | None = None

    def read(self, chip: Chip, elapsed_s: float) -> Colours:
        if chip.visible is not self._visible:
            self._weigh(chip, chip)
        means = self._means.read(chip.rgb, elapsed_s)
        level = sum(means[0].tolist())
        self._chosen_level = self._chosen_level or level
        if abs(level - self._chosen_level) > RELIT * level + 3:
            self.refresh(chip, chip, self._landmarks)
        means[self._unseen] = np.nan
        return Colours(means, self._area_widths2, skin.clipped_share(chip.rgb, self._outline))

    def refresh(self, before: Chip, after: Chip, landmarks: np.ndarray | None) -> None:
        """Choose the skin anew, given one frame as it was cut so far and as it is from now on."""
        self._choose(after, landmarks)
        self._weigh(before, after)
        self._chosen_level = None

    def _choose(self, chip: Chip, landmarks: np.ndarray | None) -> None:
        self._landmarks = landmarks
        # Each pixel's weight in the whole, 0-1 (rows, columns).
        self.region = skin.face_region(landmarks) if self._skin_only else _WHOLE_BOX
        seen = self._seen(chip)
        self._outline = (seen > 0.5).view(np.uint8)
        if self._skin_only:
            self.region = self.region * skin.usable_skin(chip.rgb, seen, landmarks)

    def _weigh(self, before: Chip, after: Chip) -> None:
        self._visible = after.visible
        self._means.reweigh(self._seen(after), before.rgb, after.rgb)
        areas = self._means.areas_px
        self._area_widths2 = float(areas[0]) / CHIP.px_per_width**2
        self._unseen = np.flatnonzero(areas <= np.append([1e-9], LEAST_SKIN * self._cell_areas))

    def _seen(self, chip: Chip) -> np.ndarray:
        return self.region if chip.visible is None else self.region * chip.visible
