"""One face's recent samples, and evenly spaced windows cut from them."""

from __future__ import annotations

from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass
from itertools import chain

import numpy as np

from prism_ros.signals.series import interpolated
from prism_ros.timeline.capture_log import CaptureLog
from prism_ros.trace import LONGEST_LOOP_S, MAX_PATCHES, NS_PER_S, ChestSample, FaceSample, Rgb

RATE_HZ = 30  # of every window, so that lambda means the same at any frame rate
MAX_BRIDGED_S = 0.35  # a longer gap can hide a whole fast beat
SPARE_S = 1.0  # kept before a window, since mended stamps may move the next one back
MAX_MAGNITUDE = 1e6  # above any colour or pixel position, and far from overflow
MIN_KNOWN_SHARE = 0.8  # of a window, for an optional column to count

_TIME, _RGB, _BACKGROUND, _POSE = 0, slice(1, 4), slice(4, 7), slice(7, 11)
_ROLL, _CLIPPED, _MOTION, _CELLS = 10, 11, 12, 13


@dataclass(frozen=True)
class Window:
    """n samples at RATE_HZ. What the trace does not carry is NaN throughout."""

    seen: np.ndarray  # (n,) false inside gaps
    rgb: np.ndarray  # (n, 3)
    background: np.ndarray  # (n, 3)
    pose: np.ndarray  # (n, 4) centre x, centre y and width in pixels, roll in radians
    clipped: np.ndarray  # (n,)
    motion: np.ndarray  # (n,)
    cells: np.ndarray  # (n, c, 3) the patches that are in view at all; NaN while they are not
    jolts: np.ndarray  # (n,) how abruptly most cells change, each in its own way; 0 with no cells
    frame_rate_hz: float
    frozen_s: float  # for which the frames have shown nothing new
    still_s: float  # for which the chest has not moved at all; infinite if it is not followed
    uneven_stamps: bool  # they bunch, and the times of capture cannot be recovered

    @property
    def length_s(self) -> float:
        return len(self.seen) / RATE_HZ

    @property
    def seen_s(self) -> float:
        return float(self.seen.sum()) / RATE_HZ


class History:
    """Keeps the samples of the last window, but for repeats of a picture."""

    def __init__(self, length_s: float) -> None:
        self._length_s = length_s
        self._log = CaptureLog()
        self._shown_s: dict[Hashable, float] = {}  # when each recent picture was last shown
        self._colours: deque[Hashable] = deque(maxlen=3)
        self._rows = np.empty((0, _CELLS))
        self._numbers: list[int] = []  # of the rows' frames, in the log
        self._new_rows: list[tuple[float, ...]] = []
        self._first_ns: int | None = None
        self._last_s = self._changed_s = 0.0  # of the latest frame, and the latest new picture
        self._shifts: Hashable = None  # of the chest
        self._moved_s = -np.inf

    def add(self, stamp_ns: int, sample: FaceSample, background: Rgb) -> None:
        if self._first_ns is None:
            self._first_ns = stamp_ns
        self._last_s = (stamp_ns - self._first_ns) / NS_PER_S
        if not self._log.add(self._last_s) or self._is_repeat(sample):
            return
        self._changed_s = self._last_s
        self._numbers.append(self._log.count - 1)
        box = sample.box
        self._new_rows.append(
            (
                self._last_s,
                *sample.rgb,
                *background,
                *(box.center_x, box.center_y, box.width, box.roll_rad),
                *(sample.clipped, sample.motion),
                *chain.from_iterable(sample.patches[:MAX_PATCHES]),
            )
        )

    def add_chest(self, chest: ChestSample) -> None:
        """Of the frame that was just added."""
        if (shifts := tuple(region[2:4] for region in chest.regions)) != self._shifts:
            self._shifts, self._moved_s = shifts, self._last_s

    def window(self, end_ns: int) -> Window:
        """The window before `end_ns`, or as much of it as the face has been there."""
        assert self._first_ns is not None
        self._store_new_rows()
        end_s = (end_ns - self._first_ns) / NS_PER_S
        times_s = self._rows[:, _TIME]
        delays_s = self._log.delays_s(end_s - self._length_s)
        if delays_s is not None and delays_s.any():
            times_s = times_s - delays_s.take(
                np.subtract(self._numbers, self._log.count - len(delays_s)), mode="clip"
            )
            end_s = min(end_s, self._last_s + 1 / RATE_HZ) - delays_s[-1]
        count = max(1, round(min(self._length_s, end_s - min(times_s[0], 0)) * RATE_HZ))
        # Two points per sample, so that no frame of a 60 fps camera goes unused.
        points_s = end_s - (np.arange(2 * count, 0, -1) + 0.5) / (2 * RATE_HZ)
        start = max(0, int(np.searchsorted(times_s, points_s[0])) - 1)
        rows, t_s = _fill_unknown(self._rows[start:, :_CELLS]), times_s[start:]
        if not np.isnan(rows[0, _ROLL]):
            rows[:, _ROLL] = np.unwrap(rows[:, _ROLL])
        cells = self._rows[start:, _CELLS:].reshape(len(rows), -1, 3)
        cells = cells[:, (cells[..., 1] > 0).any(axis=0)].astype(np.float32)

        self._forget_before(times_s, points_s[0] - SPARE_S)

        position = np.interp(points_s, t_s, np.arange(len(t_s)))
        even = _resampled(rows, position)
        gaps_s = np.diff(t_s, append=end_s)
        bridged = gaps_s <= MAX_BRIDGED_S
        steady_s = gaps_s[:-1][bridged[:-1]] if bridged[:-1].any() else gaps_s
        return Window(
            seen=bridged[position[1::2].astype(int)],
            rgb=even[:, _RGB],
            background=even[:, _BACKGROUND],
            pose=even[:, _POSE],
            clipped=even[:, _CLIPPED],
            motion=even[:, _MOTION],
            cells=_resampled(cells, position),
            jolts=_resampled(_jolts(cells), position),
            frame_rate_hz=1 / max(float(steady_s.mean()), 1e-3),
            frozen_s=self._last_s - self._changed_s,
            still_s=self._last_s - self._moved_s,
            uneven_stamps=delays_s is None,
        )

    def _is_repeat(self, sample: FaceSample) -> bool:
        """A frozen picture is the shortest loop, and a frame-rate conversion makes brief ones."""
        colour = tuple(sample.rgb)
        if self._colours and colour == self._colours[-1]:
            return True
        self._colours.append(colour)
        # A bare colour, as in a CSV, may be rounded so that it recurs by chance. Three do not.
        picture = colour if sample.patches else tuple(self._colours)
        shown_s, self._shown_s[picture] = self._shown_s.get(picture, -np.inf), self._last_s
        return self._last_s - shown_s <= LONGEST_LOOP_S

    def _forget_before(self, times_s: np.ndarray, start_s: float) -> None:
        since_s = self._last_s - LONGEST_LOOP_S
        self._shown_s = {picture: s for picture, s in self._shown_s.items() if s >= since_s}
        count = max(int(np.searchsorted(times_s, start_s)) - 1, 0)  # one marks where a gap began
        self._rows, self._numbers = self._rows[count:], self._numbers[count:]

    def _store_new_rows(self) -> None:
        if not self._new_rows:
            return
        width = max(self._rows.shape[1], *map(len, self._new_rows))
        old = self._rows
        self._rows = np.full((len(old) + len(self._new_rows), width), np.nan)
        self._rows[: len(old), : old.shape[1]] = old
        new = self._rows[len(old) :]
        for row, values in zip(new, self._new_rows, strict=True):
            row[: len(values)] = values
        self._new_rows.clear()
        new[:, 1:][~(np.abs(new[:, 1:]) < MAX_MAGNITUDE)] = np.nan


def _jolts(cells: np.ndarray) -> np.ndarray:
    """From `cells` (m, c, 3) as the frames came: resampling would add a rhythm of its own."""
    green = cells[..., 1]
    bends = np.diff(green, 2, axis=0, prepend=green[:1], append=green[-1:]) / (np.abs(green) + 1)
    known = np.isfinite(bends)
    bends[~known] = 0
    counts = np.maximum(known.sum(axis=1), 1)
    # Each cell has its own share of the pulse's bends, and those are no jolt.
    common = bends.sum(axis=1) / counts
    bends = bends - np.outer(common, common @ bends / (common @ common + 1e-20))
    sizes = np.sqrt(np.abs(bends)) * known  # the root keeps a few wild cells from deciding
    return ((sizes / (sizes.mean(axis=0) + 1e-6)).sum(axis=1) / counts) ** 2


def _resampled(rows: np.ndarray, position: np.ndarray) -> np.ndarray:
    """The mean of each two linear interpolations (2 n,) between `rows` (m, ...), as (n, ...)."""
    fine = interpolated(rows, position)
    return (fine[::2] + fine[1::2]) / 2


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
