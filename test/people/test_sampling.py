"""What is averaged: skin and background, and how little noise and bias that leaves."""

import math

import cv2
import numpy as np
import pytest
from scipy import signal
from support.scenes import first_face, seconds, small_scene, trace_of

from prism_ros.people.finding.locator import USUAL_LANDMARKS
from prism_ros.people.pipeline import FacePipeline
from prism_ros.people.sampling.skin import cell_grid, face_region, usable_skin
from prism_ros.people.warping import CHIP
from prism_ros.pulse.colour import BLOOD
from prism_ros.simulation.person import Person

X, Y = CHIP.coordinates()


def pulse_in(trace, colours, bpm=72):
    """The relative amplitude of each channel at a rate."""
    turn = np.exp(2j * np.pi * bpm / 60 * np.array([seconds(frame) for frame in trace]))
    return 2 * abs(turn @ signal.detrend(np.log(colours), axis=0)) / len(trace)


def at(point):
    return np.unravel_index(abs(X + 1j * Y - point).argmin(), X.shape)


@pytest.mark.parametrize("shift", [0, 0.15, -0.15])
def test_the_face_region_leaves_out_eyes_and_mouth(shift):
    landmarks = USUAL_LANDMARKS + shift
    region = face_region(landmarks)
    assert region[at(landmarks[2])] == 1
    for point in (*landmarks[[0, 1, 3, 4]], landmarks[3:].mean()):
        assert region[at(point)] == 0


def test_the_cells_share_out_every_pixel_in_reading_order():
    cells = np.einsum("ir,jc->ijrc", *cell_grid(6, 8)).reshape(48, CHIP.rows, CHIP.columns)
    assert cells.sum(axis=0) == pytest.approx(1)
    assert cells.sum(axis=(1, 2)) == pytest.approx(36)
    assert (cells[0, 0, 0], cells[5, 0, -1], cells[-1, -1, -1]) == (1, 1, 1)


@pytest.mark.parametrize("mask", [(130, 170, 200), (235, 235, 235), (20, 20, 22), (90, 160, 130)])
@pytest.mark.parametrize("skin", [(225, 180, 160), (110, 72, 55)], ids=str)
def test_a_mask_is_not_taken_for_the_skin(skin, mask):
    chip = np.where((Y > -0.08)[..., None], mask, skin).astype(np.float32)
    weight = usable_skin(chip, face_region(USUAL_LANDMARKS), USUAL_LANDMARKS)
    assert weight[at(-0.4j)] > 0.99
    assert weight[Y > 0].max() < 0.01


@pytest.mark.parametrize(
    "skin", [(225, 180, 160), (70, 45, 35), (20, 13, 11), (90, 130, 170)], ids=str
)
def test_hair_and_clipped_pixels_are_left_out_whatever_the_skin_colour(skin):
    chip = np.full((*X.shape, 3), skin, np.float32)
    fringe, glare = Y < -0.45, np.hypot(X - 0.3, Y - 0.05) < 0.07
    chip[fringe] *= 0.25
    chip[glare, 0] = 255
    weight = usable_skin(chip, face_region(USUAL_LANDMARKS), USUAL_LANDMARKS)
    assert weight[fringe | glare].max() < 0.01
    assert weight[at(-0.3 + 0.05j)] > 0.99


def test_the_cells_have_the_pulse_in_the_colour_of_blood():
    trace = trace_of(small_scene(Person(face_px=120)).frames(10))
    cells = [c for c in first_face(trace, "patches").swapaxes(0, 1) if np.isfinite(c).all()]
    assert len(cells) > 20
    typical = np.median([pulse_in(trace, colours) for colours in cells], axis=0)
    for found in (pulse_in(trace, first_face(trace, "rgb")), typical):
        assert found == pytest.approx(0.004 * BLOOD / BLOOD[1], rel=0.2)


def test_the_noise_is_that_of_averaging_every_skin_pixel():
    trace = trace_of(small_scene(Person(pulse=0, face_px=150), noise=4.0).frames(8))
    ideal = 4.0 / math.sqrt(trace[0].faces[0].pixel_count)
    assert trace[0].faces[0].pixel_count > 0.3 * 150**2
    assert first_face(trace, "rgb").std(axis=0).max() < 1.6 * ideal


@pytest.mark.parametrize("roll_deg", [0, 120])
def test_the_background_has_the_lamp_but_not_the_pulse(roll_deg):
    person = Person(pulse=0.02, roll_deg=roll_deg)
    scene = small_scene(person, light=lambda t_s: 1 + 0.01 * math.sin(2 * math.pi * 2 * t_s))
    trace = trace_of(scene.frames(10))
    background = np.array([frame.background for frame in trace])
    assert pulse_in(trace, background, 120) == pytest.approx([0.01] * 3, rel=0.1)
    assert pulse_in(trace, background).max() < 1.5e-4


def test_in_a_close_up_the_background_is_what_is_not_skin():
    person = Person(pulse=0.02, face_px=200, position=(0.5, 0.5))
    scene = small_scene(person, light=lambda t_s: 1 + 0.01 * math.sin(2 * math.pi * 2 * t_s))
    trace = trace_of(scene.frames(5))
    background = np.array([frame.background for frame in trace])
    assert pulse_in(trace, background, 120) == pytest.approx([0.01] * 3, rel=0.15)
    assert pulse_in(trace, background).max() < 5e-4


def test_clipping_is_reported_and_does_not_thin_the_pulse():
    trace = trace_of(
        small_scene(Person(face_px=120), light=lambda t_s: 1.3 if t_s > 1 else 1).frames(12)
    )
    assert trace[0].faces[0].clipped == 0
    assert 0.1 < trace[-1].faces[0].clipped < 0.8
    late = trace[30:]
    assert pulse_in(late, first_face(late, "rgb")) == pytest.approx(
        0.004 * BLOOD / BLOOD[1], rel=0.25
    )


def test_a_patch_outside_the_image_has_no_colour():
    person = Person(position=lambda t_s: (0.5, 0.3 - 0.14 * min(t_s, 2)))
    face = trace_of(small_scene(person).frames(2.5))[-1].faces[0]
    assert face.face_id == 1
    rows_seen = np.isfinite(face.patches).all(axis=1).reshape(8, 6).any(axis=1)
    assert not rows_seen[:3].any()
    assert rows_seen[4:7].all()
    assert np.isfinite(face.rgb).all()


def test_the_box_option_is_the_mean_of_the_box():
    ((_, rgb),) = images = list(small_scene().frames(1 / 15))
    (face,) = trace_of(images, roi="box")[0].faces
    x, y, width, height, _ = face.box
    box = cv2.getRectSubPix(rgb, (round(width), round(height)), (x - 0.5, y - 0.5))
    assert face.rgb == pytest.approx(box.mean(axis=(0, 1)), rel=0.02)


def test_sixteen_bits_resolve_what_eight_cannot():
    deep = next(small_scene().frames())[1].astype(np.uint16) * 257
    first, second = first_face(trace_of([(0, deep), (0.1, deep + 25)], FacePipeline()), "rgb")
    assert second - first == pytest.approx([25 / 257] * 3, abs=0.01)
