"""A person is a track with regions that may be absent, from any finder."""

import pytest
from support.scenes import sightings, small_scene, trace_of

from prism_ros.api import FacePipeline, VitalsMonitor
from prism_ros.people.regions import PersonDetection, trunk_below
from prism_ros.people.warping import Pose
from prism_ros.simulation.person import Person

TRUNK = trunk_below(Pose(160 + 72j, 60))


class TrunkFinder:
    def __init__(self, late_s=0.2, until_s=99):
        self.late_s, self.until_s = late_s, until_s

    def find(self, frame, thumbnail, known, now_s):
        return [PersonDetection(now_s - self.late_s, trunk=TRUNK)] * (now_s < self.until_s)


def traced(seconds, finder, covered):
    person = Person(breaths_per_min=34, face_px=60, position=(0.5, 0.3), covered=covered)
    pipeline = FacePipeline()
    pipeline.finders.append(finder)
    return trace_of(small_scene(person, fps=10).frames(seconds), pipeline)


def test_a_trunk_and_its_face_are_one_person_whose_breathing_outlasts_the_face():
    trace = traced(15, TrunkFinder(), lambda t_s: not 1 < t_s < 6)
    assert list(sightings(trace)) == [1] and all(frame.faces for frame in trace)
    assert any(frame.faces[0].patches for frame in trace) and not trace[-1].faces[0].patches
    last = VitalsMonitor().push_all(trace)[-1]
    assert last.breathing.breaths_per_min == pytest.approx(34, abs=1.5)


def test_a_stale_detection_starts_nobody_and_an_unrenewed_one_ends():
    assert not sightings(traced(1, TrunkFinder(late_s=2), lambda t_s: True))
    trace = traced(6, TrunkFinder(until_s=1), lambda t_s: True)
    assert trace[30].faces and not trace[-1].faces
