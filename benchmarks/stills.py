"""Real photographs made into films: a lent breath, a lent pulse, and a camera's noise."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np
from lending import DATA

BREATH = 0.0028  # of the trunk's length, at its peak: 1 mm RMS on an adult
NOISE_LEVELS = 1.5
PULSE_COLOUR = np.array([0.43, 1.0, 0.69], np.float32)

cv2.setNumThreads(1)  # its threads would hang a forked worker


class Still(NamedTuple):
    name: str
    rgb: np.ndarray
    chest: complex
    trunk_px: float
    person: str = ""
    view: str = ""


def lying_people() -> list[Still]:
    with open(DATA / "lying" / "labels.csv", encoding="utf-8") as table:
        rows = list(csv.DictReader(table))
    return [
        Still(
            row["file"].partition(".")[0],
            picture(DATA / "lying" / row["file"]),
            complex(float(row["chest_x"]), float(row["chest_y"])),
            float(row["trunk_px"]),
            row["person"],
            row["view"],
        )
        for row in rows
    ]


def picture(path: object) -> np.ndarray:
    return cv2.cvtColor(cv2.imread(str(path)), cv2.COLOR_BGR2RGB)


def film(
    still: Still,
    per_min: float,
    seconds: float,
    fps: float = 10.0,
    seed: int = 0,
    *,
    grey: bool = False,
    bpm: float = 0.0,
    bob_px: float = 0.0,
    breath: np.ndarray | None = None,
) -> Iterator[tuple[float, np.ndarray]]:
    """Each frame's time and RGB. The chest rises `per_min` times a minute, and skin has `bpm`.

    With `bob_px` the whole picture rises and falls in place of the chest, as on a walking robot.
    A `breath` of 1 RMS, with a value for each frame, replaces the sine.
    """
    rng, (height, width, _) = np.random.default_rng(seed), still.rgb.shape
    image = (cv2.cvtColor(still.rgb, cv2.COLOR_RGB2GRAY) if grey else still.rgb).astype(np.float32)
    image = image.reshape(height, width, -1)
    offsets = np.add.outer(1j * np.arange(height), np.arange(width)) - still.chest
    reach_px = bob_px or BREATH * still.trunk_px * np.exp(
        -0.5 * (abs(offsets[..., None]) / (0.3 * still.trunk_px)) ** 2
    )
    # A shift of under a pixel, to first order. Interpolating would blur at twice the rate.
    slope = (reach_px * np.gradient(image, axis=0)).astype(np.float32)
    skin = skin_of(still.rgb) * (abs(offsets) < 0.8 * still.trunk_px)  # not the floor further off
    flush = 0.003 * image * PULSE_COLOUR * skin[..., None] if bpm else image
    noise = NOISE_LEVELS * rng.standard_normal(2 * image.size, np.float32)
    times_s = np.arange(0, seconds, 1 / fps)
    lifts = np.sin(np.pi * per_min / 30 * times_s) if breath is None else breath / np.sqrt(2)
    for t_s, lift in zip(times_s, lifts, strict=True):
        grain = noise[(start := rng.integers(image.size)) : start + image.size]
        frame = cv2.scaleAdd(slope, lift, image)
        if bpm:
            frame = cv2.scaleAdd(flush, np.sin(np.pi * bpm / 30 * t_s), frame)
        frame = cv2.add(frame, grain.reshape(frame.shape), dtype=cv2.CV_8U)
        yield t_s, cv2.cvtColor(frame, cv2.COLOR_GRAY2RGB) if grey else frame


def skin_of(rgb: np.ndarray) -> np.ndarray:
    """Chai and Ngan's chrominance range (IEEE TCSVT, 1999). It takes in wood and sand as well."""
    chroma = cv2.cvtColor(cv2.GaussianBlur(rgb, (5, 5), 0), cv2.COLOR_RGB2YCrCb)
    return (cv2.inRange(chroma, (30, 133, 77), (255, 173, 127)) > 0).astype(np.float32)
