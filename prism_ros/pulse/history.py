"""One face's recent samples, and evenly spaced windows cut from them."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import chain

import numpy as np

from prism_ros.trace import NO_COLOUR, NS_PER_S, FaceSample, Rgb

RATE_HZ = 30  # of every window, so that lambda means the same at any frame rate
MAX_PATCHES = 8
MAX_BRIDGED_S = 0.35  # a longer gap can hide a whole fast beat
MIN_SPACING_NS = NS_PER_S // 125  # bounds memory, whatever the camera's speed
MAX_MAGNITUDE = 1e6  # above any colour or pixel position, and far from overflow
MIN_KNOWN_SHARE = 0.8  # of a window, for an optional column to count

_TIME, _RGB, _BACKGROUND, _POSE = 0, slice(1, 4), slice(4, 7), slice(7, 11)
_ROLL, _CLIPPED, _MOTION, _PATCHES = 10, 11, 12, slice(13, 13 + 3 * MAX_PATCHES)


@dataclass(frozen=True)
class Window:
    """n samples at RATE_HZ. What the trace does not carry is NaN throughout."""

    seen: np.ndarray  # (n,) false inside gaps
    rgb: np.ndarray  # (n, 3)
    background: np.ndarray  # (n, 3)
    pose: np.ndarray  # (n, 4) centre x, centre y and width in pixels, roll in radians
    clipped: np.ndarray  # (n,)
    motion: np.ndarray  # (n,)
    patches: np.ndarray  # (n, p, 3), only those in view
    frame_rate_hz: float

    @property
    def length_s(self) -> float:
        return len(self.seen) / RATE_HZ

    @property
    def seen_s(self) -> float:
        return float(self.seen.sum()) / RATE_HZ


class History:
    """Keeps the last `length_s` of samples as they came."""

    def __init__(self, length_s: float) -> None:
        self._length_s = length_s
        self._rows = np.empty((0, _PATCHES.stop))
        self._new_rows: list[tuple[float, ...]] = []
        self._first_ns: int | None = None
        self._last_ns = 0

    def add(self, stamp_ns: int, sample: FaceSample, background: Rgb) -> None:
        if self._first_ns is None:
            self._first_ns = stamp_ns
        elif stamp_ns - self._last_ns < MIN_SPACING_NS:
            return
        self._last_ns = stamp_ns
        box, patches = sample.box, sample.patches[:MAX_PATCHES]
        self._new_rows.append(
            (
                (stamp_ns - self._first_ns) / NS_PER_S,
                *sample.rgb,
                *background,
                *(box.center_x, box.center_y, box.width, box.roll_rad),
                *(sample.clipped, sample.motion),
                *chain.from_iterable(patches),
                *NO_COLOUR * (MAX_PATCHES - len(patches)),
            )
        )

    def window(self, end_ns: int, length_s: float) -> Window:
        """The `length_s` before `end_ns`, or as much of it as the face has been there."""
        assert self._first_ns is not None
        self._store_new_rows()
        end_s = (end_ns - self._first_ns) / NS_PER_S
        count = max(1, round(min(length_s, end_s) * RATE_HZ))
        # Two points per sample, so that no frame of a 60 fps camera goes unused.
        points_s = end_s - (np.arange(2 * count, 0, -1) + 0.5) / (2 * RATE_HZ)
        start = max(0, int(np.searchsorted(self._rows[:, _TIME], points_s[0])) - 1)
        rows = _fill_unknown(self._rows[start:])
        t_s = rows[:, _TIME]
        if not np.isnan(rows[0, _ROLL]):
            rows[:, _ROLL] = np.unwrap(rows[:, _ROLL])

        position = np.interp(points_s, t_s, np.arange(len(t_s)))
        before = position.astype(int)
        known = np.flatnonzero(~np.isnan(rows[0]))
        values = rows[:, known]
        fine = np.diff(values, axis=0, append=values[-1:]).take(before, axis=0)
        fine *= (position - before)[:, None]
        fine += values.take(before, axis=0)
        even = np.full((count, rows.shape[1]), np.nan)
        even[:, known] = (fine[::2] + fine[1::2]) / 2
        gaps_s = np.diff(t_s, append=end_s)
        bridged = gaps_s <= MAX_BRIDGED_S
        patches = even[:, _PATCHES].reshape(count, MAX_PATCHES, 3)
        steady_s = gaps_s[:-1][bridged[:-1]] if bridged[:-1].any() else gaps_s
        return Window(
            seen=bridged[before[1::2]],
            rgb=even[:, _RGB],
            background=even[:, _BACKGROUND],
            pose=even[:, _POSE],
            clipped=even[:, _CLIPPED],
            motion=even[:, _MOTION],
            patches=patches[:, (patches[0] > 0).all(axis=1)],
            frame_rate_hz=1 / max(float(steady_s.mean()), 1e-3),
        )

    def _store_new_rows(self) -> None:
        if self._new_rows:
            new = np.array(self._new_rows, dtype=float)
            self._new_rows.clear()
            new[:, 1:][~(np.abs(new[:, 1:]) < MAX_MAGNITUDE)] = np.nan
            start = np.searchsorted(self._rows[:, _TIME], new[-1, _TIME] - self._length_s)
            self._rows = np.concatenate([self._rows[start:], new])


def _fill_unknown(rows: np.ndarray) -> np.ndarray:
    """A copy in which each column is known throughout, or nowhere."""
    rows = rows.copy()
    known = ~np.isnan(rows)
    shares = known.mean(axis=0)
    rows[:, shares < MIN_KNOWN_SHARE] = np.nan
    for column in np.flatnonzero((shares >= MIN_KNOWN_SHARE) & (shares < 1)):
        good = rows[known[:, column]]
        rows[:, column] = np.interp(rows[:, _TIME], good[:, _TIME], good[:, column])
    return rows
