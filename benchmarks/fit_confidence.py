"""Fit the weights of `confidence`, and write them to prism_ros/pulse/confidence_weights.py."""

from __future__ import annotations

import numpy as np
import risks
import scoring
from trials import LENT, NO_PULSE, REAL, RHYTHM, SIMULATED

from prism_ros.evaluation.metrics import RIGHT_WITHIN_BPM
from prism_ros.evaluation.truth import WINDOW_S
from prism_ros.pulse import confidence_weights

FIRST_SEEDS, MINUTES = (0, 1000), 25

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


def with_draws(recorded: np.ndarray) -> np.ndarray:
    """All the rows that the weights are fitted on."""
    return np.concatenate([recorded, *(scoring.of_draws(seed, MINUTES) for seed in FIRST_SEEDS)])


def fit(rows: np.ndarray) -> risks.Weights:
    rows = rows[np.isfinite(rows["raw_bpm"]) & ~np.isnan(rows["error_bpm"]) & ~rows["irregular"]]
    # Clipping falsifies the evidence of colour, so the estimator has a rule of its own for it.
    rows = rows[np.char.find(rows["condition"], "over-exposed") < 0]
    wrong = rows["error_bpm"] >= RIGHT_WITHIN_BPM
    shares = risks.shares_of(rows, SHARES)
    shares[wrong & (rows["t_s"] < WINDOW_S)] *= FIRST_TIMES
    return risks.fit(rows, wrong, shares, RISKS, confidence_weights.WEIGHTS, WRONG_TIMES)


if __name__ == "__main__":
    risks.write(fit(with_draws(scoring.of_recordings())), confidence_weights, __file__)
