"""Traces for which the live estimator must not be OK, and the causes that it names."""

import numpy as np
import pytest
from support.live import assert_reads, between, oks, run, run_frames, with_columns

from prism_ros.pulse.colour import BLOOD
from prism_ros.pulse.result import Status
from prism_ros.simulation.traces import DISTURBANCES, simulate_pulseless, simulate_trace
from prism_ros.trace import Box

T_S, PHOTO = simulate_trace(seconds=25, amplitude=0)
RHYTHM = np.sin(2 * np.pi * 72 / 60 * T_S)
BLOOD_LAMP = 1 + 0.01 * np.outer(RHYTHM, BLOOD)
WALL = simulate_trace(seconds=25, amplitude=0, seed=5)[1]


@pytest.mark.slow
def test_an_hour_without_a_pulse_is_hardly_ever_ok():
    estimates = [
        estimate
        for kind in DISTURBANCES
        for seed, fps in enumerate([10, 15, 25, 30] * 3)
        for estimate in run(*simulate_pulseless(kind, 60, fps, seed))
    ]
    assert len(estimates) == 3600
    assert len(oks(estimates)) <= 3
    assert Status.IRREGULAR not in {e.status for e in estimates}


@pytest.mark.parametrize(
    "tint", [(1, 1, 1), (1.2, 1, 0.7), (1, 1, 0.7), (0.9, 1, 0.9), (1, 0, 0), (0, 0, 1), (0, 1, 0)]
)
def test_a_lamp_is_no_pulse_even_with_no_background_to_show_it(tint):
    assert not oks(run(T_S, PHOTO * (1 + 0.02 * np.outer(RHYTHM, tint))))


def test_a_white_lamp_on_an_over_exposed_face_is_no_pulse():
    rgb = np.minimum(1.6 * PHOTO * (1 + 0.01 * RHYTHM[:, None]), 255)
    assert (rgb[:, 0] == 255).all() and (rgb[:, 1:] < 255).all()
    estimates = run_frames(with_columns(T_S, rgb, clipped=lambda _: 0.7))
    assert not oks(estimates)
    assert {e.status for e in between(estimates, 10)} == {Status.CLIPPED}


def test_a_pulse_is_read_beside_highlights():
    pulse = simulate_trace(100, 25)[1]
    assert_reads(run_frames(with_columns(T_S, pulse, clipped=lambda _: 0.4)), 100)


def test_a_pulse_is_read_under_a_flickering_lamp():
    lamp = 1 + 0.02 * RHYTHM[:, None]
    assert_reads(run(T_S, simulate_trace(100, 25)[1] * lamp), 100)


def test_a_greenish_lamp_is_not_preferred_to_a_weaker_pulse():
    lamp = 1 + 0.01 * np.outer(RHYTHM, [0.8, 1, 0.75])
    assert all(abs(e.bpm - 100) < 5 for e in oks(run(T_S, simulate_trace(100, 25)[1] * lamp)))


def test_a_pulse_hidden_under_a_lamp_is_not_ok_at_its_harmonic():
    pulse = simulate_trace(72, 25, second_harmonic=0.5)[1]
    assert all(abs(e.bpm - 72) < 5 for e in oks(run(T_S, pulse * (1 + 0.05 * RHYTHM[:, None]))))


def test_the_background_gives_away_a_lamp_of_bloods_colour():
    assert oks(run_frames(with_columns(T_S, PHOTO * BLOOD_LAMP, WALL)))
    estimates = run_frames(with_columns(T_S, PHOTO * BLOOD_LAMP, WALL * BLOOD_LAMP))
    assert not oks(estimates)
    assert {e.status for e in between(estimates, 10)} == {Status.FLICKER}


@pytest.mark.parametrize(("shake_px", "status"), [(0.1, Status.OK), (3, Status.MOTION)])
def test_the_box_gives_away_a_shake_but_not_the_heartbeats_own_nod(shake_px, status):
    def box(number):
        return Box(300 + shake_px * RHYTHM[number], 200, 120, 150, 0)

    estimates = run_frames(with_columns(T_S, PHOTO * BLOOD_LAMP, box=box))
    assert {e.status for e in between(estimates, 10)} == {status}


@pytest.mark.parametrize(
    ("shares", "is_pulse"),
    [((1, 1, 1, 1), True), ((2, 2, 0, 0), True), ((4, 0, 0, 0), False), ((3, 3, -1, -1), False)],
)
def test_a_pulse_reaches_more_than_one_patch_and_all_in_step(shares, is_pulse):
    patches = np.stack([PHOTO * (1 + share * (BLOOD_LAMP - 1)) for share in shares], axis=1)
    frames = with_columns(T_S, patches.mean(axis=1), patches=lambda number: tuple(patches[number]))
    assert bool(oks(run_frames(frames))) == is_pulse


@pytest.mark.parametrize(
    ("rgb", "columns", "status"),
    [
        (PHOTO, {}, Status.LOW_QUALITY),
        (PHOTO / 10, {}, Status.TOO_DARK),
        (PHOTO * [1, 0.01, 0.01], {}, Status.TOO_DARK),
        (PHOTO, {"clipped": lambda _: 0.6}, Status.CLIPPED),
        (PHOTO, {"motion": lambda _: 1.0}, Status.MOTION),
        (PHOTO, {"box": lambda _: Box(50, 50, 40, 50, 0)}, Status.FACE_TOO_SMALL),
    ],
)
def test_the_status_names_the_cause(rgb, columns, status):
    estimates = run_frames(with_columns(T_S, rgb, **columns))
    assert {e.status for e in between(estimates, 0, 9)} == {Status.WARMING_UP}
    assert {e.status for e in between(estimates, 10)} == {status}
    assert all(np.isnan(e.bpm) for e in estimates)


@pytest.mark.parametrize(
    ("rgb", "status"),
    [((0, 0, 0), Status.TOO_DARK), ((255,) * 3, Status.CLIPPED), ((150, 110, 90), Status.FROZEN)],
)
def test_a_picture_that_never_changes_is_named_at_once(rgb, status):
    assert {e.status for e in between(run(T_S, PHOTO * 0 + rgb), 2)} == {status}


def test_grey_is_named_at_once_but_channels_scaled_alike_are_read():
    pulse = simulate_trace(72, 25)[1]
    assert {e.status for e in run(T_S, pulse[:, [1, 1, 1]])} == {Status.NO_COLOUR}
    scaled = 100 * pulse / pulse.mean(axis=0)
    assert_reads(run(T_S, scaled), 72)
    boxed = with_columns(T_S, scaled, box=lambda _: Box(90, 90, 80, 100, 0))
    assert {e.status for e in run_frames(boxed)} == {Status.NO_COLOUR}


@pytest.mark.parametrize("fps", [1, 2, 5, 7])
def test_a_slow_camera_is_named(fps):
    estimates = run(*simulate_trace(72, 20, fps))
    assert {e.status for e in between(estimates, 3)} == {Status.LOW_FRAME_RATE}


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, -5.0, 1e300])
def test_colours_that_are_no_colours_mean_no_face(value):
    assert run(T_S, np.full_like(PHOTO, value)) == []
