"""What finders tell the tracker, and what the tracker tells the samplers.

Every pose is in the image's own pixels. A person's regions may each be absent.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from prism_ros.images.frame import Frame
from prism_ros.people.body import Body
from prism_ros.people.thumbnail import Thumbnail
from prism_ros.people.warping import Pose, Viewer

HEIGHT_PER_WIDTH = 1.3  # of a frontal face's box


class FaceDetection(NamedTuple):
    pose: Pose
    score: float
    landmarks: np.ndarray  # complex (5,), in the face's own coordinates


class Rectangle(NamedTuple):
    """An upright part of the image in which a detector or an operator has seen a person."""

    center: complex
    size: complex  # width + i height
    label: str | None = ""  # a detector's own id for that person; None from an operator

    def holds(self, point: complex) -> bool:
        offset = point - self.center
        return abs(offset.real) <= self.size.real / 2 and abs(offset.imag) <= self.size.imag / 2


class PersonDetection(NamedTuple):
    """What a finder saw of one person."""

    time_s: float  # of the frame that it was seen in, which may be an earlier one
    face: Pose | None = None  # a candidate, which the tracker verifies
    body: Body | None = None
    rectangle: Rectangle | None = None
    person_id: int = 0  # if the finder was asked about somebody who is known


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
    landmarks: np.ndarray | None  # complex (5,), in its own coordinates; None if it is no face
    correction: Correction | None
    source: object  # the same for as long as it is the same skin


class Regions(NamedTuple):
    """A followed person in one frame."""

    person_id: int
    skin: Skin | None
    head: Pose | None  # also while it is hidden
    trunk: Body | None  # whose chest is sampled; None while the person is hidden
    extent: Body  # what others, and the background, keep clear of
    has_face: bool = False  # whether `skin` is a face that the detector has confirmed
    unconfirmed: bool = False  # whether the body wants detecting again
    rectangle: Rectangle | None = None  # the latest that held this person
    in_doubt: bool = False  # the face has only just gone, so the trunk may be somebody else's


class Finder(Protocol):
    def find(
        self, frame: Frame, thumbnail: Thumbnail, known: Sequence[Regions], now_s: float
    ) -> Iterable[PersonDetection]:
        """It is called for every frame, with the people of the frame before."""
