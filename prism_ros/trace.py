"""What the face front end hands to the estimators: colours, motion and geometry, never pixels."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from math import nan
from typing import NamedTuple

import numpy as np

NS_PER_S = 1_000_000_000
IDS_PER_RUN = 1_000_000  # a face id's higher digits tell runs of a node apart, and are not shown
TRUNK_BOX_WIDTHS = 3.0  # the side of a trunk's square box, in face widths
MAX_PATCHES = 64  # of one face
# A picture that comes again within this time is a repeat. A longer loop holds enough beats to give
# its true rate within 5 bpm, and is taken for a playback.
LONGEST_LOOP_S = 6.0

Rgb = tuple[float, float, float]
"""Mean red, green and blue on a 0-255 scale, whatever the image's depth. NaN where unseen."""

NO_COLOUR: Rgb = (nan, nan, nan)


class Box(NamedTuple):
    """A face's box in image pixels: the centre, and the size along the face's own axes."""

    center_x: float = nan
    center_y: float = nan
    width: float = nan
    height: float = nan
    roll_rad: float = nan  # 0 is upright; positive is clockwise on screen


NO_BOX = Box()


@dataclass(frozen=True, slots=True)
class FaceSample:
    """One person in one frame. All but the id may be unknown, as in a trace CSV."""

    face_id: int
    rgb: Rgb
    box: Box = NO_BOX
    score: float = nan  # the face detector's latest score, 0-1; 0 for a person whose face is unseen
    patches: tuple[Rgb, ...] = ()  # cells of skin, in the same order in every frame
    pixel_count: int = 0  # image pixels behind `rgb`; 0 if unknown
    clipped: float = nan  # share of the skin at the sensor's black or white level, 0-1
    motion: float = nan  # speed of the face across the image, in face widths per second


def is_faceless(sample: FaceSample) -> bool:
    """Its box is then the head's, or else the trunk's. Any colour is of some other skin."""
    return sample.score == 0


def apparent_size(sample: FaceSample) -> float:
    """The width of the person's face in pixels, whether or not it shows."""
    trunk = is_faceless(sample) and sample.box.width == sample.box.height
    return sample.box.width / (TRUNK_BOX_WIDTHS if trunk else 1)


Region = tuple[float, float, float, float, float, float, float]
"""How one part of the picture has moved, as in msg/RegionMotion.msg: where it is (x, y), its
summed shift (x, y), and its texture (xx, xy, yy). Lengths are in face widths, on the face's axes.
"""

HEAD, CHEST, SURROUNDINGS = slice(0, 4), slice(4, 12), slice(12, 14)  # of a sample's regions
REGION_COUNT = SURROUNDINGS.stop
RESIDUAL_SUMS = 64


@dataclass(frozen=True, slots=True)
class ChestSample:
    """The motion of one face's chest, and of the head and the scene that it is judged against.

    `regions` and `residual` travel on two topics, so either may be empty.
    """

    face_id: int
    regions: tuple[Region, ...]
    age_s: float = 0.0  # how long before its frame it was taken, if its own frame was missed
    residual: tuple[float, ...] = ()  # as in msg/ChestResidual.msg


@dataclass(frozen=True, slots=True)
class TraceFrame:
    """One camera frame, with or without faces."""

    stamp_ns: int
    faces: tuple[FaceSample, ...] = ()
    background: Rgb = NO_COLOUR  # the scene away from every face and body
    chests: tuple[ChestSample, ...] = ()  # in about ten frames a second


def frames_from_arrays(t_s: np.ndarray, rgb: np.ndarray) -> Iterator[TraceFrame]:
    """The frames of one face, with id 1, from times (n,) and colours (n, 3)."""
    for time_s, (red, green, blue) in zip(t_s.tolist(), rgb.tolist(), strict=True):
        yield TraceFrame(round(time_s * NS_PER_S), (FaceSample(1, (red, green, blue)),))
