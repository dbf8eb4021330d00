"""The breathing rate through the nodes, over real DDS."""

import math
from itertools import islice

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import Image
from support.chests import breathing
from support.node_inputs import START_NS, people
from support.ros_feeds import (
    TraceFeed,
    image,
    ok_bpms,
    send_images,
    send_traces,
    stamp_of,
    stills,
)
from support.ros_graph import MATCH_S
from support.scenes import small_scene

from prism_ros import api
from prism_ros.action import MeasureVitalSigns
from prism_ros.evaluation.reference_breaths import breathing_rate_per_min
from prism_ros.msg import (
    BreathingRate,
    BreathingWave,
    ChestResidual,
    ChestTrace,
    RGBTrace,
    VitalSigns,
)
from prism_ros.recordings.reference import Reference
from prism_ros.recordings.trace_message import (
    read_chests,
    read_residual,
    serialize_chests,
    serialize_residual,
)
from prism_ros.recordings.video import read_video
from prism_ros.simulation.disturbances import LightBands
from prism_ros.simulation.person import Person
from prism_ros.trace import ChestSample


@pytest.mark.parametrize("frame_id", ["", "a", "lens", "camera_optical"])
def test_rclpy_reads_a_chest_trace_as_it_was_meant(frame_id):
    frame = breathing(breathing(people(1, (1, 70, 99)), 20), 20, face_id=2**53)[3]
    serialized = serialize_chests(frame, frame_id)
    message = deserialize_message(serialized, ChestTrace)
    assert (stamp_of(message), message.header.frame_id) == (frame.stamp_ns, frame_id)
    for sent, got in zip(frame.chests, message.chests, strict=True):
        parts = [*got.head, *got.chest, *got.surroundings]
        regions = [
            tuple(getattr(r, name) for name in r.get_fields_and_field_types()) for r in parts
        ]
        assert (got.face_id, tuple(regions)) == (sent.face_id, sent.regions)
    assert read_chests(serialized) == (frame.stamp_ns, list(frame.chests))


@pytest.mark.parametrize("frame_id", ["", "lens"])
def test_rclpy_reads_a_residual_as_it_was_meant(frame_id):
    chest = ChestSample(2**53, (), residual=tuple(np.arange(64) / 8))
    message = deserialize_message(serialize_residual(7, frame_id, chest), ChestResidual)
    assert (stamp_of(message), message.face_id, *message.sums) == (7, 2**53, *chest.residual)
    assert read_residual(serialize_message(message)) == (7, [chest])


def test_rolling_light_and_a_stop_come_out_of_both_nodes(graph):
    def light(image, t_s):
        return LightBands(18)(image, t_s) if t_s < 8 else image

    traces = graph.collect(RGBTrace, "rgb_trace", raw=True)
    records = graph.collect(VitalSigns, "vital_signs")
    graph.start("prism_node", use_sim_time=True, reliability="reliable")
    graph.start("face_roi_node", clock="header")
    camera = graph.publisher(Image, "image", depth=30)
    graph.wait_for_publisher("prism_node")
    graph.spin_for(MATCH_S)
    sitter = Person(face_px=60, position=(0.5, 0.3), breaths_per_min=lambda t: 24 * (8 < t < 40))
    frames = small_scene(sitter, fps=10, disturbances=[light]).frames(52)
    images = (image(rgb, START_NS + round(t_s * 1e9)) for t_s, rgb in frames)
    send_images(graph, camera, images, traces)
    graph.wait_for(lambda: len(records) == 52, "a record for each second")
    assert records[6].breathing_rate.status == BreathingRate.FLICKER
    assert records[-1].breathing_rate.status == BreathingRate.BREATHS_STOPPED
    assert records[-1].since_breath_s == pytest.approx(12, abs=1)


def test_a_real_video_gives_its_belts_rate_through_both_nodes(graph, shared_data):
    video = shared_data / "cohface" / "subject1.avi"
    t_s, _, resp = np.loadtxt(video.with_suffix(".csv"), delimiter=",", skiprows=1).T
    traces, rates = (
        graph.collect(RGBTrace, "rgb_trace", raw=True),
        graph.collect(BreathingRate, "breathing_rate"),
    )
    waves = graph.collect(BreathingWave, "breathing_wave")
    graph.start("prism_node", use_sim_time=True, reliability="reliable")
    graph.start("face_roi_node", clock="header")
    camera = graph.publisher(Image, "image", depth=30)
    graph.wait_for_publisher("prism_node")
    frames = islice(read_video(video), 45 * 20)
    send_images(graph, camera, (image(f.picture(), START_NS + ns) for ns, f in frames), traces)
    graph.wait_for(lambda: len(rates) == 45, "a rate for each second")

    for second, rate in list(enumerate(rates, 1))[29:]:
        belt = breathing_rate_per_min(Reference(t_s, resp, True), second)
        assert rate.breaths_per_min == pytest.approx(belt, abs=1)
    graph.wait_for(lambda: waves[-1].header == rates[-1].header, "the last wave")
    assert len(waves[-1].samples) / waves[-1].sample_rate_hz == rates[-1].window_s == 30


def test_the_node_gives_the_monitors_rates_and_one_goal_has_both(graph):
    rates = graph.collect(BreathingRate, "breathing_rate")
    feed = TraceFeed(graph, reliability="reliable")
    chests = graph.publisher(ChestTrace, "chest_trace")
    client = ActionClient(graph.node, MeasureVitalSigns, "measure_vital_signs")
    graph.callback(client.destroy)
    graph.wait_for(client.server_is_ready, "the action server")
    graph.spin_for(MATCH_S)
    handle = graph.result(client.send_goal_async(MeasureVitalSigns.Goal()))
    frames = breathing(people(32, (1, 95, 200), (2, 60, 100)), 28)
    chests.publish(serialize_chests(frames[0], "lens")[:60])  # cut short
    send_traces(feed, chests, frames)

    reply = graph.result(handle.get_result_async())
    assert reply.status == GoalStatus.STATUS_SUCCEEDED
    assert reply.result.heart_rate.bpm == pytest.approx(95, abs=3)
    assert reply.result.breathing_rate.breaths_per_min == pytest.approx(28, abs=1)
    direct = api.BreathingMonitor().push_all(frames)[-1]
    assert (stamp_of(rates[-1]), rates[-1].face_id) == (direct.stamp_ns, 1)
    assert rates[-1].breaths_per_min == pytest.approx(direct.breaths_per_min, abs=0.1)
    assert rates[0].status == BreathingRate.WARMING_UP and math.isnan(rates[0].breaths_per_min)
    assert feed.process.stop() == 0 and "Traceback" not in feed.process.output
    graph.wait_for(lambda: rates[-1].status == BreathingRate.FACE_LOST, "the face to be lost")


def test_traces_with_no_chests_give_heart_rates_alone(graph):
    rates, feed = graph.collect(BreathingRate, "breathing_rate"), TraceFeed(graph)
    feed.send(people(12, (1, 80, 150)))
    assert ok_bpms(feed.rates) and rates == []


def test_turned_off_neither_node_has_a_breathing_topic(graph):
    traces = graph.collect(RGBTrace, "rgb_trace")
    graph.start("prism_node", breathing=False)
    graph.start("face_roi_node", breathing=False)
    camera = graph.publisher(Image, "image")
    graph.wait_for_publisher("prism_node")
    send_images(graph, camera, stills(10), traces)
    topics = {name for name, _ in graph.node.get_topic_names_and_types()}
    assert "/heart_rate" in topics
    assert not topics & {"/chest_trace", "/breathing_rate", "/breathing_wave"}
