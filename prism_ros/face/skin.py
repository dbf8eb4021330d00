"""Which parts of a face are averaged. Every map here is (rows, columns) of the face's chip."""

from __future__ import annotations

import cv2
import numpy as np

from prism_ros.face.view import CHIP, ramp

BLACK_LEVEL, WHITE_LEVEL = 3.0, 252.0  # compression blurs the sensor's 0 and 255
LEAST_WEIGHT = 0.003  # so that a patch with no usable skin still has a colour

_POINTS = CHIP.points()
_X, _Y = _POINTS.real, _POINTS.imag
_SOFT = 1.5 / CHIP.px_per_width  # a hard rim would make the mean feel every sub-pixel slip


def skin_patches(landmarks: np.ndarray) -> np.ndarray:
    """Disjoint maps (5, rows, columns): forehead left and right, cheek left and right, nose."""
    left_eye, right_eye, nose, left_lip, right_lip = landmarks
    eyes, mouth = (left_eye + right_eye) / 2, (left_lip + right_lip) / 2
    # In a turned face the eyes draw together and move to one side, and the far cheek narrows.
    span = max(right_eye.real - left_eye.real, 0.2)
    across = _X - eyes.real
    face = ramp(np.hypot(_X / 0.48, (_Y + 0.05) / 0.68), 1.0, 0.9) * _under(
        abs(across), 0.92 * span
    )
    forehead = face * _under(_Y, eyes.imag - 0.15) * _under(abs(across), 0.8 * span)
    below_eyes = _under(eyes.imag + 0.08, _Y)
    # The cheeks stop short of the lips and of the folds beside them, which move in speech.
    off_mouth = ramp(np.hypot((_X - mouth.real) / 0.3, (_Y - mouth.imag) / 0.2), 1.0, 1.15)
    lower = face * off_mouth * _under(_Y, mouth.imag + 0.03)
    ridge = _X - (eyes.real + nose.real) / 2
    cheeks = lower * below_eyes * _under(0.1, abs(ridge))
    bridge = lower * _under(abs(ridge), 0.1) * _under(eyes.imag - 0.15, _Y) * _under(_Y, nose.imag)
    return np.array(
        [
            forehead * (across < 0),
            forehead * (across >= 0),
            cheeks * (ridge < 0),
            cheeks * (ridge >= 0),
            bridge,
        ],
        np.float32,
    )


def box_patches() -> np.ndarray:
    """The quarters of the plain box, (4, rows, columns)."""
    sides = [(_X * across > 0) & (_Y * down > 0) for down in (-1, 1) for across in (-1, 1)]
    return np.array(sides, np.float32)


def usable_skin(chip: np.ndarray, patches: np.ndarray) -> np.ndarray:
    """Weigh pixels by how like this face's own cheeks and nose they are, and how far from clipping.

    That leaves out hair, beard, spectacles and glare on any skin tone, under any lamp.
    """
    red, green, blue = cv2.split(cv2.log(chip + 4))
    traits = np.array([green, red - green, blue - green])
    core = traits[:, patches[2:].sum(axis=0) >= 0.5 * patches[2:].max()]
    usual = np.median(core, axis=1, keepdims=True)
    # Shading spreads brightness widely, hue hardly; the floors are for evenly lit faces.
    spread = np.maximum(1.5 * np.median(abs(core - usual), axis=1), (0.17, 0.035, 0.035))
    distance = np.linalg.norm((traits - usual[..., None]) / spread[:, None, None], axis=0)
    unclipped = ramp(chip.max(axis=2), WHITE_LEVEL, WHITE_LEVEL - 10)
    unclipped *= ramp(chip[..., 1], BLACK_LEVEL, 2 * BLACK_LEVEL)
    weight = (ramp(distance, 4.5, 2.5) * unclipped).astype(np.float32)
    # Keep clear of whatever was left out, since it moves a little against the skin.
    return np.minimum(weight, cv2.blur(weight, (3, 3)) ** 2) + LEAST_WEIGHT


def clipped(chip: np.ndarray) -> np.ndarray:
    """Where a channel is at the white level, or green at the black level."""
    return cv2.inRange(chip, np.array([-1, BLACK_LEVEL, -1]), np.full(3, WHITE_LEVEL)) == 0


def _under(value: np.ndarray | float, limit: np.ndarray | float) -> np.ndarray:
    return ramp(np.subtract(limit, value), 0, _SOFT)
