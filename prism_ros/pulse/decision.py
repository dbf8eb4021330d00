"""Whether to stand by a counted rate."""

from __future__ import annotations

from collections.abc import Mapping
from math import inf

from prism_ros.pulse.features import JUMP, Features
from prism_ros.signals.confidence import Confidence

# The ways to be wrong, the worst first. The confidence assumes that most faces have a pulse.
NO_PULSE = ("noise", "light", "scene", "motion", "stopped")
OTHER_RHYTHM = ("lost", "harmonic", "half", "jump")
MISCOUNT = ("miscount", "irregular")
# An action returns the first answer, so for that the worse risks count so many times their odds.
CAUTION = dict.fromkeys(NO_PULSE, 20.0) | dict.fromkeys(OTHER_RHYTHM, 4.0)
RESUMES_S = 3  # after a doubt no longer than this, the same rate is no first answer
PRESENT = 2.0  # log odds at which the spectrum is sure of a pulse


class Decision:
    """Of one face's successive estimates. A rate is harder to begin than to keep (hysteresis)."""

    def __init__(self, weights: Mapping[str, Mapping[str, float]]) -> None:
        self._confidence = Confidence(weights)
        self._answered_bpm, self._silent_s = inf, 0  # the last answer, and the seconds since

    def update(
        self, features: Features, rate_bpm: float, may_answer: bool, min_confidence: float
    ) -> tuple[float, bool]:
        """The probability that the rate is right, and whether it is the answer."""
        probability = self._confidence.update(features)
        goes_on = self._silent_s <= RESUMES_S and abs(self._answered_bpm / rate_bpm - 1) <= JUMP
        sure = probability if goes_on else self._confidence.weighted(CAUTION)
        ok = may_answer and sure >= min_confidence and (goes_on or _has_witness(features))
        self._silent_s += 1
        if ok:
            self._answered_bpm, self._silent_s = rate_bpm, 0
        return probability, ok


def _has_witness(features: Features) -> bool:
    """The guided count finds beats wherever it is told to, so it cannot begin a rate alone.

    PRISM's signal, the free count or the spectrum must bear it out.
    """
    return features.concentration >= 0 or features.confirmed >= 0 or features.presence >= PRESENT
