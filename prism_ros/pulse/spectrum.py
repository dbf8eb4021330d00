"""Spectra of windows, and the noise floor under their peaks."""

from __future__ import annotations

from functools import cache, lru_cache

import numpy as np

from prism_ros.pulse.history import RATE_HZ
from prism_ros.pulse.spline import SmoothingSpline
from prism_ros.signals.series import gaussian_mean

# The bins of every spectrum. They reach past the heart's range so that its ends have a floor.
BINS_BPM = np.arange(18, 301)

WIDE_LAMBDA_S3 = 10.0  # a baseline stiff enough to leave the slowest pulse
BURST_S = 0.5  # spans a beat: a shorter envelope would follow the pulse itself
QUIET_SHARE = 0.4  # of a window, taken as its usual loudness: a burst may fill the rest
TAPER_S = 0.5
FLOOR_WIDTH = 0.6  # of the floor's kernel, in log frequency: far wider than a pulse's peak
PEAK_CLIP = 3.0  # times the floor; noise passes it in one bin of twenty
MIN_POWER = 1e-5**2  # a pulse is over ten times this amplitude; below it lies rounding


def normalised(levels: np.ndarray, lambda_s3: float) -> np.ndarray:
    """Each column of `levels` (n, k) as its relative departure from its spline baseline."""
    baseline = _baseline(levels, lambda_s3)
    # Beside a step from black, the baseline passes through zero.
    return (levels - baseline) / np.maximum(baseline, 0.1 * np.abs(levels).mean(axis=0) + 1e-9)


def detrended(values: np.ndarray) -> np.ndarray:
    """Each column of `values` (n, k) less its slow baseline."""
    return values - _baseline(values, WIDE_LAMBDA_S3)


def smoothed(values: np.ndarray, sigma_s: float) -> np.ndarray:
    """Gaussian moving average along n of `values` (n, k) or (c, n, k)."""
    return gaussian_mean(values, sigma_s * RATE_HZ)


def burst_weights(signals: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Weights (n,) that fall where `signals` (n, k) are louder than usual, and are 0 in gaps."""
    in_band = smoothed(signals, 0.04) - smoothed(signals, 0.2)  # only there does noise matter
    power = smoothed(in_band**2, BURST_S) + MIN_POWER
    loudness = (power / np.sort(power[seen], axis=0)[int(QUIET_SHARE * seen.sum())]).mean(axis=1)
    # Between dividing by amplitude (0.5) and by variance (1), as the envelope is itself noisy.
    return seen * np.maximum(loudness, 1) ** -0.75


def amplitudes(signals: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Complex amplitudes (k, bins) of the sinusoids in `signals` (n, k), with no slow baseline."""
    tapered = weights * _taper(len(weights))
    return transform(signals.T * (2 * tapered / tapered.sum())) / baseline_gain(WIDE_LAMBDA_S3)


def along(signals: np.ndarray, weights: np.ndarray, carrier: np.ndarray, index: int) -> np.ndarray:
    """The same (k,) for one rhythm near a bin, whose `carrier` (n,) need not turn steadily."""
    tapered = weights * _taper(len(weights))
    gain = tapered.sum() / 2 * baseline_gain(WIDE_LAMBDA_S3)[index]
    return (tapered * carrier.conj()) @ signals / gain


def without_rhythm(signals: np.ndarray, weights: np.ndarray, rate_bpm: float) -> np.ndarray:
    """`signals` (n, k) less their best-fitting sinusoids at a rate and at half of it."""
    angles = np.outer(np.arange(len(signals)) / RATE_HZ, 2 * np.pi * rate_bpm / np.array([60, 120]))
    basis = np.hstack([np.cos(angles), np.sin(angles)])
    weighted = basis.T * weights
    return signals - basis @ np.linalg.lstsq(weighted @ basis, weighted @ signals, rcond=None)[0]


def leakage(amplitude: np.ndarray, count: int) -> np.ndarray:
    """The most (bins,) that the rhythms in `amplitude` (bins,) spill over in `count` samples."""
    sources = np.flatnonzero(amplitude > amplitude.max() / 3)
    lobes = np.abs(BINS_BPM - BINS_BPM[sources, None]) * count / (60 * RATE_HZ)
    # Twice a plain window's side lobes, as burst weights add to them.
    return (amplitude[sources, None] * 2 / np.maximum(np.pi * lobes, 2)).max(axis=0, initial=0)


def peak_bpm(power: np.ndarray, top: int) -> float | None:
    """Where between the bins `power` (bins,) peaks, or None if bin `top` is no peak."""
    if not 0 < top < len(power) - 1 or power[top] <= max(power[top - 1], power[top + 1]):
        return None
    below, peak, above = np.log(power[top - 1 : top + 2] + 1e-30)
    return float(BINS_BPM[top] + (above - below) / (2 * (2 * peak - below - above) + 1e-12))


def transform(signals: np.ndarray) -> np.ndarray:
    """The Fourier transform (..., bins) of `signals` (..., n)."""
    return np.fft.rfft(signals, 60 * RATE_HZ)[..., BINS_BPM[0] : BINS_BPM[-1] + 1]


def bin_of(rate_bpm: float) -> int:
    """The index of the bin nearest to a rate."""
    return min(max(round(rate_bpm) - int(BINS_BPM[0]), 0), len(BINS_BPM) - 1)


@lru_cache(maxsize=64)
def baseline_gain(lambda_s3: float) -> np.ndarray:
    """The share (bins,) of a sinusoid's amplitude that is left after its baseline is removed."""
    stiffness = lambda_s3 / RATE_HZ * (2 * np.pi * BINS_BPM / 60) ** 4
    return stiffness / (1 + stiffness)


def noise_floor(power: np.ndarray) -> np.ndarray:
    """The mean power (k, bins) that noise alone would have in each bin of `power` (k, bins)."""
    line_fit, average = _smoothers()
    power = (power + MIN_POWER).astype(np.float32)
    # A fit to the logarithm follows any slope and heeds peaks little; Euler's constant unbiases it.
    floor = np.exp(np.log(power) @ line_fit + np.euler_gamma)
    correction = np.minimum(power / floor, PEAK_CLIP) @ average
    return floor.astype(float) * correction / (1 - np.exp(-PEAK_CLIP))


def _baseline(values: np.ndarray, lambda_s3: float) -> np.ndarray:
    return _spline(len(values), lambda_s3)(values)


@lru_cache(maxsize=64)
def _spline(count: int, lambda_s3: float) -> SmoothingSpline:
    return SmoothingSpline(np.arange(count) / RATE_HZ, lambda_s3)


@lru_cache(maxsize=4)
def _taper(count: int) -> np.ndarray:
    edge_s = np.minimum(np.arange(count), np.arange(count)[::-1]) / RATE_HZ
    return np.sin(np.pi / 2 * np.minimum(edge_s / TAPER_S + 0.03, 1)) ** 2


@cache
def _smoothers() -> tuple[np.ndarray, np.ndarray]:
    """Matrices (bins, bins) of a local straight-line fit and of a local mean."""
    # The offset keeps the kernel several peaks wide at the slowest rates too.
    place = np.log(BINS_BPM + 30)
    offset = place[:, None] - place
    kernel = np.exp(-0.5 * (offset / FLOOR_WIDTH) ** 2)
    m0, m1, m2 = ((kernel * offset**order).sum(axis=0) for order in range(3))
    line_fit = kernel * (m2 - m1 * offset) / (m0 * m2 - m1**2)
    return line_fit.astype(np.float32), (kernel / m0).astype(np.float32)
