"""Print the tables of docs/accuracy.md: the whole chain, scored each second from 10 s on.

Each real person is scored with confidence weights that were fitted without them, and simulated
traces are drawn from seeds that no fit has seen. The first run makes the videos' traces.
"""

from __future__ import annotations

import argparse
from itertools import pairwise

import fit_confidence
import numpy as np
import risks
import scoring
from trials import LENT, NO_PULSE, REAL, RHYTHM, SIMULATED

from prism_ros.evaluation.metrics import CONFIDENCE_EDGES, RIGHT_WITHIN_BPM
from prism_ros.evaluation.truth import WINDOW_S
from prism_ros.pulse.config import PulseConfig
from prism_ros.pulse.features import Features

UNSEEN_SEED = 9000


def leave_each_person_out(rows: np.ndarray, fitted_on: np.ndarray) -> None:
    for person in np.unique(rows["person"]):  # simulations have none, and use the whole fit
        weights = fit_confidence.fit(fitted_on[fitted_on["person"] != (person or "nobody")])
        own = rows["person"] == person
        rows["confidence"][own] = risks.predict(rows[own], weights, Features)


def print_conditions(rows: np.ndarray) -> None:
    for kind in (REAL, LENT, RHYTHM, SIMULATED, NO_PULSE):
        columns = (
            "seconds | guess right | OK | wrong OKs | IRREGULAR | wrong before 10 s | most ids"
        )
        print(f"\n| {kind} | {columns} |\n{'|---' * 8}|")
        own = rows[rows["kind"] == kind]
        parts = {name: own[own["condition"] == name] for name in np.unique(own["condition"])}
        if kind == REAL:
            for folder in ("pure", "traces"):
                parts[folder] = own[np.char.startswith(own["condition"], folder)]
        for name, part in sorted(parts.items()):
            print(f"| {name} | {' | '.join(_figures(part))} |")


def _figures(rows: np.ndarray) -> list[str]:
    known = ~np.isnan(rows["error_bpm"])  # else it may be the person's own pulse
    late, right = rows["t_s"] >= WINDOW_S, rows["error_bpm"] < RIGHT_WITHIN_BPM
    ok = known & rows["may_answer"] & (rows["confidence"] >= PulseConfig().min_confidence)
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


def print_reliability(rows: np.ndarray) -> None:
    rows = rows[np.isfinite(rows["error_bpm"]) & (rows["t_s"] >= WINDOW_S)]
    print("\n| confidence | right, of real pulses | of lent ones |\n|---|---|---|")
    bins = np.digitize(rows["confidence"], CONFIDENCE_EDGES[1:-1])
    for number, (low, high) in enumerate(pairwise(CONFIDENCE_EDGES)):
        errors = (rows["error_bpm"][(bins == number) & (rows["kind"] == k)] for k in (REAL, LENT))
        shares = (f"{(e < RIGHT_WITHIN_BPM).mean():.0%} of {len(e)}" for e in errors)
        print(f"| {low:g} to {high:g} | {' | '.join(shares)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, default=40, help="of each pulseless simulation")
    minutes, recorded = parser.parse_args().minutes, scoring.of_recordings()
    rows = np.concatenate([recorded, scoring.of_draws(UNSEEN_SEED, minutes)])
    leave_each_person_out(rows, fit_confidence.with_draws(recorded))
    rows = rows[rows["scored"]]
    print_conditions(rows)
    print_reliability(rows)


if __name__ == "__main__":
    main()
