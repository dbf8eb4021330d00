"""The motion of each person's chest, head and surroundings, about ten times a second."""

from __future__ import annotations

import math
from typing import cast

import numpy as np

from prism_ros.images.frame import Frame
from prism_ros.people.regions import Regions, head_above
from prism_ros.people.sampling.flow import CELL_POINTS, Flow
from prism_ros.people.sampling.repeats import Repeats
from prism_ros.people.thumbnail import on_person
from prism_ros.people.warping import Pose
from prism_ros.trace import HEAD, REGION_COUNT, ChestSample, Region

LEAST_STEP_S = 0.075  # every third frame at 30 fps, and every frame at 12
LONGEST_STEP_S = 0.6  # over a longer one, too much may have moved
ADRIFT_WIDTHS = 0.2  # how far a face may move before its grid is laid anew
REPEAT_S = 30.0  # a picture that comes again so soon is a loop, whose seam would pass for a breath
NOISE = 4.0  # the texture that a plain surface has, by the sensor's noise alone

# Left, right, top and bottom of each region, in face widths from the face's centre.
_BOXES = (
    *((x, x + 0.5, y, y + 0.5) for y in (-0.5, 0) for x in (-0.5, 0)),
    *(
        (*across, *down)
        for down in ((1, 1.5), (1.5, 2.5))
        for across in ((-1.5, -0.5), (-0.5, 0), (0, 0.5), (0.5, 1.5))
    ),
    (-2.5, -1.5, -1, 0),
    (1.5, 2.5, -1, 0),
)
_X, _Y = CELL_POINTS.real, CELL_POINTS.imag
_MEMBERS = np.array([(x0 < _X) & (x1 > _X) & (y0 < _Y) & (y1 > _Y) for x0, x1, y0, y1 in _BOXES])
_SHARES = _MEMBERS / _MEMBERS.sum(axis=1, keepdims=True)  # (regions, cells)
_ON_FACE = _MEMBERS[HEAD].any(axis=0)
_PLACES = np.column_stack([_X, _Y, np.ones(len(_X))])
_CORNERS = CELL_POINTS + 0.25 * np.array([[1 + 1j], [1 - 1j], [-1 + 1j], [-1 - 1j]])


class Chests:
    """Of all the people of one camera."""

    def __init__(self) -> None:
        self._chests: dict[int, _Chest] = {}
        self._sampled_s = -math.inf

    def sample(self, frame: Frame, people: list[Regions], now_s: float) -> tuple[ChestSample, ...]:
        """Take each frame in turn. Most give nothing."""
        self._chests = {p.person_id: self._chests.get(p.person_id) or _Chest() for p in people}
        due, samples = now_s - self._sampled_s >= LEAST_STEP_S, []
        self._sampled_s = now_s if due else self._sampled_s
        for person in people:
            if person.trunk is None:
                continue
            chest, pose = self._chests[person.person_id], head_above(person.trunk)
            fresh = chest.is_fresh(frame, pose, now_s)
            if due:
                if fresh:
                    others = [other.extent for other in people if other is not person]
                    chest.follow(frame, pose, others, now_s)
                samples.append(ChestSample(person.person_id, chest.report(now_s)))
        return tuple(samples)


class _Chest:
    def __init__(self) -> None:
        self._regions = np.zeros((REGION_COUNT, 7))
        self._flow: Flow | None = None
        self._repeats: Repeats[float] = Repeats(REPEAT_S)
        self._reported_s = self._fresh_s = -math.inf

    def is_fresh(self, frame: Frame, pose: Pose, now_s: float) -> bool:
        """Whether the trunk has shown something new since the last report."""
        trunk = pose.moved(1j, 3)
        if self._repeats.read(frame, trunk, now_s, lambda: now_s) == now_s:
            self._fresh_s = now_s
        return self._fresh_s > self._reported_s

    def report(self, now_s: float) -> tuple[Region, ...]:
        self._reported_s = now_s
        return cast(
            tuple[Region, ...], tuple(map(tuple, self._regions.astype(np.float32).tolist()))
        )

    def follow(self, frame: Frame, pose: Pose, others: list[Pose], now_s: float) -> None:
        flow = self._flow
        unbroken = now_s - self._reported_s <= LONGEST_STEP_S
        if flow and unbroken and flow.size == (frame.width, frame.height):
            self._add(flow.moments(frame), _own_cells(flow.pose, others))
            moved = abs(flow.pose.center - pose.center) + abs(flow.pose.axis - pose.axis)
            if moved < ADRIFT_WIDTHS * pose.width:
                return
        self._flow = Flow(frame, pose)

    def _add(self, moments: np.ndarray, own: np.ndarray) -> None:
        shares, cells = _SHARES * own, moments.reshape(-1, 6)
        xx, xy, across, _, yy, down = (shares @ cells).T
        # Diagonal loading, since a lone edge says nothing of motion along itself.
        loading = NOISE + 0.01 * (xx + yy)
        a, b = xx + loading, yy + loading
        places = shares * (cells[:, 0] + cells[:, 4] + 1e-6) @ _PLACES
        regions = self._regions.T
        regions[:2] = places.T[:2] / (places[:, 2] + 1e-12)
        regions[2:4] += np.array([b * across - xy * down, a * down - xy * across]) / (a * b - xy**2)
        regions[4:] = xx, xy, yy


def _own_cells(pose: Pose, others: list[Pose]) -> np.ndarray:
    """Those (cells,) that nobody else's body can reach into, whoever is in front."""
    own: np.ndarray = np.ones(len(_X), bool)
    for other in others:
        corners = (pose.center + pose.axis * _CORNERS - other.center) / other.axis
        own = own & (_ON_FACE | ~on_person(corners).any(axis=0))
    return own
