"""Where a person's trunk, head and outline are."""

from __future__ import annotations

from typing import NamedTuple

import cv2
import numpy as np

from prism_ros.people.thumbnail import on_person
from prism_ros.people.warping import Grid, Pose, affine

# An adult's proportions, in face widths.
SHOULDERS, SPINE, CHEST_BELOW_FACE = 2.3, 3.4, 1.75
BELOW_A_FACE = 3 + 1.5j  # the size of the chest that is sampled there
OUTLINE = Grid(96, 96, 5)  # reaches 1.4 m from the chest
ROUGH_SD = 0.5  # a body that is less sure of its scale is only a rectangle's guess
MARGIN_PX = 5  # of the outline: half a face width each way


class Body(NamedTuple):
    """Its own coordinates start at the chest, run towards the hips in y, and count face widths.

    All but `pose` is in those, so a body is moved by replacing its pose.
    """

    pose: Pose
    chest_size: complex  # across + i along
    head: Pose | None = None
    outline: np.ndarray | None = None  # 0-1 on the grid OUTLINE; None for an average adult's
    skin: Pose | None = None  # a patch that shows, if one is known
    size_sd: float = 0.25  # how unsure its scale is, as a share

    @property
    def is_rough(self) -> bool:
        return self.size_sd > ROUGH_SD

    def in_image(self, local: Pose | None) -> Pose | None:
        return local and self.pose.moved(*local)

    def to_local(self, pose: Pose) -> Pose:
        return Pose(self.pose.to_local(pose.center), pose.axis / self.pose.axis)

    def covers(self, points: np.ndarray | complex) -> np.ndarray:
        """Which image points, complex (...), are on or right beside this person."""
        local = np.asarray((points - self.pose.center) / self.pose.axis)
        if self.outline is None:
            return on_person(local + CHEST_BELOW_FACE * 1j)
        pixels = local * OUTLINE.px_per_width + OUTLINE.middle
        rows, columns = np.rint([pixels.imag, pixels.real]).astype(int).clip(0, OUTLINE.rows - 1)
        return self.outline[rows, columns] > 0.5

    def in_chest(self, local: np.ndarray | complex) -> np.ndarray:
        """Which of its own points, complex (...), are in the chest's rectangle."""
        half = self.chest_size / 2
        points = np.asarray(local)
        return (abs(points.real) < half.real) & (abs(points.imag) < half.imag)


def body_below(face: Pose) -> Body:
    """That of somebody who sits or lies straight, and faces the camera."""
    head = Pose(-CHEST_BELOW_FACE * 1j, 1)
    return Body(face.moved(CHEST_BELOW_FACE * 1j), BELOW_A_FACE, head, size_sd=0.1)


def body_in(center: complex, size: complex) -> Body:
    """Of an upright box (width + i height) that holds a person or a chest, either way round."""
    lying = size.real > 1.5 * size.imag
    across, along = (size.imag, size.real) if lying else (size.real, size.imag)
    unit = max(across / 3.5, along / 6)
    x, y = OUTLINE.coordinates()
    outline = (abs(x) <= across / unit / 2) & (abs(y) <= along / unit / 2)
    chest_size = 0.9 * complex(across, along) / unit
    pose = Pose(center, unit * (-1j if lying else 1))
    return Body(pose, chest_size, outline=widened(outline.astype(np.float32)), size_sd=0.6)


def resampled(mask: np.ndarray, source: Pose, target: Pose, grid: Grid = OUTLINE) -> np.ndarray:
    """A square `mask` that spans the pose `source`, on a `grid` around another pose."""
    side = len(mask)
    stride = target.axis / grid.px_per_width / source.axis * side
    middle = source.to_local(target.center) * side + (side - 1) / 2 * (1 + 1j)
    place = affine(stride, middle - stride * grid.middle)
    return cv2.warpAffine(mask, place, grid[:2], flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)


def widened(outline: np.ndarray) -> np.ndarray:
    """With a margin, since breathing shows best at the body's very edge."""
    wide = cv2.dilate(outline, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (MARGIN_PX,) * 2))
    return np.pad(wide[1:-1, 1:-1], 1)  # points beyond the grid are read from its rim
