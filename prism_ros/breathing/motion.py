"""From the motion of many regions to one signal, and whether that can be the chest's own.

Breathing moves the chest against the head and the ground. A bobbing camera or a rocking stretcher
moves them all, though by amounts that differ with depth.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from prism_ros.breathing.history import Window, smoothed
from prism_ros.trace import CHEST, HEAD, SURROUNDINGS

TEXTURED = 300.0  # the texture at which a region counts half: about that of creased, dark cloth
SIDEWAYS = 0.6  # the weight of motion across the body, which sways that way more than it breathes
BURST = 1.5  # times the speed that a fifth of the window exceeds; no breath is so much faster
SHARED = 0.5  # of the chest's motion; if head and ground explain more, it is worth taking out
DILUTED = 0.5  # the least share of a rigid motion that the chest's regions show
MAIN = 0.05  # of the power of their strongest motion


@dataclass(frozen=True)
class Signal:
    """The chest's main motion. It rises as the chest lifts or swells."""

    wave: np.ndarray  # (n,) in face widths
    weights: np.ndarray  # (n,) low in bursts, and 0 in gaps
    coherence: float  # its share of all the chest's motion
    spread: float  # the share of the visible chest that takes part in it
    removed: float  # the size of what was taken out as the camera's or the body's, over its own


class Motion:
    """A window's steps, each weighed by how well its region's texture shows that direction."""

    def __init__(self, window: Window) -> None:
        self.window = window
        xx, xy, yy = window.textures.T
        xx, yy = np.abs(xx), np.abs(yy)
        root = np.sqrt(np.maximum(xx * yy - xy**2, 0))
        scale = np.sqrt((xx + yy + 2 * root + 1e-9) * (xx + yy + TEXTURED))
        # The square root of each structure tensor (r, 2, 2), levelled off where texture is ample.
        self._sight = (np.array([[xx + root, xy], [xy, yy + root]]) / scale).transpose(2, 0, 1)
        self._visible = (xx + yy) / (xx + yy + TEXTURED)
        self._steps = (window.steps.swapaxes(0, 1) @ self._sight).swapaxes(0, 1)
        x, y = window.places.T
        ones, zeros = np.ones_like(x), np.zeros_like(x)
        # What each region (r, 2, 4) shows of a shift in x and in y, a zoom and a roll.
        similarity = np.array([[ones, zeros, x, -y], [zeros, ones, y, x]])
        self._rigid = self._sight @ similarity.transpose(2, 0, 1)
        self._chest = self._steps[:, CHEST].reshape(len(self._steps), -1)

    @property
    def chest_in_view(self) -> float:
        """How many of the chest's regions show enough texture to be followed."""
        return float(self._visible[CHEST].sum())

    @property
    def held(self) -> float:
        """The share of the time for which a codec holds the chest still, hiding shallow breaths."""
        speeds = np.abs(self._chest).sum(axis=1)
        return float((speeds < speeds.mean() / 20).mean())

    def as_seen(self) -> Signal:
        return self._signal(self._chest, 0.0)

    def steadied(self) -> Signal | None:
        """The same, less what head and surroundings predict of it; None if that is little."""
        count = len(self._steps)
        head = self._steps[:, HEAD].reshape(count, -1) @ self._rigid[HEAD].reshape(-1, 4)
        steps = np.hstack([head, self._steps[:, SURROUNDINGS].reshape(count, -1), self._chest])
        slow = smoothed(steps, 0.15)
        products = slow.T @ slow
        known = len(products) - self._chest.shape[1]
        power = products[known:, known:].trace()
        # Only their main motions count, or a faint leak of breathing into them would be blown up.
        powers, axes = np.linalg.eigh(products[:known, :known])
        main = powers > MAIN * powers[-1] + 1e-18
        gains = axes[:, main] / powers[main] @ (axes[:, main].T @ products[:known, known:])
        explained = float((gains * products[:known, known:]).sum() / (power + 1e-18))
        if explained < SHARED:
            return None
        removed = (explained / (1.000001 - explained)) ** 0.5
        return self._signal(self._chest - steps[:, :known] @ gains, removed)

    def rigidity(self, carrier: np.ndarray) -> tuple[float, float]:
        """How nearly head, and surroundings, move to a rhythm (n,) as the chest does; 0 to 1."""
        # The head's own jerks would drown the rhythm.
        head = self._steps[:, HEAD].reshape(len(carrier), -1)
        tapered = carrier * _burst_weights(head) * np.hanning(len(carrier) + 2)[1:-1]
        sizes = tapered @ self._steps.reshape(len(carrier), -1)
        sizes, rigid = sizes.reshape(-1, 2), self._rigid
        chest, shares = sizes[CHEST].ravel(), []
        for part, free in ((HEAD, 4), (HEAD, 2), (SURROUNDINGS, 2)):
            model = rigid[part, :, :free].reshape(-1, free)
            normal = model.T @ model + 0.002 * np.eye(free)
            fitted = np.linalg.solve(normal, model.T @ sizes[part].ravel())
            moved = rigid[CHEST, :, :free].reshape(-1, free) @ fitted
            # A still wall dilutes the shoulders' motion, so the head's may be the larger.
            gain = np.vdot(moved, chest).real / (np.vdot(moved, moved).real + 1e-30)
            moved *= min(max(gain, DILUTED), 1)
            apart = np.linalg.norm(chest - moved) / (np.linalg.norm(chest) + 1e-18)
            shares.append(max(1 - float(apart), 0))
        return max(shares[:2]), shares[2]

    def _signal(self, steps: np.ndarray, removed: float) -> Signal:
        """The first principal component of the chest's `steps` (n, k), outside bursts."""
        steps = steps * np.tile([SIDEWAYS, 1], steps.shape[1] // 2)
        weights = _burst_weights(steps) * self.window.seen
        shifts = np.cumsum(steps * weights[:, None], axis=0)
        in_band = (smoothed(shifts, 0.2) - smoothed(shifts, 1.2)) * weights[:, None]
        powers, patterns = np.linalg.eigh(in_band.T @ in_band)
        pattern = patterns[:, -1]
        # Up, and outwards from the breastbone.
        inhaling = self._rigid[CHEST].reshape(-1, 4) @ [0, -2.7, 1, 0]
        scale = (1 if pattern @ inhaling > 0 else -1) / np.sqrt(self.chest_in_view / 2 + 0.1)
        sizes = np.hypot(pattern[::2], pattern[1::2])
        spread = (sizes @ np.sqrt(self._visible[CHEST])) ** 2 / (self.chest_in_view + 1e-9)
        coherence = powers[-1] / (powers.sum() + 1e-18)
        return Signal(shifts @ pattern * scale, weights, coherence, spread, removed)


def _burst_weights(steps: np.ndarray) -> np.ndarray:
    """Weights (n,) that fall where `steps` (n, k) are far larger than usual, as in a shrug."""
    power = smoothed(np.einsum("nk,nk->n", steps, steps), 0.4) + 1e-14
    return np.minimum(BURST**2 * np.sort(power)[4 * len(power) // 5] / power, 1)
