"""A robot that visits three casualties, and then the first again."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from prism_ros.simulation.person import QUIET_BREATH, Person
from prism_ros.simulation.scene import Scene

WIDTH, HEIGHT, FPS, FOCAL_PX = 480, 320, 20.0, 900.0
WALK_S = 4.0


class Stop(NamedTuple):
    place_m: tuple[float, float]  # of the robot, in the map
    seconds: float
    person: Person


def _lying(bpm: float, breaths_per_min: float, **options: Any) -> Person:
    person = Person(bpm, face_px=90, position=(0.72, 0.5), roll_deg=90)
    return replace(person, breaths_per_min=breaths_per_min, **options)


STOPS = (
    Stop((2, 0), 20, _lying(76, 18)),
    Stop((6, 3), 20, _lying(134, 34, portrait="astronaut")),
    Stop((9, -2), 32, _lying(58, 20, breath=lambda t_s: QUIET_BREATH * (t_s < 20))),
    Stop((2, 0), 20, _lying(84, 20)),
)


def frames() -> Iterator[tuple[float, np.ndarray, np.ndarray]]:
    """Each frame's time, its RGB image, and the robot's x and y."""
    start_s, before_m = 0.0, np.zeros(2)
    for seed, stop in enumerate(STOPS):
        scene = Scene(fps=FPS, width=WIDTH, height=HEIGHT, seed=seed, people=[stop.person])
        there_m = np.array(stop.place_m, float)
        for t_s, rgb in replace(scene, people=[], shake=0.1).frames(WALK_S):
            yield start_s + t_s, rgb, before_m + (there_m - before_m) * t_s / WALK_S
        for t_s, rgb in scene.frames(stop.seconds):
            yield start_s + WALK_S + t_s, rgb, there_m
        start_s, before_m = start_s + WALK_S + stop.seconds, there_m
