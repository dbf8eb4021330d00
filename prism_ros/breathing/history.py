"""One chest's recent samples, and evenly spaced windows cut from them."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import chain

import numpy as np

from prism_ros.signals.series import gaussian_mean, interpolated
from prism_ros.trace import NS_PER_S, REGION_COUNT, ChestSample

WINDOW_S = 30.0
RATE_HZ = 10
MAX_BRIDGED_S = 0.6  # a longer gap can hide a whole fast breath
LEAST_STEP_S = 0.03  # faster samples are thinned, which bounds memory
MAX_MAGNITUDE = 1e9  # above any texture or shift, and far from overflow
RECENT = 20  # samples, by which the chest is in view now


@dataclass(frozen=True)
class Window:
    """n samples at RATE_HZ of r regions. Lengths are in face widths."""

    seen: np.ndarray  # (n,) false inside gaps
    steps: np.ndarray  # (n, r, 2) from one sample to the next; 0 inside gaps
    places: np.ndarray  # (r, 2)
    textures: np.ndarray  # (r, 3) xx, xy and yy of the structure tensor
    sample_rate_hz: float  # at which the samples came

    @property
    def length_s(self) -> float:
        return len(self.seen) / RATE_HZ


def smoothed(values: np.ndarray, sigma_s: float) -> np.ndarray:
    """Gaussian moving average along n of `values` (n,) or (n, k)."""
    return gaussian_mean(values, sigma_s * RATE_HZ)


class History:
    def __init__(self) -> None:
        self._t_s, self._regions = np.empty(0), np.empty((0, REGION_COUNT, 7), np.float32)
        self._new: list[tuple[float, ...]] = []
        self._first_ns: int | None = None
        self._last_s = -np.inf

    def add(self, stamp_ns: int, sample: ChestSample) -> None:
        if self._first_ns is None:
            self._first_ns = stamp_ns
        t_s = (stamp_ns - self._first_ns) / NS_PER_S - sample.age_s
        if t_s >= self._last_s + LEAST_STEP_S and len(sample.regions) == REGION_COUNT:
            self._new.append((t_s, *chain.from_iterable(sample.regions)))
            self._last_s = t_s

    def window(self, end_ns: int) -> Window | None:
        """The window before `end_ns`, or as much of it as there is; None if it holds no sample."""
        end_s = (end_ns - (self._first_ns or 0)) / NS_PER_S
        self._store_new(since_s=end_s - WINDOW_S - MAX_BRIDGED_S)
        t_s, regions = self._t_s, self._regions
        if not len(t_s):
            return None
        count = max(1, round(min(WINDOW_S, end_s) * RATE_HZ))
        points_s = end_s - np.arange(count + 1, 0, -1) / RATE_HZ
        position = np.interp(points_s, t_s, np.arange(len(t_s)))
        bridged = np.diff(t_s, append=end_s) <= MAX_BRIDGED_S
        seen = (bridged[position.astype(int)] & (points_s > t_s[0] - MAX_BRIDGED_S))[1:]
        steps = np.diff(interpolated(regions[..., 2:4], position), axis=0) * seen[:, None, None]
        recent = regions[-RECENT:].mean(axis=0, dtype=float)
        return Window(seen, steps, recent[:, :2], recent[:, 4:], len(t_s) * RATE_HZ / count)

    def _store_new(self, since_s: float) -> None:
        new = np.array(self._new).reshape(-1, 1 + 7 * REGION_COUNT)
        new = new[(np.abs(new) < MAX_MAGNITUDE).all(axis=1)]  # also refuses NaN
        self._new.clear()
        t_s = np.append(self._t_s, new[:, 0])
        regions = new[:, 1:].astype(np.float32).reshape(-1, REGION_COUNT, 7)
        first = int(t_s.searchsorted(since_s))
        self._t_s, self._regions = t_s[first:], np.concatenate([self._regions, regions])[first:]
