"""The colours that a rhythm on a face can have, and learning which one this face's pulse has.

A colour model is a covariance of relative changes in R, G and B.
"""

from __future__ import annotations

import numpy as np

from prism_ros.signals.logistic import log_mean

# The pulse's relative amplitudes: de Haan and van Leest, Physiological Measurement 35, 2014.
BLOOD = np.array([0.33, 0.77, 0.53])
CHROMA = np.array([-0.5, 1, -0.5])  # a projection that sees blood, but not brightness or tint
BEST_CANCELLATION = 0.02  # no camera is linear enough to cancel a disturbance further than this

# Lamps, shading and glare are warm or cold, but green lies between red and blue. In blood it leads.
_LIGHT = 1 + 0.2**2 * np.outer([1, 0, -1], [1, 0, -1]) + 0.03**2 * np.eye(3)
# Then a lamp that leans a little to green; and beacons, screens and codecs, of any colour.
ARTEFACTS = np.array([_LIGHT, _LIGHT + 0.1**2 * np.eye(3), np.eye(3)])
ARTEFACT_PRIOR = np.array([0.75, 0.15, 0.1])
# A codec drops all or most of a change of hue this faint, and keeps its brightness alone.
_GREYED = np.array([(0.77, 1, 1.12), (0.62, 1, 0.95)])


def _hypotheses() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Narrow models (k, 3, 3) of one lasting colour each, their priors, and which are blood."""
    # Cameras, lamps and codecs move the pulse's red and blue by up to two fifths of its green.
    offsets = np.array([(red, 0, blue) for red in range(-2, 3) for blue in range(-2, 3)])
    offsets = offsets[offsets.sum(axis=1) <= 2]  # beyond that, green no longer leads
    pulses = BLOOD / BLOOD[1] + 0.2 * offsets
    pulse_prior = np.exp(-(offsets**2).sum(axis=1) / 2.4)
    lamps = np.array(
        [(1 + tint / 10, 1 + green, 1 - tint / 10) for tint in range(-3, 4) for green in (0, 0.05)]
    )
    lamp_prior = np.full(len(lamps), ARTEFACT_PRIOR[0] / len(lamps))
    models = [
        *(np.outer(pulse, pulse) + 0.04**2 * np.eye(3) for pulse in _GREYED),
        *(np.outer(pulse, pulse) + 0.3**2 + 0.07**2 * np.eye(3) for pulse in pulses),  # it nods too
        *(np.outer(lamp, lamp) + 0.03**2 * np.eye(3) for lamp in lamps),
        *ARTEFACTS[1:],
        np.diag([0.05**2, 1, 0.05**2]),  # a green signal lamp
    ]
    prior = np.r_[0.2, 0.1, pulse_prior / pulse_prior.sum(), lamp_prior, ARTEFACT_PRIOR[1:], 0.02]
    return np.array(models), prior, np.arange(len(models)) < len(_GREYED) + len(pulses)


HYPOTHESES, _PRIOR, _IS_BLOOD = _hypotheses()
_IS_GREYED = np.arange(len(HYPOTHESES)) < len(_GREYED)


class ColourFilter:
    """A Bayes filter over the colour of one rhythm, among HYPOTHESES."""

    def __init__(self) -> None:
        self._sums = np.zeros(len(HYPOTHESES))  # of log likelihoods
        self._prior = _PRIOR * ~_IS_GREYED

    @property
    def pulse_model(self) -> np.ndarray:
        """The expected model (3, 3) of the pulse. It stays the prior's while this is no pulse."""
        odds = np.exp(self._sums - self._sums.max())
        shares = (self._prior * (odds + odds[~_IS_BLOOD] @ _PRIOR[~_IS_BLOOD]))[_IS_BLOOD]
        return np.tensordot(shares / shares.sum(), HYPOTHESES[_IS_BLOOD], axes=1)

    def update(
        self, log_likelihoods: np.ndarray, witnessed: bool, kept: float, gain: float
    ) -> float:
        """Take in one window's fit to each model, and return the log odds of blood against light.

        The past counts by `kept`. The window counts by half now, and by `gain` from then on.
        A greyed pulse looks much like light, and so is allowed only where light is `witnessed`.
        """
        self._prior = _PRIOR * (witnessed | ~_IS_GREYED)
        # No single window may outvote the rest.
        fits = np.maximum(log_likelihoods - log_likelihoods.max(), -8)
        self._sums = self._sums * kept + fits * gain
        now = self._sums + fits / 2
        blood, light = (log_mean(now[part], self._prior[part]) for part in (_IS_BLOOD, ~_IS_BLOOD))
        return float(blood - light)
