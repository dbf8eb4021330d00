"""A track's earlier descriptors, against which a new one is verified."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from prism_ros.people.following.appearance import Descriptor

# Similarities of descriptors. Two people's are mostly under 0.22, and one person's over 0.4.
OTHER_PERSON = 0.24  # below this, even a face that was followed without a break is another's
SAME_PERSON = 0.32  # needed where the track itself proves nothing, as after a break
SAME_HEADING_WIDTHS = 0.06  # of the nose against eyes and mouth: about 15 degrees
EARLIER_S = 3.0  # newer ones do not count, or a slow dissolve would pass step by step
MOST_STORED = 16


class _Stored(NamedTuple):
    time_s: float
    descriptor: Descriptor
    heading: complex


class Gallery:
    def __init__(self, descriptor: Descriptor, landmarks: np.ndarray) -> None:
        self._stored = deque([_Stored(-math.inf, descriptor, _heading(landmarks))], MOST_STORED)

    def add(self, descriptor: Descriptor, landmarks: np.ndarray, now_s: float) -> None:
        if now_s - self._stored[0].time_s > EARLIER_S / 4:
            self._stored.appendleft(_Stored(now_s, descriptor, _heading(landmarks)))

    def similarity(self, descriptor: Descriptor, now_s: float) -> float:
        """The best match among the descriptors that are at least EARLIER_S old."""
        return max(descriptor.similarity(stored.descriptor) for stored in self._earlier(now_s))

    def allows(self, descriptor: Descriptor, landmarks: np.ndarray, now_s: float) -> bool:
        """Whether a face that was followed without a break may still be this person."""
        earlier, heading = self._earlier(now_s), _heading(landmarks)
        # A head that is turned a new way is less like every earlier view, whoever's it is.
        turn = min(abs(heading - stored.heading) for stored in earlier)
        least = OTHER_PERSON - max(turn - SAME_HEADING_WIDTHS, 0)
        return any(descriptor.similarity(stored.descriptor) >= least for stored in earlier)

    def _earlier(self, now_s: float) -> list[_Stored]:
        until_s = max(now_s - EARLIER_S, self._stored[-1].time_s)
        return [stored for stored in self._stored if stored.time_s <= until_s]


def _heading(landmarks: np.ndarray) -> complex:
    nose = landmarks[2] - landmarks[[0, 1, 3, 4]].mean()
    return complex(nose.real, nose.imag / 2)  # its height tells of its length as much as of a nod
