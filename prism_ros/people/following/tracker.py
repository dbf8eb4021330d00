"""All the people before one camera: who gets a track, and who is in whose way."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable

from prism_ros.images.frame import Frame
from prism_ros.people.body import Body, body_below, body_in
from prism_ros.people.finding.locator import NEIGHBOURHOOD, Locator
from prism_ros.people.finding.skeleton import skin_share
from prism_ros.people.following.face_track import FaceTrack
from prism_ros.people.following.person_track import PersonTrack
from prism_ros.people.regions import PersonDetection, Rectangle, Regions
from prism_ros.people.warping import Pose

SEEK_S = 0.2  # between searches around a hidden face
DISPLACES = 1.3  # how much larger somebody must be to take the last place, so that none alternate
MOST_WAITING = 32
STALE_S = 1.5  # an older detection no longer says where somebody is
SAME_HEAD, SAME_CHEST = 0.9, 1.3  # face widths within which two are one
BARE = 0.8  # the share of skin in a rectangle that is itself a patch of it


class Tracker:
    def __init__(self, locator: Locator, most_people: int, first_id: int) -> None:
        self._locator, self._most_people, self._next_id = locator, most_people, first_id
        self.reset()

    def reset(self) -> None:
        self._tracks: list[PersonTrack] = []
        self.waiting: deque[Pose] = deque(maxlen=MOST_WAITING)  # faces for which there is no room
        self._seek_s, self._turn = 0.0, 0

    def update(
        self, frame: Frame, detections: Iterable[PersonDetection], now_s: float
    ) -> list[Regions]:
        """Follow the known people into a frame, and take on new ones. The largest come first."""
        # Follow each face and body, and end the tracks that have neither left.
        for face in self._faces():
            face.follow(frame, self._locator, now_s, bool(self._overlapping(face.pose, face)))
        ended = [face for face in self._faces() if face.ended or self._is_duplicate(face)]
        self._tracks = [track for track in self._tracks if not (track.face and track.face.replaced)]
        for track in self._tracks:
            if self._may_be_mixed_up(track):
                track.drop_body()
            track.face = None if track.face in ended else track.face
            track.follow_body(frame, now_s)
        self._tracks = [track for track in self._tracks if not track.ended]

        # Detect again where a face has ended or is hidden, and then take in what the finders saw.
        for face in ended:
            self._admit_face(frame, face.pose, now_s)
        if now_s >= self._seek_s:
            self._seek_s = now_s + SEEK_S
            self._seek_hidden(frame, now_s)
            if self.waiting:  # each in its turn is looked at again, and so may leave or be admitted
                self._admit_face(frame, self.waiting.popleft(), now_s)
        for found in (found for found in detections if now_s - found.time_s <= STALE_S):
            if found.face:
                self._admit_face(frame, found.face, now_s)
            if found.body:
                self._admit_body(frame, found.body, found.person_id, now_s)
            if found.rectangle:
                self._admit_rectangle(frame, found.rectangle, found.time_s, now_s)
        self._tracks.sort(key=lambda track: -_size(track))
        return [
            track.regions(
                frame, bool(track.face and self._overlapping(track.face.pose, track.face)), now_s
            )
            for track in self._tracks
        ]

    def person_in(self, rectangle: Rectangle) -> int:
        track = self._track_in(rectangle, math.inf)
        return track.person_id if track else 0

    def _faces(self) -> list[FaceTrack]:
        return [track.face for track in self._tracks if track.face]

    def _seek_hidden(self, frame: Frame, now_s: float) -> None:
        """Search around one hidden face, each in its turn, since it may have moved unseen."""
        hidden = [face for face in self._faces() if face.hidden]
        if not hidden:
            return
        self._turn += 1
        face = hidden[self._turn % len(hidden)]
        for near in self._locator.scan(frame, face.pose, NEIGHBOURHOOD):
            moved = abs(face.pose.to_local(near.pose.center)) > 0.3
            if not moved or self._overlapping(near.pose, face):
                continue
            detection = self._locator.detect_at(frame, near.pose)
            if detection and face.reidentify(frame, detection, now_s):
                return

    def _admit_face(self, frame: Frame, pose: Pose, now_s: float) -> None:
        """Follow a clear face at `pose` if it is new, as its body's or else as a new person's."""
        room = self._faceless_at(pose) or self._has_room(pose.width)
        if self._overlapping(pose) or (not room and self._is_waiting(pose)):
            return
        detection = self._locator.confirm(frame, pose)
        if detection is None or self._overlapping(detection.pose):
            return
        if any(face.reidentify(frame, detection, now_s) for face in self._faces()):
            return
        if track := self._faceless_at(detection.pose) or self._start(pose.width):
            track.face = FaceTrack(frame, detection, now_s)
        elif not self._is_waiting(detection.pose):
            self.waiting.append(detection.pose)

    def _is_waiting(self, face: Pose) -> bool:
        return any(
            abs(other.center - face.center) < SAME_HEAD * face.width for other in self.waiting
        )

    def _admit_body(self, frame: Frame, body: Body, person_id: int, now_s: float) -> None:
        alike = [track for track in self._tracks if _is_same(track, body)]
        track = next((t for t in alike if t.person_id == person_id), alike[0] if alike else None)
        if track and not track.may_be(frame, body):
            self._tracks.remove(track)
            track = None
        # A pose that fits nobody is still not a new person if its chest is on somebody,
        # unless both their heads are known.
        others = (other for other in self._tracks if not (other.face and body.head))
        taken = any(other.body.covers(body.pose.center) for other in others)
        if track := track or (None if taken or person_id else self._start(body.pose.width)):
            track.take_body(frame, body, now_s)
            if not track.face and (head := body.in_image(body.head)):
                self._admit_face(frame, head, now_s)

    def _admit_rectangle(
        self, frame: Frame, rectangle: Rectangle, time_s: float, now_s: float
    ) -> None:
        track = self._track_in(rectangle, time_s)
        guess = body_in(rectangle.center, rectangle.size)
        if track := track or self._start(guess.pose.width):
            track.take_rectangle(rectangle, time_s)
            if track.ended or track.is_rough:
                patch = Pose(rectangle.center, 0.75 * min(rectangle.size.real, rectangle.size.imag))
                skin = guess.to_local(patch) if skin_share(frame, patch) > BARE else None
                track.take_body(frame, guess._replace(skin=skin), now_s)

    def _track_in(self, rectangle: Rectangle, time_s: float) -> PersonTrack | None:
        """Its label's person, or else the one in its middle who is not another box's."""

        def rank(track: PersonTrack) -> tuple[bool, float]:
            own = track.rectangle
            labelled = own is not None and bool(own.label) and own.label == rectangle.label
            return not labelled, abs(track.body.pose.center - rectangle.center)

        inside = [track for track in self._tracks if _is_in(track, rectangle, time_s)]
        return min(inside, key=rank, default=None)

    def _faceless_at(self, face: Pose) -> PersonTrack | None:
        """The person without a face whose head is there."""
        for track in (track for track in self._tracks if not track.face):
            body = track.body
            if head := body.in_image(body.head):
                if abs(head.center - face.center) < SAME_HEAD * max(head.width, face.width):
                    return track
            elif body.covers(body_below(face).pose.center) or (
                track.is_rough and body.covers(face.center)
            ):
                return track
        return None

    def _has_room(self, size: float) -> bool:
        full = len(self._tracks) >= self._most_people
        return not full or any(size >= DISPLACES * _size(track) for track in self._tracks)

    def _start(self, size: float) -> PersonTrack | None:
        """A new track if there is room for it, or in place of a far smaller person's."""
        if not self._has_room(size):
            return None
        if len(self._tracks) >= self._most_people:
            self._tracks.remove(smallest := min(self._tracks, key=_size))
            self.waiting += [smallest.face.pose] if smallest.face else []
        self._tracks.append(PersonTrack(self._next_id))
        self._next_id += 1
        return self._tracks[-1]

    def _is_duplicate(self, face: FaceTrack) -> bool:
        """Whether another track sees its own face in the same place, so that one must be wrong."""
        return not face.hidden and any(
            not other.hidden and abs(face.pose.to_local(other.pose.center)) < 0.3
            for other in self._overlapping(face.pose, face)
        )

    def _may_be_mixed_up(self, track: PersonTrack) -> bool:
        """Whether its body is where another's is, so that the template could follow either."""
        if track.face:
            return bool(self._overlapping(track.face.pose, track.face))
        others = (other for other in self._tracks if other is not track and not other.ended)
        return track.body_in_view and any(
            abs(track.body.pose.to_local(other.body.pose.center)) < SAME_CHEST / 2
            for other in others
        )

    def _overlapping(self, pose: Pose, own: FaceTrack | None = None) -> list[FaceTrack]:
        """The other faces that may reach into the skin at `pose`."""
        return [
            face
            for face in self._faces()
            if face is not own
            and abs(face.pose.center - pose.center) < 0.4 * pose.width + 0.5 * face.pose.width
        ]


def _size(track: PersonTrack) -> float:
    """A face's width in the image, whether or not one shows."""
    return (track.face or track.body).pose.width


def _is_same(track: PersonTrack, body: Body) -> bool:
    """A face decides, since a helper may lean over a casualty."""
    own, head = track.body, body.in_image(body.head)
    if track.face and head:
        face = track.face.pose
        return abs(head.center - face.center) < SAME_HEAD * max(head.width, face.width)
    if track.is_rough:
        return bool(own.covers(body.pose.center))
    return abs(own.pose.center - body.pose.center) < SAME_CHEST * max(
        own.pose.width, body.pose.width
    )


def _is_in(track: PersonTrack, rectangle: Rectangle, time_s: float) -> bool:
    """Two boxes that a detector found in one frame are two people."""
    own = track.rectangle if track.rectangle_s == time_s else None
    if own and own != rectangle and None not in (own.label, rectangle.label):
        return False
    body = track.body
    parts = (part.center for part in (body.pose, body.in_image(body.head)) if part)
    return any(map(rectangle.holds, parts)) or (
        track.has_body and bool(body.covers(rectangle.center))
    )
