"""PRISM's pulse signal, and the choice of its alpha and lambda."""

from __future__ import annotations

from collections import deque

import numpy as np

from prism_ros.pulse import spectrum
from prism_ros.pulse.config import PulseConfig
from prism_ros.pulse.result import Parameters
from prism_ros.pulse.spectrum import BINS_BPM

MIN_BPM, MAX_BPM = 30.0, 220.0
PEAK_HALF_WIDTH_BPM = 6.0  # a 10 s window's main lobe
VARIATION_WEIGHT = 1 / 3  # the paper's k
STARTING = (0.3, 0.5)  # alpha and lambda that suit most cameras, and pass the slowest pulse

_BAND = (BINS_BPM >= MIN_BPM) & (BINS_BPM <= MAX_BPM)


class Adaptation:
    """Minimises k TV - C over the grid of alpha and lambda, for windows that come a second apart.

    The projection is linear and the spline is a known filter, so one spectrum serves the grid.
    """

    def __init__(self, config: PulseConfig) -> None:
        self._grid = [(a, lambda_s3) for a in config.alphas for lambda_s3 in config.lambdas_s3]
        self._axes = np.array([_axis(alpha) for alpha in config.alphas])
        self._gains = np.array([spectrum.baseline_gain(one) for one in config.lambdas_s3]) ** 2
        self._start = int(np.abs(np.subtract(self._grid, STARTING)).sum(axis=1).argmin())
        count = max(round(config.history_s - config.window_s), 0) + 1
        self._scores: deque[np.ndarray] = deque(maxlen=count)

    def update(
        self, amplitudes: np.ndarray, length_s: float, rate_bpm: float, sure: bool, growing: bool
    ) -> tuple[Parameters, float]:
        """Take a window's `amplitudes` (3, bins), and the rate that was counted in it.

        Only a `sure` rate is adapted to. Returns the choice, and this window's own C under it.
        """
        now = self._score(amplitudes, length_s, rate_bpm)
        if growing:  # it contains the windows before it
            self._scores.clear()
        if sure:
            self._scores.append(now)
        concentration, variation = np.mean(self._scores, axis=0) if self._scores else now
        objective = VARIATION_WEIGHT * variation - concentration
        best = int(objective.argmin()) if self._scores else self._start
        parameters = Parameters(
            *self._grid[best],
            band_hz=(MIN_BPM / 60, MAX_BPM / 60),
            concentration=float(concentration[best]),
            variation_bpm_per_s=float(variation[best]),
            objective=float(objective[best]),
            history_s=length_s + max(len(self._scores) - 1, 0),
            adapted=bool(self._scores),
        )
        return parameters, float(now[0, best])

    def _score(self, amplitudes: np.ndarray, length_s: float, rate_bpm: float) -> np.ndarray:
        """C and TV (2, grid) of one window."""
        power = np.abs(self._axes @ amplitudes)[:, None] ** 2 * self._gains + 1e-30
        power = power.reshape(len(self._grid), -1)
        # Only power at the counted rate counts: the paper's C also rewards motion inside the band.
        near = power @ (np.abs(BINS_BPM - rate_bpm) <= PEAK_HALF_WIDTH_BPM)
        # The heart's own changes are not in TV, or a steady disturbance would win during a climb.
        strays_bpm = BINS_BPM[_BAND][power[:, _BAND].argmax(axis=1)] - rate_bpm
        return np.array([near / power.sum(axis=1), np.abs(strays_bpm) / length_s])


def pulse_signal(rgb: np.ndarray, parameters: Parameters) -> np.ndarray:
    """The paper's s (n,), negated so that it rises with blood volume."""
    return -spectrum.normalised(rgb, parameters.lambda_s3) @ _axis(parameters.alpha)


def snr_db(wave: np.ndarray, rate_bpm: float) -> float:
    """The power of `wave` (n,) at a rate and at twice it, over the rest of the band."""
    power = np.abs(spectrum.transform(wave - wave.mean())) ** 2 + 1e-30
    distance_bpm = np.minimum(abs(BINS_BPM - rate_bpm), abs(BINS_BPM - 2 * rate_bpm))
    inside = distance_bpm <= PEAK_HALF_WIDTH_BPM
    return float(10 * np.log10(power[inside].sum() / power[_BAND & ~inside].sum()))


def _axis(alpha: float) -> np.ndarray:
    return np.array([alpha - 1, 1, -alpha])
