"""Print the tables of docs/breathing.md or, with --fit, write the confidence's weights.

Whoever is scored was left out of the fit, and the stills are scored on draws that it has not seen.
The first run makes the traces, which takes about half an hour on two cores.
"""

from __future__ import annotations

import argparse
import sys
from itertools import pairwise
from pathlib import Path

import breathing_trials
import numpy as np
import risks
from breathing_trials import BELT, LABELLED, LENT, STILL, Trial
from lending import DATA
from scoring import side_by_side

from prism_ros.breathing import confidence_weights, estimator
from prism_ros.breathing.features import Features
from prism_ros.breathing.history import WINDOW_S
from prism_ros.breathing.result import RIGHT_WITHIN_PER_MIN, BreathingStatus
from prism_ros.evaluation.metrics import CONFIDENCE_EDGES
from prism_ros.trace import NS_PER_S
from prism_ros.vitals.single import BreathingMonitor

sys.path.append(str(Path(__file__).resolve().parents[1] / "test"))
from support.chests import frames_of

FITTED_SEEDS, UNSEEN_SEED = (0, 1), 11
# For each way to be wrong, the features that raise its odds or, with a minus, lower them.
NO_BREATHS = {
    "noise": "-explained uneven uneven_depths few faint -coherence",
    "sway": "swayed -explained uneven",
    "wind": "warped",
    "hand": "torn",
    "camera": "rigid few",
}
MISCOUNTED = {
    "miscount": "odd_intervals borderline fast bursts -agreeing short",
    "harmonic": "slower faint -explained",
}
SHARES = {BELT: 0.03, LABELLED: 0.15, LENT: 1.0, STILL: 6.0}  # of the fit
WRONG_TIMES = 3.0
EARLY_TIMES = 3.0  # more again before the window is full, as the action returns the first OK
SURE_OF_BREATHS = [BreathingStatus[name] for name in ("OK", "BREATHS_SEEN", "IRREGULAR")]
ROW = np.dtype(
    [
        *((name, "U40") for name in ("kind", "condition", "person")),
        *((name, float) for name in ("t_s", "event_s", "truth", "guess", "confidence")),
        ("status", int),
        *((name, float) for name in Features._fields),
    ]
)
Job = tuple[str, int, dict[str, risks.Weights] | None]  # a source, its seed, and weights by person


def score(trial: Trial, weights: risks.Weights) -> np.ndarray:
    """A row for each second, with or without a guess."""
    with risks.weighted(estimator, weights) as noted:
        estimates = BreathingMonitor().push_all(trial.frames)
    features, blank = iter(noted), [np.nan] * len(Features._fields)
    found = {
        round(e.stamp_ns / NS_PER_S): (
            *(e.raw_breaths_per_min, e.confidence, e.status),
            *(next(features) if len(e.wave) else blank),
        )
        for e in estimates
    }
    names = trial.kind, trial.condition, trial.person
    rows = [
        (
            *names,
            s,
            trial.event_s,
            trial.truths.get(s, np.nan),
            *found.get(s, (np.nan, 0, 0, *blank)),
        )
        for s in range(1, int(trial.frames[-1].stamp_ns / NS_PER_S) + 1)
    ]
    return np.array(rows, ROW)


def rows_of(*seeds: int, weights: dict[str, risks.Weights] | None = None) -> np.ndarray:
    """Without `weights` every confidence is certain, so the status shows what else is amiss."""
    names = {name: seed for seed in seeds for name in breathing_trials.sources(seed)}
    return side_by_side(_score_source, [(*source, weights) for source in names.items()])


def _score_source(job: Job) -> np.ndarray:
    name, seed, weights = job
    trials = breathing_trials.cached(seed, name)
    rows = [score(trial, weights[trial.person] if weights else risks.CERTAIN) for trial in trials]
    return np.concatenate([np.empty(0, ROW), *rows])


def is_right(rows: np.ndarray) -> np.ndarray:
    return abs(rows["guess"] - rows["truth"]) < RIGHT_WITHIN_PER_MIN


def fit(rows: np.ndarray) -> risks.Weights:
    """One model of whether there are breaths, and one of whether they were counted right."""
    rows, known = rows[~np.isnan(rows["truth"])], confidence_weights.WEIGHTS
    seen = np.isin(rows["status"], SURE_OF_BREATHS) & (is_right(rows) | (rows["kind"] == STILL))
    counted = (rows["status"] == BreathingStatus.OK) & (rows["kind"] != STILL)
    weights, all_shares = {}, risks.shares_of(rows, SHARES)
    for kept, signs in ((seen, NO_BREATHS), (counted, MISCOUNTED)):
        own = rows[kept]
        shares, wrong = all_shares[kept], ~is_right(own)
        shares[wrong & (own["t_s"] < WINDOW_S)] *= EARLY_TIMES
        weights |= risks.fit(own, wrong, shares, signs, known, WRONG_TIMES)
    return weights


def print_rates(rows: np.ndarray) -> None:
    ok, right = rows["status"] == BreathingStatus.OK, is_right(rows)
    known, late = ~np.isnan(rows["truth"]), rows["t_s"] >= WINDOW_S
    print("\n| kind | condition | seconds | answered | wrong | wrong before 30 s |")
    print("|---" * 6 + "|")
    for kind, condition in np.unique(rows[["kind", "condition"]][rows["kind"] != STILL]):
        own = (rows["kind"] == kind) & (rows["condition"] == condition) & known
        scored, early = own & late, own & ok & ~late
        print(
            f"| {kind} | {condition} | {scored.sum()} | {ok[scored].mean():.0%} "
            f"| {(ok & ~right)[scored].sum()} | {(early & ~right).sum()} of {early.sum()} |"
        )
    print("\n| no breathing | seconds | with a rate | with breaths seen |\n|---|---|---|---|")
    for condition in np.unique(rows["condition"][rows["kind"] == STILL]):
        own = rows[(rows["kind"] == STILL) & (rows["condition"] == condition) & known]["status"]
        counts = len(own), (own == BreathingStatus.OK).sum(), np.isin(own, SURE_OF_BREATHS).sum()
        print(f"| {condition} | {' | '.join(map(str, counts))} |")
    print("\n| confidence | right, where somebody breathes |\n|---|---|")
    rated = known & (rows["confidence"] > 0) & (rows["kind"] != STILL)
    bins = np.digitize(rows["confidence"], CONFIDENCE_EDGES[1:-1])
    for number, (low, high) in enumerate(pairwise(CONFIDENCE_EDGES)):
        inside = right[rated & (bins == number)]
        print(f"| {low:g} to {high:g} | {inside.sum()} of {len(inside)} |")


def print_times(rows: np.ndarray) -> None:
    trials = np.split(rows, np.flatnonzero(rows["t_s"] == 1)[1:])

    def first_s(trial: np.ndarray, statuses: list) -> float:
        return trial["t_s"][np.isin(trial["status"], statuses)].min(initial=np.inf)

    print("\n| rate | trials | breaths seen after, median | first rate after |\n|---|---|---|---|")
    plain = [t for t in trials if t["condition"][0] in ("upright", "lying", "on the ground")]
    for low, high in ((6, 10), (10, 14), (14, 20), (20, 45)):
        own = [t for t in plain if low <= t["truth"][24] < high]
        times_s = (
            np.median([first_s(t, statuses) for t in own])
            for statuses in (SURE_OF_BREATHS, [BreathingStatus.OK])
        )
        print(f"| {low} to {high} | {len(own)} | {' | '.join(f'{s:g} s' for s in times_s)} |")
    alarm = [BreathingStatus.BREATHS_STOPPED]
    stops = [t for t in trials if t["condition"][0] == "stopping"]
    delays_s = sorted(round(first_s(t, alarm) - t["event_s"][0], 1) for t in stops)
    print(f"\nThe alarm comes {', '.join(map(str, delays_s))} s after breaths stop.")
    others = [t for t in trials if t["condition"][0] != "stopping"]
    for name, own in (
        ("real videos", [t for t in others if t["kind"][0] in (BELT, LABELLED)]),
        ("lent breathing", [t for t in others if t["kind"][0] == LENT]),
    ):
        alarms = sum(np.isfinite(first_s(t, alarm)) for t in own)
        print(f"It is raised falsely in {alarms} of the {name}, of {sum(map(len, own))} s.")


def print_patients() -> None:
    """Each patient's whole waveform, at its own pace, as a chest's motion with no pictures."""
    seconds = answers = wrong = alarms = false_alarms = 0
    for path in sorted(DATA.glob("icu/*.csv")):
        t_s, _, resp, marks = np.loadtxt(path, delimiter=",", skiprows=1).T
        times_s, marks_s = np.arange(0, t_s[-1], 0.1), t_s[marks > 0]
        lift = np.interp(times_s, t_s, 0.005 * resp / resp.std())
        for last, now in pairwise(BreathingMonitor().push_all(frames_of(times_s, lift))):
            end_s, seconds = now.stamp_ns / NS_PER_S, seconds + 1
            seen_s = marks_s[(marks_s >= end_s - WINDOW_S) & (marks_s < end_s)]
            if now.status is BreathingStatus.OK and len(seen_s) > 1:
                answers += 1
                wrong += abs(now.breaths_per_min - 60 / np.diff(seen_s).mean()) >= 3
            if now.status is BreathingStatus.BREATHS_STOPPED and last.status is not now.status:
                alarms += 1
                false_alarms += bool((seen_s > end_s - 7).any())
    print(
        f"\nPatients: {seconds} s, {answers} answers, {wrong} wrong; {alarms} alarms, "
        f"{false_alarms} of them with a marked breath in the last 7 s."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fit", action="store_true", help="write the weights instead")
    writing, fitted_on = parser.parse_args().fit, rows_of(*FITTED_SEEDS)
    if writing:
        risks.write(fit(fitted_on), confidence_weights, __file__)
        return
    people = {
        *np.unique(fitted_on["person"]).tolist(),
        *(f"icu {p.stem}" for p in DATA.glob("icu/*.csv")),
    }
    weights = {one: fit(fitted_on[fitted_on["person"] != (one or "nobody")]) for one in people}
    rows = rows_of(UNSEEN_SEED, weights=weights)
    print_rates(rows)
    print_times(rows)
    print_patients()


if __name__ == "__main__":
    main()
