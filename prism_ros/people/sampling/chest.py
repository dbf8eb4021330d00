"""The motion of each person's chest, head and surroundings, about ten times a second.

The surroundings are the two halves of the scene, without the people. For a detected body the legs
stand in for the head, since a lying person's head moves with their chest. With neither in view,
the scene's four quarters do.

Light, focus and a codec change the picture in ways that no shift explains. That residual is kept
as a count sketch (Charikar, Chen and Farach-Colton, 2002): a few sums with random signs. They
have the power of the whole residual at any rhythm, and show no picture.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np

from prism_ros.images.frame import Frame
from prism_ros.people.body import CHEST_BELOW_FACE, OUTLINE, Body
from prism_ros.people.regions import Regions
from prism_ros.people.sampling.flow import Flow
from prism_ros.people.sampling.repeats import Repeats
from prism_ros.people.warping import Grid, Pose
from prism_ros.trace import (
    CHEST,
    HEAD,
    REGION_COUNT,
    RESIDUAL_SUMS,
    SURROUNDINGS,
    ChestSample,
    Region,
)

LEAST_STEP_S = 0.075  # every third frame at 30 fps, and every frame at 12
LONGEST_STEP_S = 0.6  # over a longer one, too much may have moved
ADRIFT_WIDTHS = 0.2  # how far a person may move before their grid is laid anew
REPEAT_S = 30.0  # a picture that comes again so soon is a loop, whose seam would pass for a breath
NOISE = 16.0  # the texture that a plain surface has, by the sensor's noise alone
COLUMNS = 10  # of cells across the scene; those on a person are half a face width each
CELL_PX = (8, 16)  # the least and most that a person's cells are seen with; cloth shows at the most
FURTHEST_HEAD, NEAREST_LEG = 4.0, 3.5  # face widths from the chest
LEAST_LEGS = 4.0  # square face widths in view

_CORNERS = 0.5 * np.array([[1 + 1j], [1 - 1j], [-1 + 1j], [-1 - 1j]])  # of a cell


class _Scene(NamedTuple):
    flow: Flow
    moments: np.ndarray
    covered: dict[int, np.ndarray]  # by person, the cells that they reach into


class Chests:
    """Of all the people before one camera."""

    def __init__(self) -> None:
        self._chests: dict[int, _Chest] = {}
        self._scene: Flow | None = None
        self._sampled_s = -math.inf

    def sample(self, frame: Frame, people: list[Regions], now_s: float) -> tuple[ChestSample, ...]:
        """Take each frame in turn. Most give nothing."""
        self._chests = {
            p.person_id: self._chests.get(p.person_id) or _Chest(p.person_id) for p in people
        }
        seen = [(p, p.trunk, self._chests[p.person_id]) for p in people if p.trunk]
        fresh = [chest.is_fresh(frame, trunk.pose, now_s) for _, trunk, chest in seen]
        if not seen or now_s - self._sampled_s < LEAST_STEP_S:
            return ()
        scene, self._sampled_s = self._scene_motion(frame, people, now_s), now_s
        for (person, trunk, chest), is_fresh in zip(seen, fresh, strict=True):
            if is_fresh:
                others = [_keep_out(other) for other in people if other is not person]
                chest.follow(frame, trunk, others, scene, now_s)
        return tuple(chest.report(now_s) for _, _, chest in seen)

    def _scene_motion(self, frame: Frame, people: list[Regions], now_s: float) -> _Scene | None:
        flow, unbroken = self._scene, now_s - self._sampled_s <= LONGEST_STEP_S
        if not (flow and unbroken and flow.size == (frame.width, frame.height)):
            side = max(frame.width, frame.height) / COLUMNS
            columns, rows = (max(round(length / side), 1) for length in (frame.width, frame.height))
            whole = Pose(complex(frame.width, frame.height) / 2, side)
            self._scene = Flow(frame, whole, Grid(columns, rows, 1))
            self._spots = whole.to_image(self._scene.points + np.vstack([_CORNERS, 0]))
            return None
        covered = {p.person_id: p.extent.covers(self._spots).sum(axis=0) > 0 for p in people}
        return _Scene(flow, flow.moments(frame), covered)


class _Chest:
    def __init__(self, person_id: int) -> None:
        self._person_id = person_id
        self._regions, self._residual = np.zeros((REGION_COUNT, 7)), np.zeros(RESIDUAL_SUMS)
        self._flow: Flow | None = None
        self._repeats: Repeats[float] = Repeats(REPEAT_S)
        self._reported_s = self._fresh_s = -math.inf

    def is_fresh(self, frame: Frame, pose: Pose, now_s: float) -> bool:
        """Whether the trunk has shown something new since the last report."""
        if self._repeats.read(frame, pose.moved(-0.75j, 3), now_s, lambda: now_s) == now_s:
            self._fresh_s = now_s
        return self._fresh_s > self._reported_s

    def report(self, now_s: float) -> ChestSample:
        self._reported_s = now_s
        regions = tuple(map(tuple, self._regions.astype(np.float32).tolist()))
        residual = tuple(self._residual.astype(np.float32).tolist())
        return ChestSample(self._person_id, cast(tuple[Region, ...], regions), residual=residual)

    def follow(
        self,
        frame: Frame,
        body: Body,
        others: list[Body],
        scene: _Scene | None,
        now_s: float,
    ) -> None:
        flow = self._flow
        unbroken = now_s - self._reported_s <= LONGEST_STEP_S
        if flow and unbroken and flow.size == (frame.width, frame.height):
            self._add_near(flow, flow.moments(frame), others)
            if scene:
                self._add_scene(scene)
            old = self._body.pose
            moved = abs(old.center - body.pose.center) + abs(old.axis - body.pose.axis)
            if moved < ADRIFT_WIDTHS * old.width and body.outline is self._body.outline:
                return
        self._lay_out(frame, body)

    def _lay_out(self, frame: Frame, body: Body) -> None:
        """Cover the chest and the head with cells, and assign those to regions."""
        half, head = body.chest_size / 2, body.head
        self._has_legs = _legs_in_view(body, frame) >= LEAST_LEGS
        head = head if head and abs(head.center) < FURTHEST_HEAD and not self._has_legs else None
        corners = np.array([half, -half, *((head.center + _CORNERS[:, 0]) if head else ())])
        columns, rows = (
            math.ceil(2 * np.ptp(side) - 1e-6) for side in (corners.real, corners.imag)
        )
        middle = complex(
            corners.real.max() - np.ptp(corners.real) / 2, corners.imag.max() - rows / 4
        )
        cell_px = int(np.clip(body.pose.width / 2, *CELL_PX))
        self._flow = Flow(frame, body.pose.moved(middle), Grid(columns, rows, 2), cell_px)
        points = self._points = self._flow.points + middle
        offsets = (points - head.center) / head.axis if head else points + np.inf
        self._body, self._on_head = body, np.maximum(abs(offsets.real), abs(offsets.imag)) < 0.5
        # The columns beside the breastbone and the row at the shoulders are the narrower.
        across = np.digitize(points.real, np.array([-1, 0, 1]) * half.real / 3)
        parts = across + 4 * (points.imag > -half.imag / 3)
        chest = body.in_chest(points) & body.covers(body.pose.to_image(points)) & ~self._on_head
        members = np.zeros((REGION_COUNT, len(points)), bool)
        members[HEAD] = self._on_head & (_quarters(offsets) == np.arange(4)[:, None])
        members[CHEST] = chest & (parts == np.arange(8)[:, None])
        self._near = np.ones(REGION_COUNT, bool)  # the other regions are the scene's
        self._near[HEAD], self._near[SURROUNDINGS] = self._on_head.any(), False
        self._shares = _shares(members)

    def _add_near(self, flow: Flow, moments: np.ndarray, others: list[Body]) -> None:
        """Cells that somebody else's body can reach into are left out, whoever is in front."""
        shares = self._shares
        for other in others:
            reached = other.covers(flow.pose.to_image(flow.points + _CORNERS / 2)).any(axis=0)
            shares = shares * (self._on_head | ~reached)
        near, before = self._near, self._regions[CHEST, 2:4].copy()
        self._regions[near] = _moved(self._regions[near], shares[near], moments, self._points)
        weights = shares[CHEST].sum(axis=0)  # each region counts once, as it does in the textures
        cells = np.flatnonzero(self._shares[CHEST].any(axis=0))
        shifts = (shares[CHEST, cells].T > 0) @ (self._regions[CHEST, 2:4] - before)
        residuals = flow.residuals(cells, shifts)
        residuals *= np.sqrt(weights[cells] / residuals.shape[1])[:, None]
        self._residual += _sketched(residuals.ravel())

    def _add_scene(self, scene: _Scene) -> None:
        """The regions that are not near the chest, on the body's axes and in its units."""
        (flow, moments, covered), pose, far = scene, self._body.pose, ~self._near
        points = (flow.pose.to_image(flow.points) - pose.center) / pose.axis
        people = sum(covered.values())
        members = np.zeros((REGION_COUNT, len(points)), bool)
        members[HEAD] = (_quarters(points) == np.arange(4)[:, None]) & (people == 0)
        members[SURROUNDINGS] = (_halves(points) == np.arange(2)[:, None]) & (people == 0)
        if self._has_legs:
            legs = covered[self._person_id] & _is_leg(points) & (people == 1)
            middle = points[legs].sum() / max(legs.sum(), 1)
            members[HEAD] = (_quarters(points - middle) == np.arange(4)[:, None]) & legs
        step = pose.axis / flow.pose.axis
        axes = np.array([[step.real, step.imag], [-step.imag, step.real]])
        turned = axes @ moments
        turned[..., :2] = turned[..., :2] @ axes.T
        shares, noise = _shares(members[far]), NOISE * abs(step / 8) ** 2
        self._regions[far] = _moved(self._regions[far], shares, turned, points, noise)


def _is_leg(points: np.ndarray) -> np.ndarray:
    return (abs(points) > NEAREST_LEG) & (points.imag > 0)


def _legs_in_view(body: Body, frame: Frame) -> float:
    """Their area in square face widths."""
    if body.outline is None:
        return 0.0
    rows, columns = np.nonzero(body.outline > 0.5)
    points = (columns + 1j * rows - OUTLINE.middle) / OUTLINE.px_per_width
    x, y = (legs := body.pose.to_image(points[_is_leg(points)])).real, legs.imag
    inside = (x >= 0) & (x < frame.width) & (y >= 0) & (y < frame.height)
    return inside.sum() / OUTLINE.px_per_width**2


def _quarters(offsets: np.ndarray) -> np.ndarray:
    """0 to 3, in reading order."""
    return (offsets.real > 0) + 2 * (offsets.imag > 0)


def _halves(points: np.ndarray) -> np.ndarray:
    """0 or 1. The line between them slants, so that parallax along neither axis cancels in them."""
    return points.real + points.imag > 0


def _sketched(values: np.ndarray) -> np.ndarray:
    sums, signs = _hashes(len(values))
    return np.bincount(sums, values * signs, RESIDUAL_SUMS)


@lru_cache(maxsize=8)
def _hashes(count: int) -> tuple[np.ndarray, np.ndarray]:
    """The sum that each of so many values goes into, and its sign."""
    drawn = np.random.RandomState(0).randint(2 * RESIDUAL_SUMS, size=count)
    return drawn // 2, 2.0 * (drawn % 2) - 1


def _shares(members: np.ndarray) -> np.ndarray:
    return members / np.maximum(members.sum(axis=1, keepdims=True), 1)


def _moved(
    regions: np.ndarray,
    shares: np.ndarray,
    moments: np.ndarray,
    points: np.ndarray,
    noise: float = NOISE,
) -> np.ndarray:
    """Add a step to `regions` (r, 7), each of which has `shares` (r, c) of c cells."""
    cells = moments.reshape(-1, 6)
    xx, xy, across, _, yy, down = (shares @ cells).T
    # Diagonal loading, since a lone edge says nothing of motion along itself.
    loading = noise + 0.01 * (xx + yy)
    a, b = xx + loading, yy + loading
    weights = shares * (cells[:, 0] + cells[:, 4] + 1e-6)
    places = weights @ (points + CHEST_BELOW_FACE * 1j) / (weights.sum(axis=1) + 1e-12)
    regions.T[:2] = places.real, places.imag
    regions.T[2:4] += np.array([b * across - xy * down, a * down - xy * across]) / (a * b - xy**2)
    regions.T[4:] = xx, xy, yy
    return regions


def _keep_out(person: Regions) -> Body:
    """An outline may miss what lies behind another, so an upright person's usual one is safer."""
    return person.trunk or person.extent
