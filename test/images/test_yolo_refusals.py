"""What the YOLO detector refuses before it needs PyTorch. scripts/test-yolo tests the rest."""

import os
import sys

import pytest

from prism_ros.errors import InputError
from prism_ros.people.finding.yolo import YoloDetector


@pytest.fixture(autouse=True)
def without_ultralytics(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "ultralytics", None)
    monkeypatch.setattr(os, "environ", os.environ.copy())
    monkeypatch.chdir(tmp_path)


def test_a_name_that_ultralytics_would_download_is_refused():
    with pytest.raises(InputError, match=r"no file yolov8n\.pt"):
        YoloDetector("yolov8n.pt")


@pytest.mark.parametrize(("name", "cause"), [("a.onnx", "exports"), ("a.pt", "needs ultralytics")])
def test_an_export_and_a_missing_package_are_named(tmp_path, name, cause):
    (tmp_path / name).touch()
    with pytest.raises(InputError, match=cause):
        YoloDetector(name)
