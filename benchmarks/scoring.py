"""Runs the estimator over every trial, and gives one row for each of its estimates."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import islice
from multiprocessing import get_context
from typing import TypeVar
from unittest.mock import patch

import numpy as np
import real_trials
import rhythm_trials
import risks
import trials
import video_trials
from trials import Trial

from prism_ros.pulse import decision, estimator
from prism_ros.pulse.config import PulseConfig
from prism_ros.pulse.features import Features
from prism_ros.pulse.result import Status
from prism_ros.trace import NS_PER_S
from prism_ros.vitals.single import PulseMonitor

WORKERS = min(os.cpu_count() or 1, 4)
T = TypeVar("T")
Job = Callable[[], Iterable[Trial]]
ROW = np.dtype(
    [
        *((name, "U60") for name in ("kind", "condition", "person", "variant")),
        *((name, float) for name in ("t_s", "raw_bpm", "true_bpm", "error_bpm")),
        ("confidence", float),
        ("ok", bool),
        ("first", bool),  # of its trial
        ("scored", bool),
        ("ids", int),  # of the trial's faces
        ("may_answer", bool),  # whether nothing rules the guess out
        ("irregular", bool),
        *((name, float) for name in Features._fields),
    ]
)
_NO_FEATURES = (np.nan,) * len(Features._fields)


def of_recordings(config: PulseConfig) -> np.ndarray:
    """The rows of the real people, and of the trials that are made of pixels."""
    videos = [partial(video_trials.cached, name) for name in video_trials.sources()]
    real = [partial(real_trials.of_folder, folder) for folder in real_trials.FOLDERS]
    return side_by_side(partial(_score_job, config), real + videos)


def of_draws(config: PulseConfig, first_seed: int, minutes: int) -> np.ndarray:
    """The rows of the trials that a seed draws."""
    rhythms = rhythm_trials.of_holter, rhythm_trials.on_clips
    jobs = [partial(_share, first_seed, minutes, number) for number in range(WORKERS)]
    jobs += [partial(source, first_seed) for source in rhythms]
    return side_by_side(partial(_score_job, config), jobs)


def score(trial: Trial, config: PulseConfig) -> np.ndarray:
    """A second with no face in it has a row too, with no guess. The confidence is left at 0."""
    witnessed = patch.object(decision, "_has_witness", lambda _: True)  # `predict` asks it later
    with risks.weighted(estimator, risks.CERTAIN) as seen, witnessed:
        estimates = PulseMonitor(config).push_all(trial.frames)
    start_ns, noted = trial.frames[0].stamp_ns, iter(seen)
    ids = len({face.face_id for frame in trial.frames for face in frame.faces})
    label = trial.kind, trial.condition, trial.person, trial.variant
    rows, guessed = [], set()
    for one in (one for one in estimates if np.isfinite(one.raw_bpm)):
        t_s = (one.stamp_ns - start_ns) / NS_PER_S
        guessed.add(round(t_s))
        numbers = t_s, one.raw_bpm, *trial.judge(t_s, one.raw_bpm), 0, 0
        statuses = one.status is Status.OK, one.status is Status.IRREGULAR
        rows.append((*label, *numbers, not rows, True, ids, *statuses, *next(noted)))
    for t_s in range(10, int((trial.frames[-1].stamp_ns - start_ns) / NS_PER_S) + 1):
        if t_s not in guessed:
            numbers = t_s, np.nan, *trial.judge(t_s, np.inf), 0, 0
            rows.append((*label, *numbers, not rows, True, ids, False, False, *_NO_FEATURES))
    table = np.array(rows, ROW)
    table["scored"] = table["t_s"] >= trial.scored_from_s
    table["error_bpm"][~table["scored"]] = np.nan
    return table


def _share(first_seed: int, minutes: int, number: int) -> Iterable[Trial]:
    return islice(trials.of_traces(first_seed, minutes), number, None, WORKERS)


def side_by_side(rows_of: Callable[[T], np.ndarray], jobs: list[T]) -> np.ndarray:
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    with ProcessPoolExecutor(WORKERS, get_context("spawn")) as pool:
        return np.concatenate(list(pool.map(rows_of, jobs)))


def _score_job(config: PulseConfig, job: Job) -> np.ndarray:
    return np.concatenate([score(trial, config) for trial in job()])
