import os
import shutil
import subprocess
import sys
import types

import numpy as np
import pytest
import torch
from support.tiny_yolo import build, portrait, save, train
from support.videos import write_video
from ultralytics.nn.tasks import ClassificationModel

from prism_ros.api import FaceConfig, FacePipeline, from_rgb
from prism_ros.errors import InputError
from prism_ros.people.finding.yolo import YoloDetector
from prism_ros.simulation.person import Person
from prism_ros.simulation.scene import Scene

both_models = pytest.mark.parametrize("kind", ["box", "keypoints"])

# ultralytics keeps quiet under pytest anyway, so a process of its own shows what a user gets.
# The hook ends that process before a name is looked up, a connection made or a package installed.
GUARDED = """
import os, sys
def guard(event, arguments):
    network = event.startswith(("socket.get", "socket.connect", "socket.send", "urllib."))
    if network or (event in ("subprocess.Popen", "os.system") and "install" in str(arguments[:2])):
        os.write(2, f"{event} {arguments}".encode())
        os._exit(99)
sys.addaudithook(guard)
"""
PRISM = "from prism_ros.cli.main import main; sys.exit(main())"


def guarded(code, *arguments, folder):
    unset = ("YOLO_", "PYTEST_", "GITHUB_")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(unset)}
    return subprocess.run(
        [sys.executable, "-c", GUARDED + code, *map(str, arguments)],
        env=environment | {"YOLO_CONFIG_DIR": str(folder), "YOLO_AUTOINSTALL": "true"},
        capture_output=True,
        text=True,
        timeout=300,
    )


def needing_module(name, path, monkeypatch):
    """A checkpoint whose model's class lives in a module that is not installed."""
    model_class = type("Model", (torch.nn.Module,), {"__module__": name})
    with monkeypatch.context() as patch:
        for module in {name, name.partition(".")[0]}:
            patch.setitem(sys.modules, module, types.SimpleNamespace(Model=model_class))
        return save(model_class(), path)


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    frames = Scene(bpm=84, fps=15, width=320, height=240).frames(14)
    return write_video(tmp_path_factory.mktemp("video") / "face.avi", frames, "ffv1", "bgr0", 15)


@both_models
def test_the_face_is_found_where_it_is_in_a_tile_that_is_not_square(weights, kind):
    rgb, label = portrait()
    (face,) = YoloDetector(weights[kind]).detect(np.ascontiguousarray(rgb[::2, ::2]))
    assert face.score > YoloDetector.sure_score
    assert face[:4] == pytest.approx(np.array(label[:4]) / 2, abs=4)
    if kind == "box":
        assert face.landmarks is None
    else:
        assert face.landmarks == pytest.approx(label.landmarks / 2, abs=4)


@both_models
def test_other_classes_and_empty_tiles_give_no_face(weights, kind):
    detector = YoloDetector(weights[kind])
    assert detector.detect(np.ascontiguousarray(portrait()[0][::2, ::2, ::-1])) == []
    assert detector.detect(np.full((64, 96, 3), 128, np.uint8)) == []


def test_keypoints_other_than_the_usual_five_are_left_out(tmp_path):
    model = build(["face"], keypoints=17)
    torch.nn.init.constant_(model.model[-1].cv3[0][-1].bias, 5)  # sees a face everywhere
    faces = YoloDetector(save(model, tmp_path / "many.pt")).detect(portrait()[0])
    assert faces
    assert all(face.landmarks is None for face in faces)


def test_one_thread_is_used(weights):
    YoloDetector(weights["box"]).detect(portrait()[0])
    assert torch.get_num_threads() == 1


@pytest.mark.parametrize(("kind", "name"), [("box", "yolov5s.pt"), ("keypoints", "it's yoloe.pt")])
def test_a_heart_rate_is_read_offline_whatever_the_weights_are_called(
    weights, video, tmp_path, kind, name
):
    path = shutil.copy(weights[kind], tmp_path / name)
    options = ["--detector", "yolo", "--weights", path, "--device", "cpu", "--csv", "-"]
    run = guarded(PRISM, "estimate", video, *options, folder=tmp_path)
    assert run.returncode == 0, run.stderr
    header, *_, last = (line.split(",") for line in run.stdout.splitlines())
    row = dict(zip(header, last, strict=True))
    assert (row["face_id"], row["status"]) == ("1", "ok")
    assert float(row["bpm"]) == pytest.approx(84, abs=2)


def test_a_module_that_a_checkpoint_names_is_not_installed(video, tmp_path, monkeypatch):
    path = needing_module("a_module_of_this_test", tmp_path / "custom.pt", monkeypatch)
    options = ["--detector", "yolo", "--weights", path]
    run = guarded(PRISM, "estimate", video, *options, folder=tmp_path)
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (2, "", 1)
    assert "a_module_of_this_test" in run.stderr


def test_the_guard_notices_a_look_up(tmp_path):
    code = "import socket; socket.getaddrinfo('127.0.0.1', 0)"
    assert guarded(code, folder=tmp_path).returncode == 99


def test_a_checkpoint_of_the_original_yolov5_is_refused_by_name(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="original YOLOv5"):
        YoloDetector(needing_module("models.yolo", tmp_path / "yolov5n-face.pt", monkeypatch))


def test_a_model_that_finds_no_faces_is_refused(tmp_path):
    with pytest.raises(InputError, match="no class face, only person, surface"):
        YoloDetector(save(build(["person", "surface"]), tmp_path / "other.pt"))
    with pytest.raises(InputError, match="classify model"):
        YoloDetector(save(ClassificationModel("yolov8n-cls.yaml"), tmp_path / "whole.pt"))


@pytest.mark.parametrize("length", [0, 5000])
def test_a_cut_off_file_is_refused_and_kept(weights, tmp_path, length):
    path = shutil.copy(weights["box"], tmp_path / "yolov8n.pt")
    os.truncate(path, length)
    with pytest.raises(InputError, match=r"cannot load .*yolov8n\.pt"):
        YoloDetector(str(path))
    assert path.exists()


def test_a_device_that_is_not_there_is_refused(weights):
    with pytest.raises(InputError, match="device 'cuda:99'"):
        YoloDetector(weights["box"], "cuda:99")


@pytest.mark.parametrize("keypoints", [0, 17])
def test_person_and_pose_weights_give_somebody_whose_face_is_not_detected(tmp_path, keypoints):
    class Blind:
        sure_score = 0.5

        def detect(self, rgb):
            return []

    path = save(train(build(["person", "blue"], keypoints), body=True), tmp_path / "people.pt")
    pipeline = FacePipeline(FaceConfig(body_weights=path), detector=Blind())
    scene = Scene(width=480, height=360, fps=5, people=[Person(face_px=32, position=(0.3, 0.4))])
    traces = [pipeline.process(from_rgb(rgb), round(t_s * 1e9)) for t_s, rgb in scene.frames(6)]
    assert {face.face_id for trace in traces for face in trace.faces} == {1}
    assert traces[-1].faces[0].box[:2] == pytest.approx((144, 144), abs=20)
    assert (pipeline.people[0].head is not None) == bool(keypoints)
    assert (
        FacePipeline(FaceConfig(detector="yolo", weights=path))
        .process(from_rgb(portrait()[0]), 0)
        .faces
    )
