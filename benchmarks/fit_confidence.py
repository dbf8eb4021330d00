"""Fit the weights of `confidence`, and write them to prism_ros/pulse/confidence_weights.py."""

from __future__ import annotations

import math

import numpy as np
import risks
import scoring
from trials import LENT, NO_PULSE, REAL, RHYTHM, SIMULATED

from prism_ros.evaluation.metrics import RIGHT_WITHIN_BPM
from prism_ros.evaluation.truth import WINDOW_S
from prism_ros.pulse import confidence_weights, decision
from prism_ros.pulse.config import PulseConfig
from prism_ros.pulse.features import Features

FIRST_SEEDS, MINUTES = (0, 1000), 25

# For each way to be wrong, the features that raise its odds or, with a minus, lower them.
RISKS = {
    "noise": "-presence -concentration -clarity -sure -confirmed rival faint unseen_s",
    "light": "-blood strength -clarity -concentration faint unseen_s",
    "scene": "shared comb",
    "motion": "uneven_cells",
    "stopped": "fading",
    "lost": "-presence -near -sure -lasted rival uneven_beats",
    "harmonic": "slower subharmonic -confirmed -lasted unseen_s",
    "half": "overtones unseen_s",
    "jump": "contradicted",
    "miscount": "-sure -confirmed -near -presence",
    "irregular": "uneven_beats rival -sure -concentration -near",
}
# Each kind's share of the fit: of whether there is a pulse, and of whether it was counted right.
PULSE_SHARES = {REAL: 0.5, LENT: 0.3, RHYTHM: 0.15, SIMULATED: 0.15, NO_PULSE: 2.0}
COUNT_SHARES = {REAL: 3.0, LENT: 0.6, RHYTHM: 0.3, SIMULATED: 0.4}
WRONG_TIMES = 7.5  # wrong guesses are rare, so they count more; the fitted odds are divided by it
FIRST_TIMES = 3.0  # more again for no pulse in a first window, as the action returns the first OK
PULSELESS_TIMES = 10.0  # how much commoner no pulse is in the fit than it is taken to be in use
GROSS_BPM = 12.0  # a guess that is further off is of another rhythm, and no miscount


def with_draws(recorded: np.ndarray, config: PulseConfig) -> np.ndarray:
    """All the rows that the weights are fitted on."""
    drawn = (scoring.of_draws(config, seed, MINUTES) for seed in FIRST_SEEDS)
    return np.concatenate([recorded, *drawn])


def fit(rows: np.ndarray, without: str = "") -> risks.Weights:
    """`without` names a feature to leave out."""
    rows = rows[rows["may_answer"] & ~np.isnan(rows["error_bpm"])]
    # Clipping falsifies the evidence of colour, so the estimator has a rule of its own for it.
    rows = rows[np.char.find(rows["condition"], "over-exposed") < 0]
    rows["condition"] = np.char.add(rows["condition"], rows["variant"])
    wrong, pulseless = rows["error_bpm"] >= RIGHT_WITHIN_BPM, rows["kind"] == NO_PULSE
    gross = ~pulseless & (rows["error_bpm"] >= GROSS_BPM)
    times = np.where(pulseless & (rows["t_s"] < WINDOW_S), FIRST_TIMES, 1)

    def part(names: tuple[str, ...], kept: np.ndarray, by_kind: dict[str, float]) -> risks.Weights:
        signs = {
            risk: " ".join(term for term in RISKS[risk].split() if term.lstrip("-") != without)
            for risk in names
        }
        shares = risks.shares_of(rows[kept], by_kind) * times[kept]
        known = confidence_weights.WEIGHTS
        return risks.fit(rows[kept], wrong[kept], shares, signs, known, WRONG_TIMES)

    weights = part(decision.NO_PULSE, pulseless | ~wrong, PULSE_SHARES)
    for terms in weights.values():
        terms["bias"] = round(terms["bias"] - math.log(PULSELESS_TIMES), 2)
    weights |= part(decision.OTHER_RHYTHM, ~pulseless & (gross | ~wrong), COUNT_SHARES)
    return weights | part(decision.MISCOUNT, ~pulseless & ~gross, COUNT_SHARES)


def predict(rows: np.ndarray, weights: risks.Weights) -> np.ndarray:
    """The confidence of whole trials, and whether they are OK (rows, 2); 0 without a guess."""
    stated, least = np.zeros((len(rows), 2)), PulseConfig().min_confidence
    table = rows[["first", "raw_bpm", "may_answer", *Features._fields]].tolist()
    for number, (first, rate_bpm, may_answer, *features) in enumerate(table):
        if first:
            deciding = decision.Decision(weights)
        if not math.isnan(rate_bpm):
            stated[number] = deciding.update(Features(*features), rate_bpm, may_answer, least)
    return stated


if __name__ == "__main__":
    default = PulseConfig()
    fitted = fit(with_draws(scoring.of_recordings(default), default))
    risks.write(fitted, confidence_weights, __file__)
