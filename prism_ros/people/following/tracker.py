"""All the people before one camera: who gets a track, and who is in whose way."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from prism_ros.images.frame import Frame
from prism_ros.people.finding.locator import NEIGHBOURHOOD, Locator
from prism_ros.people.following.face_track import HIDDEN_S, FaceTrack
from prism_ros.people.regions import PersonDetection, Regions, trunk_below
from prism_ros.people.warping import Pose

SEEK_S = 0.2  # between searches around a hidden face
DISPLACES = 1.3  # how much wider a face must be to take the last place, so that none alternate
STALE_S = 1.0  # an older detection no longer says where somebody is
SAME_TRUNK_WIDTHS = 0.5  # two trunks whose centres are closer are one


@dataclass(eq=False)
class _Track:
    """One person, who has a face or a trunk or both."""

    person_id: int
    face: FaceTrack | None = None
    trunk: Pose | None = None  # as a finder last saw it
    trunk_s: float = -math.inf

    @property
    def body(self) -> Pose:
        """The trunk, or else where it would be below the face."""
        if self.trunk:
            return self.trunk
        assert self.face
        return trunk_below(self.face.pose)


class Tracker:
    def __init__(self, locator: Locator, most_people: int, first_id: int) -> None:
        self._locator, self._most_people, self._next_id = locator, most_people, first_id
        self.reset()

    def reset(self) -> None:
        self._tracks: list[_Track] = []
        self._seek_s, self._turn = 0.0, 0

    def update(
        self, frame: Frame, detections: Iterable[PersonDetection], now_s: float
    ) -> list[Regions]:
        """Follow the known people into a frame, and take on new ones. The largest come first."""
        # Follow each face, and end the tracks that have no region left.
        for face in self._faces():
            face.follow(frame, self._locator, now_s, bool(self._overlapping(face.pose, face)))
        ended = [face for face in self._faces() if face.ended or self._is_duplicate(face)]
        for track in self._tracks:
            track.face = None if track.face in ended else track.face
            track.trunk = None if now_s - track.trunk_s > HIDDEN_S else track.trunk
        self._tracks = [track for track in self._tracks if track.face or track.trunk]

        # Detect again where a face has ended or is hidden, and then take in what the finders saw.
        for face in ended:
            self._admit_face(frame, face.pose, now_s)
        if now_s >= self._seek_s:
            self._seek_s = now_s + SEEK_S
            self._seek_hidden(frame, now_s)
        for found in (found for found in detections if now_s - found.time_s <= STALE_S):
            if found.face:
                self._admit_face(frame, found.face, now_s)
            if found.trunk and (owner := self._owner(found.trunk) or self._start(found.trunk)):
                owner.trunk, owner.trunk_s = found.trunk, found.time_s
        self._tracks.sort(key=lambda track: -track.body.width)
        return [self._regions(track) for track in self._tracks]

    def _regions(self, track: _Track) -> Regions:
        if not (face := track.face):
            return Regions(track.person_id, None, None, track.trunk)
        skin = face.skin(covered=bool(self._overlapping(face.pose, face)))
        return Regions(track.person_id, skin, face.pose, track.trunk if skin.hidden else track.body)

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
        """Follow a clear face at `pose` if it is new, as its trunk's or else as a new person's."""
        trunk = trunk_below(pose)
        if self._overlapping(pose) or not (self._owner(trunk, True) or self._has_room(trunk)):
            return
        detection = self._locator.confirm(frame, pose)
        if detection is None or self._overlapping(detection.pose):
            return
        if any(face.reidentify(frame, detection, now_s) for face in self._faces()):
            return
        if track := self._owner(trunk_below(detection.pose), True) or self._start(trunk):
            track.face = FaceTrack(frame, detection, now_s)

    def _owner(self, trunk: Pose, faceless: bool = False) -> _Track | None:
        """The person whose trunk this is."""
        return next(
            (
                track
                for track in self._tracks
                if abs(track.body.to_local(trunk.center)) < SAME_TRUNK_WIDTHS
                and not (faceless and track.face)
            ),
            None,
        )

    def _has_room(self, trunk: Pose) -> bool:
        return len(self._tracks) < self._most_people or any(
            trunk.width >= DISPLACES * track.body.width for track in self._tracks
        )

    def _start(self, trunk: Pose) -> _Track | None:
        """A new track if there is room for it, or in place of a far smaller person's."""
        if not self._has_room(trunk):
            return None
        if len(self._tracks) >= self._most_people:
            self._tracks.remove(min(self._tracks, key=lambda track: track.body.width))
        self._tracks.append(_Track(self._next_id))
        self._next_id += 1
        return self._tracks[-1]

    def _is_duplicate(self, face: FaceTrack) -> bool:
        """Whether another track sees its own face in the same place, so that one must be wrong."""
        return not face.hidden and any(
            not other.hidden and abs(face.pose.to_local(other.pose.center)) < 0.3
            for other in self._overlapping(face.pose, face)
        )

    def _overlapping(self, pose: Pose, own: FaceTrack | None = None) -> list[FaceTrack]:
        """The other faces that may reach into the skin at `pose`."""
        return [
            face
            for face in self._faces()
            if face is not own
            and abs(face.pose.center - pose.center) < 0.4 * pose.width + 0.5 * face.pose.width
        ]
