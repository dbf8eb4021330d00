"""Fitting the weights of a `Confidence` to rows of features.

All risks are fitted together, by maximum likelihood of "right" against "wrong". A weight may only
have the sign that physics gives it, so that no quirk of the people here can be learnt.
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.optimize import minimize

from prism_ros.signals.confidence import Confidence

Weights = dict[str, dict[str, float]]
RIDGE = 2e-5
CERTAIN: Weights = {"none": {"bias": -50.0}}


@contextmanager
def weighted(estimator: ModuleType, weights: Weights) -> Iterator[list[Any]]:
    """Runs an estimator with other weights, and notes the features of each of its guesses."""
    noted, update = [], Confidence.update

    def noting(confidence: Confidence, features: Any) -> float:
        noted.append(features)
        return update(confidence, features)

    with patch.object(Confidence, "update", noting), patch.object(estimator, "WEIGHTS", weights):
        yield noted


def fit(
    rows: np.ndarray,
    wrong: np.ndarray,
    shares: np.ndarray,
    signs: dict[str, str],
    known: Weights,
    wrong_times: float,
) -> Weights:
    """`signs` lists each risk's features, with a minus before those that lower its odds.

    Wrong guesses are rare, so they count `wrong_times`, and the fitted odds are divided by that.
    """
    shares = shares * np.where(wrong, wrong_times, 1)
    terms = [
        (risk, term.lstrip("-"), -1 if term[0] == "-" else 1)
        for risk, listed in signs.items()
        for term in ["bias", *listed.split()]
    ]
    ones = np.ones(len(rows))
    values = np.array([ones if name == "bias" else sign * rows[name] for _, name, sign in terms])
    membership = np.array([[risk == own for own, _, _ in terms] for risk in signs], float)
    is_slope = np.array([name != "bias" for _, name, _ in terms])

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        risks = np.exp(np.clip((membership * weights) @ values, -50, 50))
        odds, slopes = risks.sum(axis=0), weights * is_slope
        value = shares @ (np.log1p(odds) - wrong * np.log(odds)) + RIDGE * slopes @ slopes
        by_risk = risks * (shares * (1 / (1 + odds) - wrong / odds))
        return value, (by_risk @ values.T * membership).sum(axis=0) + 2 * RIDGE * slopes

    bounds = [(0 if slope else None, None) for slope in is_slope]
    options = {"ftol": 1e-10, "gtol": 1e-7, "maxcor": 50}
    # A risk with few examples can die out before its weights are learnt, so it starts twice.
    last = np.array([sign * known.get(risk, {}).get(name, 0.0) for risk, name, sign in terms])
    cold = np.where(is_slope, 0.5 / (values.std(axis=1) + 1e-3), 0)
    cold[~is_slope] = -3 - (membership * cold) @ values.mean(axis=1)
    tries = (
        minimize(loss, start, jac=True, bounds=bounds, options=options)
        for start in (last + np.log(wrong_times) * ~is_slope, cold)
    )
    found = min(tries, key=lambda one: one.fun).x
    found[~is_slope] -= np.log(wrong_times)
    weights: Weights = {risk: {} for risk in signs}
    for (risk, name, sign), weight in zip(terms, found, strict=True):
        weights[risk][name] = round(sign * float(weight), 2) + 0
    return weights


def shares_of(rows: np.ndarray, by_kind: dict[str, float]) -> np.ndarray:
    """Each row's share of the fit. A long condition counts more, but only by its root."""
    shares = np.zeros(len(rows))
    for kind, share in by_kind.items():
        own = rows["kind"] == kind
        conditions = rows["condition"][own]
        _, which, counts = np.unique(conditions, return_inverse=True, return_counts=True)
        shares[own] = share / np.sqrt(counts)[which] / np.sqrt(counts).sum()
    return shares


def write(weights: Weights, module: ModuleType, script: str) -> None:
    name = Path(script).name
    lines = "".join(f'    "{risk}": {json.dumps(terms)},\n' for risk, terms in weights.items())
    Path(module.__file__).write_text(
        f'"""The log odds of each way to be wrong. Written by benchmarks/{name}."""\n\n'
        f"WEIGHTS = {{\n{lines}}}\n"
    )
    print(lines)
