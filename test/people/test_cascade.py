"""OpenCV's cascade as the detector."""

import math
import shutil

import cv2
import numpy as np
import pytest
from support.hub import weights
from support.scenes import sightings, small_scene, trace_of

from prism_ros.errors import InputError
from prism_ros.people.finding import cascade
from prism_ros.people.finding.cascade import FILE_NAME, CascadeDetector
from prism_ros.simulation.person import Person


@pytest.mark.parametrize("roll_deg", [0, 90])
def test_it_follows_a_face_in_about_yunets_box(roll_deg):
    images = list(small_scene(Person(roll_deg=roll_deg), sway=0.1).frames(3))
    trace, yunets = trace_of(images, detector="cascade"), trace_of(images)[-1].faces[0].box
    assert list(sightings(trace)) == [1]
    box = trace[-1].faces[0].box
    assert math.dist(box[:2], yunets[:2]) < 0.15 * yunets.width
    assert box.width == pytest.approx(yunets.width, rel=0.2)


def test_an_empty_picture_has_no_face():
    assert CascadeDetector().detect(np.zeros((64, 64, 3), np.uint8)) == []


def test_weights_may_name_another_cascade_and_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    shutil.copy(cv2.data.haarcascades + FILE_NAME, tmp_path / "own.xml")
    _, rgb = next(small_scene().frames())
    assert CascadeDetector("~/own.xml").detect(rgb) == CascadeDetector().detect(rgb) != []
    for content in (weights(), b"", b"<?xml version='1.0'?><opencv_storage></opencv_storage>"):
        (tmp_path / "own.xml").write_bytes(content)
        with pytest.raises(InputError, match="is no cascade"):
            CascadeDetector("~/own.xml")


def test_debian_s_opencv_finds_its_cascade_or_says_where_to_get_it(monkeypatch, tmp_path):
    shutil.copy(cv2.data.haarcascades + FILE_NAME, tmp_path)
    monkeypatch.delattr(cv2, "data")
    monkeypatch.setattr(cascade, "SYSTEM_FOLDER", tmp_path)
    assert CascadeDetector().detect(next(small_scene().frames())[1])
    (tmp_path / FILE_NAME).unlink()
    with pytest.raises(InputError, match="pip install"):
        CascadeDetector()


@pytest.mark.parametrize("weights", ["", __file__], ids=["its own", "the user's"])
def test_an_opencv_without_cascades_is_named(monkeypatch, weights):
    monkeypatch.delattr(cv2, "CascadeClassifier")
    with pytest.raises(InputError, match="has no cascades: pip install"):
        CascadeDetector(weights)
