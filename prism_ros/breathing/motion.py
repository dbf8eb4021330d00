"""From the motion of many regions to one signal: without jolts, and without the camera's sway."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from prism_ros.breathing.history import RATE_HZ, Window, smoothed
from prism_ros.signals.series import gaussian_mean
from prism_ros.trace import CHEST, HEAD, SURROUNDINGS

TEXTURED = 300.0  # the texture at which a region counts half: about that of creased, dark cloth
SCENE_TEXTURED = 80.0  # the same for half the scene, in which a few edges are enough
SIDEWAYS = 0.6  # the weight of motion across the body, which sways that way more than it breathes
BURST = 1.5  # times the speed that a fifth of the window exceeds; no breath is so much faster
# The chest's speed in face widths a second. Over the first it is a jolt if it is also JOLT times
# the usual speed, and over the second it always is.
JOLT_SPEEDS, JOLT = (0.1, 0.6), 6.0
LONGEST_BREAK_S = 5.0  # what came before a longer jolt or gap is left out
# The most that the chest can move, over the scene's or the head's motion, for that to be the cause.
# Breathing leaks faintly into both, and a larger gain would cancel it.
SCENE_GAIN, HEAD_GAIN = 4.0, 1.5
RIDGE = 0.002  # of the fit to the head's motion, which may show little of a zoom or a roll
BY_CHANCE = 15  # over the number of samples, the share of the motion that any regressor explains
JITTER_S = 0.15  # whatever is faster is mostly the flow's own noise
OWN_FLOOR = 0.02  # the least weight of a frequency in the regression


@dataclass(frozen=True)
class Signal:
    """The chest's main motion, and all that it was taken from, after the same regression."""

    wave: np.ndarray  # (n,) in face widths; it rises as the chest lifts or swells
    weights: np.ndarray  # (n,) low in bursts, and 0 in gaps
    coherence: float  # its share of all the chest's motion
    peak: float  # the motion of the region that moves most, over the wave's
    chest: np.ndarray  # (n, 16) the steps that it is a component of, on its scale
    removed: np.ndarray  # (n, 16) what was taken out of those
    steps: np.ndarray  # (n, r, 2) as in a `Window`
    residual: np.ndarray  # (n, k)
    with_head: bool

    @property
    def sway(self) -> np.ndarray:
        """The size (n,) of each step that was taken out."""
        return np.linalg.norm(self.removed, axis=1)


class Motion:
    """The still part of a window, in which each region counts by how well its texture shows."""

    def __init__(self, window: Window, longest_s: float) -> None:
        xx, xy, yy = window.textures.T
        xx, yy = np.abs(xx), np.abs(yy)
        root = np.sqrt(np.maximum(xx * yy - xy**2, 0))
        scale = np.sqrt((xx + yy + 2 * root + 1e-9) * (xx + yy + TEXTURED))
        # The square root of each structure tensor (r, 2, 2), levelled off where texture is ample.
        self.sight = (np.array([[xx + root, xy], [xy, yy + root]]) / scale).transpose(2, 0, 1)
        most = (xx + yy) / 2 + np.hypot((xx - yy) / 2, xy)  # along the texture's main direction
        self._best_sight = np.sqrt(np.maximum(most / (xx + yy + TEXTURED), 0.5))
        # The scene's many pixels show even its weaker direction well, so each levels off by itself.
        strengths, axes = np.linalg.eigh(np.array([[xx, xy], [xy, yy]]).T[SURROUNDINGS])
        levelled = np.sqrt(abs(strengths) / (abs(strengths) + SCENE_TEXTURED))
        self.sight[SURROUNDINGS] = axes * levelled[:, None] @ axes.swapaxes(1, 2)
        self.visible = (xx + yy) / (xx + yy + TEXTURED)
        self.chest_in_view = float(self.visible[CHEST].sum())  # in regions
        self._scale = np.tile([SIDEWAYS, 1], 8) / np.sqrt(self.chest_in_view / 2 + 0.1)
        x, y = window.places.T
        ones, zeros = np.ones_like(x), np.zeros_like(x)
        # What each region (r, 2, 4) shows of a shift in x and in y, a zoom and a roll.
        similarity = np.array([[ones, zeros, x, -y], [zeros, ones, y, x]])
        self.rigid = self.sight @ similarity.transpose(2, 0, 1)
        self._rigid_chest = self.rigid[CHEST].reshape(-1, 4) * self._scale[:, None]
        self._signals: dict[bool, Signal] = {}
        self.jolts = _jolts(self._chest(window.steps))
        count = min(_since_last_break(window.seen & ~self.jolts), max(longest_s * RATE_HZ, 1))
        self.window = window.last(round(count), self.jolts)

    @property
    def held(self) -> float:
        """The share of the time for which a codec holds the chest still, hiding shallow breaths."""
        speeds = np.abs(self.window.steps[:, CHEST]).sum(axis=2) @ self.visible[CHEST]
        return float((speeds < speeds.mean() / 20).mean())

    def speeds(self, part: slice) -> np.ndarray:
        """How fast (n,) the head or the scene moves, in face widths a sample."""
        return np.linalg.norm(smoothed(self._shown(self.window.steps, part), 0.25), axis=1)

    def head_fit(self, free: int) -> np.ndarray:
        """The map (free, 8) from what the head's regions show to its shift, zoom and roll."""
        model = self.rigid[HEAD, :, :free].reshape(-1, free)
        return np.linalg.solve(model.T @ model + RIDGE * np.eye(free), model.T)

    def deformation(self, pattern: np.ndarray) -> float:
        """The share of a chest's motion (16,) that no shift, zoom or roll explains."""
        rigid = self._rigid_chest @ np.linalg.lstsq(self._rigid_chest, pattern, rcond=None)[0]
        return float(np.linalg.norm(pattern - rigid) / (np.linalg.norm(pattern) + 1e-18))

    def signal(self, with_head: bool) -> Signal:
        """The chest's motion, less what that of the scene, and perhaps of the head, predicts."""
        if with_head not in self._signals:
            self._signals[with_head] = self._regressed(with_head)
        return self._signals[with_head]

    def _regressed(self, with_head: bool) -> Signal:
        steps, residual = self.window.steps, self.window.residual
        witnesses = SCENE_GAIN / 2 * self._shown(steps, SURROUNDINGS)
        if with_head:
            # Its shift, zoom and roll, each as large as it would be on the chest.
            sizes = np.linalg.norm(self._rigid_chest, axis=0)
            head = HEAD_GAIN * sizes * (self._shown(steps, HEAD) @ self.head_fit(4).T)
            witnesses = np.hstack([witnesses, head])
        seen = chest = self._chest(steps)
        if (causes := _causes(witnesses, chest)).size:
            solver = _solver(causes, chest)
            steps = steps - (causes @ (solver @ steps.reshape(len(steps), -1))).reshape(steps.shape)
            residual, chest = residual - causes @ (solver @ residual), self._chest(steps)
        removed = smoothed(seen - chest, 0.25)  # a witness's own noise is no sway
        return Signal(*self._principal_component(chest), chest, removed, steps, residual, with_head)

    def _shown(self, steps: np.ndarray, part: slice) -> np.ndarray:
        shown = steps[:, part].swapaxes(0, 1) @ self.sight[part]
        return shown.swapaxes(0, 1).reshape(len(steps), -1)

    def _chest(self, steps: np.ndarray) -> np.ndarray:
        """Steps (n, 16) whose length is about the chest's own, if it moves as a whole."""
        return self._shown(steps, CHEST) * self._scale

    def _principal_component(
        self, steps: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, float, float]:
        weights = burst_weights(steps) * self.window.seen
        shifts = np.cumsum(steps * weights[:, None], axis=0)
        in_band = (smoothed(shifts, 0.2) - smoothed(shifts, 1.2)) * weights[:, None]
        powers, patterns = np.linalg.eigh(in_band.T @ in_band)
        pattern = patterns[:, -1]
        # Up, and outwards from the breastbone.
        inhaling = self.rigid[CHEST].reshape(-1, 4) @ [0, -2.7, 1, 0]
        sizes = np.hypot(pattern[::2], pattern[1::2])
        peak = float((sizes / self._best_sight[CHEST]).max() / self._scale[1])
        wave = shifts @ pattern * (1 if pattern @ inhaling > 0 else -1)
        return wave, weights, powers[-1] / (powers.sum() + 1e-18), peak


def burst_weights(steps: np.ndarray) -> np.ndarray:
    """Weights (n,) that fall where `steps` (n, k) are far larger than usual, as in a shrug."""
    power = smoothed(np.einsum("nk,nk->n", steps, steps), 0.4) + 1e-14
    return np.minimum(BURST**2 * np.sort(power)[4 * len(power) // 5] / power, 1)


def _jolts(steps: np.ndarray) -> np.ndarray:
    """Where (n,) the chest's `steps` (n, k) are too fast for a breath or a sway."""
    speeds = RATE_HZ * np.sqrt(smoothed(np.einsum("nk,nk->n", steps, steps), 0.2))
    usual = np.sort(speeds)[len(speeds) // 3]
    return speeds > np.clip(JOLT * usual, *JOLT_SPEEDS)


def _since_last_break(seen: np.ndarray) -> int:
    """How many samples there are from the first one seen after the last long break; at least 1."""
    places = np.flatnonzero(seen)
    starts = places[np.diff(places, prepend=-np.inf) > LONGEST_BREAK_S * RATE_HZ]
    return len(seen) - int(starts[-1]) if len(starts) else 1


def _causes(witnesses: np.ndarray, chest: np.ndarray) -> np.ndarray:
    """The principal components (n, c) of `witnesses` (n, w) that move `chest` (n, k)."""
    both = smoothed(np.hstack([witnesses, chest]), JITTER_S)
    slow, chest = np.hsplit(both, [witnesses.shape[1]])
    powers, axes = np.linalg.eigh(slow.T @ slow)
    explained = ((axes.T @ (slow.T @ chest)) ** 2).sum(axis=1) / (np.abs(powers) + 1e-18)
    left, taken = float((chest**2).sum()), []
    for axis in np.argsort(-explained).tolist():
        if (
            explained[axis] > min(BY_CHANCE / len(slow), 0.2) * left
            and powers[axis] > explained[axis]
        ):
            left -= explained[axis]
            taken.append(axis)
    return witnesses @ axes[:, taken]


def _solver(causes: np.ndarray, chest: np.ndarray) -> np.ndarray:
    """The map (c, n) from any steps to the gains of `causes` (n, c) in them.

    It is feasible generalised least squares: the frequencies at which `chest` (n, k) has motion of
    its own count little. Plain least squares would fit some of the breaths, and so add sway.
    """
    size = 2 * len(causes)
    sway, moved = (np.fft.rfft(part, size, axis=0) for part in (causes, chest))
    weights = slow = np.exp(-((2 * np.pi * JITTER_S * np.fft.rfftfreq(size, 1 / RATE_HZ)) ** 2))
    for _ in range(2):
        weighted = sway.conj().T * weights
        gains = np.linalg.pinv((weighted @ sway).real) @ (weighted @ moved).real
        own = gaussian_mean((abs(moved - sway @ gains) ** 2).sum(axis=1), 2)
        weights = slow / (own + OWN_FLOOR * (own * slow).max() + 1e-30)
    filtered = np.fft.irfft(sway * weights[:, None], size, axis=0)[: len(causes)]
    return np.linalg.pinv(filtered.T @ causes) @ filtered.T
