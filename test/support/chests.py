"""Chest samples made from a known motion, with no pictures."""

from dataclasses import replace

import numpy as np

from prism_ros.breathing.result import BreathingStatus
from prism_ros.trace import CHEST, REGION_COUNT, RESIDUAL_SUMS, ChestSample, FaceSample, TraceFrame
from prism_ros.vitals.single import BreathingMonitor

PLACES = [
    *((x, y) for y in (-0.25, 0.25) for x in (-0.25, 0.25)),
    *((x, y) for y in (1.25, 2) for x in (-1, -0.25, 0.25, 1)),
    *((x, -0.5) for x in (-2, 2)),
]


def breaths(t_s, per_min, depth=0.007):
    """`per_min` is a rate, or one for each time."""
    return depth * np.sin(2 * np.pi * np.cumsum(per_min / 60 * np.gradient(t_s)))


def samples(lift, bob=0.0, face_id=1, texture=5000.0, seed=0):
    """The chest lifts by `lift` (n,), and everything moves down by `bob`, in face widths."""
    regions = np.zeros((len(lift), REGION_COUNT, 7))
    regions[..., :2], regions[..., 4], regions[..., 6] = PLACES, texture, texture
    regions[..., 2:4] = np.random.default_rng(seed).normal(0, 3e-4, (len(lift), REGION_COUNT, 2))
    regions[..., 3] += np.reshape(bob, (-1, 1))
    regions[:, CHEST, 3] -= lift[:, None]
    return [ChestSample(face_id, tuple(map(tuple, one))) for one in np.float32(regions).tolist()]


def frames_of(t_s, lift, **options):
    face = FaceSample(1, (150.0, 110.0, 90.0))
    return [
        TraceFrame(round(time_s * 1e9), (face,), chests=(chest,))
        for time_s, chest in zip(t_s.tolist(), samples(lift, **options), strict=True)
    ]


def breathing(frames, per_min, face_id=1):
    """Frames at 30 fps, every third of which gains a sample of one face's chest."""
    t_s = np.arange(0, len(frames), 3) / 30
    chests = iter(samples(breaths(t_s, per_min), face_id=face_id))
    return [
        frame if number % 3 else replace(frame, chests=(*frame.chests, next(chests)))
        for number, frame in enumerate(frames)
    ]


def run(frames):
    return BreathingMonitor().push_all(frames)


def oks(estimates):
    return [estimate for estimate in estimates if estimate.status is BreathingStatus.OK]


def assert_reads(estimates, per_min, from_s=30):
    """OK from `from_s` on, and never OK and wrong."""
    late = [e for e in estimates if e.stamp_ns >= from_s * 1e9]
    assert late and oks(late) == late, [(e.status.name, e.confidence) for e in late]
    assert max(abs(e.breaths_per_min - per_min) for e in oks(estimates)) < 1.5


def under_moving_light(frames):
    """The same frames, in which the picture changes far more than the chest's shifts explain."""
    signs = np.random.default_rng(0).normal(0, 50, RESIDUAL_SUMS)

    def lit(chest):
        return replace(chest, residual=tuple(np.float32(signs * chest.regions[4][3]).tolist()))

    return [replace(frame, chests=tuple(map(lit, frame.chests))) for frame in frames]
