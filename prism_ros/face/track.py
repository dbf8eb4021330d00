"""One face, from its first sighting until there is doubt that it is still the same."""

from __future__ import annotations

import cmath
import math
import random

import numpy as np

from prism_ros.face.frame import Frame
from prism_ros.face.locator import HEIGHT_PER_WIDTH, Locator, Sighting, levelled
from prism_ros.face.sampler import Chip, Sampler
from prism_ros.face.template import Match, Template
from prism_ros.face.view import CHIP, Pose, Viewer, reduction_for
from prism_ros.trace import Box, FaceSample

SAME_FACE = 0.7
WELL_FOUND = 0.8  # below this the alignment may have stopped short, so the surroundings are tried
UNCHANGED = 0.97  # above this the template is left alone, so that a still face cannot drift
ADAPT_S = 0.2
HIDDEN_S = 1.0  # outlasts a passing hand, but is too short for two people to change places
UNCONFIRMED_S = 1.0  # for which the detector may deny that what is followed is a face
CHECK_S = (0.6, 1.8)  # drawn anew each time: a fixed interval would be a rhythm
RECHECK_S = 0.2
ASTRAY_WIDTHS = 0.1  # several times a detector's jitter
GLIDE_S = 1.5


class Track:
    def __init__(
        self, face_id: int, frame: Frame, sighting: Sighting, roi: str, now_s: float
    ) -> None:
        self.face_id = face_id
        self.pose = sighting.pose
        self.ended = False
        self.hidden = False
        self._score = sighting.score
        self._landmarks = sighting.landmarks
        self._anchor(frame)
        self.sampler = Sampler(roi, self._chip(), self._landmarks)
        self._random = random.Random(round(now_s * 1000))
        self._seen_s = self._sampled_s = now_s
        self._check_s = now_s + self._random.uniform(*CHECK_S)
        self._denied_s = math.inf
        self._velocity = 0j  # px/s
        # How far the reported box is behind the pose: (shift, log factor), smoothed in two stages.
        self._lag = [0j, 0j, 0j, 0j]

    def follow(self, frame: Frame, locator: Locator, now_s: float, crowded: bool) -> None:
        """Move to the face in a new frame, or mark it as hidden or ended."""
        elapsed_s = now_s - self._seen_s
        self._viewer = Viewer(frame, self._reduction)
        match = self._find(locator, elapsed_s)
        self.likeness = match.likeness
        self.hidden = match.likeness < SAME_FACE
        if self.hidden or elapsed_s > HIDDEN_S:
            self.ended = elapsed_s > HIDDEN_S
            return
        self._velocity = (match.pose.center - self.pose.center) / elapsed_s
        self.pose, self._seen_s = match.pose, now_s
        if crowded:  # what changes now may be the other person
            return
        if match.likeness < UNCHANGED:
            self._template.adapt(match, -math.expm1(-min(elapsed_s, 0.1) / ADAPT_S))
        if now_s >= self._check_s:
            self._check(locator, now_s)

    def sample(self, now_s: float) -> FaceSample:
        """Measure the face in the frame that it was last followed in."""
        elapsed_s, self._sampled_s = now_s - self._sampled_s, now_s
        colours = self.sampler.read(self._chip(), elapsed_s)
        whole, *patches = map(tuple, np.minimum(colours.means, 255).astype(np.float32).tolist())
        center, axis = self._glide(elapsed_s)
        width, roll_rad = cmath.polar(axis)
        box = (center.real, center.imag, width, HEIGHT_PER_WIDTH * width, roll_rad)
        *box, score, clipped, motion = np.array(
            (*box, self._score, colours.clipped, abs(self._velocity) / width), np.float32
        ).tolist()
        pixel_count = max(1, round(colours.area_widths2 * min(width, 1e4) ** 2))
        return FaceSample(
            self.face_id, whole, Box(*box), score, tuple(patches), pixel_count, clipped, motion
        )

    def _find(self, locator: Locator, elapsed_s: float) -> Match:
        ahead = self.pose._replace(center=self.pose.center + self._velocity * min(elapsed_s, 0.1))
        match = self._template.align(self._viewer, ahead)
        if match.likeness < WELL_FOUND:
            match = max(match, self._template.seek(self._viewer, ahead), key=_likeness)
        return match

    def _check(self, locator: Locator, now_s: float) -> None:
        """Have the detector vouch for the face, and undo the drift since it last did."""
        frame = self._viewer.frame
        sighting = locator.look(frame, self.pose)
        if sighting is None:
            self._denied_s = min(self._denied_s, now_s)
            self.ended = now_s - self._denied_s > UNCONFIRMED_S
            self._check_s = now_s + RECHECK_S
            return
        self._denied_s = math.inf
        self._check_s = now_s + self._random.uniform(*CHECK_S)
        self._score = sighting.score
        before = self._chip()
        shift = self.pose.to_face(sighting.pose.center)
        factor = sighting.pose.width / self.pose.width
        if abs(shift) + abs(math.log(factor)) / 2 > ASTRAY_WIDTHS:
            self._move_to(levelled(frame, sighting.pose, 12))
            self._landmarks = sighting.landmarks
        else:
            self._landmarks = (self._landmarks + shift + factor * sighting.landmarks) / 2
            if not 0.7 < self.pose.width / (self._reduction * CHIP.px_per_width) < 2:
                self._anchor(frame)
        self.sampler.refresh(before, self._chip(), self._landmarks)

    def _move_to(self, pose: Pose) -> None:
        shift = (self.pose.center - pose.center) / pose.axis
        growth = cmath.log(self.pose.axis / pose.axis)
        old_shift, old_growth, *first_stage = self._lag
        # The lag is kept in face coordinates, which are about to change.
        old_shift *= self.pose.axis / pose.axis
        self._lag = [
            old_shift + shift,
            old_growth + growth,
            first_stage[0] + shift,
            first_stage[1] + growth,
        ]
        self.pose = pose
        self._anchor(self._viewer.frame)

    def _glide(self, elapsed_s: float) -> Pose:
        """The pose to report: it takes up each correction with no step in place or speed."""
        share = -math.expm1(-elapsed_s / GLIDE_S)
        lag = self._lag
        for part in (0, 1):
            lag[part] += share * (lag[part + 2] - lag[part])
            lag[part + 2] *= 1 - share
        return self.pose.moved(lag[0], cmath.exp(lag[1]))

    def _anchor(self, frame: Frame) -> None:
        self._reduction = reduction_for(self.pose, CHIP)
        self._viewer = Viewer(frame, self._reduction)
        self._template = Template(self._viewer, self.pose)

    def _chip(self) -> Chip:
        return Chip(self._viewer.view(self.pose, CHIP), self._viewer.visible(self.pose, CHIP))


def _likeness(match: Match) -> float:
    return match.likeness
