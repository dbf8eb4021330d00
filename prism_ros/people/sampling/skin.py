"""Which parts of a face are averaged. Every map here is (rows, columns) of the face's chip."""

from __future__ import annotations

import math
from typing import NamedTuple

import cv2
import numpy as np

from prism_ros.people.warping import CHIP, ramp

BLACK_LEVEL, WHITE_LEVEL = 3.0, 252.0  # compression blurs the sensor's 0 and 255
LEAST_WEIGHT = 0.003  # so that a region with no usable skin still has a colour
MASK_HUE = 0.15  # in log red over blue: the skin of one face differs by less under one lamp

_X, _Y = CHIP.coordinates()
_OVAL = ramp(np.hypot(_X / 0.49, (_Y + 0.03) / 0.7), 1.0, 0.9)
_SOFT = 1.5 / CHIP.px_per_width  # a hard rim would make the mean feel every sub-pixel slip


class Cells(NamedTuple):
    """Equal, soft-edged cells in reading order. Each is the product of a row and a column."""

    rows: np.ndarray  # (cell rows, the chip's rows), which sum to one
    columns: np.ndarray  # (cell columns, the chip's columns), the same


def cell_grid(columns: int, rows: int) -> Cells:
    def bands(count: int, size_px: int) -> np.ndarray:
        half_px = size_px / count / 2
        offset_px = np.arange(size_px) + 0.5 - half_px * (2 * np.arange(count)[:, None] + 1)
        soft = ramp(abs(offset_px), half_px + 1, half_px - 1)
        return (soft / soft.sum(axis=0)).astype(np.float32)

    return Cells(bands(rows, CHIP.rows), bands(columns, CHIP.columns))


def face_region(landmarks: np.ndarray | None) -> np.ndarray:
    """The face's oval down to the chin, less its eyes and mouth; the oval alone for other skin."""
    if landmarks is None:
        return _OVAL
    left_eye, right_eye, _, left_lip, right_lip = landmarks.tolist()
    eyes, mouth = (left_eye + right_eye) / 2, (left_lip + right_lip) / 2
    # In a turned face the eyes draw together and move to one side: that cheek narrows.
    reach = 0.95 * max(right_eye.real - left_eye.real, 0.2)
    left_edge = min(eyes.real, -eyes.real) - reach
    right_edge = max(eyes.real, -eyes.real) + reach
    face = _OVAL * ramp(_X, left_edge, left_edge + _SOFT) * ramp(_X, right_edge, right_edge - _SOFT)
    for eye in (left_eye, right_eye):
        face *= _outside(eye - 0.025j, 0.16, 0.09)
    return face * _outside(mouth + 0.03j, 0.25, 0.12)


def usable_skin(chip: np.ndarray, region: np.ndarray, landmarks: np.ndarray | None) -> np.ndarray:
    """Weigh pixels by how like this face's own skin they are, and how far from clipping.

    That leaves out hair, beard, mask, spectacles and glare on any skin tone, under any lamp.
    """
    traits = colour_traits(chip)
    if landmarks is None:
        hued = (region >= 0.5 * region.max()) & skin_hued(chip)
        core = traits[:, hued if hued.any() else region >= 0.5 * region.max()]
    else:
        core = _surest_skin(traits, region, landmarks)
    usual = _median(core)
    # Shading spreads brightness widely, hue hardly; the floors are for evenly lit faces.
    spread = np.maximum(1.5 * _median(abs(core - usual)), [[0.17], [0.04], [0.04]])
    distance = np.linalg.norm((traits - usual[..., None]) / spread[..., None], axis=0)
    not_hair = ramp(traits[0] - usual[0], math.log(0.45), math.log(0.65))  # it has skin's hue
    weight = (ramp(distance, 5.5, 3.0) * not_hair * unclipped(chip)).astype(np.float32)
    # Keep clear of whatever was left out, since it moves a little against the skin.
    return np.minimum(weight, cv2.blur(weight, (3, 3)) ** 2) + LEAST_WEIGHT


def colour_traits(rgb: np.ndarray) -> np.ndarray:
    """Brightness and two hues (3, h, w) of float32 pixels (h, w, 3), as logarithms."""
    red, green, blue = cv2.split(cv2.log(rgb + 4))
    return np.array([green, red - green, blue - green])


def skin_hued(rgb: np.ndarray) -> np.ndarray:
    """Where (h, w) pixels may be skin of any tone: blood makes red lead, even in cool light.

    It serves only to tell bare skin from cloth where no face has been detected.
    """
    _, red, blue = colour_traits(rgb)
    return (red > 0.05) & (red < 0.7) & (blue < 0.9 * red) & (blue > -1.6 * red)


def unclipped(rgb: np.ndarray) -> np.ndarray:
    """How far (h, w) pixels (h, w, 3) are from the sensor's black and white levels, 0-1."""
    brightest = np.maximum(np.maximum(rgb[..., 0], rgb[..., 1]), rgb[..., 2])
    below_white = ramp(brightest, WHITE_LEVEL, WHITE_LEVEL - 10)
    return below_white * ramp(rgb[..., 1], BLACK_LEVEL, 2 * BLACK_LEVEL)


def clipped_share(chip: np.ndarray, outline: np.ndarray) -> float:
    """How much of a uint8 mask has a channel at the white level, or green at the black level."""
    inside = cv2.inRange(chip, (-1, BLACK_LEVEL, -1), (WHITE_LEVEL,) * 3)  # type: ignore
    return max(1 - cv2.mean(inside, outline)[0] / 255, 0.0)


def _surest_skin(traits: np.ndarray, region: np.ndarray, landmarks: np.ndarray) -> np.ndarray:
    """The traits (3, k) of cheeks and nose or, if those are masked, of the lower forehead."""
    eye_y = landmarks[:2].mean().imag
    inside = region >= 0.5 * region.max()
    cheeks = traits[:, inside & (eye_y + 0.12 < _Y) & (eye_y + 0.38 > _Y)]  # above a beard
    brow = traits[:, inside & (eye_y - 0.28 < _Y) & (eye_y > _Y) & (abs(_X) < 0.25)]
    if not cheeks.size or not brow.size:
        return traits[:, inside]
    # Under any one lamp, skin is redder than a blue, green, white or black mask. A brown fringe
    # is as red, but darker than the cheeks; a mask that is too is darker than the forehead.
    brightness, red, blue = (_median(brow) - _median(cheeks)).ravel()
    paler = red - blue > MASK_HUE and (brightness > math.log(0.65) or red - blue > 3 * MASK_HUE)
    return brow if paler or brightness > math.log(3) else cheeks


def _outside(center: complex, half_width: float, half_height: float) -> np.ndarray:
    distance = np.hypot((_X - center.real) / half_width, (_Y - center.imag) / half_height)
    return ramp(distance, 1.0, 1.25)


def _median(rows: np.ndarray) -> np.ndarray:
    """Of each row, shape (n, 1); np.median would import numpy.ma, at the cost of 100 frames."""
    middle = rows.shape[1] // 2
    return np.partition(rows, middle, axis=1)[:, middle, None]
