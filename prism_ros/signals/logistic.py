"""Log odds to probabilities and back, without the start-up cost of scipy.special."""

from __future__ import annotations

import math

import numpy as np


def expit(log_odds: np.ndarray | float) -> np.ndarray:
    return (1 + np.tanh(log_odds / 2)) / 2


def logit(probability: float, doubt: float = 1e-6) -> float:
    return math.log((probability + doubt) / (1 - probability + doubt))


def log_mean(log_odds: np.ndarray, prior: np.ndarray) -> np.ndarray:
    """Average the odds along the first axis, by the shares in `prior`."""
    best = log_odds.max(axis=0)
    odds = np.exp(log_odds - best).reshape(len(prior), -1)
    return best + np.log(prior @ odds).reshape(best.shape)
