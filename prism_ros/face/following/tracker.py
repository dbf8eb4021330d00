"""All the faces of one camera: who gets a track, and who is in whose way."""

from __future__ import annotations

from collections.abc import Iterable

from prism_ros.face.finding.locator import NEIGHBOURHOOD, Locator, Sighting
from prism_ros.face.following.track import FaceView, Track
from prism_ros.face.warping import Pose
from prism_ros.images.frame import Frame

SEEK_S = 0.2  # between looks around a hidden face
DISPLACES = 1.3  # how much wider a face must be to take the last place, so that none alternate


class Tracker:
    def __init__(self, locator: Locator, most_faces: int, first_id: int) -> None:
        self._locator, self._most_faces, self._next_id = locator, most_faces, first_id
        self.reset()

    def reset(self) -> None:
        self._tracks: list[Track] = []
        self._seek_s, self._turn = 0.0, 0

    def update(self, frame: Frame, candidates: Iterable[Sighting], now_s: float) -> list[FaceView]:
        """Follow the known faces into a frame, and take on new ones. The largest come first."""
        for track in self._tracks:
            track.follow(frame, self._locator, now_s, bool(self._overlapping(track.pose, track)))
        ended = [track for track in self._tracks if track.ended or self._shares_a_face(track)]
        self._tracks = [track for track in self._tracks if track not in ended]
        for track in ended:  # someone else may be there now
            self._admit(frame, track.pose, now_s)
        if now_s >= self._seek_s:
            self._seek_s = now_s + SEEK_S
            self._seek_hidden(frame, now_s)
        for candidate in candidates:
            self._admit(frame, candidate.pose, now_s)
        self._tracks.sort(key=lambda track: -track.pose.width)
        return [track.view(bool(self._overlapping(track.pose, track))) for track in self._tracks]

    def _seek_hidden(self, frame: Frame, now_s: float) -> None:
        """Look around one hidden face, each in its turn, since it may have moved unseen."""
        hidden = [track for track in self._tracks if track.hidden]
        if not hidden:
            return
        self._turn += 1
        track = hidden[self._turn % len(hidden)]
        for face in self._locator.scan(frame, track.pose, NEIGHBOURHOOD):
            moved = abs(track.pose.to_face(face.pose.center)) > 0.3
            if not moved or self._overlapping(face.pose, track):
                continue
            sighting = self._locator.look(frame, face.pose)
            if sighting and track.claims(frame, sighting, now_s):
                return

    def _admit(self, frame: Frame, pose: Pose, now_s: float) -> None:
        """Start a track if there is a clear face at `pose` that is new, and room for it."""
        full = len(self._tracks) >= self._most_faces
        smallest = min(self._tracks, key=lambda track: track.pose.width) if full else None
        if self._overlapping(pose) or (smallest and pose.width < DISPLACES * smallest.pose.width):
            return
        sighting = self._locator.confirm(frame, pose)
        if sighting is None or self._overlapping(sighting.pose):
            return
        if any(track.claims(frame, sighting, now_s) for track in self._tracks):
            return
        if smallest:
            self._tracks.remove(smallest)
        self._tracks.append(Track(self._next_id, frame, sighting, now_s))
        self._next_id += 1

    def _shares_a_face(self, track: Track) -> bool:
        """Whether another track sees its own face in the same place, so that one must be wrong."""
        return not track.hidden and any(
            not other.hidden and abs(track.pose.to_face(other.pose.center)) < 0.3
            for other in self._overlapping(track.pose, track)
        )

    def _overlapping(self, pose: Pose, own: Track | None = None) -> list[Track]:
        """The other tracks whose faces may reach into the skin at `pose`."""
        return [
            track
            for track in self._tracks
            if track is not own
            and abs(track.pose.center - pose.center) < 0.4 * pose.width + 0.5 * track.pose.width
        ]
