import re
import sys
import time
from array import array

import cv2
import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.duration import Duration
from rclpy.qos import DurabilityPolicy, qos_profile_sensor_data
from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import Bool
from std_srvs.srv import SetBool
from support.node_inputs import START_NS
from support.ros_feeds import PERIOD_NS, image, portrait, send_images, stamp_of, stills
from support.ros_graph import values
from support.ros_process import PATIENCE_S

from prism_ros.msg import HeartRate, RGBTrace
from prism_ros.nodes.config import LISTENING
from prism_ros.nodes.input.large_images import large_image_environment
from prism_ros.nodes.input.subscription import LATCHED
from prism_ros.nodes.output.messages import header

NODE = "face_roi_node"


@pytest.fixture
def traces(graph):
    return graph.collect(RGBTrace, "rgb_trace")


def test_every_image_gives_a_trace_with_its_header_whatever_its_encoding_or_size(graph, traces):
    graph.start(NODE)
    camera = graph.publisher(Image, "image")
    messages = stills(20)
    for encoding in ("bgra8", "rgb16", "bayer_rggb8", "yuv422_yuy2", "nv21"):
        stamp_ns = START_NS + len(messages) * PERIOD_NS
        messages.append(image(portrait(), stamp_ns, encoding, padding=16, is_bigendian=True))
    messages += stills(20, first=25, rgb=portrait(640, 480))
    messages += stills(5, first=45, rgb=np.full((120, 160, 3), (90, 120, 150), np.uint8))
    send_images(graph, camera, messages, traces)

    assert [trace.header for trace in traces] == [message.header for message in messages]
    (first,) = traces[19].faces
    for trace in traces[20:25]:
        assert [face.face_id for face in trace.faces] == [first.face_id]
        assert trace.faces[0].rgb == pytest.approx(first.rgb, abs=4)
    assert [face.face_id for face in traces[44].faces] == [first.face_id]
    assert not traces[-1].faces
    assert traces[-1].background == pytest.approx((90, 120, 150), abs=1)


def test_qos_follows_a_camera_that_starts_late_and_restarts_as_another_kind(graph, traces):
    process = graph.start(NODE)
    graph.wait_for_report(NODE)
    small = np.full((24, 32, 3), (90, 120, 150), np.uint8)
    latched = {"durability": DurabilityPolicy.TRANSIENT_LOCAL}
    cameras = [
        ("/image", Image, "best effort", stills(5, rgb=small), {"reliable": False}),
        ("/image", Image, "reliable", stills(30, rgb=portrait(640, 480)), {}),
        ("/image", CompressedImage, "reliable", stills(5, encoding="png"), latched),
        ("/image/compressed", CompressedImage, "reliable", stills(5, encoding="jpeg"), {}),
    ]
    for topic, kind, reliability, messages, qos in cameras:
        camera = graph.publisher(kind, topic, **qos)
        line = f" {topic} ({kind.__name__}, {reliability})"
        graph.wait_for(lambda line=line: line in process.output.rpartition(LISTENING)[2], line)
        graph.wait_for_report(NODE)
        send_images(graph, camera, messages, traces)
        graph.node.destroy_publisher(camera)
    assert len(traces) == 45


BEST_EFFORT_CAMERA = """
import time, numpy, rclpy, rclpy.qos, sensor_msgs.msg
from prism_ros.nodes.input.large_images import large_image_environment
from prism_ros.nodes.output.messages import image_message
rclpy.init()
node = rclpy.create_node("camera")
camera = node.create_publisher(sensor_msgs.msg.Image, "image", rclpy.qos.qos_profile_sensor_data)
while True:
    camera.publish(image_message(numpy.zeros((480, 640, 3), "u1"), time.time_ns(), ""))
    time.sleep(1 / 30)
"""


def test_the_dds_profile_gets_a_best_effort_cameras_raw_frames_through(graph):
    graph.start(NODE)
    graph.run([sys.executable, "-c", BEST_EFFORT_CAMERA], **large_image_environment())
    counts = graph.wait_for_count(NODE, 60)
    assert counts["dropped frames"] <= 0.1 * counts["frames"]


def test_a_live_cameras_frames_all_come_through_its_batches(graph, traces):
    process = graph.start(NODE)
    camera = graph.publisher(Image, "image")
    for message in stills(45):
        camera.publish(message)
        graph.spin_for(1 / 30)
    graph.wait_for(lambda: len(traces) == 45, "the traces")
    assert traces[-1].faces and process.stop() == 0


def test_only_publishers_that_both_send_are_called_several(graph, traces):
    graph.start(NODE, clock="header")
    cameras = [graph.publisher(Image, "image") for _ in range(2)]
    for mixed in (False, True):
        first, old = len(traces), len(graph.reports(NODE))
        for index, message in enumerate(stills(75, first)):
            cameras[index % 2 * mixed].publish(message)
            graph.spin_for(1 / 30)
        graph.wait_for(lambda due=first + 75: len(traces) == due, "the traces")
        assert any("Several" in status.message for status in graph.reports(NODE)[old:]) == mixed


def test_transport_compressed_passes_over_the_raw_topic(graph, traces):
    raw = graph.node.create_publisher(Image, "/hand/image", 1)
    graph.start(NODE, "image:=/hand/image", transport="compressed")
    camera = graph.publisher(CompressedImage, "/hand/image/compressed")
    send_images(graph, camera, stills(20, encoding="jpeg"), traces)
    assert len(traces[-1].faces) == 1
    assert raw.get_subscription_count() == 0


def test_silence_is_an_error_that_names_its_cause(graph):
    graph.node.create_publisher(Image, "/front/image_raw", 1)
    graph.node.create_publisher(CompressedImage, "/hand/jpeg", 1)
    graph.start(NODE, "__ns:=/other", "debug_image:=/view")
    process = graph.start(NODE, "image:=/fornt/image_raw", reliability="reliable")
    graph.wait_for(lambda: "[WARN]" in process.output, "a warning")
    hint = "on /fornt/image_raw. Topics that could serve: /front/image_raw, /hand/jpeg"
    assert hint + "\n" in process.output and graph.node.count_publishers("/view")
    status = graph.wait_for_report(NODE)
    assert status.level == DiagnosticStatus.ERROR
    assert hint in status.message

    graph.node.create_publisher(Image, "/fornt/image_raw", qos_profile_sensor_data)
    graph.wait_for_report(NODE, lambda status: "set reliability to auto" in status.message)


def test_bad_frames_are_dropped_and_counted(graph, traces):
    process = graph.start(NODE)
    camera = graph.publisher(Image, "image")
    some = array("B", bytes(300))
    bad = [
        Image(width=10, height=10, step=10, encoding="32FC1", data=some),
        Image(),
        Image(width=640, height=480, step=1920, encoding="rgb8", data=some),
        Image(width=2**31, height=2**31, step=2**32 - 1, encoding="rgb8", data=some),
        Image(width=10, height=10, step=30, encoding="nonsense", data=some),
        b"\0\1\0\0" + b"\xff" * 40,
        Image(width=10, height=10, step=20, encoding="16UC1", data=some),
    ]
    for message in bad:
        camera.publish(message)
    graph.wait_for_report(
        NODE, lambda status: status.level == DiagnosticStatus.ERROR and "depth" in status.message
    )
    assert "depth" in process.output

    send_images(graph, camera, stills(20), traces)
    counts = graph.wait_for_count(NODE, len(bad) + 20)
    assert (counts["bad frames"], counts["dropped frames"], len(traces)) == (len(bad), 0, 20)
    assert "Traceback" not in process.output


def test_a_broken_jpeg_is_dropped_and_counted(graph, traces):
    graph.start(NODE, transport="compressed")
    camera = graph.publisher(CompressedImage, "image")
    broken, *good = stills(4, encoding="jpeg")
    broken.data = broken.data[: len(broken.data) // 2]
    camera.publish(broken)
    send_images(graph, camera, good, traces)
    assert graph.wait_for_count(NODE, 4)["bad frames"] == 1
    assert [stamp_of(trace) for trace in traces] == [stamp_of(message) for message in good]


@pytest.mark.parametrize("step_ns", [0, 1000], ids=["zero", "far too slow"])
def test_broken_stamps_give_way_to_arrival_time_with_one_warning(graph, traces, step_ns):
    process, estimator = graph.start(NODE), graph.start("prism_node")
    camera = graph.publisher(Image, "image")
    graph.wait_for_publisher("prism_node")
    start_ns = time.time_ns()
    for index in range(40):
        send_images(graph, camera, [image(portrait(), index * step_ns)], traces)
        graph.spin_for(0.02)
    stamps_ns = [stamp_of(trace) for trace in traces[15:]]
    assert start_ns < stamps_ns[0] and stamps_ns[-1] < time.time_ns()
    assert min(np.diff(stamps_ns)) > 0
    assert graph.wait_for_count(NODE, 40)["timed by arrival"] >= 25
    assert (process.output + estimator.output).count("using arrival time") == 1


def test_a_node_that_cannot_keep_up_sheds_old_frames_and_says_so(graph, traces):
    graph.start(NODE, queue_size=5, transport="compressed")
    camera = graph.publisher(CompressedImage, "image", depth=5)
    # Quick to send and slow to decode.
    (message,) = stills(1, rgb=np.full((2160, 3840, 3), (90, 120, 150), np.uint8), encoding="png")
    sent = 0

    def flood():
        nonlocal sent
        for _ in range(3):
            message.header = header(START_NS + sent * PERIOD_NS, "lens")
            camera.publish(message)
            sent += 1
        return any("Cannot keep up" in status.message for status in graph.reports(NODE))

    graph.wait_for(flood, "a report of shedding")
    done = len(traces)
    graph.wait_for(lambda: stamp_of(traces[-1]) == stamp_of(message), "the newest frame")
    assert len(traces) - done < 15  # the backlog was a queue's length, and not all that was missed
    counts = graph.wait_for_count(NODE, len(traces))
    assert 0 < counts["dropped frames"] <= sent - len(traces)


def test_debug_image_is_drawn_only_for_a_subscriber_and_shows_no_stale_rate(graph, traces):
    graph.start(NODE)
    camera = graph.publisher(Image, "image")
    send_images(graph, camera, stills(30), traces)
    graph.wait_for_count(NODE, 30)
    status = graph.wait_for_report(NODE)  # of a second without frames
    assert values(status)["frames"] == 30
    assert values(status)["processing time (ms)"] > 0
    assert graph.node.count_subscribers("/heart_rate") == 0

    pictures = []
    viewer = graph.node.create_subscription(Image, "debug_image", pictures.append, 10)
    rates = graph.publisher(HeartRate, "heart_rate")

    def picture_after(first, count):
        send_images(graph, camera, stills(count, first), traces)
        due_ns = stamp_of(traces[-4])
        graph.wait_for(lambda: pictures and stamp_of(pictures[-1]) >= due_ns, "a debug image")
        return np.array(pictures[-1].data, int).reshape(portrait().shape)

    plain = picture_after(30, 30)
    assert pictures[-1].encoding == "rgb8"
    assert (plain != portrait()).any()
    face_id = traces[-1].faces[0].face_id
    rate = HeartRate(header=traces[-1].header, face_id=face_id, status=HeartRate.OK, bpm=88.0)
    rates.publish(rate)
    graph.wait_for_report(NODE)
    with_rate = picture_after(60, 15)
    later = picture_after(75, 90)
    assert abs(later - plain).sum() < abs(with_rate - plain).sum() / 2

    graph.node.destroy_subscription(viewer)
    graph.wait_for(lambda: not rates.get_subscription_count(), "the node to stop listening")

    jpegs = graph.collect(CompressedImage, "debug_image/compressed")
    graph.wait_for(rates.get_subscription_count, "the node to listen again")
    send_images(graph, camera, stills(30, 165), traces)
    jpeg = graph.wait_for(lambda: jpegs, "a JPEG")[-1]
    decoded = cv2.imdecode(np.array(jpeg.data), cv2.IMREAD_COLOR)[..., ::-1]
    drawn = (later != portrait()).any(axis=2)
    assert (
        abs(decoded - later)[drawn].mean() < abs(decoded - portrait().astype(int))[drawn].mean() / 2
    )
    assert len(jpeg.data) < decoded.size / 10 and len(jpegs) <= 5


def test_a_paused_node_gets_no_images_and_neither_node_calls_that_a_fault(graph, traces):
    graph.start(NODE)
    graph.start("prism_node", clock="header")
    rates, states = graph.collect(HeartRate, "heart_rate"), []
    graph.node.create_subscription(Bool, "paused", states.append, LATCHED)
    camera = graph.publisher(Image, "image")
    graph.wait_for_publisher("prism_node")
    send_images(graph, camera, stills(20), traces)

    assert graph.call(SetBool, "pause", SetBool.Request(data=True)).success
    graph.wait_for(lambda: not camera.get_subscription_count(), "the node to unsubscribe")
    for message in stills(5, first=20):
        camera.publish(message)
    graph.wait_for(lambda: rates and rates[-1].status == HeartRate.FACE_LOST, "FACE_LOST")
    for node in (NODE, "prism_node"):
        status = graph.wait_for_report(node, lambda status: status.message == "Paused")
        assert status.level == DiagnosticStatus.OK
    assert states[-1].data

    assert graph.call(SetBool, "pause", SetBool.Request(data=False)).success
    graph.wait_for(lambda: camera.get_subscription_count() and not states[-1].data, "resumption")
    send_images(graph, camera, stills(20, first=25), traces)
    counts = graph.wait_for_count(NODE, 40)
    assert (counts["frames"], counts["dropped frames"]) == (40, 0)
    assert traces[-1].faces[0].face_id == traces[19].faces[0].face_id + 1
    assert graph.wait_for_count("prism_node", 30)["frames"] >= 30


def test_the_frames_that_wait_are_worked_off_at_the_end(graph, traces):
    process = graph.start(NODE, queue_size=100, transport="compressed")
    camera = graph.publisher(CompressedImage, "image")
    # Quick to send and slow to decode, so that many still wait at the signal.
    (message,) = stills(1, rgb=np.full((1080, 1920, 3), (90, 120, 150), np.uint8), encoding="png")
    for index in range(40):
        message.header = header(START_NS + index * PERIOD_NS, "lens")
        camera.publish(message)
    assert camera.wait_for_all_acked(Duration(seconds=PATIENCE_S))
    assert process.stop() == 0
    received, dropped = re.search(r"Received (\d+).* and (\d+) more", process.output).groups()
    assert int(received) + int(dropped) == 40
    assert f"Published {received} traces" in process.output
