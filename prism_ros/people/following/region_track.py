"""Following a part of a body by the template that was cut when it was last detected."""

from __future__ import annotations

import cv2
import numpy as np

from prism_ros.images.frame import Frame
from prism_ros.people.body import Body
from prism_ros.people.following.template import Template
from prism_ros.people.warping import CHIP, Pose, Viewer, reduction_for

# Correlations with the template. It never adapts, so it cannot drift onto the background.
UNCHANGED = 0.75  # below this, the region wants detecting again
HIDDEN = 0.5
SAME_COLOUR = 0.25  # in the logarithm of each channel, less most of their mean


class RegionTrack:
    """`margin` is the template's width over the pose's, so that it holds the region's edges.

    Only what is on a `body` counts, or the ground alone would match after the person has left.
    """

    def __init__(
        self, frame: Frame, pose: Pose, margin: float, now_s: float, body: Body | None = None
    ) -> None:
        self.pose, self._margin = pose, margin
        self.speed = 0.0  # in widths per second
        self.seen_s = self.followed_s = self.unchanged_s = now_s
        self._size = frame.width, frame.height
        self._reduction = reduction_for(pose.moved(0, margin), CHIP)
        whole, (x, y) = pose.moved(0, margin), CHIP.coordinates()
        mask = body.covers(whole.to_image(x + 1j * y)) if body else None
        self._template = Template(self._viewer(frame), whole, mask)
        self._hue = self._hue_at(frame, pose)

    @property
    def hidden(self) -> bool:
        return self.seen_s < self.followed_s

    @property
    def changed(self) -> bool:
        return self.unchanged_s < self.followed_s

    def follow(self, frame: Frame, now_s: float) -> None:
        self.followed_s = now_s
        if (frame.width, frame.height) != self._size:
            return
        match = self._template.find(self._viewer(frame), self.pose.moved(0, self._margin), HIDDEN)
        pose = match.pose.moved(0, 1 / self._margin)
        # So small a template matches some part of a wall by half, so the colour must agree too.
        fits = match.correlation >= HIDDEN and 0.7 < pose.width / self.pose.width < 1.4
        if fits and (match.correlation >= UNCHANGED or self.resembles(frame, pose)):
            self.speed = abs(self.pose.to_local(pose.center)) / max(now_s - self.seen_s, 0.008)
            self.pose, self.seen_s = pose, now_s
            self.unchanged_s = now_s if match.correlation >= UNCHANGED else self.unchanged_s

    def resembles(self, frame: Frame, pose: Pose) -> bool:
        """Whether what is at `pose` has this region's colour."""
        return bool(np.abs(self._hue_at(frame, pose) - self._hue).max() < SAME_COLOUR)

    def _viewer(self, frame: Frame) -> Viewer:
        return Viewer(frame, self._reduction, most_averaged=2)

    def _hue_at(self, frame: Frame, pose: Pose) -> np.ndarray:
        middle = self._viewer(frame).view(pose.moved(0, self._margin / 2), CHIP)
        levels = np.log(np.array(cv2.mean(middle)[:3]) + 8)
        return levels - 0.7 * levels.mean()  # exposure may change, but hardly black to white
