"""Following a face: smoothly, with no rhythm, and under one id that nobody else gets."""

import gc
import math
import tracemalloc
from functools import cache

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal
from support.scenes import first_face, seconds, sightings, small_scene, trace_of

from prism_ros.images.decoding import from_rgb
from prism_ros.people.config import FaceConfig
from prism_ros.people.finding.yunet import YuNetDetector
from prism_ros.people.following import face_track as track
from prism_ros.people.pipeline import FacePipeline
from prism_ros.simulation.person import Person


class JitteryDetector(YuNetDetector):
    """Misplaces each box, to one side and the other by turns, by far more than YuNet does."""

    sign = 1

    def detect(self, rgb):
        self.sign = -self.sign
        return [
            face._replace(left=face.left + 0.08 * self.sign * face.width)
            for face in super().detect(rgb)
        ]


@cache
def picture(portrait="hopper", **options):
    return next(small_scene(Person(portrait=portrait, **options)).frames())[1]


def strongest_rhythm(values, fps=15):
    """The amplitude of the largest sinusoid between 30 and 220 per minute."""
    hz, power = signal.periodogram(values, fps, "hann", 4096, "linear", scaling="spectrum")
    return math.sqrt(2 * power[(hz >= 0.5) & (hz <= 3.7)].max())


def test_a_moving_face_is_followed_to_a_fraction_of_a_pixel():
    def position(t_s):
        return 0.5 + 0.1 * math.sin(2 * t_s), 0.45 + 0.05 * math.cos(3 * t_s)

    trace = trace_of(small_scene(Person(position=position)).frames(6))
    truth = np.array([position(seconds(frame)) for frame in trace]) * (320, 240)
    box = first_face(trace, "box")
    assert (box[:, :2] - truth).std(axis=0).max() < 0.1
    speed = np.linalg.norm(np.diff(truth, axis=0), axis=1) * 15 / box[1:, 2]
    assert first_face(trace, "motion")[1:] == pytest.approx(speed, abs=0.05)


def test_a_face_that_rolls_right_round_keeps_its_id():
    trace = trace_of(small_scene(Person(roll_deg=lambda t_s: 90 * t_s)).frames(4))
    assert list(sightings(trace)) == [1]
    roll_deg = np.degrees(np.unwrap(first_face(trace, "box")[:, 4]))
    assert roll_deg == pytest.approx([90 * seconds(frame) for frame in trace], abs=7)


def test_a_face_that_comes_closer_keeps_its_id_and_colour():
    rgb = picture(face_px=180, position=(0.5, 0.5), pulse=0)
    zooms = np.geomspace(0.25, 1, 90)
    blurred = cv2.GaussianBlur(rgb, (0, 0), 1.5)
    images = [
        (i / 15, cv2.warpAffine(blurred, cv2.getRotationMatrix2D((160, 120), 0, z), (320, 240)))
        for i, z in enumerate(zooms)
    ]
    trace = trace_of(images)
    assert list(sightings(trace)) == [1]
    widths = first_face(trace, "box")[:, 2]
    assert widths == pytest.approx(widths[-1] * zooms, rel=0.05)
    assert np.abs(np.diff(np.log(first_face(trace, "rgb")), axis=0)).max() < 0.005


def test_a_jolt_of_half_a_face_is_followed_at_once():
    person = Person(position=lambda t_s: (0.5 if t_s < 1 else 0.62, 0.42))
    assert [len(seen) for seen in sightings(trace_of(small_scene(person).frames(2))).values()] == [
        30
    ]


def test_detection_puts_no_rhythm_into_a_still_face():
    scene = small_scene(Person(pulse=0))
    trace = trace_of(scene.frames(30), FacePipeline(detector=JitteryDetector()))
    assert strongest_rhythm(np.log(first_face(trace, "rgb")[:, 1])) < 1.5e-4  # a pulse is 4e-3
    assert strongest_rhythm(first_face(trace, "box")[:, 0]) < 0.01


def test_even_a_correction_every_second_is_no_false_60_bpm(monkeypatch):
    monkeypatch.setattr(track, "CHECK_S", (0.99, 0.99))
    monkeypatch.setattr(track, "UNCHANGED", 1.1)
    monkeypatch.setattr(track, "ASTRAY_WIDTHS", 0.0)
    pipeline, trace, places = FacePipeline(detector=JitteryDetector()), [], []
    for image in small_scene(Person(pulse=0)).frames(30):
        trace += trace_of([image], pipeline)
        places.append(pipeline.people[0].head.center.real)
    assert np.std(places) > 3  # the sampled region does jump
    assert strongest_rhythm(np.log(first_face(trace, "rgb")[:, 1])) < 2e-4
    assert strongest_rhythm(first_face(trace, "box")[:, 0]) < 0.08 * np.std(places)


@pytest.mark.parametrize("cut_s", [0.1, 0.9, 1.7])
@pytest.mark.parametrize("hand_s", [0, 0.4])
def test_no_frame_of_another_person_gets_the_old_id(cut_s, hand_s):
    first = Person(present=lambda t_s: t_s < cut_s)
    second = Person(
        portrait="astronaut",
        present=lambda t_s: t_s >= cut_s,
        covered=lambda t_s: t_s < cut_s + hand_s,
    )
    before, after = sightings(trace_of(small_scene(first, second).frames(cut_s + 1.5))).values()
    assert before[-1][0] < cut_s <= after[0][0]


@pytest.mark.parametrize("change", ["dissolve", "wipe"])
def test_an_id_does_not_outlast_a_slow_change_of_person(change):
    first, second = picture(), picture("astronaut")

    def image(share):
        if change == "dissolve":
            return cv2.addWeighted(first, 1 - share, second, share, 0)
        edge = round(110 + 100 * share) if share < 1 else 320
        return np.hstack([second[:, :edge], first[:, edge:]])

    trace = trace_of((i / 15, image(min(i / 30, 1))) for i in range(75))
    assert sightings(trace)[1][-1][0] < 3
    assert trace[-1].faces[0].face_id > 1


@pytest.mark.parametrize(
    ("away_s", "portrait", "ids"), [(3, "hopper", 1), (5, "hopper", 2), (2, "astronaut", 2)]
)
def test_only_the_same_person_resumes_an_id_and_only_after_a_short_break(away_s, portrait, ids):
    back = picture(portrait, position=(0.7, 0.45))
    pictures = [picture()] * 3 + [picture(present=False)] * 5 * away_s + [back] * 10
    seen = sightings(trace_of((i / 5, rgb) for i, rgb in enumerate(pictures)))
    assert len(seen) == ids
    assert seen[ids][-1][0] == pytest.approx((len(pictures) - 1) / 5)
    assert not any(0.5 < t_s < 0.5 + away_s for t_s, _ in seen[1])


def test_a_mask_and_a_blurring_shake_cost_neither_the_id_nor_a_sample():
    masked = picture().copy()
    masked[102:150, 122:198] = (140, 185, 215)
    rng = np.random.default_rng(0)

    def shaken():
        blurred = cv2.blur(masked, (int(rng.choice([1, 15])), 1))
        return np.roll(blurred, rng.integers(-12, 13, 2), (0, 1))

    images = [(i / 15, shaken() if i else masked) for i in range(45)]
    assert [len(seen) for seen in sightings(trace_of(images)).values()] == [45]


def test_a_head_is_followed_for_a_while_when_the_detector_sees_no_face_on_it():
    class Blinded(YuNetDetector):
        blind = False

        def detect(self, rgb):
            return [] if self.blind else super().detect(rgb)

    detector, trace = Blinded(), []
    pipeline = FacePipeline(FaceConfig(bodies=False), detector=detector)
    for image in small_scene(fps=3).frames(12):
        trace += trace_of([image], pipeline)
        detector.blind = True
    assert [len(seen) / 3 for seen in sightings(trace).values()] == pytest.approx([10], abs=1)


def test_a_cloth_drawn_across_the_face_does_not_take_the_track_with_it():
    blotches = np.random.default_rng(0).integers(90, 250, (14, 10, 1), np.uint8)
    cloth = cv2.resize(blotches, (100, 140))[..., None]

    def image(left):
        rgb = picture().copy()
        rgb[30:170, left : left + 100] = cloth
        return rgb

    lefts = [*range(0, 220, 8), *[220] * 12]
    trace = trace_of((i / 15, image(left)) for i, left in enumerate(lefts))
    assert list(sightings(trace)) == [1]
    assert trace[-1].faces[0].rgb == pytest.approx(trace[0].faces[0].rgb, rel=0.25)
    assert math.dist(trace[-1].faces[0].box[:2], trace[0].faces[0].box[:2]) < 40


@pytest.mark.parametrize("count", [1, 2, 12])
def test_pictures_that_come_again_give_exactly_the_same_colours(count):
    pipeline, images = FacePipeline(), list(small_scene(sway=0.3).frames(1))
    before = trace_of(images, pipeline)
    trace = trace_of(((1 + i / 15, images[i % count - count][1]) for i in range(60)), pipeline)
    assert {frame.faces[0].rgb for frame in trace} <= {frame.faces[0].rgb for frame in before}


def test_a_face_that_fades_away_is_not_replaced_by_the_wall():
    face, wall = picture(), next(small_scene(Person(present=False)).frames())[1]
    shares = np.minimum(np.arange(90) / 45, 1)
    trace = trace_of(
        (i / 15, cv2.addWeighted(face, 1 - s, wall, s, 0)) for i, s in enumerate(shares)
    )
    assert max(seconds(frame) for frame in trace if frame.faces) < 3.2


def test_ids_start_where_asked_and_are_never_reused():
    pipeline, image = FacePipeline(first_id=7_000_001), [(0, picture())]
    assert list(sightings(trace_of(image, pipeline))) == [7_000_001]
    pipeline.reset()
    assert list(sightings(trace_of(image, pipeline))) == [7_000_002]


@pytest.mark.parametrize(
    ("stamps_s", "ids"),
    [
        ([5, 5, 5.1, 5.05, 5.2], [1, 1, 1, 1, 1]),
        ([5, 5.1, 0, 0.1], [1, 1, None, 2]),
        ([5, 5.1, 9, 9.1], [1, 1, None, 2]),
        ([5, 5.1, 7, 7.1], [1, 1, None, 1]),
        ([5, 5.1, 0, 5.3, 900, 5.5], [1, 1, None, 1, None, 1]),
        ([5, 5.1, 6, 5.2, 5.3], [1, 1, 1, 1, 1]),
    ],
    ids=["duplicate and reordered", "loop", "gap", "pause", "strays", "a little ahead"],
)
def test_only_a_lasting_jump_in_time_restarts_tracking(stamps_s, ids):
    trace = trace_of((t_s, picture()) for t_s in stamps_s)
    assert [frame.faces[0].face_id if frame.faces else None for frame in trace] == ids


def test_output_is_repeatable_and_exact_as_float32_whatever_the_clock_began_at():
    images = list(small_scene(sway=0.3).frames(4))
    trace = trace_of(images)
    pipeline = FacePipeline()
    epoch_ns = 1_700_000_000 * 10**9
    again = [pipeline.process(from_rgb(rgb), epoch_ns + round(t_s * 1e9)) for t_s, rgb in images]
    assert [frame.faces for frame in again] == [frame.faces for frame in trace]
    for frame in trace:
        (face,) = frame.faces
        numbers = [*frame.background, *face.rgb, *face.box, face.score, face.clipped, face.motion]
        numbers += np.ravel(face.patches).tolist()
        assert np.array_equal(np.array(numbers, np.float32), numbers, equal_nan=True)


SHAPES = st.tuples(st.integers(4, 240), st.integers(4, 320))
STEPS_NS = st.sampled_from([0, 1, -(10**8), 33 * 10**6, 3 * 10**8, 10**9, -(10**12), 2**62])
SPOILERS = [
    lambda rgb: rgb,
    np.zeros_like,
    lambda rgb: np.full_like(rgb, 255),
    lambda rgb: rgb // 60,
    lambda rgb: np.roll(rgb, 30, axis=1),
    lambda rgb: rgb.astype(np.uint16) * 257,
]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    SHAPES | st.just((120, 110)),
    st.lists(st.tuples(STEPS_NS, st.sampled_from(SPOILERS)), max_size=8),
)
def test_any_pictures_at_any_stamps_give_sane_samples(shape, steps):
    rgb = cv2.resize(picture()[40:160, 105:215], shape[::-1])
    pipeline, stamp_ns = FacePipeline(), 0
    for step_ns, spoil in [(0, SPOILERS[0]), *steps]:
        stamp_ns += step_ns
        frame = pipeline.process(from_rgb(spoil(rgb)), stamp_ns)
        assert frame.stamp_ns == stamp_ns
        for face in frame.faces:
            assert np.isfinite([*face.box, face.motion]).all()
            assert 0 <= face.clipped <= 1
            assert not any(level < 0 or level > 255 for level in face.rgb)


@pytest.mark.slow
def test_memory_stays_flat_as_faces_come_and_go():
    pictures = [picture(name)[30:170, 90:230].copy() for name in ("hopper", "astronaut")]
    pipeline, held = FacePipeline(), []
    tracemalloc.start()
    for index in range(240):
        trace_of([(0.6 * index, pictures[index // 2 % 2])], pipeline)
        if index in (39, 239):
            gc.collect()
            held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert pipeline.people[0].person_id >= 100
    assert held[1] - held[0] < 100_000  # one track holds more than twice this


def test_opencv_is_kept_to_one_thread():
    cv2.setNumThreads(2)
    FacePipeline()
    assert cv2.getNumThreads() == 1
