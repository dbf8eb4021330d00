"""Pulses that the live estimator must read."""

from functools import partial
from itertools import pairwise

import numpy as np
import pytest
from support.live import assert_reads, between, oks, run

from prism_ros.pulse.colour import BLOOD
from prism_ros.pulse.config import PulseConfig
from prism_ros.pulse.decision import CAUTION
from prism_ros.pulse.result import Status
from prism_ros.simulation.traces import simulate_trace
from prism_ros.trace import NS_PER_S

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("fps", [10, 15, 25, 30, 60])
@pytest.mark.parametrize("bpm", [35, 47, 72, 131, 190, 220])
def test_a_clean_pulse_is_ok_by_ten_seconds(bpm, fps):
    assert_reads(run(*simulate_trace(bpm, 16, fps, seed=bpm + fps)), bpm)


@pytest.mark.parametrize("fps", [10, 30, 60])
def test_the_slowest_pulse_may_take_a_beat_longer(fps):
    assert_reads(run(*simulate_trace(30, 16, fps, seed=30 + fps)), 30, from_s=12)


def test_a_clean_pulse_is_ok_before_the_window_is_full():
    assert_reads(run(*simulate_trace(80, 10)), 80, from_s=7)


@pytest.mark.parametrize("noise", [0, 1e-5])
@pytest.mark.parametrize("amplitude", [0.001, 0.02])
def test_a_pulse_without_noise_is_read(amplitude, noise):
    assert_reads(run(*simulate_trace(66, 14, amplitude=amplitude, noise=noise)), 66)


@pytest.mark.parametrize("harmonic", [0.6, 1.0, 1.5])
@pytest.mark.parametrize("seed", range(3))
def test_a_slow_pulse_with_a_strong_harmonic_is_not_doubled(harmonic, seed):
    assert_reads(run(*simulate_trace(35, 25, seed=seed, second_harmonic=harmonic)), 35)


@pytest.mark.parametrize("seed", range(3))
def test_a_pulse_that_its_harmonic_all_but_hides_is_not_doubled(seed):
    trace = simulate_trace(90, 20, seed=seed, second_harmonic=4, amplitude=0.00075, noise=6e-4)
    assert all(abs(e.bpm - 90) < 5 for e in oks(run(*trace)))


def test_a_pulse_that_the_camera_shows_faintly_and_with_little_colour_is_read():
    t_s, rgb = simulate_trace(72, 25, amplitude=0.0004, noise=1e-4)
    assert_reads(run(t_s, 0.7 * rgb + 0.3 * rgb.mean(axis=1, keepdims=True)), 72)


@pytest.mark.parametrize("bpm", [33, 36, 45, 55])
def test_a_slow_spiky_pulse_under_drift_is_not_ok_at_its_third_harmonic(bpm):
    t_s, rgb = simulate_trace(bpm, 30, seed=bpm, amplitude=0.0015, noise=0.0005)
    rgb *= 1 + np.outer(0.0012 * np.sin(2 * np.pi * 3 * bpm / 60 * t_s), BLOOD)
    rgb += np.cumsum(np.random.default_rng(bpm).normal(0, 0.04, rgb.shape), axis=0)
    assert all(abs(e.bpm - bpm) < 5 for e in oks(run(t_s, rgb)))


@pytest.mark.parametrize("colour", [(1, 1, 1), (1.2, 1, 0.8)])
def test_a_racing_pulse_is_not_halved_by_motion_at_half_its_rate(colour):
    t_s, rgb = simulate_trace(160, 30)
    rgb *= 1 + 0.01 * np.outer(np.sin(2 * np.pi * 80 / 60 * t_s), colour)
    assert_reads(run(t_s, rgb), 160)


@pytest.mark.parametrize("bpm", [24, 235])
def test_a_pulse_outside_the_range_is_not_ok_at_another_rate(bpm):
    assert not oks(run(*simulate_trace(bpm, 30, second_harmonic=0.6)))


def test_a_climb_is_followed():
    estimates = between(run(*simulate_trace(lambda t: 80 + t, 60)), 10)
    assert oks(estimates) == estimates
    for estimate in estimates:
        assert estimate.bpm == pytest.approx(80 + estimate.stamp_ns / NS_PER_S - 5, abs=3)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("ends_bpm", [(70, 110), (110, 70)])
def test_a_steep_change_is_followed_with_hardly_a_silence(ends_bpm, seed):
    rates_bpm = partial(np.interp, xp=[20, 30], fp=ends_bpm)
    estimates = between(run(*simulate_trace(rates_bpm, 50, seed=seed)), 10)
    assert len(oks(estimates)) >= len(estimates) - 3
    for estimate in oks(estimates):
        window_s = estimate.stamp_ns / NS_PER_S - np.linspace(0, 10)
        assert estimate.bpm == pytest.approx(rates_bpm(window_s).mean(), abs=3)


@pytest.mark.parametrize("noise", [0.0003, 0.0015])
@pytest.mark.parametrize(("old", "new"), [(70, 120), (140, 70), (60, 120), (100, 85), (150, 45)])
def test_a_jump_is_followed_and_the_old_rate_let_go(old, new, noise):
    estimates = run(*simulate_trace(lambda t: np.where(t < 30, old, new), 50, noise=noise))
    assert_reads(between(estimates, 40), new, from_s=45)


@pytest.mark.parametrize("seed", range(6))
def test_a_pulse_that_stops_is_not_ok_once_it_has_left_the_window(seed):
    t_s, rgb = simulate_trace(75, 70, seed=seed)
    rgb[t_s >= 30] = simulate_trace(75, 70, seed=seed, amplitude=0)[1][t_s >= 30]
    estimates = run(t_s, rgb)
    assert between(estimates, 30, 30)[0].status is Status.OK
    assert not oks(between(estimates, 40))


def test_bursts_and_exposure_steps_do_not_move_the_rate():
    t_s, rgb = simulate_trace(84, 40)
    burst = (t_s % 10 > 8)[:, None] * np.random.default_rng(1).normal(0, 0.02, rgb.shape)
    estimates = run(t_s, rgb * (1 + burst) * np.where(t_s > 23, 1.3, 1)[:, None])
    assert len(oks(estimates)) >= 28
    assert [e.bpm for e in oks(estimates)] == pytest.approx([84] * len(oks(estimates)), abs=3)


@pytest.mark.parametrize("window_s", [8, 12.5, 20])
def test_other_window_lengths_work(window_s):
    estimates = run(*simulate_trace(90, 45), PulseConfig(window_s=window_s))
    assert_reads(estimates, 90)
    assert estimates[-1].window_s == window_s
    assert estimates[-1].parameters.adapted


def test_min_confidence_decides_ok():
    trace = simulate_trace(90, 60, amplitude=0.0005, noise=0.001)
    counts = []
    for least in (0.5, 0.9, 1.0):
        estimates = between(run(*trace, PulseConfig(min_confidence=least)), 10)
        assert all(e.confidence >= least for e in oks(estimates))
        # For a first answer some risks count many times, and they may be all that there is.
        surely = 1 / (1 + (1 / least - 1) / max(CAUTION.values()))
        for last, now in pairwise(estimates):
            goes_on = last.status is Status.OK and abs(last.bpm - now.raw_bpm) < 5
            assert now.status is Status.OK or now.confidence < (least if goes_on else surely)
        counts.append(len(oks(estimates)))
    assert counts[0] > counts[1] > counts[2] == 0
