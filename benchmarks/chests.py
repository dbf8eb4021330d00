"""Stills of real people, made to breathe: a known motion is lent to their chests.

The cloth, the light and the wall are real. Where the chest is comes from a detector's box alone,
so that the product's tracker has no say in it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from pathlib import Path

import cv2
import lending
import numpy as np
from lending import DATA, Images

from prism_ros.people.warping import ramp
from prism_ros.recordings.video import read_video

FACE_PX, SIDE_PX = 70, 352
CENTER = (SIDE_PX / 2, 0.36 * SIDE_PX)
CLIPS = ("hands_on_face.mp4", "talking_beard.mp4", "talking_seated.mp4", "talking_headphones.webm")
_Y, _X = (
    np.indices((SIDE_PX, SIDE_PX), np.float32) - np.float32(CENTER[::-1])[:, None, None]
) / FACE_PX
_TRUNK = ramp(_Y, 0.5, 0.95) * ramp(abs(_X) - np.minimum(2 * _Y - 0.2, 1.7), 0.25, 0)
_HEAD = ramp(np.hypot(_X / 0.8, (_Y + 0.1) / 1.05), 1.15, 1) * (1 - _TRUNK)
_BODY = np.maximum(_HEAD + _TRUNK, ramp(abs(_X), 0.7, 0.5) * (_Y > 0))
_SKIN = ramp(np.hypot(_X / 0.5, (_Y - 0.2) / 0.9), 1.1, 0.9)


def stills() -> list[Path]:
    return [
        *sorted(DATA.glob("ubfc-videos/*.mp4")),
        DATA / "cohface/subject1.avi",
        *(DATA / "clips" / name for name in CLIPS),
    ]


@cache
def still(path: Path) -> np.ndarray:
    """A frame of the video, square, with its face at CENTER and FACE_PX wide."""
    rgb = next(islice(read_video(path), 100, None))[1].picture()
    (width, _), center = max(lending.faces_in(rgb), key=lambda face: face[0, 0])[:2]
    scale = FACE_PX / width
    small = cv2.resize(rgb, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    place = np.column_stack([np.eye(2), np.round(CENTER - center * scale)])
    return cv2.warpAffine(small, place, (SIDE_PX, SIDE_PX), borderMode=cv2.BORDER_REPLICATE)


@dataclass(frozen=True)
class Sitter:
    """Each motion is in pixels, with one value or one x and y for each frame."""

    path: Path
    breath: np.ndarray | float = 0.0
    swelling: bool = False  # as a lying chest seen from above; else it lifts
    head_share: float = 0.0  # of the breath
    head: np.ndarray | float = 0.0  # the head's own motion
    body: np.ndarray | float = 0.0  # of head and trunk together
    camera: np.ndarray | float = 0.0  # as it moves the head
    depths: tuple[float, float] = (1.0, 1.0)  # the camera's effect on the trunk, and on the wall
    roll: np.ndarray | float = 0.0  # the camera's, at one face width from the face
    gimbal: np.ndarray | float = 0.0  # the robot's sway, while its camera stays on the face
    slope: bool = False  # whether depth then grows up the picture, as on the ground
    pulse: np.ndarray | float = 0.0  # as a share of the skin's green

    def frames(self, t_s: np.ndarray) -> Images:
        image, count = still(self.path), len(t_s)
        lift = np.dstack([0 * _X, -_TRUNK - self.head_share * _HEAD])
        swell = np.dstack([_X, _Y - 1.9]) * _TRUNK[..., None] / 1.2
        breathing = (swell if self.swelling else lift).astype(np.float32)
        parallax = self.depths[1] + (1 - self.depths[1]) * _BODY + (self.depths[0] - 1) * _TRUNK
        nearer = 0.2 * _Y if self.slope else 0.3 * _TRUNK + _BODY - 1
        shares = [(_HEAD, self.head), (_BODY, self.body), (parallax, self.camera)]
        fields = [(np.dstack([s, s]), motion) for s, motion in (*shares, (nearer, self.gimbal))]
        fields.append((np.dstack([-_Y, _X]), np.outer(self.roll, [1, 1])))
        motions = [
            (field.astype(np.float32), np.float32(motion))
            for field, motion in fields
            if np.any(motion)
        ]
        grid = np.dstack(np.indices(_X.shape, np.float32)[::-1])
        breaths, pulses = (np.broadcast_to(part, count) for part in (self.breath, self.pulse))
        blood = np.float32(_SKIN[..., None] * image * [0.43, 1, 0.69])
        for number in range(count):
            sources = cv2.scaleAdd(breathing, -float(breaths[number]), grid)
            for share, motion in motions:
                sources -= cv2.multiply(share, (*motion[number].tolist(), 0, 0))
            now = image - blood * np.float32(pulses[number]) if pulses[number] else image
            yield (
                t_s[number],
                cv2.remap(now, sources, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE),
            )


def together(front: Images, back: Images, offset_px: Sequence[int]) -> Images:
    """Two sitters in one picture. The one in front is `offset_px` right of and below the other."""
    across, down = offset_px
    mask = np.uint8(cv2.dilate(np.float32(_BODY), np.ones((5, 5))) > 0.1)
    for (t_s, near), (_, far) in zip(front, back, strict=True):
        image = cv2.copyMakeBorder(far, 0, down, 0, across, cv2.BORDER_REPLICATE)
        image[down:, across:] = cv2.copyTo(near, mask, image[down:, across:].copy())
        yield t_s, image


def lying(images: Images) -> Images:
    return ((t_s, cv2.rotate(image, cv2.ROTATE_90_CLOCKWISE)) for t_s, image in images)
