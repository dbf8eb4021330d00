"""Whole traces cut into non-overlapping windows, for the methods that are not causal.

These methods have no quality test, so their rates are UNCHECKED, never OK, and have no confidence.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import nan
from typing import Any

import numpy as np

from prism_ros.pulse.result import Estimate, Parameters, Status
from prism_ros.timeline.steps import MAX_REORDER_NS
from prism_ros.trace import NS_PER_S

MIN_INTERVAL_NS = NS_PER_S // 1000  # closer stamps are one exposure, sent twice
MAX_GAP_S = 1.0  # longer gaps are not interpolated over
MIN_COVERED = 0.8  # share of a window that must be seen; the face is often found a little late
MIN_FPS = 6.0  # twice 180 bpm
LEVELS = (1e-6, 1e6)  # a colour outside these cannot be divided by, or is no camera's
ROUNDING = 1e-9  # relative changes below this are arithmetic, not light


@dataclass(frozen=True)
class Stretch:
    """An unbroken part of a trace, evenly sampled, that holds at least one window."""

    rgb: np.ndarray  # (n, 3)
    fps: float
    windows: np.ndarray  # (k, m): the samples of each window, as indices into `rgb`


@dataclass(frozen=True)
class Pulse:
    """What a method makes of a stretch."""

    wave: np.ndarray  # (n,), as a share of the skin's level; it rises with blood volume
    rates_bpm: np.ndarray  # (k,)
    parameters: Parameters | None = None


def estimate_windows(
    t_s: np.ndarray, rgb: np.ndarray, method: Callable[[Stretch], Pulse], window_s: float
) -> list[Estimate]:
    """One estimate per complete window that has a frame, from times (n,) and colours (n, 3).

    Windows count from the first stamp, and anew after the clock jumps back.
    """
    t_s, rgb = np.asarray(t_s, float), np.asarray(rgb, float)
    timed = np.abs(t_s) < 9e9  # nanoseconds must fit in 64 bits; also refuses NaN
    t_s, rgb = t_s[timed], rgb[timed]
    estimates: list[Estimate] = []
    for run in _split(np.arange(len(t_s)), jumps_back(t_s)):
        _, first = np.unique(np.round(t_s[run] * NS_PER_S / MIN_INTERVAL_NS), return_index=True)
        if len(first) > 1:
            estimates += _estimate_run(t_s[run[first]], rgb[run[first]], method, window_s)
    return estimates


def jumps_back(t_s: np.ndarray) -> np.ndarray:
    """Whether each step (n - 1,) goes further back than reordered frames do."""
    return np.diff(t_s) * NS_PER_S < -MAX_REORDER_NS


def complete_windows(t_s: np.ndarray, window_s: float) -> int:
    """How many windows from time 0 the increasing times (n,) reach the end of."""
    period_s = min(np.median(np.diff(t_s)), MAX_GAP_S) if len(t_s) > 1 else 0
    return int((t_s[-1] + 1.5 * period_s) // window_s)  # the last frame lasts a period too


def _estimate_run(
    stamps_s: np.ndarray, rgb: np.ndarray, method: Callable[[Stretch], Pulse], window_s: float
) -> list[Estimate]:
    t_s = stamps_s - stamps_s[0]
    complete = complete_windows(t_s, window_s)

    def estimate(number: int, status: Status, **found: Any) -> Estimate:
        end_ns = round(stamps_s[0] * NS_PER_S) + round((number + 1) * window_s * NS_PER_S)
        return Estimate(end_ns, 1, status, confidence=nan, window_s=window_s, **found)

    unseen = Status.LOW_FRAME_RATE if np.median(np.diff(t_s)) > 1 / MIN_FPS else Status.FACE_LOST
    numbers = np.unique(t_s // window_s).astype(int).tolist()
    estimates = {number: estimate(number, unseen) for number in numbers if number < complete}
    seen = ((rgb > LEVELS[0]) & (rgb < LEVELS[1])).all(axis=1)
    for held, stretch in _stretches(t_s[seen], rgb[seen], window_s, complete):
        with np.errstate(all="ignore"):  # a signal that is not finite is refused below
            pulse = method(stretch)
        for number, samples, rate_bpm in zip(held, stretch.windows, pulse.rates_bpm, strict=True):
            wave = pulse.wave[samples]
            if refusal := _refusal(stretch.rgb[samples], wave):
                estimates[number] = estimate(number, refusal)
            else:
                estimates[number] = estimate(
                    number,
                    Status.UNCHECKED,
                    raw_bpm=float(rate_bpm),
                    parameters=pulse.parameters,
                    wave=wave,
                    wave_rate_hz=stretch.fps,
                )
    return list(estimates.values())


def _stretches(
    t_s: np.ndarray, rgb: np.ndarray, window_s: float, complete: int
) -> Iterator[tuple[range, Stretch]]:
    """Each stretch, with the numbers of the windows in it. Even frames are kept as they are."""
    slack_s = (1 - MIN_COVERED) * window_s
    for part in _split(np.arange(len(t_s)), np.diff(t_s) > MAX_GAP_S):
        times_s = t_s[part]
        if len(part) < MIN_FPS * MIN_COVERED * window_s:
            continue
        steps_s = np.diff(times_s)
        span_s = times_s[-1] - times_s[0]
        fps = np.maximum(np.round(steps_s / np.median(steps_s)), 1).sum() / span_s
        if len(steps_s) / span_s < MIN_FPS:
            continue
        held = range(
            int(np.ceil((times_s[0] - slack_s) / window_s)),
            min(int((times_s[-1] + 1 / fps + slack_s) // window_s), complete),
        )
        if not held:
            continue
        starts = np.round((np.array(held) * window_s - times_s[0]) * fps).astype(int)
        length = round(window_s * fps)
        first, stop = min(starts[0], 0), max(starts[-1] + length, round(span_s * fps) + 1)
        grid_s = times_s[0] + np.arange(first, stop) / fps
        even = np.column_stack([np.interp(grid_s, times_s, channel) for channel in rgb[part].T])
        yield held, Stretch(even, float(fps), starts[:, None] - first + np.arange(length))


def _refusal(rgb: np.ndarray, wave: np.ndarray) -> Status | None:
    """Why a window's colours (m, 3) and pulse signal (m,) hold no rate at all, if they do not."""
    if np.ptp(rgb, axis=1).max() == 0:
        return Status.NO_COLOUR
    changes = (np.ptp(rgb, axis=0) > ROUNDING * rgb[0]).any()
    return None if changes and ROUNDING < np.ptp(wave) < np.inf else Status.LOW_QUALITY


def _split(items: np.ndarray, breaks_after: np.ndarray) -> list[np.ndarray]:
    return np.split(items, np.flatnonzero(breaks_after) + 1)
