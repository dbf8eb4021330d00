"""How a track's person has looked, and whether a new look can still be theirs."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from prism_ros.face.following.appearance import Look

# Likenesses of looks. Two people's are mostly under 0.22, and one person's over 0.4.
OTHER_PERSON = 0.24  # below this, even a face that was followed without a break is another's
SAME_PERSON = 0.32  # needed where the track itself proves nothing, as after a break
SAME_HEADING_WIDTHS = 0.06  # of the nose against eyes and mouth: about 15 degrees
EARLIER_S = 3.0  # against newer looks, small steps would lead from one person to another
MOST_LOOKS = 16


class _Stored(NamedTuple):
    time_s: float
    look: Look
    heading: complex


class Memory:
    def __init__(self, look: Look, landmarks: np.ndarray) -> None:
        self._stored = deque([_Stored(-math.inf, look, _heading(landmarks))], MOST_LOOKS)

    def add(self, look: Look, landmarks: np.ndarray, now_s: float) -> None:
        if now_s - self._stored[0].time_s > EARLIER_S / 4:
            self._stored.appendleft(_Stored(now_s, look, _heading(landmarks)))

    def likeness(self, look: Look, now_s: float) -> float:
        """To the likest of the looks that are old enough for no dissolve to have tainted them."""
        return max(look.likeness(stored.look) for stored in self._earlier(now_s))

    def allows(self, look: Look, landmarks: np.ndarray, now_s: float) -> bool:
        """Whether a face that was followed without a break may still be this person."""
        earlier, heading = self._earlier(now_s), _heading(landmarks)
        # A head that is turned a new way is less like every earlier look, whoever's it is.
        turn = min(abs(heading - stored.heading) for stored in earlier)
        least = OTHER_PERSON - max(turn - SAME_HEADING_WIDTHS, 0)
        return any(look.likeness(stored.look) >= least for stored in earlier)

    def _earlier(self, now_s: float) -> list[_Stored]:
        until_s = max(now_s - EARLIER_S, self._stored[-1].time_s)
        return [stored for stored in self._stored if stored.time_s <= until_s]


def _heading(landmarks: np.ndarray) -> complex:
    nose = landmarks[2] - landmarks[[0, 1, 3, 4]].mean()
    return complex(nose.real, nose.imag / 2)  # its height tells of its length as much as of a nod
