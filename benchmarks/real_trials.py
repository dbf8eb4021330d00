"""Real people with a contact reference. A person has one name, in whichever folder they are."""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from lending import DATA
from scipy.spatial.transform import Rotation
from trials import COLD, MIXED, REAL, Trial

from prism_ros.evaluation.extraction import default_cache
from prism_ros.evaluation.scoring import Scorer
from prism_ros.recordings.datasets import find_entries
from prism_ros.trace import NS_PER_S, TraceFrame

FOLDERS = ("pure", "ubfc-boxes", "ubfc-videos", "traces", "cohface")
RESTART_S, STOP_S = 7, 20  # a robot stands for about so long
LUMA = np.array([0.299, 0.587, 0.114])


def of_folder(folder: str) -> Iterator[Trial]:
    """Read as `prism evaluate` reads them."""
    for entry in find_entries([DATA / folder]):
        frames, reference, _ = Scorer((), cache=default_cache()).read(entry)
        source = entry.data_set.partition("-")[0]  # UBFC's three folders share their people
        person = f"{source} {entry.name.partition('_')[0]}"
        condition = f"{folder}: {entry.condition or source}" if folder in FOLDERS[::3] else folder
        trial = Trial(REAL, condition, person, frames, reference)
        yield from (trial, *restarted(trial), mixed(trial, zlib.crc32(entry.name.encode())))


def restarted(trial: Trial) -> Iterator[Trial]:
    """What a robot would see that arrived every few seconds."""
    assert trial.reference
    times_s = np.array([frame.stamp_ns - trial.frames[0].stamp_ns for frame in trial.frames])
    times_s = times_s / NS_PER_S
    for start_s in np.arange(0, times_s[-1] - STOP_S, RESTART_S):
        first = times_s.searchsorted(start_s)
        frames = trial.frames[first : times_s.searchsorted(times_s[first] + STOP_S + 0.1)]
        reference = replace(trial.reference, t_s=trial.reference.t_s - times_s[first])
        yield replace(trial, frames=frames, reference=reference, variant=COLD)


def mixed(trial: Trial, seed: int) -> Trial:
    """As another camera would show it, with its own white balance, hue, saturation and contrast."""
    rng = np.random.default_rng(seed)
    grey = np.outer(np.ones(3), LUMA)
    hue = Rotation.from_rotvec(np.full(3, rng.uniform(-15, 15) / np.sqrt(3)), degrees=True)
    saturation = grey + rng.uniform(0.5, 1.1) * (np.eye(3) - grey)
    matrix = saturation @ hue.as_matrix() * rng.uniform(0.85, 1.15, 3)
    skin = np.nanmean([face.rgb for frame in trial.frames for face in frame.faces], axis=0)
    contrast = rng.uniform(0.35, 1)  # flare, or background in the box, dilutes the pulse
    veil = (1 - contrast) * matrix @ skin
    frames = [_mixed(frame, contrast * matrix, veil) for frame in trial.frames]
    return replace(trial, frames=frames, variant=MIXED)


def _mixed(frame: TraceFrame, matrix: np.ndarray, veil: np.ndarray) -> TraceFrame:
    def shown(rgb: tuple[float, ...]) -> tuple[float, ...]:
        return tuple((matrix @ rgb + veil).tolist())

    faces = (
        replace(face, rgb=shown(face.rgb), patches=tuple(map(shown, face.patches)))
        for face in frame.faces
    )
    return replace(frame, faces=tuple(faces), background=shown(frame.background))
