import math
import random
from dataclasses import replace

import numpy as np
import pytest

from prism_ros.published.methods import WINDOW_METHODS
from prism_ros.published.paper import PaperConfig
from prism_ros.pulse.config import PulseConfig
from prism_ros.pulse.result import Status
from prism_ros.simulation.traces import simulate_trace
from prism_ros.trace import NS_PER_S, FaceSample, TraceFrame, frames_from_arrays
from prism_ros.vitals.measures import PAPER_PULSE
from prism_ros.vitals.single import SingleMonitor


def run(frames):
    monitor = SingleMonitor(PAPER_PULSE, PulseConfig())
    return [estimate for frame in frames for estimate in monitor.push(frame)]


def test_it_starts_with_fixed_parameters_and_then_is_the_paper_on_the_last_minute():
    t_s, rgb = simulate_trace(bpm=84, seconds=70.1, seed=1)
    estimates = run(frames_from_arrays(t_s, rgb))
    assert [e.stamp_ns for e in estimates] == [s * NS_PER_S for s in range(1, 71)]
    assert [e.status for e in estimates] == [Status.WARMING_UP] * 9 + [Status.UNCHECKED] * 61
    assert all(abs(e.raw_bpm - 84) < 3 and math.isnan(e.bpm) for e in estimates[9:])
    assert [e.parameters.adapted for e in estimates[9:]] == [False] * 10 + [True] * 51
    first, config = estimates[9].parameters, PaperConfig()
    assert (first.alpha, first.lambda_s3) == (config.fixed_alpha, config.fixed_lambda_s3)

    offline, live = WINDOW_METHODS["paper"](t_s[300:2100], rgb[300:2100])[-1], estimates[-1]
    assert live.raw_bpm == pytest.approx(offline.raw_bpm, abs=0.01)
    for name, value in vars(offline.parameters).items():
        assert getattr(live.parameters, name) == pytest.approx(value, abs=1e-3), name


def test_a_slow_pulse_keeps_the_low_band_between_choices():
    t_s, rgb = simulate_trace(bpm=38, seconds=25.1, seed=2)
    last = run(frames_from_arrays(t_s, rgb))[-1]
    assert last.raw_bpm == pytest.approx(38, abs=3)
    assert last.parameters.band_hz == PaperConfig().low_band_hz


def test_a_face_that_leaves_and_a_clock_that_jumps_end_the_face():
    frames = list(frames_from_arrays(*simulate_trace(bpm=84, seconds=14)))
    leaving = frames[:330] + [replace(frame, faces=()) for frame in frames[330:]]
    assert [e.status for e in run(leaving)[-2:]] == [Status.UNCHECKED, Status.FACE_LOST]
    looping = run(frames + frames[:40])
    assert [e.status for e in looping[-2:]] == [Status.FACE_LOST, Status.WARMING_UP]


def test_no_trace_breaks_it_or_gives_an_ok():
    rng, stamp_ns, frames = random.Random(0), 0, []
    for _ in range(2500):
        steps_s = [0.05, 0.2, 0.0, -0.1, 0.9, 1.2]
        stamp_ns += round(rng.choices(steps_s, [600, 40, 10, 10, 2, 1])[0] * NS_PER_S)
        wild = rng.choice([np.nan, np.inf, 0.0, -1.0, 3e38])
        rgb = tuple(wild if rng.random() < 0.02 else rng.uniform(99, 101) for _ in range(3))
        frames.append(TraceFrame(stamp_ns, (FaceSample(1, rgb),) * rng.choice([0, 1, 1, 1, 2])))
    statuses = {estimate.status for estimate in run(frames)}
    assert Status.UNCHECKED in statuses and Status.OK not in statuses
