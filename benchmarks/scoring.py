"""Runs the estimator over every trial, and gives one row for each of its estimates."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import islice
from multiprocessing import get_context
from unittest.mock import patch

import numpy as np
import real_trials
import rhythm_trials
import trials
import video_trials
from trials import Trial

from prism_ros.pulse.confidence import Confidence
from prism_ros.pulse.features import Features
from prism_ros.pulse.monitor import PulseMonitor
from prism_ros.pulse.result import Status
from prism_ros.trace import NS_PER_S

ROW = np.dtype(
    [
        *((name, "U60") for name in ("kind", "condition", "person")),
        *((name, float) for name in ("t_s", "raw_bpm", "true_bpm", "error_bpm", "confidence")),
        ("scored", bool),
        ("ids", int),  # of the trial's faces
        ("may_answer", bool),  # whether the confidence alone decides
        ("irregular", bool),
        *((name, float) for name in Features._fields),
    ]
)
_NO_FEATURES = (np.nan,) * len(Features._fields)


def score_all(first_seed: int, minutes: int) -> np.ndarray:
    """The rows of every trial. The seed draws the simulated traces, not the videos."""
    workers = os.cpu_count() or 1
    jobs = [partial(video_trials.cached, name) for name in video_trials.sources()]
    jobs += [partial(real_trials.of_folder, folder) for folder in real_trials.FOLDERS]
    jobs += [partial(rhythm_trials.of_holter, first_seed), partial(rhythm_trials.on_clips, first_seed)]
    jobs += [partial(_share, first_seed, minutes, number, workers) for number in range(workers)]
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    with ProcessPoolExecutor(min(workers, 4), get_context("spawn")) as pool:
        return np.concatenate(list(pool.map(_score_job, jobs)))


def score(trial: Trial) -> np.ndarray:
    """A second with no face in it has a row too, with no guess."""
    seen: list[tuple[Features, float]] = []
    update = Confidence.update

    def certain(confidence: Confidence, features: Features) -> float:
        """Notes the features, and lets the status show what else stands in an answer's way."""
        seen.append((features, update(confidence, features)))
        return 1.0

    with patch.object(Confidence, "update", certain):
        estimates = PulseMonitor().push_all(trial.frames)
    start_ns, noted = trial.frames[0].stamp_ns, iter(seen)
    ids = len({face.face_id for frame in trial.frames for face in frame.faces})
    label = trial.kind, trial.condition, trial.person
    rows, guessed = [], set()
    for estimate in (estimate for estimate in estimates if np.isfinite(estimate.raw_bpm)):
        t_s = (estimate.stamp_ns - start_ns) / NS_PER_S
        features, stated = next(noted)
        guessed.add(round(t_s))
        numbers = t_s, estimate.raw_bpm, *trial.judge(t_s, estimate.raw_bpm), stated
        statuses = estimate.status is Status.OK, estimate.status is Status.IRREGULAR
        rows.append((*label, *numbers, True, ids, *statuses, *features))
    for t_s in range(10, int((trial.frames[-1].stamp_ns - start_ns) / NS_PER_S) + 1):
        if t_s not in guessed:
            numbers = t_s, np.nan, *trial.judge(t_s, np.inf), 0
            rows.append((*label, *numbers, True, ids, False, False, *_NO_FEATURES))
    table = np.array(rows, ROW)
    table["scored"] = table["t_s"] >= trial.scored_from_s
    table["error_bpm"][~table["scored"]] = np.nan
    return table


def _share(first_seed: int, minutes: int, number: int, count: int) -> Iterable[Trial]:
    return islice(trials.of_traces(first_seed, minutes), number, None, count)


def _score_job(job: Callable[[], Iterable[Trial]]) -> np.ndarray:
    return np.concatenate([score(trial) for trial in job()])
