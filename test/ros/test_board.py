"""board_node with real robots' nodes, and its page in a real browser."""

import os
import re

import pytest
from ament_index_python.packages import get_package_prefix
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import CameraInfo, Image
from support.browser import shown, state_of
from support.node_inputs import people
from support.reports import report, serialized, visit
from support.ros_feeds import TraceFeed, send_images, stamp_of, stills
from support.ros_process import PATIENCE_S, command_of
from visualization_msgs.msg import MarkerArray

from prism_ros.msg import RGBTrace, VitalSigns
from prism_ros.nodes.output.messages import header


def start_board(graph, **parameters):
    process = graph.start("board_node", **parameters)
    return process, graph.wait_for(lambda: re.search(r"View at (\S+)\n", process.output))[1]


def test_a_robot_is_found_measured_and_missed(graph):
    board, url = start_board(graph, max_bpm=100)
    feed = TraceFeed(graph)
    graph.wait_for(lambda: "Listening to /vital_signs" in board.output and state_of(url)["sources"])
    feed.send(people(12, (1, 70, 80), (2, 110, 80)))
    graph.wait_for(
        lambda: sum(bool(p["signs"][0]["finding"]) for p in state_of(url)["people"]) == 2
    )
    feed.process.stop()
    graph.wait_for(lambda: state_of(url)["sources"][0]["life_s"] < 0, "the silence")
    page = shown(url)
    first, second = re.findall(r"<article.*?</article>", page, re.DOTALL)
    assert ">110<" in first and "heart rate over 100" in first and ">70<" in second
    assert "robot: silent for" in page and "Last seen" in first and "sign now" not in page
    assert board.stop() == 0


def test_robots_share_a_row_and_a_marker_and_no_message_ends_the_board(graph):
    board, url = start_board(graph)
    arrays = graph.collect(MarkerArray, "casualty_markers")
    rover, dog = (graph.publisher(VitalSigns, f"/{n}/vital_signs") for n in ("rover", "dog/front"))
    rover.publish(serialized(report(0))[:60])
    for one in visit(0, at=(2, 1), pulse=76):
        rover.publish(serialized(one))
    graph.wait_for(lambda: state_of(url)["people"])
    for one in visit(60, at=(2, 1), pulse=88):
        dog.publish(serialized(one))

    def label():
        return arrays and arrays[-1].markers and arrays[-1].markers[1]

    graph.wait_for(lambda: label() and re.search(r"#1 88 bpm, \d+ s ago", label().text), "a marker")
    assert (label().header.frame_id, label().pose.position.x) == ("map", 2)
    (person,) = state_of(url)["people"]
    assert [one["source"] for one in person["visits"]] == ["dog/front", "rover"]
    assert "Dropped a record of /rover" in board.output and board.stop() == 0


def test_the_example_prints_whoever_needs_a_look(graph):
    example = graph.run([f"{get_package_prefix('prism_ros')}/lib/prism_ros/watch_casualties.py"])
    records = graph.publisher(VitalSigns, "vital_signs")
    for one in report(0, 1), report(0, 2, 134, "BREATHS_STOPPED", at=(6, 3)):
        records.publish(serialized(one))
    graph.wait_for(lambda: "134 bpm" in example.output)
    assert example.output.startswith("person 2 at x 6.0, y 3.0: no breath for 9 s")


def test_a_fixed_frame_without_tf2_is_refused(graph):
    (graph.folder / "tf2_ros.py").write_text("raise ImportError('not installed')")
    path = f"{graph.folder}:{os.environ['PYTHONPATH']}"
    process = graph.run(command_of("face_roi_node", fixed_frame="map"), PYTHONPATH=path)
    assert process.wait(PATIENCE_S) == 2 and "needs the ROS package tf2_ros_py" in process.output


def test_positions_are_in_the_fixed_frame_once_tf2_knows_it(graph):
    tf2_ros = pytest.importorskip("tf2_ros", reason="needs tf2, which the ROS 2 wheels lack")
    graph.start("face_roi_node", fixed_frame="map", clock="header")
    graph.start("prism_node")
    info = CameraInfo(width=320, height=240, k=[400.0, 0, 160, 0, 400, 120, 0, 0, 1])
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    graph.node.create_publisher(CameraInfo, "camera_info", latched).publish(info)
    records, traces = graph.collect(VitalSigns, "vital_signs"), graph.collect(RGBTrace, "rgb_trace")
    camera, poses = graph.publisher(Image, "image"), tf2_ros.TransformBroadcaster(graph.node)
    # It stands at x 5 and looks along x. Its pose comes after its images, as on a robot.
    pose = tf2_ros.TransformStamped(child_frame_id="lens")
    shift, turn = pose.transform.translation, pose.transform.rotation
    shift.x, turn.x, turn.y, turn.z, turn.w = 5.0, -0.5, 0.5, -0.5, 0.5

    def placed_in(frame):
        frames = stills(6, len(traces))
        send_images(graph, camera, frames, traces)
        if frame == "map":
            pose.header = header(stamp_of(frames[-1]), "map")
            poses.sendTransform(pose)
        graph.spin_for(0.2)
        position = records and records[-1].position
        known = position and position.pose.pose.position.x > -9
        return known and position.header.frame_id == frame and position.pose

    graph.wait_for(
        lambda: placed_in("lens") and "in map" in graph.reports("face_roi_node")[-1].message
    )
    found = graph.wait_for(lambda: placed_in("map"), "a position in the map")
    assert (found.pose.position.x, found.pose.position.y) == pytest.approx((5.7, 0), abs=0.12)
    assert found.covariance[0] > 10 * found.covariance[7]  # the range is the least sure
