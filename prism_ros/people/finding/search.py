"""Looking for new faces, at every roll and size, within a steady allowance of work.

The whole search is cut into views. The allowance is counted in detector pixels per second of
the stream, not in CPU time, so that a recording gives the same faces on any machine.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence

import numpy as np

from prism_ros.images.frame import Frame
from prism_ros.people.finding.changes import ChangeWatch
from prism_ros.people.finding.locator import TURNS_DEG, Locator
from prism_ros.people.regions import FaceDetection, PersonDetection, Regions
from prism_ros.people.thumbnail import HEAD_WIDTHS, Thumbnail
from prism_ros.people.warping import Grid, Pose

SMALLEST_SEEN_PX = 18  # of a face in a view; a detector misses narrower ones when they are rolled
LEVEL_RATIO = 2.3
COARSEST_PX = 160  # the longer side of the view that takes in the whole image
TILE_PX = 320
OVERLAP_PX = 48  # holds any face that the next coarser level misses
UPRIGHT_PREFERENCE = 3  # enough that the first frame is searched upright at every size

COMPARE_S = 0.2  # between looks for changes in the scene
PIXELS_PER_S = 400_000
BUSY_SHARE = 0.25  # of that, while a face is being measured
SAVED_PIXELS = 900_000  # a still scene saves up for one whole search of 640x480
PIXELS_PER_FRAME = 90_000  # no further view is begun beyond this, so that no frame is held long
# An unchanged view is looked at again in case noise hid a face, but on a small part of that.
UNCHANGED_SHARE = 0.02  # for each scale and roll
LEAST_UNCHANGED_PIXELS = 60_000  # so that even the cheapest wait several seconds
PATIENCE = np.array([1, 4, 16])  # the wait grows with each look that has found the view unchanged


class FaceFinder:
    def __init__(self, locator: Locator, min_face_px: int) -> None:
        self._locator, self._min_face_px = locator, min_face_px
        self._search: _Search | None = None

    def find(
        self, frame: Frame, thumbnail: Thumbnail, known: Sequence[Regions], now_s: float
    ) -> Iterator[PersonDetection]:
        if self._search is None or self._search.size != (frame.width, frame.height):
            self._search = _Search(frame, self._locator, self._min_face_px, now_s)
        taken = [person.skin.pose for person in known if person.skin and person.has_face]
        for face in self._search.candidates(frame, thumbnail, taken, now_s):
            yield PersonDetection(now_s, face=face.pose)


class _Search:
    """Of images of one size."""

    def __init__(self, frame: Frame, locator: Locator, min_face_px: int, now_s: float) -> None:
        self.size = frame.width, frame.height
        self._locator, self._watch = locator, ChangeWatch()
        self._taken: list[Pose] = []
        self._views: list[tuple[Pose, Grid]] = []
        turn_pixels, preference = [], []  # per view: the work at its scale and roll
        for scale in _scales(max(frame.width, frame.height), min_face_px):
            for turn_deg in TURNS_DEG:
                tiles = list(_tiles(complex(frame.width, frame.height), scale, turn_deg))
                self._views += tiles
                turn_pixels += [sum(grid.columns * grid.rows for _, grid in tiles)] * len(tiles)
                preference += [UPRIGHT_PREFERENCE if turn_deg == 0 else 1] * len(tiles)
        self._urgency = np.array(preference) / np.sqrt(turn_pixels)  # cheap ones come round sooner
        self._repeat_pixels = np.maximum(turn_pixels, LEAST_UNCHANGED_PIXELS) / UNCHANGED_SHARE
        self._centers = np.array([pose.center for pose, _ in self._views])
        self._radii = np.array(
            [pose.width * math.hypot(grid.columns, grid.rows) / 2 for pose, grid in self._views]
        )
        self._seen_s = np.full(len(self._views), now_s - 1)
        self._changed = np.ones(len(self._views), bool)
        self._repeats = np.zeros(len(self._views), int)
        self._allowance = float(SAVED_PIXELS)
        self._now_s = now_s
        self._idle_until_s = self._compare_s = now_s

    def _notice(self, points: np.ndarray) -> None:
        """Mark the views that may hold any of these image points, complex (n,), as changed."""
        if len(points):
            some = points[:: len(points) // 64 + 1]
            self._changed |= abs(self._centers[:, None] - some).min(axis=1) < self._radii
            self._idle_until_s = self._now_s

    def candidates(
        self, frame: Frame, thumbnail: Thumbnail, taken: list[Pose], now_s: float
    ) -> Iterator[FaceDetection]:
        """Yield likely faces from the views now due. Confirming them is charged here too.

        `taken` are the places of the faces that are followed already.
        """
        if len(taken) < len(self._taken):  # someone else may be where a face has ended
            self._notice(np.array([pose.center for pose in self._taken]))
        if now_s >= self._compare_s:
            self._compare_s = now_s + COMPARE_S
            # Only the known heads are left out, since a new face may be before a trunk.
            heads = [abs(thumbnail.points - p.center) <= HEAD_WIDTHS * p.width for p in taken]
            self._notice(self._watch.changes(thumbnail, heads))
        self._taken, locator = taken, self._locator
        rate = PIXELS_PER_S * (BUSY_SHARE if taken else 1)
        self._allowance = min(self._allowance + rate * (now_s - self._now_s), SAVED_PIXELS)
        self._now_s = now_s
        spent = 0
        while now_s >= self._idle_until_s and spent < min(self._allowance, PIXELS_PER_FRAME):
            waited_s = now_s - self._seen_s
            patience = PATIENCE.take(self._repeats, mode="clip")
            overdue = rate * waited_s > patience * self._repeat_pixels
            claims = waited_s * self._urgency * (self._changed | overdue)
            view = int(claims.argmax())
            if claims[view] == 0:
                self._idle_until_s = now_s + 0.25
                break
            self._repeats[view] = 0 if self._changed[view] else self._repeats[view] + 1
            self._seen_s[view], self._changed[view] = now_s, False
            before = locator.pixels_seen
            found = locator.scan(frame, *self._views[view])
            yield from sorted(found, key=lambda face: -face.pose.width)
            spent += locator.pixels_seen - before
        self._allowance -= spent


def _scales(long_side_px: int, min_face_px: int) -> Iterator[float]:
    """View pixels per image pixel, from the scale of the smallest face to the whole image's."""
    scale = min(SMALLEST_SEEN_PX / min_face_px, 1.0)
    yield scale
    while scale * long_side_px > COARSEST_PX:
        scale /= LEVEL_RATIO
        yield scale


def _tiles(size: complex, scale: float, turn_deg: float) -> Iterator[tuple[Pose, Grid]]:
    """Cover an image with views of one scale and roll. Their poses are one view pixel wide."""
    turn = cmath.rect(1, math.radians(turn_deg))
    cos, sin = abs(turn.real), abs(turn.imag)
    # No face fits in the very corners of a slanted image.
    trim_px = 2 * cos * sin * 2 * SMALLEST_SEEN_PX
    columns, across = _row(scale * (cos * size.real + sin * size.imag) - trim_px)
    rows, down = _row(scale * (sin * size.real + cos * size.imag) - trim_px)
    for offset in (complex(x, y) * turn / scale for x in across for y in down):
        outside_px = scale * max(abs(offset.real) - size.real / 2, abs(offset.imag) - size.imag / 2)
        if outside_px <= max((cos + sin) * max(columns, rows) / 2 - OVERLAP_PX, 0):
            yield Pose(size / 2 + offset, turn / scale), Grid(columns, rows, 1)


def _row(extent_px: float) -> tuple[int, np.ndarray]:
    """The side of the fewest overlapping tiles that span an extent, and their centres."""
    # Given a side of 32 px, OpenCV's networks read memory that they never wrote.
    extent_px = max(extent_px - 4, 64)
    count = max(1, math.ceil((extent_px - OVERLAP_PX) / (TILE_PX - OVERLAP_PX)))
    side = 32 * math.ceil(((extent_px - OVERLAP_PX) / count + OVERLAP_PX) / 32 - 1e-9)
    return side, np.linspace(-1, 1, count) * max(extent_px - side, 0) / 2
