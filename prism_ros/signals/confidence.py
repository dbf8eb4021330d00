"""The probability that a rate is right.

There are a few distinct ways to be wrong. The odds of each are log-linear in a few features, and
they add up, so that no amount of strength can make up for the wrong colour. This is a
multinomial logistic model, with "right" as its reference class.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

MAX_CONFIDENCE = 0.99  # too few people were tested to claim more


class Confidence:
    """Of one face's successive estimates."""

    def __init__(self, weights: Mapping[str, Mapping[str, float]]) -> None:
        self._weights = weights
        self._last_odds = 1.0

    def update(self, features: NamedTuple) -> float:
        """It falls at once but rises only halfway, so that no stray second is trusted."""
        values = {"bias": 1.0, **features._asdict()}
        risks = (
            sum(w * values[name] for name, w in risk.items()) for risk in self._weights.values()
        )
        odds = sum(math.exp(min(log_odds, 50)) for log_odds in risks)
        cautious, self._last_odds = max(odds, math.sqrt(odds * self._last_odds)), odds
        return min(1 / (1 + cautious), MAX_CONFIDENCE)
