"""Breathing from pictures: simulated people, and real ones."""

import csv
import io
from itertools import cycle, islice

import numpy as np
import pytest
from support.chests import assert_reads, oks, run
from support.scenes import small_scene, trace_of

from prism_ros.breathing.result import BreathingStatus
from prism_ros.cli.main import main
from prism_ros.images.decoding import from_rgb
from prism_ros.people.pipeline import FacePipeline
from prism_ros.simulation.disturbances import (
    FocusHunting,
    Hand,
    LightBands,
    Ripple,
    SwayingShadow,
    TonePumping,
)
from prism_ros.simulation.person import Person
from prism_ros.vitals.monitor import VitalsMonitor

pytestmark = pytest.mark.slow

LENGTH_S = 34


def person(per_min=24, **options):
    return Person(**{"face_px": 60, "position": (0.5, 0.3), "breaths_per_min": per_min, **options})


def read(*people, **options):
    return run(trace_of(small_scene(*people, fps=10, **options).frames(LENGTH_S)))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"roll_deg": 90, "position": (0.7, 0.5)},
        {"roll_deg": 200, "position": (0.45, 0.7), "portrait": "astronaut"},
        {"pulse": 0, "breath": 0.007, "skin_tone": (0.35, 0.3, 0.3)},
    ],
    ids=["upright", "lying", "upside down", "no pulse signal"],
)
def test_a_person_is_read(options):
    assert_reads(read(person(**options)), 24, 32)


def test_a_bobbing_camera_does_not_change_the_rate():
    assert_reads(read(person(30), shake=0.03, shake_hz=0.25), 30, 32)


@pytest.mark.parametrize(
    "options",
    [
        {"shake": 0.03, "shake_hz": 0.3},
        {"sway": 0.1},
        {"light": lambda t_s: 1 + 0.1 * np.sin(2 * t_s)},
    ],
    ids=["bobbing", "swaying", "wavering lamp"],
)
def test_a_person_who_has_a_pulse_only_is_never_ok(options):
    estimates = read(person(bpm=50, breath=0), **options)
    assert len(estimates) == LENGTH_S and not oks(estimates)


CHEST = (160, 177)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"disturbances": [LightBands(18)]}, "FLICKER"),
        ({"disturbances": [SwayingShadow(22, CHEST, 110, leaf=20)]}, "FLICKER"),
        ({"disturbances": [SwayingShadow(22, CHEST, 110)], "sway": 0.02}, None),
        ({"disturbances": [FocusHunting(15)]}, None),
        ({"disturbances": [TonePumping(25)]}, "FLICKER"),
        ({"disturbances": [Ripple(30, CHEST, 100)]}, "MOTION"),
        ({"disturbances": [Hand(24, CHEST, 28)]}, "MOTION"),
        ({"gimbal": 0.03, "shake_hz": 0.3}, "MOTION"),
    ],
    ids=["bands", "shadow", "shadow and sway", "focus", "contrast", "wind", "hand", "gimbal"],
)
def test_no_disturbance_passes_for_breaths_and_its_cause_is_soon_named(options, cause):
    estimates = read(person(breath=0), **options)
    assert {e.status.name for e in estimates}.isdisjoint({"OK", "BREATHS_SEEN", "IRREGULAR"})
    assert cause in (None, estimates[9].status.name)


def test_breathing_is_read_under_rolling_light():
    assert_reads(read(person(24), disturbances=[LightBands(10)]), 24, 32)


@pytest.mark.parametrize("bpm", [36, 54])
def test_a_heartbeat_on_the_chest_gives_a_pulse_and_no_breaths(bpm):
    scene = small_scene(person(bpm=bpm, breath=0, heartbeat=0.004))
    records = VitalsMonitor().push_all(trace_of(scene.frames(LENGTH_S)))
    assert records[-1].pulse.bpm == pytest.approx(bpm, abs=2)
    assert {r.breathing.status.name for r in records}.isdisjoint({"OK", "BREATHS_SEEN"})


def test_a_stop_is_told_from_a_swaying_camera_but_not_from_a_frozen_one():
    stopping = person(lambda t_s: 20 * (t_s < 22))
    assert read(stopping, sway=0.01)[-1].status is BreathingStatus.BREATHS_STOPPED
    images = list(small_scene(person(20), fps=10).frames(22))
    images += [(22 + n / 10, images[-1][1]) for n in range(120)]
    assert run(trace_of(images))[-1].status is BreathingStatus.FROZEN


def test_a_chest_outside_the_picture_is_named():
    estimates = read(person(position=(0.5, 0.78)))
    assert {e.status for e in estimates[1:]} == {BreathingStatus.CHEST_NOT_IN_VIEW}


def test_neighbours_each_have_their_own_rate():
    estimates = read(person(14, position=(0.25, 0.3)), person(32, position=(0.75, 0.3)), width=400)
    assert_reads([e for e in estimates if e.box.center_x < 200], 14, 32)
    assert_reads([e for e in estimates if e.box.center_x > 200], 32, 32)


def test_a_manikin_does_not_get_the_rate_of_somebody_in_front():
    behind, front = person(pulse=0, position=(0.45, 0.2)), person(position=(0.55, 0.55))
    estimates = [e for e in read(behind, front, height=320) if e.box.center_y < 120]
    assert len(estimates) >= 30 and not oks(estimates)


def test_a_source_that_loops_a_breath_is_never_ok():
    loop = [rgb for _, rgb in small_scene(person(14), fps=30).frames(3.1)]
    images = ((n / 30, rgb) for n, rgb in enumerate(islice(cycle(loop), 30 * LENGTH_S)))
    assert not oks(run(trace_of(images)))


def test_turned_off_it_follows_no_chest():
    images = list(small_scene().frames(1))
    assert any(frame.chests for frame in trace_of(images))
    assert not any(frame.chests for frame in trace_of(images, breathing=False))


@pytest.mark.parametrize("seed", range(6))
def test_a_face_at_any_edge_of_any_picture_gives_finite_numbers(seed):
    rng, pipeline = np.random.default_rng(seed), FacePipeline()
    sitter = person(position=tuple(rng.choice([0.2, 0.8], 2)), roll_deg=90 * seed, face_px=50)
    frames = small_scene(sitter, width=161 + seed, height=147, fps=10).frames(3)
    chests = [
        c for t_s, rgb in frames for c in pipeline.process(from_rgb(rgb), round(t_s * 1e9)).chests
    ]
    assert chests and np.isfinite([chest.regions for chest in chests]).all()


def test_a_real_chest_agrees_with_its_belt(shared_data, tmp_path, capsys):
    arguments = [shared_data / "cohface", "--methods", "prism", "--details", tmp_path, "--no-cache"]
    assert main(["evaluate", *map(str, arguments)]) == 0
    assert "Breathing rate" in capsys.readouterr().out
    row = next(csv.DictReader(io.StringIO((tmp_path / "breathing.csv").read_text())))
    assert (row["windows"], row["wrong_when_ok"]) == ("31", "0")
    assert float(row["coverage"]) >= 0.9 and float(row["mae_per_min"]) < 0.5
