"""Real hearts' beats, from ECGs that cardiologists labelled, put on simulated skin."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import cycle
from math import nan

import numpy as np
import video_trials
from lending import DATA
from trials import RHYTHM, Trial

from prism_ros.evaluation.truth import WINDOW_S
from prism_ros.simulation.traces import simulate_beats
from prism_ros.trace import NS_PER_S, TraceFrame, frames_from_arrays

LENGTH_S, PARTS = 40, 8  # cut from each half hour
HEIGHTS = (0.003, 0.006)  # from foot to peak; the second is as large as a lent pulse
SAME_PERSON = {"202": "201"}
SINUS, PREMATURE, FIBRILLATION = "sinus rhythm", "premature beats or pauses", "fibrillation"


@dataclass(frozen=True, kw_only=True)
class RhythmTrial(Trial):
    beats_s: np.ndarray

    def true_bpm(self, end_s: float) -> float:
        seen_s = self.beats_s[(self.beats_s >= max(end_s - WINDOW_S, 0)) & (self.beats_s < end_s)]
        return float(60 / np.diff(seen_s).mean()) if len(seen_s) > 1 else nan


def of_holter(first_seed: int) -> Iterator[Trial]:
    """On simulated skin. The seed chooses the parts, the noise and the beats' shape."""
    for (rhythm, person, beats_s, shape), height in zip(_parts(first_seed), cycle(HEIGHTS)):
        frames = list(
            frames_from_arrays(*simulate_beats(beats_s, LENGTH_S, height=height, **shape))
        )
        yield RhythmTrial(RHYTHM, f"{rhythm}: {height:.1%}", person, frames, beats_s=beats_s)


def on_clips(first_seed: int) -> Iterator[Trial]:
    """On the cells of real faces that talk and move, whose own pulses hardly show."""
    clips = [
        trial.frames
        for path in sorted(DATA.glob("clips/*"))
        for trial in video_trials.cached(path.stem)
        if trial.condition == "clips: as they are" and "group" not in trial.person
    ]
    # Fibrillation is the rarest, and the likeliest to be miscounted.
    parts = [p for n, p in enumerate(_parts(first_seed)) if n % 3 == 0 or p[0] == FIBRILLATION]
    parts += [part for part in _parts(first_seed + 1) if part[0] == FIBRILLATION]
    for (rhythm, person, beats_s, shape), frames in zip(parts, cycle(clips)):
        t_s, rgb = simulate_beats(beats_s, LENGTH_S, 100, height=HEIGHTS[1], noise=0, **shape)
        gains = rgb / rgb.mean(axis=0)
        lent = [
            _multiplied(frame, gains[round(frame.stamp_ns / 1e7)])
            for frame in frames
            if frame.stamp_ns / NS_PER_S < t_s[-1]
        ]
        yield RhythmTrial(RHYTHM, f"{rhythm}: on real clips", person, lent, beats_s=beats_s)


def _parts(first_seed: int) -> Iterator[tuple[str, str, np.ndarray, dict[str, float]]]:
    """Each part's rhythm, person and beat times, and options for `simulate_beats`."""
    for path in sorted(DATA.glob("holter/*.csv")):
        table = np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="ascii")
        rng = np.random.default_rng([first_seed, int(path.stem)])
        person = f"holter {SAME_PERSON.get(path.stem, path.stem)}"
        for start_s in (np.arange(PARTS) + rng.random(PARTS) * 0.8) * 1790 / PARTS + 5:
            part = table[(table["t"] > start_s - 5) & (table["t"] < start_s + LENGTH_S + 1)]
            beats_s = part["t"] - start_s
            if np.diff([0, *beats_s, LENGTH_S]).max() > 8:  # flutter, whose waves are not marked
                continue
            rise_s, fall_s, bump = rng.uniform([0.12, 0.2, 0], [0.26, 0.45, 0.3])
            shape = {"rise_s": rise_s, "fall_s": fall_s, "second_bump": bump}
            yield _rhythm(part), person, beats_s, {**shape, "seed": rng.integers(2**31)}


def _multiplied(frame: TraceFrame, gain: np.ndarray) -> TraceFrame:
    faces = (
        replace(face, rgb=tuple(face.rgb * gain), patches=tuple(map(tuple, face.patches * gain)))
        for face in frame.faces
    )
    return replace(frame, faces=tuple(faces))


def _rhythm(part: np.ndarray) -> str:
    if np.isin(part["rhythm"], ["AFIB", "AFL"]).any():
        return FIBRILLATION
    return SINUS if np.isin(part["beat"], ["N", "L", "R"]).all() else PREMATURE
