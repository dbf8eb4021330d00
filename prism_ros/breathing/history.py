"""One chest's recent samples, and evenly spaced windows cut from them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from prism_ros.signals.series import gaussian_mean, interpolated
from prism_ros.trace import NS_PER_S, REGION_COUNT, RESIDUAL_SUMS, ChestSample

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
    residual: np.ndarray  # (n, k) the same of the residual's sums; k is 0 if none were sent
    places: np.ndarray  # (r, 2)
    textures: np.ndarray  # (r, 3) xx, xy and yy of the structure tensor, of late
    earlier_textures: np.ndarray  # (r, 3) in the middle of the window
    sample_rate_hz: float  # at which the samples came, but for their longest break

    @property
    def length_s(self) -> float:
        return len(self.seen) / RATE_HZ

    def last(self, count: int, hidden: np.ndarray | None = None) -> Window:
        """Its last samples, with further gaps where `hidden` (n,) is true."""
        seen = (self.seen if hidden is None else self.seen & ~hidden)[-count:]
        steps, residual = self.steps[-count:], self.residual[-count:]
        return replace(
            self, seen=seen, steps=steps * seen[:, None, None], residual=residual * seen[:, None]
        )


def smoothed(values: np.ndarray, sigma_s: float) -> np.ndarray:
    """Gaussian moving average along n of `values` (n,) or (n, k)."""
    return gaussian_mean(values, sigma_s * RATE_HZ)


class History:
    def __init__(self) -> None:
        self._regions, self._residual = _Series(7 * REGION_COUNT), _Series(RESIDUAL_SUMS)
        self._first_ns: int | None = None

    def add(self, stamp_ns: int, sample: ChestSample) -> None:
        if self._first_ns is None:
            self._first_ns = stamp_ns
        t_s = (stamp_ns - self._first_ns) / NS_PER_S - sample.age_s
        self._regions.add(t_s, chain.from_iterable(sample.regions))
        self._residual.add(t_s, sample.residual)

    def window(self, end_ns: int) -> Window | None:
        """The window before `end_ns`, or as much of it as there is; None if it holds no sample."""
        end_s = (end_ns - (self._first_ns or 0)) / NS_PER_S
        since_s = end_s - WINDOW_S - MAX_BRIDGED_S
        (t_s, rows), (sums_s, sums) = self._regions.since(since_s), self._residual.since(since_s)
        if not len(t_s):
            return None
        count = max(1, round(min(WINDOW_S, end_s) * RATE_HZ))
        points_s = end_s - np.arange(count + 1, 0, -1) / RATE_HZ
        regions = rows.reshape(-1, REGION_COUNT, 7)
        before = np.maximum(t_s.searchsorted(points_s, "right") - 1, 0)
        bridged = np.diff(t_s, append=end_s) <= MAX_BRIDGED_S
        seen = (bridged[before] & (points_s > t_s[0] - MAX_BRIDGED_S))[1:]
        recent = regions[-RECENT:].mean(axis=0, dtype=float)
        return Window(
            seen=seen,
            steps=_steps(t_s, regions[..., 2:4], points_s),
            residual=_steps(sums_s, sums, points_s) if len(sums) else np.empty((count, 0)),
            places=recent[:, :2],
            textures=recent[:, 4:],
            earlier_textures=regions[len(regions) // 2, :, 4:].astype(float),
            sample_rate_hz=len(t_s)
            / max(count / RATE_HZ - np.diff(t_s).max(initial=0), 1 / RATE_HZ),
        ).last(count)


class _Series:
    """Rows of so many numbers, each with its time."""

    def __init__(self, width: int) -> None:
        self._t_s, self._rows = np.empty(0), np.empty((0, width), np.float32)
        self._new: list[tuple[float, ...]] = []
        self._last_s = -np.inf

    def add(self, t_s: float, numbers: Iterable[float]) -> None:
        row = (t_s, *numbers)
        if t_s >= self._last_s + LEAST_STEP_S and len(row) == 1 + self._rows.shape[1]:
            self._new.append(row)
            self._last_s = t_s

    def since(self, start_s: float) -> tuple[np.ndarray, np.ndarray]:
        """The times (m,) and rows (m, width) from then on. The earlier ones are forgotten."""
        new = np.array(self._new).reshape(-1, 1 + self._rows.shape[1])
        new = new[(np.abs(new) < MAX_MAGNITUDE).all(axis=1)]  # also refuses NaN
        self._new.clear()
        t_s = np.append(self._t_s, new[:, 0])
        first = int(t_s.searchsorted(start_s))
        self._t_s = t_s[first:]
        self._rows = np.concatenate([self._rows, new[:, 1:].astype(np.float32)])[first:]
        return self._t_s, self._rows


def _steps(t_s: np.ndarray, sums: np.ndarray, points_s: np.ndarray) -> np.ndarray:
    return np.diff(interpolated(sums, np.interp(points_s, t_s, np.arange(len(t_s)))), axis=0)
