"""The launch files, under the real `ros2 launch` and rosbag2."""

import importlib.util
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from support.bags import image_records, trace_message, write_bag
from support.browser import state_of
from support.command import prism
from support.node_inputs import people
from support.reports import bag_records, visit
from support.ros_process import PATIENCE_S

from prism_ros import api
from prism_ros.errors import InputError
from prism_ros.msg import HeartRate, RGBTrace
from prism_ros.recordings.bags.bag import Bag
from prism_ros.simulation.scene import Scene

ROOT = Path(__file__).parents[2]
ROS2 = shutil.which("ros2")
pytestmark = pytest.mark.skipif(
    not (ROS2 and importlib.util.find_spec("ros2launch")),
    reason="needs `ros2 launch` and launch_ros, which the ROS 2 wheels lack; source a full ROS 2",
)
needs_rosbag2 = pytest.mark.skipif(
    not importlib.util.find_spec("rosbag2_py"), reason="needs rosbag2, which is not installed"
)


def launch(graph, file, **arguments):
    words = [f"{name}:={value}" for name, value in arguments.items()]
    return graph.run([ROS2, "launch", "prism_ros", f"{file}.launch.py", *words])


def pids(process, name=r"\S+"):
    found = re.findall(rf"\[{name}-\d+\]: process started with pid \[(\d+)", process.output)
    return [int(pid) for pid in found]


def bpms(process):
    return [float(bpm) for bpm in re.findall(r"([\d.]+) bpm", process.output)]


def ended(process):
    """The exit status of a launch that left nothing behind, and showed no traceback."""
    status = process.wait(3 * PATIENCE_S)
    assert not [pid for pid in pids(process) if Path(f"/proc/{pid}").exists()], process.output
    assert "Traceback" not in process.output
    return status


def image_bag(graph, seconds):
    frames = Scene(bpm=84, width=320, height=240).frames(seconds)
    return write_bag(graph.folder / "bag", image_records(frames, "/hand"))


def test_the_demo_prints_the_rate_and_ends_by_itself(graph):
    process = launch(graph, "demo", bpm=97, seconds=13, namespace="robot")
    assert ended(process) == 0 and "[ERROR]" not in process.output
    assert bpms(process) and all(abs(bpm - 97) < 2 for bpm in bpms(process))


def test_the_demo_feeds_face_roi_node_alone(graph):
    process = launch(graph, "demo", seconds=1, nodes="face_roi")
    assert ended(process) == 0 and "Received 30 frames" in process.output


@pytest.mark.parametrize("namespace", [{}, {"namespace": "a/b"}])
def test_arguments_win_over_params_file_only_when_given(graph, namespace):
    params_file = graph.folder / "mine.yaml"
    params_file.write_text(
        "/**: {ros__parameters: {use_sim_time: true}}\n"
        "/**/face_roi_node: {ros__parameters: {transport: compressed, device: mps}}\n"
    )
    launch(graph, "prism", params_file=params_file, device=0, nodes="face_roi", **namespace)
    request = GetParameters.Request(names=["use_sim_time", "transport", "device"])
    service = "/".join([*namespace.values(), "face_roi_node/get_parameters"])
    values = graph.call(GetParameters, service, request).values
    assert [parameter_value_to_python(value) for value in values] == [True, "compressed", "0"]
    assert "prism_node" not in graph.node.get_node_names()


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_killed_node_is_restarted_and_gets_frames_again(graph, number):
    traces = graph.collect(RGBTrace, "rgb_trace")
    process = launch(graph, "demo", nodes="face_roi")
    first = graph.wait_for(lambda: traces and traces[-1].faces, "a face")[0].face_id
    os.kill(pids(process, "face_roi_node")[0], number)
    graph.wait_for(lambda: any(face.face_id != first for face in traces[-1].faces), "a new id")
    assert len(pids(process, "face_roi_node")) == 2


def test_a_node_that_keeps_dying_ends_the_launch(graph):
    process = launch(graph, "prism", nodes="prism", **{"launch-prefix": "false"})
    assert ended(process) != 0 and "prism_node died 5 times" in process.output


@pytest.mark.parametrize(
    ("file", "arguments", "words"),
    [
        ("prism", {"params_file": "none.yaml"}, "none.yaml does not exist"),
        ("prism", {"params_file": "broken.yaml"}, "broken.yaml"),
        ("prism", {"record": "."}, "record must name a new folder"),
        ("prism", {"record": "broken.yaml/run"}, "Not a directory"),
        ("prism", {"transport": "jpeg"}, "transport"),
        ("prism", {"image_topic": "/camera/image-raw"}, "image-raw"),
        ("demo", {"bpm": "97,5"}, "bpm must be a number"),
        ("demo", {"video": "take: 2.mp4"}, "take: 2.mp4"),
        ("replay", {"bag": "none"}, "none does not exist"),
        ("replay", {"bag": "bag", "rate": 0}, "rate must be above 0"),
        ("replay", {"bag": "bag", "image_topic": "foot"}, "choose one with image_topic"),
    ],
)
def test_a_bad_argument_fails_the_launch_by_name(graph, file, arguments, words):
    (graph.folder / "broken.yaml").write_text("a: [")
    image_bag(graph, 0.1)
    process = launch(graph, file, **arguments)
    assert ended(process) != 0 and words in process.output


PARENT = """
from launch import LaunchDescription
from launch.actions import *
from launch.substitutions import LaunchConfiguration

def generate_launch_description():
    return LaunchDescription([
        DeclareLaunchArgument("record", default_value="the_robots"),
        DeclareLaunchArgument("namespace", default_value="the_robots"),
        ExecuteProcess(cmd=["sleep", "300"], name="robot"),
        IncludeLaunchDescription({file!r}, launch_arguments={arguments!r}),
        DeclareLaunchArgument("params_file", default_value="the_robots.yaml"),
        LogInfo(msg=["The robot has ", LaunchConfiguration("params_file")]),
    ])
"""


def included(graph, file, **arguments):
    text = PARENT.format(file=str(ROOT / file), arguments=list(arguments.items()))
    (graph.folder / "parent.launch.py").write_text(text)
    return graph.run([ROS2, "launch", graph.folder / "parent.launch.py"])


def test_the_manuals_include_takes_the_robots_settings_and_restarts_with_them(graph):
    process = included(graph, "examples/robot.launch.py")
    for life in (1, 2):
        graph.wait_for(lambda life=life: process.output.count("to /robot1/rgb_trace") == life)
        pid = pids(process, "prism_node")[-1]
        if life == 1:
            first = Path(f"/proc/{pid}/cmdline").read_bytes()
            request = GetParameters.Request(names=["min_confidence"])
            (value,) = graph.call(
                GetParameters, "/robot1/prism_node/get_parameters", request
            ).values
            assert value.double_value == 0.97 and graph.node.count_publishers("/triage/heart_rate")
            os.kill(pid, signal.SIGKILL)
    assert len(pids(process, "prism_node")) == 2
    assert Path(f"/proc/{pid}/cmdline").read_bytes() == first
    assert "unknown parameter" not in process.output and not pids(process, "recorder")


@pytest.mark.parametrize(
    "bad", [{"transport": "jpeg"}, {"use_sim_time": "1"}, {"launch-prefix": "false"}], ids=str
)
def test_a_failure_that_is_not_required_leaves_the_robot_running(graph, bad):
    process = included(graph, "launch/prism.launch.py", required="false", record="false", **bad)
    graph.wait_for(lambda: "prism_ros has stopped" in process.output)
    graph.spin_for(8)  # longer than a respawn and launch's patience with a signal
    alive = [pid for pid in pids(process) if Path(f"/proc/{pid}").exists()]
    assert alive == pids(process, "robot") and process.poll() is None
    assert "The robot has the_robots.yaml" in process.output
    assert not (graph.folder / "false").exists()


@needs_rosbag2
def test_a_full_disk_is_reported_and_measuring_goes_on(graph):
    disk = graph.folder / "disk"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=8m", "none", disk]).returncode:
        pytest.skip("needs the right to mount a small disk")
    try:
        rates = graph.collect(HeartRate, "heart_rate")
        process = launch(graph, "demo", record=disk / "run")
        graph.wait_for(lambda: rates and list(disk.glob("run/*")), "a recording")
        (disk / "other").write_bytes(bytes(7 * 2**20))
        graph.wait_for(lambda: "disk is full" in process.output)
        graph.wait_for(lambda: any("disk is full" in s.message for s in graph.statuses()))
        count = len(rates)
        graph.wait_for(lambda: len(rates) > count + 1, "further rates")
        (disk / "other").unlink()
        graph.wait_for(lambda: list(disk.glob("run_2/*")), "the next recording")
        assert (disk / "run" / "metadata.yaml").exists()
        process.stop()
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)


def test_replay_lists_just_the_arguments_that_it_takes(graph):
    process = graph.run([ROS2, "launch", "prism_ros", "replay.launch.py", "--show-args"])
    assert process.wait(PATIENCE_S) == 0
    listed = set(re.findall(r"^ +'(\w+)':", process.output, re.MULTILINE))
    assert listed > {"bag", "namespace", "record", "weights"} and "nodes" not in listed


@needs_rosbag2
def test_a_replay_that_outruns_the_nodes_loses_nothing_and_can_be_recorded(graph):
    bag = image_bag(graph, 13)
    process = launch(graph, "replay", bag=bag, rate=20, namespace="a", record="run")
    assert ended(process) == 0 and "All 390 messages" in process.output
    assert "[WARN]" not in process.output
    offline = [item.bpm for item in api.estimate(bag).estimates if item.status.name == "OK"]
    assert offline and bpms(process) == pytest.approx(offline, abs=0.06)
    recorded = Bag(graph.folder / "run")  # with an image topic too, it could not choose
    assert recorded.topic[0] == "/a/rgb_trace" and len(list(recorded)) == 390


@needs_rosbag2
def test_a_replay_that_lost_frames_says_so(graph):
    traces = people(15, (1, 72, 100))
    records = (("/hand", frame.stamp_ns, trace_message(frame)) for frame in traces)
    process = launch(graph, "replay", bag=write_bag(graph.folder / "bag", records))
    graph.wait_for(lambda: "measuring" in process.output, "an estimate")
    os.kill(pids(process, "prism_node")[0], signal.SIGKILL)
    assert ended(process) != 0 and "NOT the recording's" in process.output


@needs_rosbag2
def test_a_recording_that_was_killed_opens_and_replays(graph):
    def stored(folder):
        try:
            return len(list(Bag(graph.folder / folder)))
        except (InputError, OSError):
            return 0

    process = launch(graph, "demo", record="run")
    graph.wait_for(lambda: stored("run") > 30, "traces on disk")
    os.kill(pids(process, "recorder")[0], signal.SIGKILL)
    graph.wait_for(lambda: stored("run_2") > 200, "the restarted recorder")
    assert "CameraInfo" not in process.output
    process.stop()
    replay = launch(graph, "replay", bag="run", rate=4)
    assert ended(replay) == 0 and f"All {stored('run')} messages" in replay.output


@needs_rosbag2
def test_the_board_shows_a_played_bag_as_its_table_does(graph):
    from rosbag2_interfaces.srv import Resume

    reports = visit(0, 1, at=(2, 0), pulse=76) + visit(8, 2, at=(5, 0), pulse=110)
    bag = write_bag(graph.folder / "bag", bag_records(reports), "sqlite3")
    board = launch(graph, "board", max_bpm=100)
    url = graph.wait_for(lambda: re.search(r"View at (\S+)\n", board.output))[1]
    options = "--rate", 3, "--start-paused", "--disable-keyboard-controls"
    player = graph.run([ROS2, "bag", "play", bag, *options])
    graph.wait_for(lambda: graph.node.count_subscribers("/rover/vital_signs"), "the board")
    graph.call(Resume, "/rosbag2_player/resume", Resume.Request())
    assert player.wait(PATIENCE_S) == 0, player.output
    pulses = [person["signs"][0]["finding"] for person in state_of(url)["people"]]
    assert [(p["rate"], bool(p["alert"])) for p in pulses] == [(110, True), (76, False)]
    assert [row["bpm"] for row in prism("mission", bag, "--csv", "-").rows] == ["76.0", "110.0"]
    board.send_signal(signal.SIGINT)
    assert ended(board) == 0
