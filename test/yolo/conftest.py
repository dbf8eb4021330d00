"""The models that the tests make. The tests' own use of ultralytics stays offline too."""

import os
import tempfile

import pytest

CONFIG_FOLDER = tempfile.TemporaryDirectory()
os.environ.update(YOLO_OFFLINE="true", YOLO_AUTOINSTALL="false", YOLO_CONFIG_DIR=CONFIG_FOLDER.name)


@pytest.fixture(scope="session")
def weights(tmp_path_factory):
    """Paths of the trained models "box" and "keypoints"."""
    from support.tiny_yolo import build, save, train

    folder = tmp_path_factory.mktemp("weights")
    return {
        name: save(train(build(["Face", "statue"], keypoints)), folder / f"{name}.pt")
        for name, keypoints in [("box", 0), ("keypoints", 5)]
    }
