"""What finders tell the tracker, and what the tracker tells the samplers.

Every pose is in the image's own pixels. A person's regions may each be absent.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from prism_ros.images.frame import Frame
from prism_ros.people.thumbnail import Thumbnail
from prism_ros.people.warping import Pose, Viewer

HEIGHT_PER_WIDTH = 1.3  # of a frontal face's box
# An adult's proportions, in face widths: the shoulders' width, and the chest below the face.
TRUNK_WIDTHS, CHEST_BELOW = 3.0, 1.75


class FaceDetection(NamedTuple):
    pose: Pose
    score: float
    landmarks: np.ndarray  # complex (5,), in the face's own coordinates


class PersonDetection(NamedTuple):
    """What a finder saw of one person."""

    time_s: float  # of the frame that it was seen in, which may be an earlier one
    face: Pose | None = None  # a candidate, which the tracker verifies
    trunk: Pose | None = None  # centred on the chest, and as wide as the shoulders


class Correction(NamedTuple):
    """A change in how the skin is cut out, which must not show as a change of its colour."""

    old_pose: Pose
    old_viewer: Viewer


class Skin(NamedTuple):
    """The region whose colour is sampled, in one frame."""

    pose: Pose
    viewer: Viewer
    hidden: bool  # something else may be at `pose`
    speed: float  # in widths per second
    score: float  # the detector's latest
    landmarks: np.ndarray  # complex (5,), in the region's own coordinates
    correction: Correction | None


class Regions(NamedTuple):
    """A followed person in one frame."""

    person_id: int
    skin: Skin | None
    head: Pose | None  # also while it is hidden
    trunk: Pose | None  # None while it is in doubt whose it is

    @property
    def extent(self) -> Pose:
        """Where the head is, or would be. Others keep clear of the body that goes with that."""
        if self.head:
            return self.head
        assert self.trunk
        return head_above(self.trunk)


class Finder(Protocol):
    def find(
        self, frame: Frame, thumbnail: Thumbnail, known: Sequence[Regions], now_s: float
    ) -> Iterable[PersonDetection]:
        """It is called for every frame, with the people of the frame before."""


def trunk_below(head: Pose) -> Pose:
    return head.moved(CHEST_BELOW * 1j, TRUNK_WIDTHS)


def head_above(trunk: Pose) -> Pose:
    return trunk.moved(-CHEST_BELOW / TRUNK_WIDTHS * 1j, 1 / TRUNK_WIDTHS)
