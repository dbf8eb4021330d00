"""Running simulated scenes through the face front end and the estimator."""

import numpy as np
from support.live import oks

from prism_ros.images.decoding import from_rgb
from prism_ros.people.config import FaceConfig
from prism_ros.people.pipeline import FacePipeline
from prism_ros.pulse.result import Status
from prism_ros.simulation.scene import Scene


def small_scene(*people, **options):
    """A scene that is quick to render: 320x240 at 15 fps, with an 80 px face."""
    return Scene(**{"width": 320, "height": 240, "fps": 15, "people": people or None, **options})


def trace_of(images, pipeline=None, **settings):
    """The TraceFrames of an iterable of (t_s, rgb)."""
    pipeline = pipeline or FacePipeline(FaceConfig(**settings))
    return [pipeline.process(from_rgb(rgb), round(t_s * 1e9)) for t_s, rgb in images]


def seconds(item):
    return item.stamp_ns / 1e9


def sightings(trace):
    """Per face id, in order of appearance: a list of (t_s, FaceSample)."""
    by_id = {}
    for frame in trace:
        for face in frame.faces:
            by_id.setdefault(face.face_id, []).append((seconds(frame), face))
    return by_id


def first_face(trace, field):
    """One field of the largest face in every frame, as an array."""
    return np.array([getattr(frame.faces[0], field) for frame in trace])


def assert_never_wrong(estimates, bpm):
    assert estimates
    assert [(seconds(e), e.bpm) for e in oks(estimates) if abs(e.bpm - bpm) >= 5] == []


def assert_measured(estimates, bpm):
    """No answer is wrong, and the last estimate is an answer."""
    assert_never_wrong(estimates, bpm)
    assert estimates[-1].status is Status.OK, estimates[-1]
