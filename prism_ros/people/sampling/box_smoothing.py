"""Smoothing the detector's corrections out of the reported box."""

from __future__ import annotations

import cmath
import math

from prism_ros.people.warping import Pose

SMOOTHING_S = 1.5  # for each of two stages; together they pass 1% of a step at 60 per minute


class BoxSmoother:
    """Follows real motion at once, but takes up a correction with no step in place or speed."""

    def __init__(self) -> None:
        # How far each stage is behind: in face widths, and in the logarithm of the axis.
        self._shift = [0j, 0j]
        self._growth = [0j, 0j]

    def correct(self, old: Pose, new: Pose) -> None:
        self._shift = [new.to_local(old.to_image(shift)) for shift in self._shift]
        self._growth = [growth + cmath.log(old.axis / new.axis) for growth in self._growth]

    def reported(self, pose: Pose, elapsed_s: float) -> Pose:
        share = -math.expm1(-elapsed_s / SMOOTHING_S)
        for lag in (self._shift, self._growth):
            lag[0] -= share * lag[0]
            lag[1] += share * (lag[0] - lag[1])
        return pose.moved(self._shift[1], cmath.exp(self._growth[1]))
