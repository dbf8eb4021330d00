"""face_roi_node on H.264 and H.265, over DDS. The optional types run where they are installed."""

import importlib.util
from array import array
from functools import cache

import pytest
from support.node_inputs import START_NS
from support.packets import encode
from support.ros_feeds import portrait, stamp_of

from prism_ros.images.messages import AWAITING_KEY_FRAME
from prism_ros.msg import RGBTrace
from prism_ros.nodes.output.messages import header

KEY_INTERVAL = 10
STAMPS_NS = [START_NS + index * 40_000_000 for index in range(4 * KEY_INTERVAL)]


@cache
def packets(codec):
    frames = [((stamp_ns - START_NS) / 1e9, portrait()) for stamp_ns in STAMPS_NS]
    params = f"keyint={KEY_INTERVAL}:min-keyint={KEY_INTERVAL}:open-gop=0:bframes=2:b-adapt=0"
    return encode(frames, codec, params)


def message_of(kind, stamp_ns, data):
    head, data = header(stamp_ns, "lens"), array("B", data)
    if hasattr(kind, "timestamp"):
        return kind(timestamp=head.stamp, frame_id="lens", format="h264", data=data)
    if hasattr(kind, "pts"):
        return kind(header=head, width=320, height=240, encoding="libx264", pts=stamp_ns, data=data)
    return kind(header=head, format="h264", data=data)


@pytest.mark.parametrize(
    ("package", "name", "topic", "codec"),
    [
        ("sensor_msgs", "CompressedImage", "image/compressed", "libx264"),
        ("ffmpeg_image_transport_msgs", "FFMPEGPacket", "image/ffmpeg", "libx265"),
        ("ffmpeg_image_transport_msgs", "FFMPEGPacket", "image/compressed", "libx264"),  # an OAK
        ("foxglove_msgs", "CompressedVideo", "image/foxglove", "libx264"),
        ("foxglove_msgs", "CompressedImage", "image", "libx264"),
    ],
)
def test_video_that_is_joined_late_and_loses_a_packet_goes_on_from_key_frames(
    graph, package, name, topic, codec
):
    if not importlib.util.find_spec(package):
        pytest.skip(f"needs the optional package {package}")
    kind = getattr(importlib.import_module(f"{package}.msg"), name)
    graph.start("face_roi_node", use_sim_time=True, clock="header", queue_size=100)
    traces = graph.collect(RGBTrace, "rgb_trace")
    publisher = graph.publisher(kind, topic)
    graph.wait_for_publisher("face_roi_node")
    messages = [message_of(kind, *packet) for packet in packets(codec)]

    for message in messages[3:KEY_INTERVAL]:
        publisher.publish(message)
    graph.wait_for_report("face_roi_node", lambda status: status.message == AWAITING_KEY_FRAME)
    assert not traces
    for message in messages[KEY_INTERVAL:21] + messages[22:]:  # the first after a key frame is lost
        publisher.publish(message)
    graph.wait_for(lambda: traces and stamp_of(traces[-1]) >= STAMPS_NS[35], "the last traces")
    assert [stamp_of(trace) for trace in traces][:17] == STAMPS_NS[10:21] + STAMPS_NS[30:36]
    assert traces[-1].faces and traces[-1].header.frame_id == "lens"
