"""Figures over the pooled windows of several recordings."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf, nan

import numpy as np

from prism_ros.breathing.result import RIGHT_WITHIN_PER_MIN
from prism_ros.evaluation.trial import BREATHING, Trial

RIGHT_WITHIN_BPM = 5.0
CONFIDENCE_EDGES = (0.0, 0.25, 0.5, 0.75, 0.9, 0.97, 1.0)
ALL = "all"


class Pool:
    """The windows of some trials, as arrays (n,)."""

    def __init__(self, trials: Sequence[Trial]) -> None:
        windows = [window for trial in trials for window in trial.windows]
        self.reference_bpm = np.array([window.reference_bpm for window in windows])
        self.raw_bpm = np.array([window.raw_bpm for window in windows])
        self.confidence = np.array([window.confidence for window in windows])
        self.answered = np.array([window.answered for window in windows], bool)
        self.guessed = np.isfinite(self.raw_bpm)
        self.rated = self.guessed & np.isfinite(self.confidence)
        self.error_bpm = self.raw_bpm - self.reference_bpm
        breathing = any(trial.method == BREATHING for trial in trials)
        tolerance = RIGHT_WITHIN_PER_MIN if breathing else RIGHT_WITHIN_BPM
        self.right = np.abs(self.error_bpm) < tolerance  # no guess is not right


@dataclass(frozen=True)
class Metrics:
    """A row of the table; the field names are the CSV's columns. Shares run from 0 to 1."""

    data_set: str
    condition: str
    method: str
    recordings: int
    windows: int
    no_guess: int  # windows that the next four cannot include; all later ones do
    mae_bpm: float
    rmse_bpm: float
    sd_bpm: float
    pearson_r: float
    within_5_bpm: float
    coverage: float
    wrong_when_ok: float
    triage_score: float
    first_ok_s: float  # the median over recordings
    never_ok: int  # recordings


@dataclass(frozen=True)
class Reliability:
    """The guesses with a confidence in one range, and the share of them that was right."""

    method: str
    confidence_from: float
    confidence_to: float
    windows: int
    mean_confidence: float
    within_5_bpm: float


def by_method(trials: Sequence[Trial]) -> dict[str, list[Trial]]:
    names = dict.fromkeys(trial.method for trial in trials)
    return {name: [trial for trial in trials if trial.method == name] for name in names}


def summarise(trials: Sequence[Trial]) -> list[Metrics]:
    """A row per method for each condition, each data set, and everything."""
    return [
        _metrics(data_set, condition, method, own)
        for data_set, condition, group in _groups(trials)
        for method, own in by_method(group).items()
    ]


def reliability(trials: Sequence[Trial]) -> list[Reliability]:
    """Rows for the methods that state a confidence."""
    rows = []
    for method, own in by_method(trials).items():
        pool = Pool(own)
        confidence, right = pool.confidence[pool.rated], pool.right[pool.rated]
        bins = np.digitize(confidence, CONFIDENCE_EDGES[1:-1])
        for number, (low, high) in enumerate(pairwise(CONFIDENCE_EDGES) if len(bins) else ()):
            inside = bins == number
            figures = int(inside.sum()), _mean(confidence[inside]), _mean(right[inside])
            rows.append(Reliability(method, low, high, *figures))
    return rows


def _groups(trials: Sequence[Trial]) -> Iterator[tuple[str, str, Sequence[Trial]]]:
    sets = sorted({trial.entry.data_set for trial in trials})
    for data_set in sets:
        of_set = [trial for trial in trials if trial.entry.data_set == data_set]
        for condition in sorted({trial.entry.condition for trial in of_set} - {""}):
            yield data_set, condition, [t for t in of_set if t.entry.condition == condition]
        yield data_set, ALL, of_set
    yield ALL, ALL, trials


def _metrics(data_set: str, condition: str, method: str, trials: Sequence[Trial]) -> Metrics:
    pool = Pool(trials)
    error_bpm = pool.error_bpm[pool.guessed]
    first_ok_s = [trial.first_ok_s for trial in trials]
    return Metrics(
        data_set,
        condition,
        method,
        recordings=len(trials),
        windows=len(pool.guessed),
        no_guess=int((~pool.guessed).sum()),
        mae_bpm=_mean(np.abs(error_bpm)),
        rmse_bpm=_mean(error_bpm**2) ** 0.5,
        sd_bpm=_mean((error_bpm - _mean(error_bpm)) ** 2) ** 0.5,
        pearson_r=_pearson(pool.raw_bpm[pool.guessed], pool.reference_bpm[pool.guessed]),
        within_5_bpm=_mean(pool.right),
        coverage=_mean(pool.answered),
        wrong_when_ok=_mean(~pool.right[pool.answered]),
        triage_score=_mean(pool.answered * np.where(pool.right, 1, -1)),
        first_ok_s=float(np.median(first_ok_s)),
        never_ok=first_ok_s.count(inf),
    )


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else nan


def _pearson(x: np.ndarray, y: np.ndarray) -> float:
    varies = len(x) > 1 and min(np.ptp(x), np.ptp(y)) > 1e-6
    return float(np.corrcoef(x, y)[0, 1]) if varies else nan
