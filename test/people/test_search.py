"""Finding faces: at any roll and size, with any detector, for little work."""

import math

import numpy as np
import pytest
from support.scenes import sightings, small_scene, trace_of

from prism_ros.errors import InputError
from prism_ros.images.decoding import from_rgb
from prism_ros.people.config import FaceConfig
from prism_ros.people.finding.search import PIXELS_PER_S, SAVED_PIXELS
from prism_ros.people.finding.yunet import YuNetDetector
from prism_ros.people.pipeline import FacePipeline
from prism_ros.simulation.person import Person
from prism_ros.simulation.scene import Scene


class CountingDetector(YuNetDetector):
    pixels = 0

    def detect(self, rgb):
        assert all(side % 32 == 0 and 64 <= side <= 320 for side in rgb.shape[:2])
        self.pixels += rgb.shape[0] * rgb.shape[1]
        return super().detect(rgb)


class BoxOnlyDetector(YuNetDetector):
    def detect(self, rgb):
        return [face._replace(landmarks=None) for face in super().detect(rgb)]


def still(scene, duration_s, start_s=0):
    """One picture of a scene, repeated."""
    _, rgb = next(scene.frames())
    return [(start_s + index / scene.fps, rgb) for index in range(round(duration_s * scene.fps))]


def roll_error_deg(face, roll_deg):
    return abs((math.degrees(face.box.roll_rad) - roll_deg + 180) % 360 - 180)


@pytest.mark.parametrize("face_px", [40, 90, 160, 300, 460])
def test_an_upright_face_is_found_in_the_first_frame(face_px):
    scene = Scene(people=[Person(face_px=face_px, position=(0.5, 0.5))])
    (face,) = trace_of(still(scene, 1 / 30))[0].faces
    assert face.box.width == pytest.approx(face_px, rel=0.2)
    assert math.dist(face.box[:2], (320, 240)) < 0.12 * face_px


@pytest.mark.parametrize("roll_deg", range(22, 360, 45))
@pytest.mark.parametrize(("face_px", "portrait"), [(40, "astronaut"), (130, "hopper")])
def test_a_face_that_appears_at_any_roll_is_found_within_two_seconds(roll_deg, face_px, portrait):
    person = Person(portrait=portrait, face_px=face_px, roll_deg=roll_deg, position=(0.7, 0.6))
    images = still(Scene(people=[], fps=10), 2) + still(Scene(people=[person], fps=10), 2, 2)
    (face,) = trace_of(images)[-1].faces
    assert face.face_id == 1
    assert roll_error_deg(face, roll_deg) < 10


def test_a_person_lying_beside_a_medic_is_found_from_a_swaying_robot():
    medic = Person(portrait="astronaut", face_px=80, position=(0.2, 0.3))
    lying = Person(face_px=70, roll_deg=-90, position=(0.65, 0.6), present=lambda t_s: t_s >= 3)
    scene = Scene(people=[medic, lying], fps=10, sway=0.2)
    assert len(trace_of(scene.frames(8))[-1].faces) == 2


def test_a_face_that_appears_before_another_persons_trunk_is_found():
    medic = Person(face_px=110, position=(0.5, 0.25))
    lying = Person(portrait="astronaut", face_px=45, roll_deg=90, position=(0.6, 0.7))
    images = still(Scene(people=[medic], fps=10), 4)
    images += still(Scene(people=[medic, lying], fps=10), 2, 4)
    assert len(trace_of(images)[-1].faces) == 2


@pytest.mark.parametrize(("face_px", "roll_deg", "within_s"), [(40, 0, 12), (600, 90, 2)])
def test_faces_are_found_in_a_4k_image(face_px, roll_deg, within_s):
    person = Person(face_px=face_px, roll_deg=roll_deg, position=(0.8, 0.7))
    scene = Scene(people=[person], width=3840, height=2160, fps=10)
    (face,) = trace_of(still(scene, within_s))[-1].faces
    assert math.dist(face.box[:2], (0.8 * 3840, 0.7 * 2160)) < 0.15 * face_px


def test_the_largest_faces_take_the_places():
    people = [
        Person(face_px=45, position=(0.15, 0.3)),
        Person(face_px=70, position=(0.42, 0.3)),
        Person(face_px=110, position=(0.8, 0.3), present=lambda t_s: t_s > 0.5),
    ]
    trace = trace_of(Scene(people=people, fps=10).frames(2.5), max_faces=2)
    assert max(len(frame.faces) for frame in trace) == 2
    assert [face.box.width for face in trace[-1].faces] == pytest.approx([110, 70], rel=0.15)
    assert len(sightings(trace)) == 3


def test_faces_without_a_place_are_counted_and_get_one_that_falls_free():
    people = [Person(face_px=70, position=(x, 0.3)) for x in (0.15, 0.5)]
    people.append(Person(face_px=110, position=(0.82, 0.3), present=lambda t_s: 1 < t_s < 3))
    pipeline, counts = FacePipeline(FaceConfig(max_faces=1, bodies=False)), []
    for t_s, rgb in Scene(people=people, fps=10).frames(8):
        faces = pipeline.process(from_rgb(rgb), round(t_s * 1e9)).faces
        counts.append((len(faces), pipeline.passed_over))
    assert [counts[9], counts[29], counts[-1]] == [(1, 1), (1, 2), (1, 1)]


def test_a_detector_without_landmarks_serves():
    images = list(small_scene(Person(roll_deg=100), sway=0.1).frames(4))
    trace = trace_of(images, FacePipeline(detector=BoxOnlyDetector()))
    assert list(sightings(trace)) == [1]
    assert trace[-1].faces[0].rgb == pytest.approx(trace_of(images)[-1].faces[0].rgb, rel=0.05)


def test_a_still_empty_scene_is_not_searched_over_and_over():
    detector = CountingDetector()
    trace = trace_of(still(Scene(people=[], fps=10), 4), FacePipeline(detector=detector))
    assert not sightings(trace)
    assert detector.pixels < 3.5 * 640 * 480


def test_a_slight_sway_sets_off_no_search():
    detector = CountingDetector()
    trace_of(Scene(sway=0.02, fps=5).frames(12), FacePipeline(detector=detector))
    assert detector.pixels < 3.5 * 640 * 480


def test_a_restless_scene_is_searched_within_the_allowance():
    rng = np.random.default_rng(0)
    blocks = (rng.integers(0, 256, (6, 8, 3), np.uint8) for _ in range(40))
    images = [(i / 10, rgb.repeat(80, axis=0).repeat(80, axis=1)) for i, rgb in enumerate(blocks)]
    detector = CountingDetector()
    trace_of(images, FacePipeline(detector=detector))
    assert detector.pixels == pytest.approx(SAVED_PIXELS + 4 * PIXELS_PER_S, rel=0.06)


def test_bad_detector_settings_are_refused_by_name(tmp_path):
    with pytest.raises(InputError, match="weights"):
        FaceConfig(detector="yolo")
    (tmp_path / "junk.onnx").write_text("not a network")
    for name in ("junk.onnx", "absent.onnx"):
        with pytest.raises(InputError, match=name):
            FacePipeline(FaceConfig(weights=str(tmp_path / name)))
