"""Rhythms in a picture that are not breathing. Each can be laid over any images, real ones too.

A disturbance takes a float32 (h, w, 3) image and its time in seconds, and gives such an image.
Lengths are in pixels.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

Disturbance = Callable[[np.ndarray, float], np.ndarray]


@dataclass(frozen=True)
class _Rhythm:
    per_min: float

    def angle(self, t_s: float) -> float:
        return 2 * math.pi * self.per_min / 60 * t_s


@dataclass(frozen=True)
class LightBands(_Rhythm):
    """Mains or LED light under a rolling shutter."""

    depth: float = 0.05
    spacing: float = 80.0

    def __call__(self, image: np.ndarray, t_s: float) -> np.ndarray:
        rows = np.arange(len(image), dtype=np.float32)[:, None, None]
        return image * (
            1 + self.depth * np.sin(2 * math.pi * rows / self.spacing - self.angle(t_s))
        )


@dataclass(frozen=True)
class SwayingShadow(_Rhythm):
    """Of leaves, on what lies within `radius` of `center`."""

    center: tuple[float, float]
    radius: float
    depth: float = 0.3
    leaf: float = 10.0  # about the size of its patches
    reach: float = 2.0
    seed: int = 0

    def __call__(self, image: np.ndarray, t_s: float) -> np.ndarray:
        shape = image.shape[:2]
        leaves, slope = _blotches(shape, self.leaf, self.seed)
        shade = np.tanh(2 * cv2.scaleAdd(slope, self.reach * math.sin(self.angle(t_s)), leaves))
        gain = 1 - self.depth / 2 * (1 + shade) * _disc(shape, self.center, self.radius, 12)
        return image * cv2.merge([gain] * 3)


@dataclass(frozen=True)
class FocusHunting(_Rhythm):
    """An autofocus that never settles. The lens zooms a little as it focuses."""

    blur: float = 1.5
    zoom: float = 0.002

    def __call__(self, image: np.ndarray, t_s: float) -> np.ndarray:
        swing, (height, width) = math.sin(self.angle(t_s)), image.shape[:2]
        place = cv2.getRotationMatrix2D((width / 2, height / 2), 0, 1 + self.zoom * swing)
        image = cv2.warpAffine(image, place, (width, height), borderMode=cv2.BORDER_REPLICATE)
        return cv2.GaussianBlur(image, (0, 0), 0.3 + self.blur * (1 + swing) / 2)


@dataclass(frozen=True)
class TonePumping(_Rhythm):
    """An automatic contrast that never settles."""

    gamma: float = 0.15

    def __call__(self, image: np.ndarray, t_s: float) -> np.ndarray:
        power = 1 + self.gamma * math.sin(self.angle(t_s))
        return 255 * cv2.pow(np.maximum(image, 0.01) / 255, power)


@dataclass(frozen=True)
class Ripple(_Rhythm):
    """Wind: a wave that runs through the cloth within `radius` of `center`."""

    center: tuple[float, float]
    radius: float
    reach: float = 1.0
    wavelength: float = 160.0
    heading_deg: float = 0.0

    def __call__(self, image: np.ndarray, t_s: float) -> np.ndarray:
        (y, x), heading = _places(image.shape[:2]), math.radians(self.heading_deg)
        along = (x * math.cos(heading) + y * math.sin(heading)) * (2 * math.pi / self.wavelength)
        reach = self.reach * _disc(image.shape[:2], self.center, self.radius, 12)
        rows = (y - reach * np.sin(along + self.angle(t_s))).astype(np.float32)
        return cv2.remap(image, x, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


@dataclass(frozen=True)
class Hand(_Rhythm):
    """A helper's, as a mottled patch of skin that moves to and fro."""

    center: tuple[float, float]
    radius: float
    reach: float = 3.0

    def __call__(self, image: np.ndarray, t_s: float) -> np.ndarray:
        shape = image.shape[:2]
        skin = cv2.merge([level + 12 * _blotches(shape, 4, 1)[0] for level in (190, 140, 115)])
        place = np.array([[1, 0, 0], [0, 1, self.reach * math.sin(self.angle(t_s))]])
        skin, cover = (
            cv2.warpAffine(layer, place, shape[::-1])
            for layer in (skin, _disc(shape, self.center, self.radius, 1))
        )
        return cv2.blendLinear(skin, image, cover, 1 - cover)


@lru_cache(maxsize=4)
def _places(shape: tuple[int, int]) -> np.ndarray:
    return np.indices(shape, np.float32)


@lru_cache(maxsize=4)
def _disc(
    shape: tuple[int, int], center: tuple[float, float], radius: float, edge: float
) -> np.ndarray:
    y, x = _places(shape)
    inside = (radius - np.hypot(x - center[0], y - center[1])) / edge + 0.5
    return inside.clip(0, 1).astype(np.float32)


@lru_cache(maxsize=4)
def _blotches(shape: tuple[int, int], size: float, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Smooth noise with a standard deviation of 1, and its slope down the picture."""
    noise = np.random.default_rng(seed).standard_normal(shape, np.float32)
    smooth = cv2.GaussianBlur(noise, (0, 0), size / 2)
    blotches = (smooth / smooth.std()).astype(np.float32)
    return blotches, np.gradient(blotches, axis=0)
