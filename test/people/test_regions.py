"""A person is a track with regions that may be absent, from any finder."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.scenes import sightings, small_scene, trace_of

from prism_ros.api import FaceConfig, FacePipeline, InputError, Status, VitalsMonitor, from_rgb
from prism_ros.people.body import body_below
from prism_ros.people.regions import PersonDetection
from prism_ros.people.warping import Pose
from prism_ros.simulation.person import Person

BODY = body_below(Pose(160 + 72j, 60))
CHEST = (70, 130, 180, 100)


class BodyFinder:
    def __init__(self, late_s=0.2):
        self.late_s = late_s

    def find(self, frame, thumbnail, known, now_s):
        return [PersonDetection(now_s - self.late_s, body=BODY)]


def images(seconds, covered=True):
    person = Person(breaths_per_min=34, face_px=60, position=(0.5, 0.3), covered=covered)
    return small_scene(person, fps=10).frames(seconds)


def bare_pipeline(*finders):
    pipeline = FacePipeline(FaceConfig(bodies=False))
    pipeline.finders += finders
    return pipeline


def test_a_trunk_and_its_face_are_one_person_whose_breathing_outlasts_the_face():
    trace = trace_of(images(16, lambda t_s: not 1 < t_s < 6), bare_pipeline(BodyFinder()))
    assert list(sightings(trace)) == [1]
    assert any(face.patches for frame in trace for face in frame.faces)
    records = VitalsMonitor().push_all(trace)
    assert not any(record.lost for record in records)
    assert records[-1].pulse.status is Status.NO_SKIN and np.isfinite(records[-1].box).all()
    assert records[-1].breathing.breaths_per_min == pytest.approx(34, abs=1.5)


def test_a_stale_detection_starts_nobody():
    assert not sightings(trace_of(images(1), bare_pipeline(BodyFinder(late_s=2))))


def test_late_boxes_give_a_breathing_rate_and_their_id_until_they_stop():
    pipeline, trace = bare_pipeline(), []
    for number, image in enumerate(images(19)):
        trace += trace_of([image], pipeline)
        if number % 5 == 3 and number < 150:
            pipeline.add_detection(CHEST, "casualty 7", trace[-4].stamp_ns)
        assert pipeline.labels == {1: "casualty 7"} or not 3 < number < 150
    assert list(sightings(trace)) == [1] and not trace[-1].faces
    rate = VitalsMonitor().push_all(trace[:150])[-1].breathing.breaths_per_min
    assert rate == pytest.approx(34, abs=1.5)


def test_a_box_around_a_known_face_names_that_person_and_two_boxes_are_two_people():
    pipeline, (first, second) = bare_pipeline(), images(0.2, covered=False)
    trace_of([first], pipeline)
    pipeline.add_detection((70, 20, 180, 220), "a")
    pipeline.add_detection((0, 100, 60, 130), "b")
    assert pipeline.point((70, 20, 180, 220)) == 1
    trace_of([second], pipeline)
    assert pipeline.labels == {1: "a", 2: "b"}


@pytest.mark.parametrize(
    ("region", "words"),
    [
        ((10, 10, 0, 50), "empty"),
        ((10, 10, -40, 50), "empty"),
        ((400, 10, 50, 50), "outside the 320x240 image"),
        ((10, 10, math.nan, 50), "must be left, top"),
        ((10, 10, 1e30, 50), "must be left, top"),
        ((10, 10, 50), "must be left, top"),
        ("1234", "must be left, top"),
    ],
)
def test_a_bad_region_is_refused_by_name(region, words):
    pipeline = bare_pipeline()
    trace_of(images(0.1), pipeline)
    with pytest.raises(InputError, match=words):
        pipeline.point(region)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.tuples(*[st.integers(-300, 600)] * 4), max_size=6))
def test_any_regions_give_finite_boxes_or_a_refusal(regions):
    pipeline = bare_pipeline()
    frame = from_rgb(np.random.default_rng(0).integers(0, 255, (120, 160, 3), np.uint8))
    for number, region in enumerate([*regions, (20, 20, 80, 80), (20, 20, 80, 80)]):
        trace = pipeline.process(frame, number * 10**8)
        assert all(np.isfinite(face.box).all() for face in trace.faces)
        try:
            pipeline.point(region)
        except InputError as error:
            assert "region" in str(error)
    assert trace.faces
