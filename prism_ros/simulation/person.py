"""One simulated person: a portrait whose skin pulses and whose chest breathes."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from prism_ros.pulse.colour import BLOOD
from prism_ros.simulation.portraits import PORTRAITS
from prism_ros.simulation.traces import pulse_shape

SHADING_PER_WIDTH = 0.08  # change of brightness when a face moves by its own width
GLOSS_PER_WIDTH = 6.0  # and of the light that the skin's surface mirrors, in grey levels
QUIET_BREATH = 0.007  # face widths: a millimetre
HEADROOM = 0.85  # the portraits' highlights are white; a camera exposed for skin leaves room


def at(value: Any, t_s: float) -> Any:
    """Evaluate a field that is either a constant or a function of time."""
    return value(t_s) if callable(value) else value


@dataclass(frozen=True)
class Person:
    """Who is in a scene. A field that may be a function takes the time in seconds."""

    bpm: float | Callable[[float], float] = 72.0
    portrait: str = "hopper"
    pulse: float = 0.004  # amplitude as a share of green; 0 makes a photograph
    second_harmonic: float = 0.3
    face_px: float | None = None  # the face's width; by default a third of the image's height
    # The face's centre, as shares of the image's width and height.
    position: tuple[float, float] | Callable[[float], tuple[float, float]] = (0.5, 0.42)
    roll_deg: float | Callable[[float], float] = 0.0  # clockwise
    skin_tone: tuple[float, float, float] = (1.0, 1.0, 1.0)  # gain on the skin's R, G and B
    present: bool | Callable[[float], bool] = True
    covered: bool | Callable[[float], bool] = False  # by a hand
    breaths_per_min: float | Callable[[float], float] = 15.0
    # How far the chest lifts and sinks, in face widths. By default a photograph's stays still.
    breath: float | Callable[[float], float] | None = None
    heartbeat: float = 0.0  # how far each beat shakes the chest, in the same way


class Figure:
    """A person's pictures, scaled once, and the phases of their pulse and breathing."""

    def __init__(self, person: Person, face_px: float) -> None:
        self.person = person
        self.face_px = face_px
        portrait = PORTRAITS[person.portrait]
        scale = min(1.0, face_px / portrait.face_width)
        rgb, body, skin = (
            cv2.resize(layer, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
            for layer in portrait.layers()
        )
        self._zoom = face_px / (portrait.face_width * scale)
        self._center = (np.array(portrait.face_center) + 0.5) * scale - 0.5
        skin, body = skin[..., None], body[..., None]
        rgb = HEADROOM * rgb * body * (1 + skin * (np.array(person.skin_tone) - 1))
        across = (np.arange(rgb.shape[1]) - self._center[0]) / (portrait.face_width * scale)
        side = np.clip(across, -1, 1)[None, :, None]

        def layer(colours: np.ndarray, opacity: np.ndarray | float = 0.0) -> np.ndarray:
            return np.dstack([colours, opacity * np.ones_like(body)]).astype(np.float32)

        self._still = layer(rgb, body)
        # More blood absorbs more light.
        self._pulse = layer(-person.pulse * rgb * skin * BLOOD / BLOOD[1])
        self._shading = layer(
            SHADING_PER_WIDTH * rgb * (1 + 2 * side) + GLOSS_PER_WIDTH * skin * (1 - 2 * side)
        )
        # A lift of under a pixel changes the picture by its slope.
        width_px = portrait.face_width * scale
        below = (np.arange(len(rgb)) - self._center[1]) / width_px
        trunk = np.clip((below - 0.6) / 0.4, 0, 1)[:, None, None]
        self._lift = (np.gradient(self._still, axis=0) * trunk * width_px).astype(np.float32)
        self._phase_cycles = self._breath_cycles = 0.0
        self._t_s = 0.0

    def paint(self, canvas: np.ndarray, t_s: float, view: np.ndarray, lift: float = 0.0) -> None:
        """Draw onto a float32 (h, w, 3) canvas; `view` (2, 3) is the camera's displacement.

        `lift` is the chest's parallax against the face, in face widths.
        """
        person = self.person
        middle_s, minutes = (t_s + self._t_s) / 2, (t_s - self._t_s) / 60
        self._phase_cycles += at(person.bpm, middle_s) * minutes
        self._breath_cycles += at(person.breaths_per_min, middle_s) * minutes
        self._t_s = t_s
        if not at(person.present, t_s):
            return
        size = np.array(canvas.shape[1::-1])
        center = view @ [*(size * at(person.position, t_s)), 1]
        roll_rad = math.radians(at(person.roll_deg, t_s)) + math.atan2(view[1, 0], view[0, 0])
        place = cv2.getRotationMatrix2D((0, 0), -math.degrees(roll_rad), self._zoom)
        place[:, 2] = center - place[:, :2] @ self._center

        blood = float(pulse_shape(np.array(self._phase_cycles), person.second_harmonic))
        # Moving through the light, or seeing it from elsewhere, changes how a face is shaded.
        moved = math.tanh(float((center - size / 2) @ (0.8, 0.6)) / self.face_px / 2) * 2
        sprite = cv2.scaleAdd(self._pulse, blood, self._still)
        breath = (
            QUIET_BREATH * bool(person.pulse) if person.breath is None else at(person.breath, t_s)
        )
        lift += breath * math.sin(2 * math.pi * self._breath_cycles)
        lift += person.heartbeat * math.sin(2 * math.pi * self._phase_cycles)
        cv2.scaleAdd(self._lift, lift, sprite, sprite)
        _composite(canvas, cv2.scaleAdd(self._shading, moved, sprite, sprite), place)
        if at(person.covered, t_s):
            self._paint_hand(canvas, center, roll_rad)

    def _paint_hand(self, canvas: np.ndarray, center: np.ndarray, roll_rad: float) -> None:
        along = np.array([-math.sin(roll_rad), math.cos(roll_rad)]) * self.face_px
        across = np.array([along[1], -along[0]])
        for finger in range(-2, 3):
            start = center + 0.21 * finger * across
            ends = [(start + reach * along).astype(int).tolist() for reach in (-0.5, 0.9)]
            for width, colour in ((0.26, (140, 95, 75)), (0.19, (205, 150, 120))):
                cv2.line(canvas, ends[0], ends[1], colour, round(width * self.face_px))


def _composite(canvas: np.ndarray, sprite: np.ndarray, place: np.ndarray) -> None:
    """Lay a premultiplied RGBA sprite over the canvas, touching only the pixels under it."""
    height, width = sprite.shape[:2]
    corners = place @ np.array([[0, width, 0, width], [0, 0, height, height], [1, 1, 1, 1]])
    x0, y0 = np.maximum(corners.min(axis=1), 0).astype(int)
    x1, y1 = np.minimum(corners.max(axis=1) + 1, canvas.shape[1::-1]).astype(int)
    if x1 <= x0 or y1 <= y0:
        return
    warped = cv2.warpAffine(sprite, place - [[0, 0, x0], [0, 0, y0]], (x1 - x0, y1 - y0))
    region = canvas[y0:y1, x0:x1]
    region *= cv2.cvtColor(1 - warped[..., 3], cv2.COLOR_GRAY2RGB)
    region += cv2.cvtColor(warped, cv2.COLOR_RGBA2RGB)
