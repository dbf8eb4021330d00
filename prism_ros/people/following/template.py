"""Following a face's appearance from frame to frame, to a fraction of a pixel.

This is inverse compositional alignment (Baker and Matthews, IJCV 2004) over shift, scale and
roll, on a picture of local contrast that neither exposure nor skin tone changes. Each pixel
counts by how stable it has been (Jepson, Fleet and El-Maraghi, PAMI 2003), so that neither a
talking mouth nor a passing hand drags the pose along.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import cv2
import numpy as np

from prism_ros.people.contrast import local_contrast
from prism_ros.people.warping import CHIP, Grid, Pose, Viewer, ramp

MAX_STEPS = 6
SETTLED_WIDTHS = 0.006  # after a step this small, what is left is a small fraction of it
DIVERGED = 0.05  # a loss of correlation
UNSTABLE = 0.25  # the squared error, in local contrast, at which a pixel counts half
RIGID_BELOW = 0.5  # of the face being stable
ADAPT_S = 0.2
SETTLE_S = 0.7  # for a pixel to count again
BEST_BY_CHANCE = 0.5  # the correlation that some place in the surroundings has, face or not
SURROUNDINGS = Grid(84, 96, CHIP.px_per_width)  # two thirds of a width further on each side

_X, _Y = CHIP.coordinates()
# The rim of the box is hair and background, which need not move with the face.
_WINDOW = ramp(np.hypot(_X / 0.5, _Y / 0.64), 1.0, 0.7).astype(np.float32)


class Match(NamedTuple):
    pose: Pose
    correlation: float  # correlation with the template, up to 1
    contrast: np.ndarray  # what was seen there, (rows, columns)


class Template:
    """What a face looks like, or the part of a body that is in a `mask` on the grid CHIP."""

    def __init__(self, viewer: Viewer, pose: Pose, mask: np.ndarray | None = None) -> None:
        self._whole = _WINDOW if mask is None else _WINDOW * mask
        self._area = float(self._whole.sum()) + 1e-6
        visible = viewer.visible(pose)
        contrast = local_contrast(viewer.view(pose, CHIP))
        self._error: np.ndarray = np.zeros_like(contrast)
        self._set(contrast if visible is None else contrast * visible)

    def align(self, viewer: Viewer, pose: Pose, most_steps: int = MAX_STEPS) -> Match:
        """Find the best pose within about a tenth of a width of `pose`."""
        best = None
        for _ in range(most_steps):
            seen = local_contrast(viewer.view(pose, CHIP))
            expected, weighted, energy = self._contrast, self._weighted, self._energy
            window = self._window
            if (visible := viewer.visible(pose)) is not None:
                window = window * visible
                weighted = expected * window
                energy = float(np.vdot(weighted, expected)) + 1e-6
            shared = float(np.vdot(weighted, seen))
            correlation = shared / math.sqrt(energy * float(np.vdot(seen * window, seen)) + 1e-6)
            error = cv2.scaleAdd(expected, -shared / energy, seen)
            if visible is not None:
                seen = cv2.scaleAdd(error * visible, 1.0, expected)
                error *= visible
            if best and correlation < best.correlation - DIVERGED:
                return best  # the steps overshoot on a fine check, and at the image's edge
            if best is None or correlation > best.correlation:
                best = Match(pose, correlation, seen)
            x, y, scale, roll = (self._solver @ error.ravel()).tolist()
            shift, factor = complex(x, y), complex(scale, roll)
            size = abs(shift) + abs(factor) / 3
            if size > 0.2:  # far outside the range in which the gradients hold
                break
            pose = pose.moved(-shift / (1 + factor), 1 / (1 + factor))
            if size < SETTLED_WIDTHS:
                break
        return Match(pose, correlation, seen)

    def find(self, viewer: Viewer, pose: Pose, enough: float) -> Match:
        """Align at `pose` or, if the correlation there is not enough, anywhere around it."""
        near = self.align(viewer, pose)
        if near.correlation >= enough:
            return near
        around = local_contrast(viewer.view(pose, SURROUNDINGS))
        x, y = cv2.minMaxLoc(cv2.matchTemplate(around, self._weighted, cv2.TM_CCORR))[3]
        shift_px = complex(x, y) + CHIP.middle - SURROUNDINGS.middle
        far = self.align(viewer, pose.moved(shift_px / CHIP.px_per_width))
        return far if far.correlation > max(near.correlation, BEST_BY_CHANCE) else near

    def adapt(self, match: Match, elapsed_s: float) -> None:
        """Take on a share of what was seen, since faces turn, talk and change their light."""
        error = cv2.blur(np.square(match.contrast - self._contrast), (7, 7))
        self._error = cv2.max(self._error * math.exp(-elapsed_s / SETTLE_S), error)
        share = -math.expm1(-elapsed_s / ADAPT_S)
        self._set(cv2.addWeighted(self._contrast, 1 - share, match.contrast, share, 0))

    def _set(self, contrast: np.ndarray) -> None:
        self._contrast = contrast
        self._window = self._whole / (1 + np.square(self._error / UNSTABLE))
        self._weighted = contrast * self._window
        self._energy = float(np.vdot(self._weighted, contrast)) + 1e-6
        dx = cv2.Sobel(contrast, -1, 1, 0, ksize=1, scale=CHIP.px_per_width / 2)
        dy = cv2.Sobel(contrast, -1, 0, 1, ksize=1, scale=CHIP.px_per_width / 2)
        slopes = np.array((dx, dy, dx * _X + dy * _Y, dy * _X - dx * _Y)).reshape(4, -1)
        weighted = slopes * self._window.ravel()
        # A featureless picture has no inverse; OpenCV then gives zeros, and the pose stays.
        normal = weighted @ slopes.T
        stable_share = cv2.sumElems(self._window)[0] / self._area
        # A sliver of a face says where it is, but not how large it is or how it is rolled.
        free = 4 if stable_share >= RIGID_BELOW else 2
        self._solver = np.zeros_like(weighted)
        self._solver[:free] = cv2.invert(normal[:free, :free])[1] @ weighted[:free]
