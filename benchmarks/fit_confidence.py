"""Fit the weights of `confidence`, and write them to prism_ros/pulse/confidence_weights.py.

All risks are fitted together, by maximum likelihood of "right" against "wrong". A weight may only
have the sign that physics gives it, so that no quirk of the people here can be learnt.
"""

from __future__ import annotations

import json
from pathlib import Path

import numpy as np
import scoring
from scipy.optimize import minimize
from trials import LENT, NO_PULSE, REAL, RHYTHM, SIMULATED

from prism_ros.evaluation.metrics import RIGHT_WITHIN_BPM
from prism_ros.evaluation.truth import WINDOW_S
from prism_ros.pulse import confidence_weights
from prism_ros.pulse.confidence import Confidence
from prism_ros.pulse.features import Features

FIRST_SEEDS, MINUTES = (0, 1000), 25
Weights = dict[str, dict[str, float]]

# For each way to be wrong, the features that raise its odds or, with a minus, lower them.
RISKS = {
    "noise": "-presence -clarity faint -near -usual_snr",
    "miscount": "-sure -confirmed -near -usual_near unseen_s",
    "light": "-blood shared usual_strength -usual_clarity -drift faint unseen_s",
    "scene": "shared flicker comb",
    "motion": "uneven_cells",
    "harmonic": "slower half undertone unseen_s",
    "irregular": "uneven_beats usual_uneven_beats rival unexplained -sure -usual_near",
    "jump": "contradicted",
    "stopped": "fading -strength faint",
}
SHARES = {REAL: 0.5, LENT: 0.3, RHYTHM: 0.15, SIMULATED: 0.15, NO_PULSE: 1.0}  # of the fit
WRONG_TIMES = 7.5  # wrong guesses are rare, so they count more; the fitted odds are divided by it
FIRST_TIMES = 3.0  # more again before the window is full, as the action returns the first OK
RIDGE = 2e-5


def with_draws(recorded: np.ndarray) -> np.ndarray:
    """All the rows that the weights are fitted on."""
    return np.concatenate([recorded, *(scoring.of_draws(seed, MINUTES) for seed in FIRST_SEEDS)])


def fit(rows: np.ndarray) -> Weights:
    rows = rows[np.isfinite(rows["raw_bpm"]) & ~np.isnan(rows["error_bpm"]) & ~rows["irregular"]]
    wrong = rows["error_bpm"] >= RIGHT_WITHIN_BPM
    shares = _shares(rows) * np.where(wrong, WRONG_TIMES, 1)
    shares[wrong & (rows["t_s"] < WINDOW_S)] *= FIRST_TIMES
    terms = [
        (risk, term.lstrip("-"), -1 if term[0] == "-" else 1)
        for risk, listed in RISKS.items()
        for term in ["bias", *listed.split()]
    ]
    ones = np.ones(len(rows))
    values = np.array([ones if name == "bias" else sign * rows[name] for _, name, sign in terms])
    membership = np.array([[risk == own for own, _, _ in terms] for risk in RISKS], float)
    is_slope = np.array([name != "bias" for _, name, _ in terms])

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        risks = np.exp(np.clip((membership * weights) @ values, -50, 50))
        odds, slopes = risks.sum(axis=0), weights * is_slope
        value = shares @ (np.log1p(odds) - wrong * np.log(odds)) + RIDGE * slopes @ slopes
        by_risk = risks * (shares * (1 / (1 + odds) - wrong / odds))
        return value, (by_risk @ values.T * membership).sum(axis=0) + 2 * RIDGE * slopes

    bounds = [(0 if slope else None, None) for slope in is_slope]
    options = {"ftol": 1e-10, "gtol": 1e-7, "maxcor": 50}
    # From a cold start, a risk with few examples can die out before its weights are learnt.
    known = confidence_weights.WEIGHTS
    start = np.array([sign * known.get(risk, {}).get(name, 0.0) for risk, name, sign in terms])
    start[~is_slope] += np.log(WRONG_TIMES)
    found = minimize(loss, start, jac=True, bounds=bounds, options=options).x
    found[~is_slope] -= np.log(WRONG_TIMES)
    weights: Weights = {risk: {} for risk in RISKS}
    for (risk, name, sign), weight in zip(terms, found, strict=True):
        weights[risk][name] = round(sign * float(weight), 2) + 0
    return weights


def predict(rows: np.ndarray, weights: Weights) -> np.ndarray:
    """The confidence of each row under other weights; 0 where there is no guess."""
    stated, last_s = np.zeros(len(rows)), np.inf
    guessed = np.flatnonzero(np.isfinite(rows["raw_bpm"]))
    table = rows[["t_s", *Features._fields]][guessed].tolist()
    for number, (t_s, *features) in zip(guessed, table, strict=True):
        if t_s < last_s:  # the next trial
            confidence = Confidence(weights)
        stated[number], last_s = confidence.update(Features(*features)), t_s
    return stated


def _shares(rows: np.ndarray) -> np.ndarray:
    """Each row's share of the fit. A long condition counts more, but only by its root."""
    shares = np.zeros(len(rows))
    for kind, share in SHARES.items():
        own = rows["kind"] == kind
        conditions = rows["condition"][own]
        _, which, counts = np.unique(conditions, return_inverse=True, return_counts=True)
        shares[own] = share / np.sqrt(counts)[which] / np.sqrt(counts).sum()
    return shares


def write(weights: Weights) -> None:
    lines = "".join(f'    "{risk}": {json.dumps(terms)},\n' for risk, terms in weights.items())
    Path(confidence_weights.__file__).write_text(
        '"""The log odds of each way to be wrong. Written by benchmarks/fit_confidence.py."""\n\n'
        f"WEIGHTS = {{\n{lines}}}\n"
    )
    print(lines)


if __name__ == "__main__":
    write(fit(with_draws(scoring.of_recordings())))
