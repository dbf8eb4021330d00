"""Alpha and lambda adapt, and the reported ones are those behind the pulse signal."""

import numpy as np
import pytest
from support.live import between, run

from prism_ros.errors import InputError
from prism_ros.pulse.config import PulseConfig
from prism_ros.simulation.traces import simulate_trace


def noisy_channel(channel, bpm=80):
    t_s, rgb = simulate_trace(bpm, 75)
    rgb[:, channel] *= 1 + np.random.default_rng(3).normal(0, 0.004, len(t_s))
    return t_s, rgb


def test_alpha_turns_away_from_the_noisy_channel():
    assert run(*noisy_channel(0))[-1].parameters.alpha >= 0.9
    assert run(*noisy_channel(2))[-1].parameters.alpha <= 0.1


def test_alpha_is_not_drawn_to_a_steady_disturbance_while_the_rate_climbs():
    t_s, rgb = simulate_trace(lambda t_s: 70 + t_s, 65)
    rgb[:, 0] *= 1 + 0.006 * np.sin(2 * np.pi * 50 / 60 * t_s)
    chosen = [e.parameters for e in between(run(t_s, rgb), 10) if e.parameters.adapted]
    assert len(chosen) > 30
    assert min(parameters.alpha for parameters in chosen) >= 0.8


def test_alpha_is_not_adapted_to_noise():
    assert not any(e.parameters.adapted for e in between(run(*simulate_trace(amplitude=0)), 10))


def test_lambda_is_stiffer_for_a_slower_pulse():
    slow, fast = (run(*noisy_channel(2, bpm))[-1].parameters.lambda_s3 for bpm in (40, 170))
    assert slow > fast


def test_it_has_adapted_by_the_end_of_the_first_window():
    first = between(run(*noisy_channel(0)), 10, 10)[0].parameters
    assert first.adapted and first.alpha >= 0.8


def test_the_adapted_signal_is_a_witness_to_the_count():
    """Red is noisy, so that a signal which subtracts it hardly shows the pulse."""
    t_s, rgb = simulate_trace(80, 25, seed=1, amplitude=0.001, noise=0.0007)
    rgb[:, 0] *= 1 + np.random.default_rng(1).normal(0, 0.01, len(t_s))
    adapted, fixed = (between(run(t_s, rgb, PulseConfig(alphas=a)), 10) for a in ((0, 1), (0,)))
    assert (
        [e.raw_bpm for e in adapted]
        == [e.raw_bpm for e in fixed]
        == pytest.approx([80] * 16, abs=5)
    )
    assert np.mean([e.confidence for e in adapted]) > np.mean([e.confidence for e in fixed]) + 0.03


def test_it_starts_from_fixed_values_and_adapts_to_the_last_minute():
    t_s, rgb = noisy_channel(0)
    rgb[t_s < 10] = simulate_trace(seconds=10, amplitude=0)[1]
    estimates = run(t_s, rgb)
    first, last = between(estimates, 10, 10)[0].parameters, estimates[-1].parameters
    assert (first.alpha, first.lambda_s3, first.adapted, first.history_s) == (0.3, 0.5, False, 10)
    assert (last.adapted, last.history_s) == (True, 60)
    assert last.objective == pytest.approx(last.variation_bpm_per_s / 3 - last.concentration)


@pytest.mark.parametrize("alpha", [0.0, 0.25, 1.0])
def test_the_wave_is_the_projection_with_the_reported_alpha(alpha):
    t_s = np.arange(900) / 30
    rgb = 100 + np.sin(2 * np.pi * np.outer(t_s, [1.2, 1.7, 2.3]))
    last = run(t_s, rgb, PulseConfig(alphas=(alpha,), lambdas_s3=(1.0,)))[-1]
    red, green, blue = np.abs(np.fft.rfft(last.wave))[[12, 17, 23]]
    assert (last.parameters.alpha, last.parameters.lambda_s3) == (alpha, 1.0)
    assert [red / green, blue / green] == pytest.approx([1 - alpha, alpha], abs=0.05)


@pytest.mark.parametrize(
    "bad", [{"window_s": 2}, {"min_confidence": np.nan}, {"alphas": ()}, {"alphas": (0.5,) * 99}]
)
def test_a_bad_setting_is_refused_by_name(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        PulseConfig(**bad)
