"""Breathing rates beside a chest belt's."""

from __future__ import annotations

from math import inf, isfinite

import numpy as np

from prism_ros.breathing.result import Breathing
from prism_ros.errors import InputError
from prism_ros.evaluation import reference_breaths
from prism_ros.evaluation.subject import times_s
from prism_ros.evaluation.trial import BREATHING, Trial, Window
from prism_ros.published.windows import complete_windows
from prism_ros.recordings.datasets import Entry
from prism_ros.recordings.reference import Reference
from prism_ros.recordings.reference_columns import LogConfig
from prism_ros.recordings.reference_log import read_reference_log
from prism_ros.trace import NS_PER_S, TraceFrame
from prism_ros.vitals.measures import is_answer


def read_belt(
    entry: Entry, frames: list[TraceFrame], logs: LogConfig, warnings: list[str]
) -> Reference | None:
    if entry.belt is None:
        return None
    first_ns, length_s = frames[0].stamp_ns, times_s(frames).max()
    try:
        return read_reference_log(entry.belt, first_ns, length_s, warnings, "breathing", logs)
    except InputError as error:  # the pulse is still scored
        warnings.append(f"resp is not scored: {error}")
        return None


def breathing_trials(
    entry: Entry, t_s: np.ndarray, estimates: list[Breathing], belt: Reference, warnings: list[str]
) -> list[Trial]:
    """One trial of each second that ends a full window, or none and a warning."""
    window_s = reference_breaths.WINDOW_S
    found = {round(estimate.stamp_ns / NS_PER_S): estimate for estimate in estimates}
    last_s = complete_windows(np.unique(t_s), 1.0)
    sampled_s = np.unique(np.ceil(belt.t_s[(belt.t_s > window_s - 1) & (belt.t_s <= last_s)]))
    truths = {
        end_s: reference_breaths.breathing_rate_per_min(belt, end_s) for end_s in sampled_s.tolist()
    }
    windows = [
        Window(end_s, rate, own.raw_breaths_per_min, own.confidence, own.status)
        if (own := found.get(round(end_s)))
        else Window(end_s, rate)
        for end_s, rate in truths.items()
        if isfinite(rate)
    ]
    if not windows or not estimates:
        cause = (
            f"that takes {window_s:g} s of video and of the reference"
            if estimates
            else "no chest was followed"
        )
        warnings.append(f"resp is not scored: {cause}")
        return []
    first_ok_ns = min((e.stamp_ns for e in estimates if is_answer(e.status)), default=inf)
    return [Trial(entry, BREATHING, windows, first_ok_ns / NS_PER_S)]
