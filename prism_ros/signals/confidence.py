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
        self._odds = self._last_odds = dict.fromkeys(weights, 1 / len(weights))

    def update(self, features: NamedTuple) -> float:
        values = {"bias": 1.0, **features._asdict()}
        self._last_odds = self._odds
        self._odds = {
            name: math.exp(min(sum(w * values[term] for term, w in risk.items()), 50))
            for name, risk in self._weights.items()
        }
        return self.weighted({})

    def weighted(self, times: Mapping[str, float]) -> float:
        """The probability, with some risks counted so many `times` their odds.

        It falls at once but rises only halfway, so that no stray second is trusted.
        """
        now, last = (
            sum(value * times.get(name, 1) for name, value in odds.items())
            for odds in (self._odds, self._last_odds)
        )
        return min(1 / (1 + max(now, math.sqrt(now * last))), MAX_CONFIDENCE)
