"""A forward Bayes filter over the heart rate, with a state for "no pulse in this trace"."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from prism_ros.pulse.evidence import Evidence
from prism_ros.pulse.spectrum import BINS_BPM

# Wider than what is reported, so that a pulse just out of range is not taken at its harmonic.
RATES_BPM = np.arange(22, 241)
TOLERANCE_BPM = 5.0
DRIFT_BPM = 1.8  # the usual change of a window's rate in a second
RESTART_PER_S = 1e-3  # chance that the rate jumps, or that the pulse comes into or out of view
# By order: the chance that a pulse shows this harmonic, and the fastest pulse that is credited for
# it. A second one must stay below half of 10 fps; only a slow pulse has much of a third.
HARMONICS = {2: (0.15, 140), 3: (0.05, 60)}

_BIN = RATES_BPM - BINS_BPM[0]
# Two thirds of it lie between 55 and 130 bpm, and any rate is overcome by one clear window.
_PRIOR = np.exp(-0.5 * (np.log(RATES_BPM / 85) / 0.45) ** 2) / RATES_BPM
_PRIOR /= _PRIOR.sum()
_DRIFT = np.exp(-np.abs(np.arange(-25, 26)) * np.sqrt(2) / DRIFT_BPM)
_DRIFT /= _DRIFT.sum()


@dataclass(frozen=True)
class Belief:
    """The filter's view after one window."""

    rates: np.ndarray  # (rates,) probability of each of RATES_BPM, given that a pulse is in view
    presence: float  # log odds that a pulse is in view

    @property
    def median_bpm(self) -> float:
        """The guess with the least expected error; the peak itself once one stands out."""
        return float(np.interp(0.5, np.cumsum(self.rates) - self.rates / 2, RATES_BPM))

    def share_near(self, rate_bpm: float) -> float:
        return float(self.rates @ np.clip(TOLERANCE_BPM + 0.5 - abs(RATES_BPM - rate_bpm), 0, 1))


class RateFilter:
    """Sums the evidence of windows that come one second apart."""

    def __init__(self, window_s: float) -> None:
        self._window_s = window_s
        self._rates, self._absent = _PRIOR / 2, 0.5

    def update(self, evidence: Evidence, growing: bool) -> Belief:
        """Take in the next window. A `growing` one contains all those before it."""
        support = _support(evidence)
        if growing:
            self._rates, self._absent = _PRIOR / 2, 0.5
        else:
            drifted = np.convolve(self._rates, _DRIFT, "same")
            self._rates = drifted * (1 - RESTART_PER_S) + RESTART_PER_S * _PRIOR / 2
            self._absent = self._absent * (1 - RESTART_PER_S) + RESTART_PER_S / 2
        # Windows overlap, so each adds one second's worth to the memory. On average the samples
        # of the present window are then only half counted, which the answer makes up for.
        self._rates = self._rates * np.exp(support * (0.5 if growing else 1.2 / self._window_s))
        total = self._rates.sum() + self._absent
        self._rates, self._absent = self._rates / total, self._absent / total
        now = self._rates * np.exp(support / 2)
        return Belief(now / now.sum(), float(np.log(now.sum() / self._absent)))


def strongest_harmonic(rate_bpm: np.ndarray | float, order: int) -> np.ndarray | float:
    """The most that a pulse's harmonic can be, over its fundamental.

    A beat's upstroke lasts about as long at any rate, so only a slow pulse is spiky.
    """
    return np.interp(rate_bpm, [40, 50], [3.0, 1.0]) * 2 / order


def _support(evidence: Evidence) -> np.ndarray:
    """Log likelihood ratio (rates,) of a pulse at each rate, with its harmonics."""
    own = support = evidence.strength[_BIN]
    for order, (prior, fastest_bpm) in HARMONICS.items():
        bins = np.minimum(order * RATES_BPM, BINS_BPM[-1]) - BINS_BPM[0]
        # Twice the limit: in between, the lower rate wins but is doubted, and neither is OK.
        limit = 2 * strongest_harmonic(RATES_BPM, order) * evidence.amplitude[_BIN]
        possible = (fastest_bpm >= RATES_BPM) & (evidence.amplitude[bins] < limit)
        # It counts in full only beside a clear fundamental, or any peak vouches for its half.
        harmonic = np.minimum(evidence.strength[bins], np.maximum(own, 1) * own)
        support = support + possible * np.logaddexp(np.log(1 - prior), np.log(prior) + harmonic)
    return support
