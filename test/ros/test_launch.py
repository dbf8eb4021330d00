import importlib.util
import os
import re
import shutil
import sys

import pytest
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from support.bags import image_records, trace_message, write_bag
from support.node_inputs import people
from support.ros_process import PATIENCE_S

from prism_ros.simulation.scene import Scene

ROS2 = shutil.which("ros2")
pytestmark = pytest.mark.skipif(
    not (ROS2 and importlib.util.find_spec("ros2launch")),
    reason="needs `ros2 launch`, which the ROS 2 wheels lack; source a full ROS 2",
)


def launch(graph, file, **arguments):
    """The `ros2` that the launch file itself runs only prints its arguments."""
    stub = graph.folder / "ros2"
    stub.write_text(f"#!{sys.executable}\nimport sys\nprint('CALLED', *sys.argv[1:])\n")
    stub.chmod(0o755)
    words = [f"{name}:={value}" for name, value in arguments.items()]
    path = os.pathsep.join([str(graph.folder), os.environ["PATH"]])
    return graph.run([ROS2, "launch", "prism_ros", file, *words], PATH=path)


def called(process):
    return re.search("CALLED (.*)\n", process.output)


def test_the_demo_prints_the_rate_and_ends_by_itself(graph):
    process = launch(graph, "demo.launch.py", bpm=97, seconds=13, namespace="robot")
    assert process.wait(2 * PATIENCE_S) == 0
    bpms = [float(bpm) for bpm in re.findall(r"([\d.]+) bpm", process.output)]
    assert bpms and all(abs(bpm - 97) < 2 for bpm in bpms)
    assert "Traceback" not in process.output and "[ERROR]" not in process.output


@pytest.mark.parametrize("namespace", [{}, {"namespace": "a/b"}])
def test_arguments_win_over_params_file_only_when_given(graph, namespace):
    params_file = graph.folder / "mine.yaml"
    params_file.write_text(
        "/**: {ros__parameters: {use_sim_time: true}}\n"
        "/**/face_roi_node: {ros__parameters: {transport: compressed, device: mps}}\n"
    )
    launch(
        graph, "prism.launch.py", params_file=params_file, device=0, nodes="face_roi", **namespace
    )
    request = GetParameters.Request(names=["use_sim_time", "transport", "device"])
    service = "/".join([*namespace.values(), "face_roi_node/get_parameters"])
    values = graph.call(GetParameters, service, request).values
    assert [parameter_value_to_python(value) for value in values] == [True, "compressed", "0"]
    assert "prism_node" not in graph.node.get_node_names()


def test_recording_takes_traces_and_results_but_no_image(graph):
    process = launch(graph, "prism.launch.py", record="run", namespace="a", nodes="prism")
    words = graph.wait_for(lambda: called(process), "the recorder")[1].split()
    assert words[:5] == ["bag", "record", "--output", "run", "--regex"]
    topics = ["/a/rgb_trace", "/a/heart_rate", "/a/debug_image", "/a/image", "/b/a/rgb_trace"]
    assert [topic for topic in topics if re.search(words[5], topic)] == topics[:2]


@pytest.mark.parametrize("kind", ["images", "traces"])
def test_replay_starts_the_player_after_the_nodes_and_ends_with_it(graph, kind):
    if kind == "images":
        records = image_records(Scene(width=160, height=120).frames(0.1), "/hand", "jpeg")
        expected = ["/hand (CompressedImage", "/rgb_trace (RGBTrace"]
    else:
        records = (("/hand", frame.stamp_ns, trace_message(frame)) for frame in people(0.1))
        expected = ["/rgb_trace (RGBTrace"]
    process = launch(
        graph, "replay.launch.py", bag=write_bag(graph.folder / "bag", records), rate=2
    )
    assert process.wait(PATIENCE_S) == 0
    player = called(process)
    assert sorted(re.findall("Listening to (.*),", process.output[: player.start()])) == expected
    assert "--topics /hand --rate 2 --clock" in player[1]
    assert ("--remap /hand:=/rgb_trace" in player[1]) == (kind == "traces")


@pytest.mark.parametrize(
    ("file", "arguments", "words"),
    [
        ("prism.launch.py", {"params_file": "none.yaml"}, "none.yaml does not exist"),
        ("prism.launch.py", {"record": "."}, "record must name a new folder"),
        ("replay.launch.py", {"bag": "none"}, "none does not exist"),
    ],
)
def test_a_bad_argument_is_refused_by_name(graph, file, arguments, words):
    process = launch(graph, file, **arguments)
    assert process.wait(PATIENCE_S) != 0
    assert words in process.output
