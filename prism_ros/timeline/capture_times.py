"""When frames were taken, if they were stamped on arrival behind a link that stalls.

The model is a steady camera seen through a delay that varies. A delay is never negative, so the
camera's own times are the highest straight line that lies under all the stamps. This is the clock
skew estimator of Moon, Skelly and Towsley (1999), with the frame's number as the sender's clock.
"""

from __future__ import annotations

import numpy as np

from prism_ros.timeline.camera_rates import NOMINAL_FPS, is_nominal, is_ordinary

HARMLESS_S = 0.08  # a timing error that leaves the beats of even a fast pulse in their order
STALL_S = 0.15  # a gap that is longer than those of a lost frame or two
CATCH_UP = 1.08  # times the mean frame rate; a slower one changes a heart rate by too little
BURST = 3.0  # times the mean frame rate; so fast a camera would have lost most of its frames
LONGEST_BACKLOG_S = 6.0  # a delay that lasts longer stands for frames that will never come
_RUN = 8  # frames that show a pace


def capture_times(stamps_s: np.ndarray, first: int = 0) -> np.ndarray | None:
    """The times (n,) at which frames were taken, from their sorted stamps (n,).

    These are the stamps themselves, unless the frames from number `first` on bunch. If they bunch
    and some were lost as well, their times cannot be known, and the result is None.
    """
    if len(stamps_s) < 3 * _RUN:
        return stamps_s
    period_s = max(_period_s(stamps_s), 1e-6)
    if not _bunch(stamps_s, period_s, first):
        return stamps_s
    delays_s = stamps_s - period_s * np.arange(len(stamps_s))
    delays_s -= delays_s.min()
    return stamps_s - delays_s if _none_lost(delays_s, period_s) else None


def _period_s(stamps_s: np.ndarray) -> float:
    """The slope of the stamps' lower convex hull, halfway along."""
    numbers, middle, left = np.arange(len(stamps_s)), len(stamps_s) // 2, 0
    for _ in range(8):  # each end of the edge in turn moves to its tangent, which settles quickly
        slopes = (stamps_s[middle:] - stamps_s[left]) / (numbers[middle:] - left)
        right, last = middle + int(slopes.argmin()), left
        left = int(((stamps_s[right] - stamps_s[:middle]) / (right - numbers[:middle])).argmax())
        if left == last:
            break
    return float(slopes.min())


def _bunch(stamps_s: np.ndarray, period_s: float, first: int) -> bool:
    """Whether some frames come faster than the camera can have taken them.

    Coming faster than the mean rate is not enough: so do true stamps, between lost frames.
    """
    behind_s = stamps_s[first:] - period_s / CATCH_UP * np.arange(len(stamps_s) - first)
    gains_s = np.maximum.accumulate(behind_s) - behind_s
    end = int(gains_s.argmax())
    if gains_s[end] < HARMLESS_S:
        return False
    start = int(behind_s[:end].argmax())
    steps_s = np.diff(stamps_s)
    fast_fps = 1 / max(float(np.median(steps_s[first:][start:end])), 1e-6)
    stalls = np.flatnonzero(steps_s > period_s + STALL_S)
    # A rate that no ordinary camera has might still be a special camera's, but hardly with these.
    telling = (
        is_nominal(1 / period_s)
        or fast_fps * period_s > BURST
        or (len(stalls) > 1 and fast_fps < max(NOMINAL_FPS))
    )
    return (telling and not is_ordinary(fast_fps)) or _faster_after(stalls, steps_s, period_s)


def _faster_after(stalls: np.ndarray, steps_s: np.ndarray, period_s: float) -> bool:
    """A queue empties after a stall, whereas loss and jitter look alike on both sides of a gap."""
    gaps = stalls[(stalls >= _RUN) & (stalls < len(steps_s) - _RUN)]
    if not len(gaps):
        return False
    # The steps (side, gap, _RUN), in pairs, since the jitter of two steps in a row cancels in part.
    places = gaps[:, None] + np.multiply.outer([-1, 1], np.arange(1, _RUN + 1))[:, None]
    runs_s = np.minimum(steps_s[places], 2 * period_s)
    pairs_s = (runs_s[..., 1:] + runs_s[..., :-1]) / 2
    before_s, after_s = runs_s.mean(axis=2)
    errors_s = np.sqrt(4 / _RUN * pairs_s.var(axis=2).mean(axis=0)) + 0.015 * period_s
    scores = (before_s - after_s) / errors_s
    return bool(max(scores.sum() / np.sqrt(len(gaps)), scores.max() - 1) > 4)


def _none_lost(delays_s: np.ndarray, period_s: float) -> bool:
    """Whether the link catches up after each stall, and the frames then come at this period."""
    on_time = delays_s < period_s / 2 + 0.005
    numbers = np.flatnonzero(on_time)
    if np.diff([0, *numbers, len(delays_s)]).max() * period_s > LONGEST_BACKLOG_S:
        return False
    slips_s = np.diff(delays_s)
    # A delay that has lately grown by small steps is a camera that has slowed down.
    if slips_s[numbers[-1] :].sum(where=slips_s[numbers[-1] :] < HARMLESS_S) > HARMLESS_S:
        return False
    calm_s = slips_s[1:][on_time[:-2] & on_time[1:-1] & on_time[2:]]
    if not len(calm_s):
        return bool(np.median(slips_s) < period_s * (1 / BURST - 1))
    return bool(abs(np.median(calm_s)) < period_s * (0.07 if is_nominal(1 / period_s) else 0.02))
