"""Print the tables of docs/breathing.md or, with --fit, write the confidence's weights.

Each second from 30 s on is scored. Whoever is scored was left out of the fit, and the stills are
scored on draws that it has not seen. The first run makes the traces, which takes a while.
"""

from __future__ import annotations

import argparse
from itertools import pairwise

import breathing_trials
import numpy as np
import risks
from breathing_trials import BELT, LABELLED, LENT, STILL, Trial
from scoring import side_by_side

from prism_ros.breathing import confidence_weights
from prism_ros.breathing.features import Features
from prism_ros.breathing.history import WINDOW_S
from prism_ros.breathing.result import RIGHT_WITHIN_PER_MIN, BreathingStatus
from prism_ros.evaluation.metrics import CONFIDENCE_EDGES
from prism_ros.trace import NS_PER_S
from prism_ros.vitals.single import BreathingMonitor

FITTED_SEEDS, UNSEEN_SEED = (0, 1, 9), 8
# For each way to be wrong, the features that raise its odds or, with a minus, lower them.
RISKS = {
    "noise": "-explained uneven uneven_depths few faint -coherence -agreeing short",
    "miscount": "odd_intervals borderline held rival fast uneven_depths bursts -agreeing short",
    "ripple": "slower fast faint -explained",
    "rigid": "with_head with_ground short explained",
    "residue": "removed faint with_head with_ground",
}
SHARES = {BELT: 0.03, LABELLED: 0.15, LENT: 1.0, STILL: 1.5}  # of the fit
WRONG_TIMES = 3.0
EARLY_TIMES = 3.0  # more again before the window is full, as the action returns the first OK
ROW = np.dtype(
    [
        *((name, "U40") for name in ("kind", "condition", "person")),
        *((name, float) for name in ("t_s", "guess", "truth", "confidence")),
        ("may_answer", bool),  # whether the confidence alone decides
        *((name, float) for name in Features._fields),
    ]
)


def score(trial: Trial) -> np.ndarray:
    """A row for each second, with or without a guess."""
    with risks.noting_features() as seen:
        guesses = [e for e in BreathingMonitor().push_all(trial.frames) if len(e.wave)]
    found = {
        round(e.stamp_ns / NS_PER_S): (
            e.raw_breaths_per_min,
            stated,
            e.status is BreathingStatus.OK,
            *features,
        )
        for e, (features, stated) in zip(guesses, seen, strict=True)
    }
    rows, blank = [], (np.nan, 0, False, *[np.nan] * len(Features._fields))
    for t_s in range(1, int(trial.frames[-1].stamp_ns / NS_PER_S) + 1):
        guess, *rest = found.get(t_s, blank)
        truth = trial.truths.get(t_s, np.nan)
        rows.append((trial.kind, trial.condition, trial.person, t_s, guess, truth, *rest))
    return np.array(rows, ROW)


def rows_of(*seeds: int) -> np.ndarray:
    names = {name: seed for seed in seeds for name in breathing_trials.sources(seed)}
    return side_by_side(_score_source, list(names.items()))


def _score_source(source: tuple[str, int]) -> np.ndarray:
    return np.concatenate([score(trial) for trial in breathing_trials.cached(*source[::-1])])


def is_right(rows: np.ndarray) -> np.ndarray:
    return abs(rows["guess"] - rows["truth"]) < RIGHT_WITHIN_PER_MIN


def fit(rows: np.ndarray) -> risks.Weights:
    rows = rows[rows["may_answer"] & ~np.isnan(rows["truth"])]
    shares, known = risks.shares_of(rows, SHARES), confidence_weights.WEIGHTS
    shares[~is_right(rows) & (rows["t_s"] < WINDOW_S)] *= EARLY_TIMES
    return risks.fit(rows, ~is_right(rows), shares, RISKS, known, WRONG_TIMES)


def print_tables(rows: np.ndarray) -> None:
    rows = rows[~np.isnan(rows["truth"])]
    ok = rows["may_answer"] & (rows["confidence"] >= BreathingMonitor().min_confidence)
    right, late = is_right(rows), rows["t_s"] >= WINDOW_S
    for kind in SHARES:
        print(f"\n| {kind} | seconds | guess right | OK | wrong OKs | wrong before 30 s |")
        print("|---" * 6 + "|")
        for condition in np.unique(rows["condition"][rows["kind"] == kind]):
            own = (rows["kind"] == kind) & (rows["condition"] == condition)
            scored, early = own & late, own & ok & ~late
            print(
                f"| {condition} | {scored.sum()} | {right[scored].mean():.0%} "
                f"| {ok[scored].mean():.1%} | {(ok & ~right)[scored].sum()} "
                f"| {(early & ~right).sum()} of {early.sum()} |"
            )
    print("\n| confidence | right, where somebody breathes |\n|---|---|")
    rated = rows["may_answer"] & (rows["kind"] != STILL)
    bins = np.digitize(rows["confidence"], CONFIDENCE_EDGES[1:-1])
    for number, (low, high) in enumerate(pairwise(CONFIDENCE_EDGES)):
        inside = right[rated & (bins == number)]
        print(f"| {low:g} to {high:g} | {inside.mean():.0%} of {len(inside)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fit", action="store_true", help="write the weights instead")
    writing, fitted_on = parser.parse_args().fit, rows_of(*FITTED_SEEDS)
    if writing:
        risks.write(fit(fitted_on), confidence_weights, __file__)
        return
    rows = rows_of(UNSEEN_SEED)
    for person in np.unique(rows["person"]):
        weights = fit(fitted_on[fitted_on["person"] != (person or "nobody")])
        own = rows["person"] == person
        rows["confidence"][own] = risks.predict(rows[own], weights, Features)
    print_tables(rows)


if __name__ == "__main__":
    main()
