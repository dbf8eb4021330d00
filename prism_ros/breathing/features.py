"""The facts about a count of breaths from which its confidence is computed."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from prism_ros.breathing.counting import Count
from prism_ros.breathing.history import RATE_HZ, WINDOW_S
from prism_ros.breathing.motion import Signal
from prism_ros.breathing.result import RIGHT_WITHIN_PER_MIN
from prism_ros.breathing.source import Misfit
from prism_ros.signals.logistic import logit

FAINT = 0.005  # face widths from trough to peak, under a millimetre; quiet breaths are twice that
APART_PER_MIN = RIGHT_WITHIN_PER_MIN - 0.5  # two counts that differ so much disagree


class Features(NamedTuple):
    """Each is scaled so that it acts about linearly on log odds."""

    explained: float  # log odds of the share of the signal that repeats with each breath
    uneven: float  # log of the change from one interval to the next
    uneven_depths: float  # the spread of the breaths' depths, in their logarithm
    odd_intervals: float  # breaths that seem missed or added, in breaths a minute
    borderline: float  # log of those that are barely deep enough, in breaths a minute
    slower: float  # how nearly a count at about half the rate or less does as well
    agreeing: float  # the number of other bands whose count is within the tolerance
    few: float  # falls with the number of breaths
    fast: float  # log of the rate: quick breaths are more easily lost
    faint: float  # log of how far the breaths are below quiet ones
    coherence: float  # log odds of the signal's share of the chest's motion
    bursts: float  # the share of the window that was muted or unseen
    rigid: float  # this and the next are a `Misfit`'s
    warped: float
    torn: float  # the share of the chest that is still, times the log of how far the rest moves
    swayed: float  # log of the sway that was taken out, over the motion that is left
    short: float  # log of how far the window is from full


def describe(signal: Signal, counts: list[Count], misfit: Misfit) -> Features:
    best, *others = counts
    rate = best.rate_per_min
    departures = np.abs(np.log(best.intervals / (best.period_s * RATE_HZ)))
    apart = [c for c in others if abs(c.rate_per_min - rate) >= APART_PER_MIN]
    slower = [count for count in apart if count.rate_per_min < 0.65 * rate]
    return Features(
        explained=logit(best.explained, 0.02),
        uneven=math.log(best.unevenness + 0.03),
        uneven_depths=_spread(np.log(best.depths)),
        odd_intervals=float(np.clip(departures / 0.35 - 0.8, 0, 1).mean()) * rate,
        borderline=math.log1p(max(best.borderline(), 0) * rate / best.breaths),
        slower=_nearness(slower, best),
        agreeing=len(others) - len(apart),
        few=4 / math.sqrt(best.breaths),
        fast=math.log(rate / 20),
        faint=math.log(max(FAINT / (best.depth + FAINT / 100), 1)),
        coherence=logit(signal.coherence, 0.02),
        bursts=10 * (1 - float(signal.weights.mean())),
        rigid=misfit.rigid,
        warped=misfit.warped,
        torn=misfit.local * math.log(max(best.depth * signal.peak / (2 * FAINT), 1)),
        swayed=math.log((signal.removed**2).sum() / ((signal.chest**2).sum() + 1e-30) + 0.1) / 2,
        short=math.log(WINDOW_S * RATE_HZ / len(signal.wave)),
    )


def is_ambiguous(counts: list[Count]) -> bool:
    """Whether a higher count does half as well as the best: a narrow band loses quick breaths."""
    best = counts[0]
    least_per_min = best.rate_per_min + APART_PER_MIN
    return any(
        c.rate_per_min >= least_per_min and c.merit > best.merit - math.log(2) for c in counts
    )


def _spread(values: np.ndarray) -> float:
    """The mean departure from the median, without the farthest eighth: people sigh."""
    departures = np.sort(np.abs(values - np.sort(values)[len(values) // 2]))
    return float(departures[: len(values) - len(values) // 8].mean())


def _nearness(counts: list[Count], best: Count) -> float:
    return max((3 * math.exp(count.merit - best.merit) for count in counts), default=0.0)
