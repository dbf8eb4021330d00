"""One region of skin's samples: its colours, and its box and motion as they are reported."""

from __future__ import annotations

import cmath
import math

import numpy as np

from prism_ros.images.frame import Frame
from prism_ros.people.regions import HEIGHT_PER_WIDTH, Skin
from prism_ros.people.sampling.box_smoothing import SMOOTHING_S, BoxSmoother
from prism_ros.people.sampling.colours import Chip, Colours, ColourSampler
from prism_ros.people.sampling.repeats import Repeats
from prism_ros.people.warping import CHIP, Pose, Viewer
from prism_ros.trace import LONGEST_LOOP_S, NO_COLOUR, Box, FaceSample


class SkinSampler:
    def __init__(self, person_id: int, roi: str, skin: Skin) -> None:
        self._person_id, self.source = person_id, skin.source
        self.sway = 0j  # px: how far the skin is from where it has lately been
        self._usual_center = skin.pose.center
        self.colours = ColourSampler(roi, _chip(skin.viewer, skin.pose), skin.landmarks)
        self._smoother = BoxSmoother()
        self._repeats: Repeats[Colours] = Repeats(LONGEST_LOOP_S)
        self._sampled_s: float | None = None

    def sample(self, frame: Frame, skin: Skin, now_s: float) -> FaceSample | None:
        """Take each frame in turn. Hidden skin gives no sample."""
        if skin.correction:
            old_pose, old_viewer = skin.correction
            before, after = _chip(old_viewer, old_pose), _chip(skin.viewer, skin.pose)
            self.colours.refresh(before, after, skin.landmarks)
            # The box jumps only where it was plainly wrong, or the image has another size.
            if old_viewer.frame is frame and abs(skin.pose.to_local(old_pose.center)) < 0.3:
                self._smoother.correct(old_pose, skin.pose)
        if skin.hidden:
            return None
        elapsed_s = 0.0 if self._sampled_s is None else now_s - self._sampled_s
        self._sampled_s = now_s
        self.sway = (skin.pose.center - self._usual_center) * math.exp(-elapsed_s / SMOOTHING_S)
        self._usual_center = skin.pose.center - self.sway

        def measure() -> Colours:
            return self.colours.read(_chip(skin.viewer, skin.pose), elapsed_s)

        colours = self._repeats.read(frame, skin.pose, now_s, measure)
        # One shared NaN, so that equal samples compare equal.
        whole, *patches = (
            NO_COLOUR if math.isnan(rgb[0]) else tuple(rgb) for rgb in colours.means.tolist()
        )
        center, axis = self._smoother.reported(skin.pose, elapsed_s)
        width, roll_rad = cmath.polar(axis)
        numbers = (center.real, center.imag, width, HEIGHT_PER_WIDTH * width, roll_rad)
        *box, score, clipped, motion = np.array(
            (*numbers, skin.score, colours.clipped, skin.speed), np.float32
        ).tolist()
        pixel_count = max(1, round(colours.area_widths2 * (width / skin.viewer.step) ** 2))
        return FaceSample(
            self._person_id, whole, Box(*box), score, tuple(patches), pixel_count, clipped, motion
        )


def _chip(viewer: Viewer, pose: Pose) -> Chip:
    return Chip(viewer.view(pose, CHIP), viewer.visible(pose))
