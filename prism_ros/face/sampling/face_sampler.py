"""One followed face's samples: its colours, and its box and motion as they are reported."""

from __future__ import annotations

import cmath
import math

import numpy as np

from prism_ros.face.finding.locator import HEIGHT_PER_WIDTH
from prism_ros.face.following.track import FaceView
from prism_ros.face.sampling.box_smoothing import BoxSmoother
from prism_ros.face.sampling.colours import Chip, Colours, ColourSampler
from prism_ros.face.sampling.repeats import Repeats
from prism_ros.face.warping import CHIP, Pose, Viewer
from prism_ros.images.frame import Frame
from prism_ros.trace import LONGEST_LOOP_S, NO_COLOUR, Box, FaceSample


class FaceSampler:
    def __init__(self, roi: str, view: FaceView) -> None:
        self.colours = ColourSampler(roi, _chip(view.viewer, view.pose), view.landmarks)
        self._smoother = BoxSmoother()
        self._repeats: Repeats[Colours] = Repeats(LONGEST_LOOP_S)
        self._sampled_s: float | None = None

    def sample(self, frame: Frame, view: FaceView, now_s: float) -> FaceSample | None:
        """Take each frame's view in turn. A hidden face gives no sample."""
        if view.correction:
            old_pose, old_viewer = view.correction
            before, after = _chip(old_viewer, old_pose), _chip(view.viewer, view.pose)
            self.colours.refresh(before, after, view.landmarks)
            # The box jumps only where it was plainly wrong, or the image has another size.
            if old_viewer.frame is frame and abs(view.pose.to_face(old_pose.center)) < 0.3:
                self._smoother.correct(old_pose, view.pose)
        if view.hidden:
            return None
        elapsed_s = 0.0 if self._sampled_s is None else now_s - self._sampled_s
        self._sampled_s = now_s

        def measure() -> Colours:
            return self.colours.read(_chip(view.viewer, view.pose), elapsed_s)

        colours = self._repeats.read(frame, view.pose, now_s, measure)
        # One shared NaN, so that equal samples compare equal.
        whole, *patches = (
            NO_COLOUR if math.isnan(rgb[0]) else tuple(rgb) for rgb in colours.means.tolist()
        )
        center, axis = self._smoother.reported(view.pose, elapsed_s)
        width, roll_rad = cmath.polar(axis)
        numbers = (center.real, center.imag, width, HEIGHT_PER_WIDTH * width, roll_rad)
        *box, score, clipped, motion = np.array(
            (*numbers, view.score, colours.clipped, view.speed), np.float32
        ).tolist()
        pixel_count = max(1, round(colours.area_widths2 * (width / view.viewer.step) ** 2))
        return FaceSample(
            view.face_id, whole, Box(*box), score, tuple(patches), pixel_count, clipped, motion
        )


def _chip(viewer: Viewer, pose: Pose) -> Chip:
    return Chip(viewer.view(pose, CHIP), viewer.visible(pose))
