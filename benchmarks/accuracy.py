"""Print the tables of docs/accuracy.md: the whole chain, scored each second from 10 s on.

A real pulse is scored with confidence weights that were fitted without its whole data set, and any
other person with weights that were fitted without them. Simulated traces are drawn from seeds that
no fit has seen. It takes about 20 minutes on two cores, and the first run makes the videos' traces.
"""

from __future__ import annotations

import argparse
from itertools import pairwise

import fit_confidence
import numpy as np
import scoring
from trials import COLD, LENT, MIXED, NO_PULSE, REAL, RHYTHM, SIMULATED

from prism_ros.evaluation.metrics import RIGHT_WITHIN_BPM
from prism_ros.evaluation.truth import WINDOW_S
from prism_ros.pulse.config import PulseConfig
from prism_ros.pulse.features import Features
from prism_ros.pulse.projection import STARTING

UNSEEN_SEED = 12000
EDGES = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97, 1)
GROUPS = {
    "PURE": ("pure",),
    "traces at rest": ("ubfc-boxes", "traces: ubfc", "traces: resting"),
    "videos": ("ubfc-videos", "cohface"),
    "moving": ("traces: rotation", "traces: talk", "traces: gym"),
}


def leave_out(rows: np.ndarray, fitted_on: np.ndarray, without: str) -> None:
    """Fill in the confidence. Each fit lacks one data set, and a share of the other people."""
    real = fitted_on["kind"] == REAL
    data_sets = sorted({person.split()[0] for person in np.unique(fitted_on["person"][real])})
    folds = {
        person: data_sets.index(name) if name in data_sets else number % len(data_sets)
        for number, person in enumerate(np.unique(np.append(fitted_on["person"], rows["person"])))
        for name in person.split()[:1]
    }
    for fold in (*range(len(data_sets)), None):  # simulations show nobody, and use the whole fit
        people = [person for person, own in folds.items() if own == fold]
        weights = fit_confidence.fit(fitted_on[~np.isin(fitted_on["person"], people)], without)
        own = np.isin(rows["person"], people or [""])
        stated = fit_confidence.predict(rows[own], weights)
        rows["confidence"][own], rows["ok"][own] = stated.T


def in_group(rows: np.ndarray, name: str) -> np.ndarray:
    return np.any([np.char.startswith(rows["condition"], start) for start in GROUPS[name]], axis=0)


def print_conditions(rows: np.ndarray) -> None:
    rows = rows[rows["scored"]]
    for kind in (REAL, LENT, RHYTHM, SIMULATED, NO_PULSE):
        columns = (
            "seconds | guess right | OK | wrong OKs | IRREGULAR | wrong before 10 s | most ids"
        )
        print(f"\n| {kind} | {columns} |\n{'|---' * 8}|")
        own = rows[(rows["kind"] == kind) & (rows["variant"] == "")]
        parts = {name: own[own["condition"] == name] for name in np.unique(own["condition"])}
        for name in GROUPS if kind == REAL else ():
            parts[f"all {name}"] = own[in_group(own, name)]
            parts[f"all {name}, {MIXED}"] = rows[(rows["variant"] == MIXED) & in_group(rows, name)]
        for name, part in [*sorted(parts.items()), ("all", own)]:
            print(f"| {name} | {' | '.join(_figures(part))} |")


def _figures(rows: np.ndarray) -> list[str]:
    known = ~np.isnan(rows["error_bpm"])  # else it may be the person's own pulse
    late, right = rows["t_s"] >= WINDOW_S, rows["error_bpm"] < RIGHT_WITHIN_BPM
    ok = known & rows["ok"]
    wrong = ok & ~right
    late &= known | (rows["kind"] == NO_PULSE)
    return [
        f"{late.sum()}",
        f"{right[late].mean():.0%}",
        f"{ok[late].mean():.1%}",
        f"{wrong[late].sum()} ({wrong[late].sum() / max(ok[late].sum(), 1):.1%})",
        f"{(known & rows['irregular'])[late].mean():.1%}",
        f"{(wrong & (rows['t_s'] < WINDOW_S)).sum()} of {(ok & (rows['t_s'] < WINDOW_S)).sum()}",
        f"{rows['ids'].max()}",
    ]


def print_cold_starts(rows: np.ndarray) -> None:
    """The first OK of each start, which is what an action returns."""
    columns = "starts | answered | median delay | 90% within | wrong | most off"
    print(f"\n| {COLD} | {columns} |\n{'|---' * 7}|")
    for name in GROUPS:
        own = rows[(rows["variant"] == COLD) & in_group(rows, name)]
        trials = np.split(own, np.flatnonzero(own["first"])[1:])
        firsts = np.concatenate([trial[trial["ok"]][:1] for trial in trials])
        delays = " | ".join(f"{s:.0f} s" for s in np.percentile(firsts["t_s"], [50, 90]))
        errors_bpm = firsts["error_bpm"]
        print(
            f"| {name} | {len(trials)} | {len(firsts) / len(trials):.0%} | {delays} "
            f"| {(errors_bpm >= RIGHT_WITHIN_BPM).sum()} | {np.nanmax(errors_bpm):.0f} bpm |"
        )


def print_reliability(rows: np.ndarray) -> None:
    rows = rows[np.isfinite(rows["raw_bpm"] + rows["error_bpm"].clip(max=99))]
    rows = rows[rows["t_s"] >= WINDOW_S]
    real = rows["kind"] == REAL
    parts = real & (rows["variant"] == ""), rows["variant"] == MIXED, rows["kind"] == LENT
    right, pulseless = rows["error_bpm"] < RIGHT_WITHIN_BPM, rows["kind"] == NO_PULSE
    print(f"\n| confidence | right, of real pulses | with {MIXED} | lent | of pulseless seconds |")
    print("|---" * 5 + "|")
    bins = np.digitize(rows["confidence"], EDGES[1:-1])
    for number, (low, high) in enumerate(pairwise(EDGES)):
        inside = bins == number
        shares = (f"{right[inside & part].mean():.0%} of {(inside & part).sum()}" for part in parts)
        print(f"| {low:g} to {high:g} | {' | '.join(shares)} | {inside[pulseless].mean():.1%} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, default=40, help="of each pulseless simulation")
    parser.add_argument("--fixed", action="store_true", help="do not adapt alpha and lambda")
    parser.add_argument("--without", choices=Features._fields, help="an input of the confidence")
    options = parser.parse_args()
    alpha, lambda_s3 = STARTING
    fixed = PulseConfig(alphas=(alpha,), lambdas_s3=(lambda_s3,))
    config = fixed if options.fixed else PulseConfig()
    recorded = scoring.of_recordings(config)
    rows = np.concatenate([recorded, scoring.of_draws(config, UNSEEN_SEED, options.minutes)])
    leave_out(rows, fit_confidence.with_draws(recorded, config), options.without)
    print_conditions(rows)
    print_cold_starts(rows)
    print_reliability(rows)


if __name__ == "__main__":
    main()
