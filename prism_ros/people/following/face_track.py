"""One face, from its first detection until there is doubt that it is still the same.

A template follows the face from frame to frame, and the detector mends its drift. The face keeps
its id for as long as it looks as it did a few seconds earlier.
"""

from __future__ import annotations

import cmath
import math
import random

from prism_ros.images.frame import Frame
from prism_ros.people.finding.locator import Locator, levelled
from prism_ros.people.following.appearance import Descriptor
from prism_ros.people.following.gallery import OTHER_PERSON, SAME_PERSON, Gallery
from prism_ros.people.following.template import Template
from prism_ros.people.regions import Correction, FaceDetection, Skin
from prism_ros.people.warping import CHIP, Pose, Viewer, reduction_for

# Correlations of the template with the next frame.
UNCHANGED = 0.97  # above this the template is left alone, so that a still face cannot drift
UNMISTAKABLE = 0.85  # no other face comes so close, however quickly a turn changes the descriptor
ALIGNED = 0.77
BY_CHANCE = 0.3  # the pose that comes with less means nothing
# Integrals of one less that correlation over time, in seconds.
CHANGE_TO_DESCRIBE = 0.008
CHANGE_TO_CHECK = 0.04

BRIEF_S = 1.0  # outlasts a passing hand, but is too short for two people to change places
HIDDEN_S = 3.8  # after which a face is not waited for any longer
STRANGER_S = 0.5  # for which another person may be in its place after a break
DOUBT_S = 3.0  # for which it may look like someone else without a break
UNCONFIRMED_S = 10.0  # for which a head is followed while the detector sees no face on it
CHECK_S = (1.0, 3.0)  # drawn anew each time: a fixed interval would be a rhythm
RECHECK_S = (0.15, 0.35)
ASTRAY_WIDTHS = 0.1  # several times a detector's jitter
REACH_WIDTHS = 2.0  # how far from where it was hidden a face may come back


class FaceTrack:
    _reduction: int
    _viewer: Viewer  # of the latest frame
    _template: Template

    def __init__(self, frame: Frame, detection: FaceDetection, now_s: float) -> None:
        self.pose = self._sure_pose = detection.pose  # the latter as the detector last saw it
        self.ended = False
        self.replaced = False  # whether it ended because somebody else is in its place
        self.strange = False  # whether the latest check saw another's face in its place
        self._lost = False  # whether the template has failed to follow it
        self._score, self._landmarks = detection.score, detection.landmarks
        self._anchor(frame)
        self._descriptor = Descriptor(frame, self.pose)  # the latest
        self._gallery = Gallery(self._descriptor, detection.landmarks)
        self._correction: Correction | None = None
        self._velocity = 0j  # px/s
        self._correlation = 1.0
        self._change = self._described_change = 0.0
        self._random = random.Random(round(now_s * 1000))
        self._seen_s = self._confirmed_s = self._recheck_s = now_s
        self._check_s = now_s + self._random.uniform(*CHECK_S)
        self._doubted_s = math.inf  # since when it has looked like someone else

    @property
    def hidden(self) -> bool:
        """Whether what is at `pose` now may be something other than this face."""
        return self._lost or self._doubted_s < math.inf

    def skin(self, covered: bool) -> Skin:
        speed, hidden = abs(self._velocity) / self.pose.width, self.hidden or covered
        seen = self.pose, self._viewer, hidden, speed, self._score
        return Skin(*seen, self._landmarks, self._correction, self)

    def follow(self, frame: Frame, locator: Locator, now_s: float, crowded: bool) -> None:
        """Move to the face in a new frame, or become hidden or ended."""
        elapsed_s, self._correction = now_s - self._seen_s, None
        # Whoever comes out from behind another face may be either of the two.
        self.ended = elapsed_s > (BRIEF_S if crowded else HIDDEN_S)
        if self.ended:
            return
        self._take(frame)
        self._lost = not (elapsed_s <= BRIEF_S and self._step(elapsed_s, crowded))
        if not self._lost:
            self._seen_s = now_s
        urgent = self.hidden or self._change > CHANGE_TO_CHECK
        if now_s >= (self._recheck_s if urgent else self._check_s):
            self._check(locator, now_s)

    def reidentify(self, frame: Frame, detection: FaceDetection, now_s: float) -> bool:
        """Go on with a newly found face if it is this one, which was lost or left behind."""
        place = detection.pose
        shift = min(abs(place.to_local(pose.center)) for pose in (self.pose, self._sure_pose))
        near = shift < (REACH_WIDTHS if self.hidden else 0.5)
        if not (near and 0.5 < place.width / self._sure_pose.width < 2):
            return False
        descriptor = Descriptor(frame, place)
        if self.hidden:
            similarity, rival = self._similarity_after_break(descriptor), 0.0
        else:  # the template may have gone off with something that passed
            similarity, rival = (
                self._gallery.similarity(one, now_s) for one in (descriptor, self._descriptor)
            )
        if similarity < max(SAME_PERSON, rival):
            return False
        self._lost = True
        self._confirm(detection, descriptor, now_s)
        return True

    def _take(self, frame: Frame) -> None:
        """A frame of another size is taken to show the same view. If not, the face is not found."""
        old = self._viewer.frame
        if (frame.width, frame.height) == (old.width, old.height):
            self._viewer = Viewer(frame, self._reduction)
            return
        self._correction = Correction(self.pose, self._viewer)
        across, down = frame.width / old.width, frame.height / old.height
        self.pose, self._sure_pose = (
            Pose(complex(center.real * across, center.imag * down), axis * max(across, down))
            for center, axis in (self.pose, self._sure_pose)
        )
        self._velocity *= across
        self._reduction = reduction_for(self.pose, CHIP)
        self._viewer = Viewer(frame, self._reduction)

    def _step(self, elapsed_s: float, crowded: bool) -> bool:
        """Follow the template into the latest frame, if that shows the same head as just before."""
        ahead = Pose(self.pose.center + self._velocity * min(elapsed_s, 0.1), self.pose.axis)
        match = self._template.find(self._viewer, ahead, min(ALIGNED, self._correlation - 0.1))
        if match.correlation < ALIGNED and crowded:
            return False
        if match.correlation < BY_CHANCE:
            match = self._template.align(self._viewer, self.pose, 1)._replace(pose=self.pose)
        step_s = min(elapsed_s, 0.1)
        change = self._change + step_s * (1 - match.correlation) * (match.correlation < UNCHANGED)
        unbroken = match.correlation >= UNMISTAKABLE and not self._lost
        if not unbroken or change > self._described_change + CHANGE_TO_DESCRIBE:
            descriptor = Descriptor(self._viewer.frame, match.pose)
            if not unbroken and descriptor.similarity(self._descriptor) < SAME_PERSON:
                return False
            self._descriptor, self._described_change = descriptor, change
            if not self._gallery.allows(descriptor, self._landmarks, self._seen_s):
                self._check_s = self._recheck_s
        self._velocity = (match.pose.center - self.pose.center) / max(elapsed_s, 0.008)
        self.pose, self._correlation, self._change = match.pose, match.correlation, change
        # Beside another face, what changes may be the other person, and must not be learnt.
        if match.correlation < UNCHANGED and not crowded:
            self._template.adapt(match, step_s)
        return True

    def _check(self, locator: Locator, now_s: float) -> None:
        """Ask the detector for the face, and compare it with the person of a few seconds ago."""
        self._check_s = self._recheck_s = now_s + self._random.uniform(*RECHECK_S)
        detection = self._detect(locator)
        self.strange = False
        if detection is None and self._lost:
            return
        descriptor = Descriptor(self._viewer.frame, detection.pose if detection else self.pose)
        since_s = min(now_s, self._doubted_s)
        if self._lost:
            similarity = self._similarity_after_break(descriptor)
            same, other = similarity >= SAME_PERSON, similarity < OTHER_PERSON
        else:
            same = self._gallery.allows(
                descriptor, detection.landmarks if detection else self._landmarks, since_s
            )
            other = not same
        clear = detection is not None and detection.score >= locator.sure_score
        self.strange = clear and other
        if same:
            self._doubted_s = math.inf
            if detection:
                self._confirm(detection, descriptor, now_s)
        elif other and (clear or not self._lost):
            self._doubted_s = since_s
            self.ended = self.replaced = clear and now_s - since_s > (
                STRANGER_S if self._lost else DOUBT_S
            )
        self.ended |= now_s - self._confirmed_s > UNCONFIRMED_S

    def _similarity_after_break(self, descriptor: Descriptor) -> float:
        """Any stored descriptor counts, and the last one unless it was in doubt."""
        if self._doubted_s <= self._seen_s:
            return self._gallery.similarity(descriptor, self._doubted_s)
        return max(
            descriptor.similarity(self._descriptor), self._gallery.similarity(descriptor, math.inf)
        )

    def _detect(self, locator: Locator) -> FaceDetection | None:
        """Look where the face last was too: something passing may have dragged the template."""
        frame = self._viewer.frame
        found = [locator.detect_at(frame, self.pose)]
        if _apart(self.pose, self._sure_pose) > 0.2 and not (
            found[0] and found[0].score >= locator.clear_score
        ):
            found.append(locator.detect_at(frame, self._sure_pose))
        return max(filter(None, found), key=lambda face: face.score, default=None)

    def _confirm(self, detection: FaceDetection, descriptor: Descriptor, now_s: float) -> None:
        if self._change:
            self._gallery.add(descriptor, detection.landmarks, now_s)
        # A face that looks the same has not drifted, so the detector's jitter has no way in.
        resized = not 0.7 < self.pose.width / (self._reduction * CHIP.px_per_width) < 2
        if self.hidden or self._change or resized:
            self._correct(detection)
        self._lost, self._sure_pose, self._score = False, self.pose, detection.score
        self._descriptor, self._change, self._described_change = descriptor, 0.0, 0.0
        self._seen_s = self._confirmed_s = now_s
        self.strange = False
        self._check_s, self._doubted_s = now_s + self._random.uniform(*CHECK_S), math.inf

    def _correct(self, detection: FaceDetection) -> None:
        frame, pose = self._viewer.frame, detection.pose
        if self._lost:  # a good match puts the chip back on the very skin that it left
            match = self._template.align(self._viewer, pose)
            self.pose = match.pose if match.correlation >= ALIGNED else pose
            self._velocity, self._correlation = 0j, ALIGNED
        self._correction = self._correction or Correction(self.pose, self._viewer)
        if self._change > CHANGE_TO_CHECK or _apart(self.pose, pose) > ASTRAY_WIDTHS:
            pose = levelled(frame, pose, 24)
        astray = _apart(self.pose, pose) > ASTRAY_WIDTHS
        self.pose = pose if astray else self.pose
        if astray or self._lost or reduction_for(self.pose, CHIP) != self._reduction:
            self._anchor(frame)
        scale = pose.width / self.pose.width
        self._landmarks = self.pose.to_local(pose.center) + scale * detection.landmarks

    def _anchor(self, frame: Frame) -> None:
        self._reduction = reduction_for(self.pose, CHIP)
        self._viewer = Viewer(frame, self._reduction)
        self._template = Template(self._viewer, self.pose)


def _apart(first: Pose, second: Pose) -> float:
    """About how far the rim of a face moves between two poses, in widths."""
    return abs(first.to_local(second.center)) + abs(cmath.log(second.axis / first.axis)) / 2
