"""Uneven beats are counted or called IRREGULAR, and a healthy sway is neither refused nor named."""

import numpy as np
import pytest
from support.live import between, oks, run, run_frames, with_columns

from prism_ros.pulse.result import Status
from prism_ros.simulation.traces import SKIN_RGB, simulate_beats, simulate_trace
from prism_ros.trace import NS_PER_S


def fibrillating(seed):
    return np.cumsum(0.7 * np.random.default_rng(seed).lognormal(0, 0.25, 80)) - 2


def bigeminal(seed):
    """Every second beat is premature."""
    return np.cumsum(np.tile([0.55, 1.1], 30) + np.random.default_rng(seed).normal(0, 0.02, 60)) - 2


def error_bpm(estimate, beats_s):
    end_s = estimate.stamp_ns / NS_PER_S
    seen_s = beats_s[(beats_s >= end_s - 10) & (beats_s < end_s)]
    return abs(estimate.raw_bpm - 60 / np.diff(seen_s).mean())


@pytest.mark.parametrize("rhythm", [fibrillating, bigeminal])
def test_an_uneven_pulse_is_named_and_counted(rhythm):
    scored = [
        (estimate.status, error_bpm(estimate, rhythm(seed)), estimate.bpm)
        for seed in range(6)
        for estimate in between(run(*simulate_beats(rhythm(seed), seed=seed, height=0.006)), 10)
    ]
    named = [(error, bpm) for status, error, bpm in scored if status is Status.IRREGULAR]
    assert len(named) >= 0.8 * len(scored)
    assert all(np.isnan(bpm) for _, bpm in named)
    assert np.median([error for error, _ in named]) < 6  # the weakest beats are missed
    wrong = [error for status, error, _ in scored if status is Status.OK and error >= 5]
    assert len(wrong) <= 0.03 * len(scored)


@pytest.mark.parametrize("breaths_per_min", [6, 12, 20])
@pytest.mark.parametrize("bpm", [55, 75, 100])
def test_a_healthy_sway_with_breathing_stays_ok(bpm, breaths_per_min):
    t_s = np.arange(-2, 32, 0.01)
    cycles = np.cumsum(bpm / 6000 * (1 + 0.1 * np.sin(2 * np.pi * breaths_per_min / 60 * t_s)))
    beats_s = np.interp(np.arange(1, cycles[-1]), cycles, t_s)
    estimates = between(run(*simulate_beats(beats_s, height=0.006)), 10)
    assert oks(estimates) == estimates
    assert max(error_bpm(estimate, beats_s) for estimate in estimates) < 3


@pytest.mark.parametrize("seed", range(3))
def test_uneven_flashes_of_a_lamp_are_no_pulse(seed):
    t_s, rgb = simulate_beats(fibrillating(seed), seed=seed, height=0.01, noise=0)
    lamp, photo = rgb / SKIN_RGB, simulate_trace(seed=seed, amplitude=0)[1]
    wall = simulate_trace(seed=seed + 9, amplitude=0)[1]
    white = run(t_s, photo * lamp[:, [1]])
    of_bloods_colour = run_frames(with_columns(t_s, photo * lamp, wall * lamp))
    assert not {e.status for e in white + of_bloods_colour} & {Status.OK, Status.IRREGULAR}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("bpm", [100, 120, 140, 160])
def test_beats_that_alternate_in_strength_are_not_read_at_half_their_rate(bpm, seed):
    beats_s = np.arange(-2, 22, 60 / bpm)
    sizes = np.resize([1, 0.5], len(beats_s))
    estimates = run(*simulate_beats(beats_s, 20, seed=seed, height=0.004, sizes=sizes))
    assert all(abs(e.bpm - bpm) < 5 for e in oks(estimates))


@pytest.mark.parametrize("seed", range(3))
def test_a_fast_bigeminy_is_not_read_at_half_its_rate(seed):
    beats_s = np.cumsum(np.resize([0.45, 0.75], 50)) - 2
    assert all(abs(e.bpm - 100) < 5 for e in oks(run(*simulate_beats(beats_s, 20, seed=seed))))
