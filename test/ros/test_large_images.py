"""The Fast DDS profile that the package's own processes get."""

import os
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest

from prism_ros.nodes.input import large_images
from prism_ros.nodes.input.large_images import SEGMENT_BYTES, large_image_environment

CHOICES = [
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTDDS_BUILTIN_TRANSPORTS",
]


@pytest.fixture
def room(monkeypatch, tmp_path):
    """A user who has chosen nothing, on a machine with this much shared memory."""
    for name in CHOICES:
        monkeypatch.delenv(name, raising=False)
    monkeypatch.chdir(tmp_path)
    usage = SimpleNamespace(free=2**30)
    monkeypatch.setattr(large_images.shutil, "disk_usage", lambda _: usage)
    return usage


def test_the_profile_adds_shared_memory_and_leaves_the_network_to_ros(room):
    (path,) = large_image_environment().values()
    profile = ElementTree.parse(path)
    assert [kind.text for kind in profile.iterfind(".//{*}type")] == ["SHM"]
    assert [item.tag.partition("}")[2] for item in profile.find(".//{*}rtps")] == ["userTransports"]
    assert int(profile.findtext(".//{*}segment_size")) == SEGMENT_BYTES


@pytest.mark.parametrize("name", CHOICES)
def test_what_the_user_chose_stands(room, monkeypatch, name):
    monkeypatch.setenv(name, "mine")
    assert large_image_environment() == {}


def test_a_profile_in_the_working_folder_stands(room):
    Path("DEFAULT_FASTRTPS_PROFILES.xml").touch()
    assert large_image_environment() == {}


def test_a_containers_small_shared_memory_is_not_filled(room):
    room.free = SEGMENT_BYTES
    assert large_image_environment() == {}


def test_a_node_takes_the_large_segment_by_itself(graph):
    if not large_image_environment() or "fastrtps" not in os.getenv(
        "RMW_IMPLEMENTATION", "fastrtps"
    ):
        pytest.skip("needs Fast DDS, no profile of your own, and room in /dev/shm")
    process = graph.start("face_roi_node")
    graph.wait_for_report("face_roi_node")
    mapped = Path(f"/proc/{process.pid}/maps").read_text().splitlines()
    spans = [line.split()[0].split("-") for line in mapped if "/dev/shm/fast" in line]
    assert max(int(end, 16) - int(start, 16) for start, end in spans) >= SEGMENT_BYTES
