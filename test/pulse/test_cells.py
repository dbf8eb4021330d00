"""Cells of skin: a spoilt one costs only itself, and together they show a codec's key frames."""

import numpy as np
import pytest
from support.live import assert_reads, between, oks, run, run_frames, with_columns

from prism_ros.pulse.colour import BLOOD, HYPOTHESES, ColourFilter
from prism_ros.pulse.result import Status
from prism_ros.simulation.traces import simulate_trace

T_S, SKIN = simulate_trace(84, 20, noise=0)


def read(cells):
    """Estimates from `cells` (n, c, 3), whose mean is the face's colour."""
    mean = np.nanmean(cells, axis=1)
    return run_frames(
        with_columns(T_S, mean, patches=lambda n: tuple(map(tuple, cells[n].tolist())))
    )


def noisy_cells(seed, skin=SKIN):
    return skin[:, None] * (1 + np.random.default_rng(seed).normal(0, 0.001, (len(T_S), 24, 3)))


@pytest.mark.parametrize("seed", range(3))
def test_wild_cells_that_drown_the_mean_cost_only_themselves(seed):
    cells = noisy_cells(seed)
    cells[:, :8] *= np.exp(np.random.default_rng(seed).normal(0, 0.3, (len(T_S), 8, 3)))
    assert len(oks(run(T_S, cells.mean(axis=1)))) < 3
    assert_reads(read(cells), 84)


def test_a_hand_that_wanders_over_the_cells_costs_no_answer():
    cells = noisy_cells(0)
    for number in range(24):
        cells[abs(T_S - 0.8 * number) < 1, number] *= (0.6, 0.75, 0.7)
    assert_reads(read(cells), 84)


def test_cells_may_come_and_go():
    cells = noisy_cells(0)
    cells[T_S < 8, :10] = cells[T_S > 12, 14:] = np.nan
    assert_reads(read(cells), 84)


@pytest.mark.parametrize("every", [30, 15, 45])
def test_key_frames_of_bloods_colour_are_named_and_never_ok(every):
    number = np.arange(len(T_S))
    drift = 1 + 0.01 * np.outer(number % every / every, BLOOD)
    cells = noisy_cells(0, SKIN.mean(axis=0) * drift)
    cells *= 1 + np.random.default_rng(1).normal(0, 0.01, (len(T_S), 24, 1))[number // every]
    estimates = read(cells)
    assert not oks(estimates)
    assert {e.status for e in between(estimates, 12)} == {Status.COMPRESSED}


@pytest.mark.parametrize("colour", [(0.05, 1, 0.5), (0.45, 1, 1.05)])
def test_the_colour_of_this_cameras_pulse_is_learnt(colour):
    fits = [-100 * np.sum((model[1] / model[1, 1] - colour) ** 2) for model in HYPOTHESES]
    colours = ColourFilter()
    for _ in range(20):
        blood = colours.update(np.array(fits), False, 0.97, 0.1)
    assert blood > 3
    assert colours.pulse_model[1] / colours.pulse_model[1, 1] == pytest.approx(colour, abs=0.15)


@pytest.mark.parametrize("seed", range(5))
def test_key_frames_are_not_seen_in_the_noise_of_uncompressed_cells(seed):
    cells = noisy_cells(seed, SKIN.mean(axis=0) * np.ones((len(T_S), 1)))
    assert {e.status for e in between(read(cells), 10)} == {Status.LOW_QUALITY}
