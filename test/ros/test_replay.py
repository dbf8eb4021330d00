"""A bag's messages and /clock are published here as `ros2 bag play --clock` publishes them."""

import time

import numpy as np
import pytest
from rosbags.rosbag2 import Reader
from sensor_msgs.msg import Image
from support.bags import image_records, write_bag
from support.ros_feeds import AHEAD, ok_bpms, stamp_of

from prism_ros import api
from prism_ros.msg import HeartRate, RGBTrace
from prism_ros.simulation.scene import Scene

TOPIC = "/camera/image_raw"


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    frames = Scene(bpm=84, width=320, height=240, sway=0.02).frames(12)
    return write_bag(tmp_path_factory.mktemp("replay") / "bag", image_records(frames, TOPIC))


@pytest.mark.parametrize("rate", [1, 4, 0.5])
def test_the_nodes_give_the_command_lines_estimates(graph, bag, rate):
    traces = graph.collect(RGBTrace, "rgb_trace")
    rates = graph.collect(HeartRate, "heart_rate")
    graph.start("face_roi_node", f"image:={TOPIC}", use_sim_time=True)
    graph.start("prism_node", use_sim_time=True)
    camera = graph.publisher(Image, TOPIC)
    graph.wait_for_publisher("prism_node")

    with Reader(bag) as reader:
        graph.set_clock(reader.start_time)
        start_s = time.monotonic()
        for index, (_, record_ns, data) in enumerate(reader.messages()):
            # Half speed is for the first seconds only, to keep the test short.
            t_s = (record_ns - reader.start_time) / 1e9
            due_s = t_s / rate if rate >= 1 else min(t_s, 3) / rate
            graph.spin_for(start_s + due_s - time.monotonic())
            # A loaded machine slows the playback down, where a real player would lose frames.
            graph.wait_for(lambda due=index - AHEAD: len(traces) >= due, "a trace")
            graph.set_clock(record_ns)
            camera.publish(bytes(data))

    offline = api.estimate(bag).estimates
    graph.wait_for(lambda: len(rates) >= len(offline), "the last estimate")
    assert len(offline) == 12 and ok_bpms(rates)[-1] == pytest.approx(84, abs=2)
    live = [(stamp_of(m), m.face_id % 1_000_000, m.status) for m in rates[:12]]
    assert live == [(item.stamp_ns, item.face_id, item.status) for item in offline]
    for name in ("bpm", "raw_bpm", "confidence", "snr_db"):
        expected = np.float32([getattr(item, name) for item in offline])
        np.testing.assert_array_equal([getattr(m, name) for m in rates[:12]], expected)
