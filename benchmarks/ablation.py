"""What each part of the live estimator is worth: the same traces, with that part switched off.

Every estimate counts, one a second.
"""

from __future__ import annotations

from contextlib import ExitStack
from unittest.mock import patch

import numpy as np
import trials

from prism_ros.evaluation.metrics import RIGHT_WITHIN_BPM
from prism_ros.pulse import colour, confidence, projection, spectrum, tracker
from prism_ros.pulse.estimate import Status


def passes(*checks: str) -> list:
    return [patch.object(confidence, check, lambda cues: True) for check in checks]


def flat_floor(power: np.ndarray) -> np.ndarray:
    return np.ones_like(power) * (np.median(power, axis=1, keepdims=True) / np.log(2) + 1e-10)


def forgetful(self, evidence, growing, update=tracker.RateTracker.update):
    return update(self, evidence, growing=True)


VARIANTS = {
    "nothing": [],
    "burst weights": [patch.object(spectrum, "burst_weights", lambda _, seen: 1.0 * seen)],
    "sloping noise floor": [patch.object(spectrum, "noise_floor", flat_floor)],
    "blood's colour": [
        patch.multiple(colour, PULSE=colour.ANY, LIGHT=colour.ANY),
        patch.object(confidence, "WEIGHTS", confidence.WEIGHTS * [0, 1, 0]),
        *passes("is_blood"),
    ],
    "tracking across windows": [patch.object(tracker.RateTracker, "update", forgetful)],
    "second harmonic": [patch.object(tracker, "HARMONIC_PRIOR", 1e-300)],
    "reading the PRISM signal's peak": [patch.object(projection, "REACH_BPM", 0.5)],
    "adapting alpha and lambda": [patch.object(projection, "choose_parameters", lambda *_: None)],
    "check: stands out": passes("stands_out"),
    "check: current": passes("is_current"),
    "check: unrivalled": passes("is_unrivalled"),
    "check: fundamental and early": passes("is_fundamental", "can_answer_early"),
}


def score(traces: list[trials.Trace]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Errors, which estimates were OK, and their signal-to-noise ratios."""
    rows = [
        (trace.error_bpm(estimate), estimate.status is Status.OK, estimate.snr_db)
        for trace in traces
        for estimate in trace.estimates()
    ]
    errors_bpm, ok, snr_db = np.array([row for row in rows if not np.isnan(row[0])]).T
    return errors_bpm, ok > 0, snr_db


def main() -> None:
    real = list(trials.real())
    simulated = [list(trials.slow_pulses(40)), list(trials.stopping_pulses(15))]
    simulated.append(list(trials.pulseless(12, 1000)))
    print(
        "| switched off | real: MAE | median error | OK | wrong OKs | SNR, dB "
        "| simulated wrong OKs: slow pulse | stopped pulse | no pulse |\n" + "|---" * 9 + "|"
    )
    for name, patches in VARIANTS.items():
        with ExitStack() as stack:
            for change in patches:
                stack.enter_context(change)
            results = [score(traces) for traces in (real, *simulated)]
        wrong = [int((errors[ok] >= RIGHT_WITHIN_BPM).sum()) for errors, ok, _ in results]
        errors, ok, snr_db = results[0]
        cells = [f"{errors.mean():.2f}", f"{np.median(errors):.2f}", f"{ok.mean():.0%}", wrong[0]]
        print(
            f"| {name}",
            *cells,
            f"{snr_db.mean():.1f}",
            *wrong[1:],
            sep=" | ",
            end=" |\n",
            flush=True,
        )
    print("estimates in each set:", [len(errors) for errors, _, _ in results])


if __name__ == "__main__":
    main()
