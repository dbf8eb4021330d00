"""One person: a face or a body or both, and a patch of skin where there is no face."""

from __future__ import annotations

import cmath
import math

from prism_ros.images.frame import Frame
from prism_ros.people.body import Body, body_below
from prism_ros.people.following.face_track import BRIEF_S, HIDDEN_S, FaceTrack
from prism_ros.people.following.region_track import RegionTrack
from prism_ros.people.regions import Rectangle, Regions, Skin
from prism_ros.people.warping import CHIP, Pose, Viewer, reduction_for

FOLLOW_S = (0.075, 0.4)  # between alignments of the body: without a face, and beside one
UNCONFIRMED_S = 10.0  # for which a body that looks changed is followed without a detection
DOUBT_S = 0.9  # after a face is hidden: time for two checks of whether another is in its place
RECTANGLE_S = 3.0  # for which a rectangle vouches for somebody
BODY_MARGIN, PATCH_MARGIN = 4.5, 1.8
ASTRAY_WIDTHS = 1.5  # from a face to its body's head

# A body is straight below its face if its head and its chest's roll are this near to the face's.
STRAIGHT_WIDTHS, STRAIGHT_RAD = 0.9, 0.6


class PersonTrack:
    def __init__(self, person_id: int) -> None:
        self.person_id = person_id
        self.face: FaceTrack | None = None
        self.rectangle: Rectangle | None = None
        self.rectangle_s = -math.inf
        self._shown_s = -math.inf  # when the face last showed
        self._body: Body | None = None
        self._trunk: RegionTrack | None = None
        self._patch: RegionTrack | None = None
        # The face in the body's coordinates, while the chest is sampled straight below it.
        self._face_on_body: Pose | None = None

    @property
    def ended(self) -> bool:
        return not (self.face or self._body)

    @property
    def body(self) -> Body:
        """As it was detected, or else where it would be below the face."""
        if self._body and self._trunk:
            return self._body._replace(pose=self._trunk.pose)
        assert self.face
        return body_below(self.face.pose)

    @property
    def is_rough(self) -> bool:
        return self._body is not None and self._body.is_rough

    @property
    def body_in_view(self) -> bool:
        return self._trunk is not None and not self._trunk.hidden

    @property
    def has_body(self) -> bool:
        return self._body is not None

    def follow_body(self, frame: Frame, now_s: float) -> None:
        """Call this after the face has been followed."""
        if now_s - self.rectangle_s > RECTANGLE_S:
            self.rectangle = None
        if not (trunk := self._trunk):
            return
        face = self.face if self.face and not self.face.hidden else None
        if now_s - trunk.followed_s >= FOLLOW_S[bool(face)] or (self.face and not face):
            trunk.follow(frame, now_s)
            head = self.body.in_image(self.body.head)
            if face and head and abs(face.pose.to_local(head.center)) > ASTRAY_WIDTHS:
                self.drop_body()  # its template has gone off with something that passed
                return
        if face and self._face_on_body and not trunk.hidden:
            self._face_on_body = self.body.to_local(face.pose)
        if self._patch and not self.face:
            self._patch.follow(frame, now_s)
        stale = now_s - trunk.unchanged_s > UNCONFIRMED_S or self.is_rough
        # After a break, a face tells better than clothes do whether the same person is back.
        patience_s = BRIEF_S if self.face and not face else HIDDEN_S
        if now_s - trunk.seen_s > patience_s or (stale and not self.rectangle):
            self.drop_body()

    def drop_body(self) -> None:
        self._body = self._trunk = self._patch = self._face_on_body = None

    def take_body(self, frame: Frame, body: Body, now_s: float) -> None:
        """A body that looks as it did keeps its place, so that a detector's jitter stays out."""
        rough = self.is_rough and not body.is_rough
        if self._trunk and not (self._trunk.changed or rough or self._lacks_its_patch()):
            return
        straight = self.face and _is_straight(body, self.face.pose)
        if self.face and straight and (self._face_on_body or not self._body):
            self._face_on_body = body.to_local(self.face.pose)
        else:
            self._face_on_body = None
        self._body, self._trunk = body, RegionTrack(frame, body.pose, BODY_MARGIN, now_s, body)
        patch = body.in_image(body.skin)
        if not (self._patch and not self._patch.changed):
            self._patch = patch and RegionTrack(frame, patch, PATCH_MARGIN, now_s)

    def take_rectangle(self, rectangle: Rectangle, time_s: float) -> None:
        """An operator's does not replace a detector's, whose label would be lost."""
        if rectangle.label is not None or not self.rectangle or self.rectangle.label is None:
            self.rectangle, self.rectangle_s = rectangle, time_s

    def may_be(self, frame: Frame, body: Body) -> bool:
        """Whether a body in this person's place is theirs, and not somebody's who has taken it."""
        if (self.face and not self.face.hidden) or not (self._trunk and self._trunk.hidden):
            return self.has_body or not (self.face and self.face.hidden)
        return self._trunk.resembles(frame, body.pose)

    def regions(self, frame: Frame, face_covered: bool, now_s: float) -> Regions:
        body, trunk = self.body, self._trunk
        skin = self.face.skin(face_covered) if self.face else self._patch_skin(frame)
        face = self.face.pose if self.face else None
        shown = face and skin and not skin.hidden
        self._shown_s = now_s if shown else self._shown_s
        strange = self.face is not None and self.face.strange
        in_view = shown or (trunk is not None and not trunk.hidden and not strange)
        below = face if shown else body.in_image(self._face_on_body)
        sampled = body_below(below) if below and (self._face_on_body or not trunk) else body
        return Regions(
            self.person_id,
            skin,
            face or body.in_image(body.head),
            sampled if in_view else None,
            body,
            has_face=face is not None,
            unconfirmed=not trunk or trunk.changed or self.is_rough or self._lacks_its_patch(),
            rectangle=self.rectangle,
            in_doubt=not shown and now_s - self._shown_s < DOUBT_S,
        )

    def _lacks_its_patch(self) -> bool:
        return not self.face and self._patch is not None and self._patch.changed

    def _patch_skin(self, frame: Frame) -> Skin | None:
        if not ((patch := self._patch) and self._trunk):
            return None
        viewer = Viewer(frame, reduction_for(patch.pose, CHIP))
        hidden = patch.hidden or self._trunk.hidden
        return Skin(patch.pose, viewer, hidden, patch.speed, 0.0, None, None, patch)


def _is_straight(body: Body, face: Pose) -> bool:
    local = body.to_local(face)
    near = body.head is not None and abs(local.center - body.head.center) < STRAIGHT_WIDTHS
    above = abs(local.center.real) < STRAIGHT_WIDTHS and 0.65 < local.width < 1.5
    return near and above and abs(cmath.phase(local.axis)) < STRAIGHT_RAD
