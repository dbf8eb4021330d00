"""The alarm that breaths have stopped: a chest that breathed is seen as before, and is still."""

from __future__ import annotations

from dataclasses import dataclass
from math import nan

import numpy as np

from prism_ros.breathing.counting import Count
from prism_ros.breathing.history import RATE_HZ, smoothed
from prism_ros.breathing.motion import Motion, Signal
from prism_ros.trace import CHEST, HEAD, SURROUNDINGS

LEAST_STILL_S, LEAST_STILL_BREATHS = 8.0, 1.6  # the stillness must outlast both
STILL_SHARE, STILL_DEPTH = 0.25, 0.004  # of the breaths' depth, and in face widths; under both
SMOOTHING_S = 0.25  # leaves half of a very fast breath, and takes out most of a heartbeat
SAME = 1.5  # the ratio within which the view is as it was


@dataclass(frozen=True)
class _Baseline:
    """How the chest was seen while it breathed."""

    samples: int  # that it may rest for
    depth: float  # that it must stay within
    textures: np.ndarray  # (8,)
    live: float
    sway: float
    with_head: bool


class StopAlarm:
    def __init__(self) -> None:
        self._baseline: _Baseline | None = None
        self._stopped_s = nan

    def note(self, motion: Motion, signal: Signal, count: Count) -> None:
        """Take a window in which breaths are surely seen."""
        self._baseline = _Baseline(
            samples=round(RATE_HZ * max(LEAST_STILL_S, LEAST_STILL_BREATHS * count.period_s)),
            depth=min(STILL_SHARE * count.depth, STILL_DEPTH),
            textures=_strengths(motion.window.earlier_textures),
            live=_live(motion.window.steps),
            sway=float(_sway(motion, signal).mean()),
            with_head=signal.with_head,
        )

    def still_s(self, motion: Motion, now_s: float) -> float:
        """The time since the last breath if that is alarming, and else NaN. Call it each second."""
        if (known := self._baseline) is None:
            return nan
        window, signal = motion.window, motion.signal(known.with_head)
        places = smoothed(np.cumsum(signal.chest, axis=0), SMOOTHING_S)
        count = known.samples
        if _range(places[-count:]) > known.depth or not _is_seen_as_before(motion, signal, known):
            self._stopped_s = nan
        elif np.isnan(self._stopped_s):
            while count < len(places) and window.seen[-count - 1]:
                if _range(places[-count - 1 :]) > known.depth:
                    break
                count += 1
            self._stopped_s = now_s - count / RATE_HZ
        return now_s - self._stopped_s

    def interrupt(self) -> None:
        """The chest is not seen this second."""
        self._stopped_s = nan


def _is_seen_as_before(motion: Motion, signal: Signal, known: _Baseline) -> bool:
    """Without a gap, a cover, a frozen picture, or new sway, whose removal could hide breaths."""
    window, last = motion.window, slice(-known.samples, None)
    slight = known.depth / RATE_HZ
    changed = np.abs(np.log(_strengths(window.textures) / known.textures))
    return bool(
        window.seen[last].sum() == known.samples
        and changed @ known.textures < np.log(SAME) * known.textures.sum()
        and _live(window.steps[last]) > known.live / SAME
        and _sway(motion, signal)[last].mean() < SAME * known.sway + slight
        # A camera's sway moves the head too. What moves the chest alone may be a breath.
        and signal.sway[last].mean() < SAME * motion.speeds(HEAD)[last].mean() + slight / 2
    )


def _sway(motion: Motion, signal: Signal) -> np.ndarray:
    return np.maximum(signal.sway, np.minimum(motion.speeds(HEAD), motion.speeds(SURROUNDINGS)))


def _strengths(textures: np.ndarray) -> np.ndarray:
    return np.abs(textures[CHEST, 0] + textures[CHEST, 2]) + 1


def _live(steps: np.ndarray) -> float:
    """The share of the samples that show a new picture."""
    return float(steps.any(axis=(1, 2)).mean())


def _range(places: np.ndarray) -> float:
    """How far `places` (n, k) swing about a steady drift."""
    ramp = np.linspace(-1, 1, len(places))
    swings = places - places.mean(axis=0) - np.outer(ramp, ramp @ places / (ramp @ ramp))
    widest = swings[np.einsum("nk,nk->n", swings, swings).argmax()]
    return float(np.ptp(swings @ widest) / (np.linalg.norm(widest) + 1e-18))
