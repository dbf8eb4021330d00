"""Running the live estimator over arrays and frames."""

from dataclasses import replace

import numpy as np

from prism_ros.pulse.result import Status
from prism_ros.trace import NS_PER_S, frames_from_arrays
from prism_ros.vitals.single import PulseMonitor


def run_frames(frames, config=None):
    return PulseMonitor(config).push_all(frames)


def run(t_s, rgb, config=None):
    return run_frames(frames_from_arrays(t_s, rgb), config)


def with_columns(t_s, rgb, background=None, **columns):
    """Frames whose face also has the given fields, each a function of the frame's number."""
    for number, frame in enumerate(frames_from_arrays(t_s, rgb)):
        face = replace(frame.faces[0], **{name: get(number) for name, get in columns.items()})
        seen = frame.background if background is None else tuple(background[number])
        yield replace(frame, faces=(face,), background=seen)


def oks(estimates):
    return [estimate for estimate in estimates if estimate.status is Status.OK]


def between(estimates, from_s, to_s=np.inf):
    return [e for e in estimates if from_s <= e.stamp_ns / NS_PER_S <= to_s]


def assert_reads(estimates, bpm, from_s=10, within_bpm=2):
    """OK and right from `from_s` on, and never OK and wrong."""
    late = between(estimates, from_s)
    assert late
    assert [e.status for e in late] == [Status.OK] * len(late)
    assert max(abs(e.bpm - bpm) for e in late) < within_bpm
    assert max(abs(e.bpm - bpm) for e in oks(estimates)) < 5
