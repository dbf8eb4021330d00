"""What a triage robot meets, from pixels to heart rate."""

import math

import cv2
import numpy as np
import pytest
from support.live import assert_reads, oks, run_frames
from support.scenes import (
    assert_measured,
    assert_never_wrong,
    seconds,
    sightings,
    small_scene,
    trace_of,
)
from support.videos import write_video

from prism_ros import api
from prism_ros.pulse.result import Status
from prism_ros.simulation.person import Person
from prism_ros.simulation.scene import Scene

pytestmark = pytest.mark.slow

DARK_SKIN = (0.42, 0.36, 0.34)


def watch(scene, duration_s, **settings):
    return run_frames(trace_of(scene.frames(duration_s), **settings))


def lamp(t_s):
    return 1 + 0.02 * math.sin(2 * math.pi * 1.2 * t_s)


def warm_lamp(t_s):
    """A flickering lamp beside daylight changes the colour of the light too."""
    return tuple(1 + (lamp(t_s) - 1) * share for share in (1.0, 0.8, 0.4))


def blood_coloured_lamp(t_s):
    return tuple(1 + (lamp(t_s) - 1) * share for share in (0.11, 0.25, 0.17))


def drifting_light(t_s):
    return (1 + 0.1 * math.sin(0.31 * t_s), 1 + 0.08 * math.sin(0.37 * t_s + 1), 1 - 0.004 * t_s)


@pytest.mark.parametrize("roi", ["skin", "box"])
def test_a_calm_face_is_measured_by_ten_seconds(roi):
    assert_measured(watch(small_scene(bpm=97, fps=30), 10, roi=roi), 97)


def test_a_clear_pulse_stays_ok_once_it_is():
    estimates = watch(Scene(people=[Person(84, pulse=0.008)]), 14)
    statuses = [estimate.status for estimate in estimates]
    assert set(statuses[statuses.index(Status.OK) :]) == {Status.OK}
    assert_measured(estimates, 84)


@pytest.mark.parametrize(
    "conditions",
    [{}, {"sway": 0.3}, {"shake": 0.05, "shake_hz": 1.2}, {"light": drifting_light}],
    ids=["noise", "sway", "shake", "drifting light"],
)
def test_a_photograph_is_never_ok(conditions):
    estimates = watch(small_scene(Person(pulse=0), **conditions), 40)
    assert len(estimates) == 40
    assert oks(estimates) == []


@pytest.mark.parametrize("light", [lamp, warm_lamp, blood_coloured_lamp])
def test_a_flickering_lamp_is_no_pulse(light):
    estimates = watch(small_scene(Person(pulse=0), light=light), 25)
    assert len(estimates) == 25
    assert oks(estimates) == []


@pytest.mark.parametrize("light", [lamp, warm_lamp, blood_coloured_lamp])
def test_a_flickering_lamp_is_not_taken_for_the_pulse_under_it(light):
    assert_never_wrong(watch(small_scene(bpm=100, light=light), 25), 100)


@pytest.mark.parametrize(
    "person",
    [
        Person(present=lambda t_s: t_s < 12),
        Person(position=lambda t_s: (0.5 + 0.6 * max(t_s - 11, 0), 0.42)),
    ],
    ids=["vanishes", "walks out"],
)
def test_a_face_that_leaves_is_lost_and_then_nothing_is_said(person):
    trace = trace_of(small_scene(person).frames(18))
    estimates = run_frames(trace)
    assert [e.status for e in estimates].index(Status.FACE_LOST) == len(estimates) - 1
    assert 12 <= seconds(estimates[-1]) <= 14
    assert not any(frame.faces for frame in trace if seconds(frame) > 12.1)


def test_another_person_in_the_same_place_gets_a_new_id_and_warm_up():
    first = Person(58, present=lambda t_s: t_s < 12)
    second = Person(132, "astronaut", present=lambda t_s: t_s >= 12)
    estimates = watch(small_scene(first, second), 26)
    before, after = ([e for e in estimates if e.face_id == face_id] for face_id in (1, 2))
    assert len(before) + len(after) == len(estimates)
    assert before[-1].status is Status.FACE_LOST
    assert_measured(before[:12], 58)
    assert after[0].status is Status.WARMING_UP
    assert_measured(after, 132)


def test_two_faces_each_keep_their_rate():
    people = Person(58, position=(0.25, 0.4)), Person(132, "astronaut", position=(0.75, 0.4))
    estimates = watch(small_scene(*people, width=480), 14)
    assert {e.face_id for e in estimates} == {1, 2}
    assert_measured([e for e in estimates if e.box.center_x < 240], 58)
    assert_measured([e for e in estimates if e.box.center_x > 240], 132)


@pytest.mark.parametrize("portrait", ["astronaut", "hopper"], ids=["unlike", "twins"])
@pytest.mark.parametrize("crossing_s", [1, 6])
def test_crossing_faces_are_never_mixed(crossing_s, portrait):
    def x(t_s):
        return 0.22 + 0.56 * min(max((t_s - 11) / crossing_s, 0), 1)

    behind = Person(58, position=lambda t_s: (x(t_s), 0.4))
    in_front = Person(132, portrait, position=lambda t_s: (1 - x(t_s), 0.4))
    trace = trace_of(small_scene(behind, in_front, width=480).frames(24 + crossing_s))
    estimates = run_frames(trace)
    measured = set()
    for face_id, seen in sightings(trace).items():
        is_behind = {
            abs(face.box.center_x / 480 - x(t_s)) < abs(face.box.center_x / 480 - 1 + x(t_s))
            for t_s, face in seen
            if abs(x(t_s) - 0.5) > 0.02
        }
        assert len(is_behind) == 1, f"id {face_id} was on both people"
        bpm = 58 if is_behind.pop() else 132
        own = [e for e in estimates if e.face_id == face_id]
        assert all(abs(e.bpm - bpm) < 5 for e in oks(own))
        measured |= {bpm for e in oks(own) if seconds(e) > 21 + crossing_s}
    assert measured == {58, 132}


@pytest.mark.parametrize("roll_deg", [68, 90, 180, -113])
def test_a_person_lying_at_any_angle_is_found_and_measured(roll_deg):
    person = Person(84, roll_deg=roll_deg, position=(0.5, 0.5))
    trace = trace_of(small_scene(person).frames(13))
    assert list(sightings(trace)) == [1]
    assert sightings(trace)[1][0][0] < 2
    assert_measured(run_frames(trace), 84)


def test_a_hand_over_the_face_costs_neither_the_id_nor_a_warm_up():
    trace = trace_of(small_scene(Person(covered=lambda t_s: 12 <= t_s < 12.5)).frames(17))
    assert [seconds(frame) for frame in trace if not frame.faces] == pytest.approx(
        np.arange(12, 12.5, 1 / 15)
    )
    estimates = run_frames(trace)
    assert {e.face_id for e in estimates} == {1}
    assert not {Status.WARMING_UP, Status.FACE_LOST} & {e.status for e in estimates[11:]}
    assert_measured(estimates, 72)


@pytest.mark.parametrize("position", [(0.05, 0.42), (0.5, 0.1), (0.5, 0.9)])
def test_a_face_cut_by_the_edge_is_measured(position):
    assert_measured(watch(small_scene(Person(position=position)), 14), 72)


def test_a_face_40_px_wide_is_measured_or_called_too_small():
    estimates = watch(Scene(people=[Person(face_px=40)]), 14)
    assert_never_wrong(estimates, 72)
    assert estimates[-1].status in (Status.OK, Status.FACE_TOO_SMALL)


def test_a_face_700_px_wide_is_measured():
    person = Person(face_px=700, position=(0.5, 0.5))
    assert_measured(watch(Scene(people=[person], width=960, height=960, fps=12), 11), 72)


@pytest.mark.parametrize(
    "person", [Person(35, second_harmonic=0.8), Person(190)], ids=["35", "190"]
)
def test_extreme_rates_are_neither_halved_nor_doubled(person):
    assert_measured(watch(small_scene(person), 25), person.bpm)


def test_a_climbing_rate_is_followed():
    estimates = watch(small_scene(Person(lambda t_s: 80 + t_s)), 60)
    assert len(oks(estimates)) >= 40
    for estimate in oks(estimates):
        assert abs(estimate.bpm - (80 + seconds(estimate) - estimate.window_s / 2)) < 5


@pytest.mark.parametrize("portrait", ["hopper", "astronaut"])
def test_dark_skin_is_measured_when_under_exposed(portrait):
    person = Person(portrait=portrait, skin_tone=DARK_SKIN, face_px=120)
    trace = trace_of(small_scene(person, light=0.5, noise=1.0, fps=30).frames(16))
    assert all(frame.faces[0].rgb[1] < 40 for frame in trace)
    assert_measured(run_frames(trace), 72)


@pytest.mark.parametrize("tint", [(0.01, 0, 0.006), (0.006, 0.01, 0.008)], ids=["balance", "lamp"])
@pytest.mark.parametrize("pulse", [0, 0.002])
def test_a_wavering_tint_on_a_close_up_is_no_pulse(pulse, tint):
    def light(t_s):
        return tuple(1 + share * math.sin(2 * math.pi * 1.2 * t_s) for share in tint)

    person = Person(110, pulse=pulse, face_px=190, position=(0.5, 0.5))
    estimates = watch(small_scene(person, light=light, sway=0.02), 16)
    assert_never_wrong(estimates, 110 if pulse else math.inf)


def test_a_masked_face_is_measured_from_its_forehead():
    masked = (
        (t_s, cv2.ellipse(rgb, (160, 128), (40, 28), 0, 0, 360, (130, 170, 200), -1))
        for t_s, rgb in small_scene(bpm=84).frames(12)
    )
    assert_measured(run_frames(trace_of(masked)), 84)


def test_a_gently_swaying_robot_still_measures():
    assert_measured(watch(small_scene(sway=0.1), 20), 72)


@pytest.mark.parametrize(
    "conditions",
    [
        {"sway": 0.6},
        {"sway": 0.2, "shake": 0.15},
        {"light": lambda t_s: (1.0, 0.7, 1.15)[int(t_s / 4.3) % 3]},
        {"light": lambda t_s: ((1.0, 1.0, 1.0), (1.06, 1.0, 0.92))[int(t_s / 3.1) % 2]},
        {"light": lambda t_s: ((1.0, 1.0, 1.0), (1.01, 1.0, 0.99))[int(t_s / 0.6) % 2]},
    ],
    ids=["sway", "walk", "exposure steps", "white balance steps", "white balance hunting"],
)
def test_a_disturbed_camera_is_right_or_silent(conditions):
    estimates = watch(small_scene(**conditions), 30)
    assert {e.face_id for e in estimates} == {1}
    assert_never_wrong(estimates, 72)


def test_a_face_goes_on_when_the_picture_changes_size():
    sizes = [(160, 120), (240, 180), (320, 240), (240, 180), (320, 240)]
    images = (
        (t_s, cv2.resize(rgb, sizes[int(t_s / 4)], interpolation=cv2.INTER_AREA))
        for t_s, rgb in small_scene(bpm=84, sway=0.02).frames(20)
    )
    estimates = run_frames(trace_of(images))
    assert {e.face_id for e in estimates} == {1}
    assert_reads(estimates, 84)


def test_another_camera_of_another_size_gives_its_face_a_new_id():
    later = small_scene(Person(110, "astronaut"), width=400, height=300).frames(12)
    images = [*small_scene().frames(3), *((t_s + 3, rgb) for t_s, rgb in later)]
    estimates = run_frames(trace_of(images))
    assert [e.status for e in estimates if e.face_id == 1][-1] is Status.FACE_LOST
    assert_measured([e for e in estimates if e.face_id == 2], 110)


@pytest.mark.parametrize("count", [8, 15])
def test_a_source_that_repeats_its_last_pictures_is_frozen(count):
    seen = [rgb for _, rgb in small_scene(bpm=84).frames(8)]
    images = enumerate(seen + seen[-count:] * (255 // count))
    estimates = run_frames(trace_of((index / 15, rgb) for index, rgb in images))
    assert_measured(estimates[:8], 84)
    assert {e.status for e in estimates[8:]} == {Status.FROZEN}


@pytest.mark.parametrize("pulse", [0, 0.004])
def test_a_virtual_background_is_no_proof_of_steady_light(pulse):
    room = next(small_scene(Person(present=False), noise=0).frames())[1]
    sitter = next(small_scene(Person(pulse=0), noise=0).frames())[1]
    is_person = (sitter != room).any(axis=2, keepdims=True)
    scene = small_scene(Person(100, pulse=pulse), light=1.0 if pulse else blood_coloured_lamp)
    images = ((t_s, np.where(is_person, rgb, room)) for t_s, rgb in scene.frames(20))
    estimates = run_frames(trace_of(images))
    if pulse:
        assert_reads(estimates, 100)
    else:
        assert not oks(estimates) and estimates[-1].status is Status.FLICKER


def test_a_face_that_a_codec_holds_still_is_not_blamed_on_the_camera(tmp_path):
    frames = small_scene().frames(14)
    path = write_video(tmp_path / "held.mp4", frames, fps=15, options={"crf": "40"})
    statuses = [estimate.status for estimate in api.estimate(path).estimates]
    assert statuses.count(Status.COMPRESSED) >= 3 and Status.FROZEN not in statuses


def test_a_hand_before_the_face_is_not_blamed_on_the_frame_rate():
    scene = small_scene(Person(covered=lambda t_s: 0.1 < t_s < 2.2))
    records = api.VitalsMonitor().push_all(trace_of(scene.frames(6)))
    assert "LOW_FRAME_RATE" not in {e.status.name for record in records for e in record.estimates}
