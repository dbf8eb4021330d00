"""The true heart rate of each scored window, from a contact reference."""

from __future__ import annotations

from math import nan

import numpy as np
from scipy.signal import detrend

from prism_ros.evaluation.reference_beats import LONGEST_BEAT_S, beat_times_s
from prism_ros.published.band_transform import BandTransform
from prism_ros.recordings.reference import Reference

WINDOW_S = 10.0
BAND_HZ = (0.6, 3.3)
FFT_POINTS = 2**14
MAX_MISSING_S = 2.0  # a window whose reference lacks more than this in all is not scored
EVEN_INTERVALS = (0.6, 1.5)  # times their median; beyond that, a beat was missed or made up


def true_rate_bpm(reference: Reference, end_s: float) -> float:
    """The mean rate, or the waveform's spectral peak, over the window; NaN if there is none."""
    if not _is_complete(reference, end_s):
        return nan
    t_s, values = _samples(reference, _start_s(end_s), end_s)
    if not reference.is_waveform:
        return float(values.mean())

    even_s, step_s = np.linspace(t_s[0], t_s[-1], len(t_s), retstep=True)
    even = np.interp(even_s, t_s, values)
    wave = detrend(even)
    if np.ptp(wave) <= 1e-9 * np.abs(even).max():  # a finger clip that has come off
        return nan
    transform = BandTransform(len(wave), float(1 / step_s), BAND_HZ, FFT_POINTS)
    return float(60 * transform.frequencies_hz[np.abs(transform(wave)).argmax()])


def counted_rate_bpm(reference: Reference, end_s: float) -> float:
    """The mean rate of the window's beats; NaN if there is none, or the sensor has slipped."""
    if not reference.is_waveform or not _is_complete(reference, end_s):
        return true_rate_bpm(reference, end_s)
    start_s = _start_s(end_s)
    beats_s = beat_times_s(*_samples(reference, start_s - LONGEST_BEAT_S, end_s + LONGEST_BEAT_S))
    beats_s = beats_s[(beats_s >= start_s) & (beats_s < end_s)]
    if len(beats_s) < 3:
        return nan
    intervals_s = np.diff(beats_s)
    shortest_s, longest_s = np.median(intervals_s) * np.array(EVEN_INTERVALS)
    longest_seen_s = np.diff([start_s, *beats_s, end_s]).max()
    if intervals_s.min() < shortest_s or longest_seen_s > longest_s:
        return nan
    return float(60 / intervals_s.mean())


def _start_s(end_s: float) -> float:
    return max(end_s - WINDOW_S, 0)


def _samples(reference: Reference, start_s: float, end_s: float) -> tuple[np.ndarray, np.ndarray]:
    """The usable times (n,) and values (n,) in a span, in order."""
    values = reference.values
    usable = np.isfinite(values) & (reference.is_waveform | (values > 0))  # oximeters idle at 0
    inside = usable & (reference.t_s >= start_s) & (reference.t_s < end_s)
    order = reference.t_s[inside].argsort(kind="stable")
    return reference.t_s[inside][order], values[inside][order]


def _is_complete(reference: Reference, end_s: float) -> bool:
    """A rate may come every few seconds; a waveform must be dense enough for the band."""
    steps_s = np.diff([_start_s(end_s), *_samples(reference, _start_s(end_s), end_s)[0], end_s])
    longest_step_s = 0.5 / BAND_HZ[1] if reference.is_waveform else _longest_step_s(reference)
    return bool(steps_s[steps_s > longest_step_s].sum() <= MAX_MISSING_S)


def _longest_step_s(rates: Reference) -> float:
    """Between two rates, if none is missing. Recording oximeters log as seldom as every 4 s."""
    steps_s = np.diff(np.unique(rates.t_s))
    return float(np.clip(1.25 * np.median(steps_s), 1.5, 6.0)) if len(steps_s) else 1.5
