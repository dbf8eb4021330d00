"""PRISM's pulse signal, and the choice of its alpha and lambda."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prism_ros.pulse import spectrum
from prism_ros.pulse.config import PulseConfig
from prism_ros.pulse.history import RATE_HZ
from prism_ros.pulse.result import Parameters
from prism_ros.pulse.spectrum import BINS_BPM

MIN_BPM, MAX_BPM = 30.0, 220.0
PEAK_HALF_WIDTH_BPM = 6.0  # a 10 s window's main lobe
VARIATION_WEIGHT = 1 / 3  # the paper's k
STARTING_ALPHA, STARTING_LAMBDA_S3 = 0.3, 0.5  # suit most cameras, and pass the slowest pulse

_BAND = (BINS_BPM >= MIN_BPM) & (BINS_BPM <= MAX_BPM)


class Segment(NamedTuple):
    """One window of the face's colour, and the rate that was counted in it."""

    rgb: np.ndarray  # (n, 3)
    weights: np.ndarray  # (n,)
    rate_bpm: float


def starting_parameters(segment: Segment, config: PulseConfig) -> Parameters:
    """The grid's nearest point to the starting values, scored on `segment`."""
    alpha = min(config.alphas, key=lambda value: abs(value - STARTING_ALPHA))
    lambda_s3 = min(config.lambdas_s3, key=lambda value: abs(value - STARTING_LAMBDA_S3))
    return _best_alpha([segment], [alpha], lambda_s3, adapted=False)


def choose_parameters(history: Sequence[Segment], config: PulseConfig) -> Parameters:
    """Minimise k TV - C over the grid, on windows that do not overlap."""
    choices = (
        _best_alpha(history, config.alphas, lambda_s3, adapted=True)
        for lambda_s3 in config.lambdas_s3
    )
    return min(choices, key=lambda choice: choice.objective)


def pulse_signal(rgb: np.ndarray, parameters: Parameters) -> np.ndarray:
    """The paper's s (n,), negated so that it rises with blood volume."""
    return -spectrum.normalised(rgb, parameters.lambda_s3) @ _axis(parameters.alpha)


def snr_db(wave: np.ndarray, rate_bpm: float) -> float:
    """The power of `wave` (n,) at a rate and at twice it, over the rest of the band."""
    power = np.abs(spectrum.transform(wave - wave.mean())) ** 2 + 1e-30
    distance_bpm = np.minimum(abs(BINS_BPM - rate_bpm), abs(BINS_BPM - 2 * rate_bpm))
    inside = distance_bpm <= PEAK_HALF_WIDTH_BPM
    return float(10 * np.log10(power[inside].sum() / power[_BAND & ~inside].sum()))


def _best_alpha(
    history: Sequence[Segment], alphas: Sequence[float], lambda_s3: float, adapted: bool
) -> Parameters:
    count, size = len(history), len(history[-1].rgb)
    colours = (spectrum.normalised(part.rgb, lambda_s3).T * part.weights for part in history)
    spectra = np.array([spectrum.transform(channels) for channels in colours])
    rates_bpm = np.array([part.rate_bpm for part in history])
    axes = np.array([_axis(alpha) for alpha in alphas])
    power = np.abs(axes @ spectra) ** 2 + 1e-30  # (windows, alphas, bins)

    # Only power at the counted rate counts: the paper's C also rewards motion inside the band.
    near = np.abs(BINS_BPM - rates_bpm[:, None, None]) <= PEAK_HALF_WIDTH_BPM
    concentration = ((power * near).sum(axis=2) / power.sum(axis=2)).mean(axis=0)
    # The heart's own changes do not count in TV, or a steady disturbance would win during a climb.
    strays_bpm = BINS_BPM[_BAND][power[..., _BAND].argmax(axis=2)] - rates_bpm[:, None]
    variation = np.abs(np.diff(strays_bpm, axis=0)).sum(axis=0) * RATE_HZ / max(count - 1, 1) / size
    objective = VARIATION_WEIGHT * variation - concentration
    best = int(objective.argmin())
    return Parameters(
        alpha=alphas[best],
        lambda_s3=lambda_s3,
        band_hz=(MIN_BPM / 60, MAX_BPM / 60),
        concentration=float(concentration[best]),
        variation_bpm_per_s=float(variation[best]),
        objective=float(objective[best]),
        history_s=count * size / RATE_HZ,
        adapted=adapted,
    )


def _axis(alpha: float) -> np.ndarray:
    return np.array([alpha - 1, 1, -alpha])
