"""A bag's messages and /clock are published here as `ros2 bag play --clock` publishes them."""

import shutil
import time

import numpy as np
import pytest
from rosbags.rosbag2 import Reader
from sensor_msgs.msg import Image
from support.bags import image_records, write_bag
from support.ros_feeds import AHEAD, ok_bpms, stamp_of

from prism_ros import api
from prism_ros.errors import InputError
from prism_ros.msg import HeartRate, RGBTrace
from prism_ros.nodes.launching.bag_probe import describe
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
            # Low speeds are for the first seconds only, to keep the test short.
            t_s = (record_ns - reader.start_time) / 1e9
            due_s = t_s / rate if rate > 1 else min(t_s, 3) / rate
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


def small_bag(folder, pace=1.0, **options):
    """Its stamps run at `pace` times that of its record times."""
    frames = ((index / 30, np.full((8, 8, 3), 99, np.uint8)) for index in range(300))
    records = list(image_records(frames, TOPIC))
    start_ns = records[0][1]
    timed = [(topic, start_ns + round((t - start_ns) / pace), m) for topic, t, m in records]
    return write_bag(folder / "bag", timed, **options)


@pytest.mark.parametrize("pace", [1.0, 0.8, 1.3])
def test_replay_believes_only_stamps_that_keep_pace(tmp_path, pace):
    found = describe(small_bag(tmp_path, pace), None)
    assert (found["topic"], len(found["times_ns"])) == (TOPIC, 300)
    assert found["stamps_agree"] == (pace == 1)


def test_replay_plays_a_crashed_recording_or_says_how_to_mend_it(tmp_path):
    folder = small_bag(tmp_path, storage="sqlite3")
    (folder / "metadata.yaml").unlink()
    (file,) = folder.iterdir()
    found = describe(folder, None)
    assert found["path"] == str(file)
    shutil.copy(file, folder / "bag_1.db3")
    with pytest.raises(InputError, match="ros2 bag reindex"):
        describe(folder, None)
