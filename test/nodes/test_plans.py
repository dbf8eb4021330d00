"""What the launch files would start. This needs neither launch nor ROS."""

import os
from dataclasses import replace
from pathlib import Path

import pytest

from prism_ros.errors import InputError
from prism_ros.nodes.launching import plans, replay
from prism_ros.nodes.launching.bag_folders import free_folder

DEFAULTS = Path(__file__).parents[2] / "config" / "prism.yaml"
EMPTY = "camera_info_topic namespace record use_sim_time transport detector weights device method"
EMPTY += " detections_topic bodies body_weights fixed_frame"
GIVEN = {
    **dict.fromkeys(
        [*EMPTY.split(), "clock", "video", "bpm", "seconds", "breathing", "breaths_per_min"], ""
    ),
    "image_topic": "cam",
    "params_file": str(DEFAULTS),
    "nodes": "both",
    "rate": "4",
}
INFOS = ["/hand/camera_info", "/camera_info"]
BAG = replay.Playable("run", "/hand/image", "sensor_msgs/msg/Image", [1, 2], True, INFOS)


def pipeline(**arguments):
    return {program.name: program for program in plans.pipeline({**GIVEN, **arguments})}


def test_an_argument_that_is_not_given_sets_no_parameter():
    face, prism = pipeline().values()
    assert face == plans.Program("face_roi_node", {}, [("image", "cam")], DEFAULTS)
    assert prism == plans.Program("prism_node", params_file=DEFAULTS)


def test_breathing_is_turned_off_in_both_nodes():
    assert [p.parameters for p in pipeline(breathing="false").values()] == [
        {"breathing": False}
    ] * 2


def test_arguments_reach_the_nodes_that_they_are_for(tmp_path):
    (edited := tmp_path / "prism.yaml").write_text(
        DEFAULTS.read_text().replace("0.75", "0.9") + "#"
    )
    found = pipeline(method="paper", device="0", use_sim_time="True", params_file=str(edited))
    assert found["face_roi_node"].parameters == {"device": "0", "use_sim_time": True}
    assert found["prism_node"].parameters == {"method": "paper", "use_sim_time": True}
    assert {program.params_file for program in found.values()} == {edited}
    assert list(pipeline(nodes="prism")) == ["prism_node"]


@pytest.mark.parametrize(
    ("pushed", "own", "whole"),
    [
        ("", "", "/"),
        ("", "a/b", "/a/b"),
        ("/r1", "", "/r1"),
        ("/r1", "a", "/r1/a"),
        ("/r1", "/a", "/a"),
        ("/r1", "r1", "/r1"),
        ("/rr1", "r1", "/rr1/r1"),
    ],
)
def test_the_namespace_lies_inside_a_parents(pushed, own, whole):
    assert plans.namespace_of({"ros_namespace": pushed, "namespace": own}) == whole


def test_a_recording_goes_on_in_the_next_folder_and_false_is_none(tmp_path):
    assert "recorder" not in pipeline(record="false")
    run = tmp_path / "run"
    for expected in ("run", "run_2", "run_3"):
        assert pipeline(record=str(run))["recorder"].arguments == [str(run)]
        (folder := free_folder(run)).mkdir()
        (folder / "run_0.mcap").touch()
        assert folder.name == expected


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"params_file": "none.yaml"}, "none.yaml does not exist"),
        ({"use_sim_time": "1"}, "must be true or false"),
        ({"record": str(DEFAULTS.parent)}, "holds other files"),
        ({"record": str(DEFAULTS / "run")}, "Not a directory"),
        ({"bpm": "97,5"}, "bpm must be a number"),
    ],
)
def test_a_bad_argument_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        plans.demo({**GIVEN, **arguments})


def test_the_demo_keeps_a_url_out_of_the_parameters_and_believes_a_files_stamps():
    nodes, camera = plans.demo({**GIVEN, "video": "rtsp://a:b@host/", "seconds": "3"})
    assert camera.parameters == {"seconds": 3.0} and not nodes[0].parameters
    assert camera.environment == {"PRISM_CAMERA_URL": "rtsp://a:b@host/"}
    nodes, camera = plans.demo({**GIVEN, "video": "a.mp4"})
    assert camera.parameters == {"video": "a.mp4"} and nodes[0].parameters == {"clock": "header"}


def test_a_program_is_given_up_after_a_refusal_or_five_short_lives_in_a_row():
    assert "status 2" in plans.Lives("a", 0).failure(2, 100)
    lives = plans.Lives("a", 0)
    assert not any(lives.failure(-9, now_s) for now_s in (1, 2, 3, 4, 100, 101, 102, 103, 104))
    assert lives.failure(-9, 105) == "a died 5 times in a row; see above"


@pytest.fixture
def planned(tmp_path, monkeypatch):
    (tmp_path / "ros2").touch(0o755)  # it is only looked for
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    return lambda bag, **arguments: replay.plan({**GIVEN, **arguments}, bag, str(tmp_path))


def test_a_replay_of_images_loses_none_and_finds_their_camera_info(planned):
    found = planned(BAG)
    face, _ = found.nodes
    assert face.remappings == [("image", "/hand/image"), ("camera_info", "/hand/camera_info")]
    assert {"reliability": "reliable", "clock": "header"}.items() <= face.parameters.items()
    assert "--rate 4.0" in " ".join(found.player) and "--storage" not in found.player


def test_a_replay_of_traces_needs_one_node_and_doubtful_stamps_need_real_time(planned):
    traces = replace(BAG, type="prism_ros/msg/RGBTrace", topic="/old", stamps_agree=False)
    found = planned(traces, namespace="a")
    assert [node.name for node in found.nodes] == ["prism_node"]
    assert "/old:=/a/rgb_trace" in found.player and "--rate 1.0" in " ".join(found.player)
    with_chests = " ".join(
        planned(replace(traces, side_topics={"/c": "chest_trace"}), namespace="a").player
    )
    assert "--topics /old /c " in with_chests and "/c:=/a/chest_trace" in with_chests
    with pytest.raises(InputError, match="rate must be above 0"):
        planned(BAG, rate="0")


def test_the_board_takes_only_the_arguments_that_are_given():
    names = "host", "port", "min_bpm", "max_bpm", "min_breaths_per_min", "max_breaths_per_min"
    given = {**GIVEN, **dict.fromkeys(names, ""), "port": "9000", "max_bpm": "140"}
    assert plans.board(given).parameters == {"port": 9000, "max_bpm": 140}
    with pytest.raises(InputError, match="min_bpm must be a number"):
        plans.board({**given, "min_bpm": "slow"})
