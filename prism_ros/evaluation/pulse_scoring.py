"""Heart rates beside a finger sensor's."""

from __future__ import annotations

from math import inf, isfinite

import numpy as np

from prism_ros.errors import InputError
from prism_ros.evaluation.trial import Trial, Window
from prism_ros.evaluation.truth import WINDOW_S, counted_rate_bpm, true_rate_bpm
from prism_ros.published.windows import complete_windows, jumps_back
from prism_ros.pulse.result import Estimate
from prism_ros.recordings.datasets import Entry
from prism_ros.recordings.reference import Reference
from prism_ros.trace import NS_PER_S
from prism_ros.vitals.measures import is_answer


def true_rates(
    t_s: np.ndarray, reference: Reference, each_second: bool, warnings: list[str]
) -> dict[float, float]:
    """The true rate of each window that has one, by the window's end."""
    if jumps_back(t_s).any():
        raise InputError("its time jumps back, so windows are ambiguous; split it there")
    step_s, rate_of = (1.0, counted_rate_bpm) if each_second else (WINDOW_S, true_rate_bpm)
    steps = round(WINDOW_S / step_s)  # in a window
    count = complete_windows(np.unique(t_s), step_s) - steps + 1
    if count < 1:
        raise InputError(f"is only {t_s.max():.1f} s long; a scored window takes {WINDOW_S:g} s")
    # Only windows with a sample are tried, so that a stray stamp costs no time.
    sampled = np.unique(reference.t_s[np.isfinite(reference.t_s)] // step_s)
    numbers = np.unique(sampled[:, None] - np.arange(steps))
    ends_s = (step_s * numbers[(numbers >= 0) & (numbers < count)] + WINDOW_S).tolist()
    rates = {end_s: rate_of(reference, end_s) for end_s in ends_s}
    truths = {end_s: rate_bpm for end_s, rate_bpm in rates.items() if isfinite(rate_bpm)}
    fault = "flat, incomplete or uneven" if each_second else "flat or incomplete"
    # A waveform that is there, but too uneven to count, is no fault of the file's.
    if not truths and not any(isfinite(true_rate_bpm(reference, end_s)) for end_s in ends_s):
        raise InputError(f"its reference is flat or incomplete in all {count} windows")
    if len(truths) < count:
        warnings.append(
            f"{count - len(truths)} of {count} windows are not scored: their reference is {fault}"
        )
    return truths


def pulse_trial(
    entry: Entry, method: str, estimates: list[Estimate], truths: dict[float, float]
) -> Trial:
    # While one id hands over to the next, both report; the later one is the subject's.
    by_end_ms = {round(estimate.stamp_ns / 1e6): estimate for estimate in estimates}
    windows = [
        Window(end_s, true_bpm, found.raw_bpm, found.confidence, found.status)
        if (found := by_end_ms.get(round(end_s * 1000)))
        else Window(end_s, true_bpm)
        for end_s, true_bpm in truths.items()
    ]
    first_ok_ns = min((e.stamp_ns for e in estimates if is_answer(e.status)), default=inf)
    return Trial(entry, method, windows, first_ok_ns / NS_PER_S)
