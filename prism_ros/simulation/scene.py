"""A simulated camera looking at people whose heart and breathing rates are known."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from prism_ros.simulation.disturbances import Disturbance
from prism_ros.simulation.person import Figure, Person, at

Gain = float | tuple[float, float, float]

# A standing robot's slow drift: frequencies with no common period, and their shares of the sway.
SWAY_HZ = np.array([0.13, 0.29, 0.47, 0.83, 1.31])
SWAY_SHARES = np.array([0.6, 0.5, 0.3, 0.1, 0.04])
ROLL_DEG_PER_WIDTH = 15.0  # a camera that sways by a face's width also rolls by this much
CHEST_PARALLAX = 0.3  # of the wall's, and the other way, since the chest is nearer than the face


@dataclass(frozen=True)
class Scene:
    """Equal scenes give equal frames."""

    bpm: float = 72.0  # of the one person who is there unless `people` is given
    fps: float = 30.0
    width: int = 640
    height: int = 480
    seed: int = 0
    people: Sequence[Person] | None = None
    noise: float = 2.0  # the sensor's, as a standard deviation in grey levels
    # Lamp, exposure and white balance together; a function takes the time in seconds.
    light: Gain | Callable[[float], Gain] = 1.0
    sway: float = 0.0  # the camera's irregular drift, in widths of the first face
    shake: float = 0.0  # amplitude of its regular bobbing, as in walking, in the same unit
    shake_hz: float = 1.7
    jpeg_quality: int | None = None
    # How far the wall bobs, in that unit and at `shake_hz`, behind a face that a gimbal holds.
    gimbal: float = 0.0
    disturbances: Sequence[Disturbance] = ()

    def frames(self, seconds: float = math.inf) -> Iterator[tuple[float, np.ndarray]]:
        """Yield each frame's time in seconds and its uint8 (height, width, 3) RGB image."""
        rng = np.random.default_rng(self.seed)
        people = [Person(self.bpm)] if self.people is None else self.people
        figures = [Figure(person, person.face_px or self.height / 3) for person in people]
        face_px = figures[0].face_px if figures else self.height / 3
        room = _room(self.width, self.height, rng)
        phases = rng.uniform(0, 2 * np.pi, (3, len(SWAY_HZ)))
        # Fresh noise would cost more than all the rest; a random slice of a pool is as white.
        pool = self.noise * rng.standard_normal(room.size + 2**20, np.float32)
        index = 0
        while (t_s := index / self.fps) < seconds - 1e-9:
            view = self._view(t_s, phases, face_px)
            parallax = self.gimbal * math.sin(2 * math.pi * self.shake_hz * t_s)
            if self.sway or self.shake or self.gimbal:
                size, far = (self.width, self.height), view.copy()
                far[1, 2] += parallax * face_px
                canvas = cv2.warpAffine(room, far, size, borderMode=cv2.BORDER_REFLECT)
            else:
                canvas = room.copy()
            for figure in figures:
                figure.paint(canvas, t_s, view, CHEST_PARALLAX * parallax)
            for disturbance in self.disturbances:
                canvas = disturbance(canvas, t_s).astype(np.float32, copy=False)
            start = rng.integers(len(pool) - room.size)
            noise = pool[start : start + room.size].reshape(room.shape)
            yield t_s, self._expose(canvas, at(self.light, t_s), noise)
            index += 1

    def _view(self, t_s: float, phases: np.ndarray, face_px: float) -> np.ndarray:
        """Return where the camera's motion puts each point of the scene, shape (2, 3)."""
        step = 2 * np.pi * self.shake_hz * t_s
        x, y, roll = self.sway * np.sin(2 * np.pi * SWAY_HZ * t_s + phases) @ SWAY_SHARES
        view = cv2.getRotationMatrix2D(
            (self.width / 2, self.height / 2), ROLL_DEG_PER_WIDTH * roll, 1
        )
        view[0, 2] += face_px * (x + 0.5 * self.shake * math.sin(step / 2))  # once a stride
        view[1, 2] += face_px * (y + self.shake * math.sin(step))
        return view

    def _expose(self, canvas: np.ndarray, gain: Gain, noise: np.ndarray) -> np.ndarray:
        if isinstance(gain, tuple):
            canvas, gain = cv2.transform(canvas, np.diag(gain)), 1.0
        image = cv2.addWeighted(canvas, gain, noise, 1.0, 0.0, dtype=cv2.CV_8U)
        if self.jpeg_quality is None:
            return image
        options = [cv2.IMWRITE_JPEG_QUALITY, self.jpeg_quality]
        jpeg = cv2.imencode(".jpg", cv2.cvtColor(image, cv2.COLOR_RGB2BGR), options)[1]
        return cv2.cvtColor(np.asarray(cv2.imdecode(jpeg, cv2.IMREAD_COLOR)), cv2.COLOR_BGR2RGB)


def _room(width: int, height: int, rng: np.random.Generator) -> np.ndarray:
    """Return a mottled wall with a few panels on it, float32 (height, width, 3)."""
    mottle = rng.normal(0, 7, (6, 8, 1)) + np.array([128, 136, 142])
    room = cv2.resize(mottle.astype(np.float32), (width, height), interpolation=cv2.INTER_CUBIC)
    for _ in range(7):
        x, y = (rng.uniform(0, 0.9, 2) * (width, height)).astype(int)
        across, down = (rng.uniform(0.08, 0.3, 2) * height).astype(int)
        room[y : y + down, x : x + across] *= rng.uniform(0.6, 1.25) * rng.uniform(0.9, 1.1, 3)
    return cv2.GaussianBlur(room, (0, 0), 1.0)
