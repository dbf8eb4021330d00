"""The colour of the scene away from the people's skin, which is the witness of flicker."""

from __future__ import annotations

import cv2
import numpy as np

from prism_ros.people.body import Body
from prism_ros.people.sampling import skin
from prism_ros.people.sampling.continuous_means import ContinuousMeans
from prism_ros.people.thumbnail import Thumbnail
from prism_ros.people.warping import Pose
from prism_ros.trace import NO_COLOUR, Rgb

LEAST_SHARE = 0.015  # of the image; with less left over there is no background
AMPLE_SHARE = 0.1  # with less away from the people, their hair and clothes count too
UNLIKE_SKIN = np.array([1.0, 0.15, 0.15])  # in log brightness and hue; beyond shade and flush
STILL = 0.004  # of the frames: a real room's pixels change more often, even after a video codec
MEMORY_FRAMES, JUDGED_FRAMES = 300, 30


class Background:
    def __init__(self) -> None:
        self._last: Thumbnail | None = None
        self._poses: list[Pose] = []
        self._means: ContinuousMeans | None = None  # while there is a background
        self._room: np.ndarray = np.empty(0, bool)  # (h, w): away from the people, and unclipped
        self._activity: np.ndarray = np.empty(0)  # (h, w): the share of frames that change a pixel
        self._count = 0  # of frames of this size
        self._virtual = False

    def colour(self, thumbnail: Thumbnail, bodies: list[Body], elapsed_s: float) -> Rgb:
        """Take the next frame, and return the background's R, G, B: NaN if there is none."""
        last, self._last = self._last or thumbnail, thumbnail
        fresh = last is thumbnail or last.points is not thumbnail.points
        if fresh:
            self._activity, self._count = np.zeros(thumbnail.points.shape, np.float32), 0
            if not np.allclose(cv2.mean(last.rgb), cv2.mean(thumbnail.rgb), rtol=0.1):
                self._means = None  # another view, whose level does not go on from the last
        else:
            self._count += 1
            changed = (thumbnail.rgb[..., 1] != last.rgb[..., 1]).view(np.uint8)
            cv2.accumulateWeighted(changed, self._activity, 1 / min(self._count, MEMORY_FRAMES))
        was_virtual = self._virtual
        if self._count % JUDGED_FRAMES == 4 and self._room.any():
            room = np.median(cv2.blur(self._activity, (9, 9))[self._room])
            self._virtual = bool(room < STILL < self._activity.max())
        poses = [body.in_image(body.head) or body.pose for body in bodies]
        moved = len(poses) != len(self._poses) or any(map(_has_moved, self._poses, poses))
        if fresh or moved or self._virtual != was_virtual:
            self._choose(last if fresh else thumbnail, thumbnail, bodies, poses)
        if self._means is None:
            return NO_COLOUR
        return tuple(self._means.read(thumbnail.rgb, elapsed_s)[0].tolist())

    def _choose(
        self, before: Thumbnail, thumbnail: Thumbnail, bodies: list[Body], poses: list[Pose]
    ) -> None:
        """Weigh the pixels that would show a lamp's flicker, and not a pulse."""
        usable = skin.unclipped(thumbnail.rgb) > 0.5
        self._poses, self._room = poses, usable.copy()
        for body in bodies:
            self._room &= ~body.covers(thumbnail.points)
        weights = self._room
        if poses and self._room.mean() < AMPLE_SHARE:
            weights = self._room | (usable & _unlike_skin(thumbnail, poses))
        elif poses and self._virtual:
            # No lamp changes a still picture. That leaves hair and clothes, of which the bright
            # parts show most of the lamp.
            usable &= (self._activity > STILL) & _unlike_skin(thumbnail, poses)
            weights = usable * thumbnail.rgb[..., 1]
        if np.count_nonzero(weights) < LEAST_SHARE * weights.size:
            self._means = None
        elif self._means:
            self._means.reweigh(weights, before.rgb, thumbnail.rgb)
        else:
            self._means = ContinuousMeans(weights)


def _unlike_skin(thumbnail: Thumbnail, poses: list[Pose]) -> np.ndarray:
    """Where (h, w) the thumbnail is beside every face, and has a colour that none has."""
    traits = skin.colour_traits(thumbnail.rgb).transpose(1, 2, 0)
    unlike = np.ones(thumbnail.points.shape, bool)
    for pose in poses:
        points = (thumbnail.points - pose.center) / pose.axis
        distance = abs(points)
        face = np.sort(traits[distance <= max(0.4, distance.min())], axis=0)
        unlike &= (abs(traits - face[len(face) // 2]) > UNLIKE_SKIN).any(axis=2)
        # Forehead and neck are often lit unlike the cheeks, and pulse all the same.
        unlike &= (abs(points.real) > 0.6) | (points.imag < -0.9) | (points.imag > 1.2)
    return unlike


def _has_moved(before: Pose, now: Pose) -> bool:
    return abs(now.center - before.center) + abs(now.axis - before.axis) > 0.12 * before.width
