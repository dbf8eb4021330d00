"""A track's memory of its face, which unlike the tracker's template does not adapt.

It exists to notice a change of person. It recognises nobody, and ends with the track.
"""

from __future__ import annotations

from collections import deque

from prism_ros.face.locator import Sighting
from prism_ros.face.template import Match, Template
from prism_ros.face.view import Pose, Viewer

MOST_VIEWS = 8
KNOWN = 0.8  # a view this like a stored one adds nothing
STRANGER = 0.55  # nine in ten pairs of different faces are less alike than this
SAME_HEADING_WIDTHS = 0.07  # of the nose against eyes and mouth: about 15 degrees


class Identity:
    def __init__(self, viewer: Viewer, sighting: Sighting) -> None:
        self._views = deque([(_heading(sighting), Template(viewer, sighting.pose))], MOST_VIEWS)

    def match(self, viewer: Viewer, pose: Pose) -> Match:
        """Compare the face near `pose` with the stored views, and return the best fit."""
        matches = []
        for view in list(self._views):
            matches.append(view[1].align(viewer, pose))
            if matches[-1].likeness >= KNOWN:
                self._views.remove(view)  # tried first next time, and forgotten last
                self._views.appendleft(view)
                break
        return max(matches, key=lambda match: match.likeness)

    def accepts(self, viewer: Viewer, sighting: Sighting) -> bool:
        """Whether this can be the same face. If so, and it looks new, the view is stored."""
        likeness = self.match(viewer, sighting.pose).likeness
        heading = _heading(sighting)
        # A head turned a new way is unlike every stored view, whoever it belongs to.
        comparable = any(abs(heading - seen) < SAME_HEADING_WIDTHS for seen, _ in self._views)
        if comparable and likeness < STRANGER:
            return False
        if likeness < KNOWN:
            self._views.appendleft((heading, Template(viewer, sighting.pose)))
        return True


def _heading(sighting: Sighting) -> complex:
    return complex(sighting.landmarks[2] - sighting.landmarks[[0, 1, 3, 4]].mean())
