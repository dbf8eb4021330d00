"""The one topic that carries everything about a person."""

import math
from dataclasses import replace

import cv2
import pytest
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import serialize_message
from sensor_msgs.msg import CameraInfo, Image
from support.chests import breathing
from support.node_inputs import START_NS, people
from support.ros_feeds import TraceFeed, send_images, send_traces, stamp_of
from support.scenes import small_scene

from prism_ros.msg import BreathingRate, ChestTrace, FacePosition, HeartRate, RGBTrace, VitalSigns
from prism_ros.nodes.output.messages import header
from prism_ros.recordings.trace_message import serialize_chests
from prism_ros.simulation.person import Person


def test_it_holds_the_other_topics_messages_and_each_last_good_rate(graph):
    records = graph.collect(VitalSigns, "vital_signs")
    breaths = graph.collect(BreathingRate, "breathing_rate")
    feed = TraceFeed(graph, reliability="reliable")
    frames = breathing(people(20, (1, 80, 150)), 30)
    frames[510:] = [replace(frame, faces=frames[509].faces) for frame in frames[510:]]
    send_traces(feed, graph.publisher(ChestTrace, "chest_trace"), frames)

    graph.wait_for(lambda: len(records) == len(breaths) == len(feed.rates) == 20, "the records")
    for name, alone in (("heart_rate", feed.rates), ("breathing_rate", breaths)):
        assert [repr(getattr(record, name)) for record in records] == list(map(repr, alone))
    first, good, last = records[0], records[16], records[-1]
    assert math.isnan(first.last_heart_rate.rate) and math.isnan(last.position.pose.pose.position.z)
    assert (good.last_heart_rate.rate, good.last_heart_rate.age_s) == (good.heart_rate.bpm, 0)
    assert last.heart_rate.status == HeartRate.COMPRESSED  # the chest moves on
    assert (last.last_heart_rate.rate, last.last_heart_rate.age_s) == (good.heart_rate.bpm, 3)
    assert last.last_breathing_rate.rate == pytest.approx(30, abs=1)
    assert (last.box.center_x, stamp_of(last)) == (100, START_NS + 20 * 10**9)


def test_a_grey_camera_gives_breathing_and_a_place_to_this_one_subscription(graph):
    records, traces = graph.collect(VitalSigns, "vital_signs"), graph.collect(RGBTrace, "rgb_trace")
    graph.start("prism_node", use_sim_time=True, reliability="reliable")
    graph.start("face_roi_node", clock="header")
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    matrix = [400.0, 0.0, 160.0, 0.0, 400.0, 120.0, 0.0, 0.0, 1.0]
    calibration = graph.node.create_publisher(CameraInfo, "camera_info", latched)
    calibration.publish(CameraInfo(width=320, height=240, k=matrix))
    camera = graph.publisher(Image, "image")
    graph.wait_for_publisher("prism_node")

    def mono8(t_s, rgb):
        data = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY).tobytes()
        stamped = header(START_NS + round(t_s * 1e9), "lens")
        return Image(header=stamped, width=320, height=240, step=320, encoding="mono8", data=data)

    scene = small_scene(Person(breaths_per_min=30, face_px=60, position=(0.5, 0.3)))
    send_images(graph, camera, (mono8(*image) for image in scene.frames(16)), traces)
    last = graph.wait_for(lambda: records[15:], "the last record")[0]
    assert last.heart_rate.status == HeartRate.NO_COLOUR
    assert last.breathing_rate.breaths_per_min == pytest.approx(30, abs=1.5)
    assert last.position.header.frame_id == "lens"
    assert last.position.pose.pose.position.z == pytest.approx(400 * 0.14 / 60, rel=0.2)


def test_chests_from_the_future_are_dropped_and_counted_and_bad_positions_ignored(graph):
    records = graph.collect(VitalSigns, "vital_signs")
    feed = TraceFeed(graph, reliability="reliable")
    chests = graph.publisher(ChestTrace, "chest_trace")
    positions = graph.publisher(FacePosition, "face_position")
    frames = people(2, (1, 80, 150))
    for frame in breathing(frames, 20)[:30:3]:
        chests.publish(serialize_chests(replace(frame, stamp_ns=START_NS + 10**16), "lens"))
    cut = serialize_message(FacePosition(header=header(START_NS, "lens"), face_id=1))[:60]
    positions.publish(cut)
    graph.wait_for_report("prism_node")
    assert feed.send(frames)["dropped chest samples"] == 10
    assert records[-1].breathing_rate.status == BreathingRate.NOT_MEASURED
    assert math.isnan(records[-1].position.pose.pose.position.z)
