"""Publishers that feed a node as fast as it takes its input, and what to look for in its output."""

from array import array
from functools import cache

import numpy as np
from sensor_msgs.msg import CompressedImage, Image
from support.encodings import RAW, compress, pack_raw
from support.node_inputs import START_NS

from prism_ros.msg import FaceBox, FaceSample, HeartRate, RGBTrace
from prism_ros.nodes.output.messages import header
from prism_ros.nodes.output.messages import stamp_ns_of as stamp_of  # noqa: F401
from prism_ros.recordings.trace_message import serialize_chests
from prism_ros.simulation.scene import Scene

PERIOD_NS = 33_333_333
AHEAD = 10  # images in flight; well within the node's queue


@cache
def portrait(width=320, height=240):
    return next(Scene(width=width, height=height).frames(1))[1]


def image(rgb, stamp_ns, encoding="rgb8", **options):
    """An Image in a raw encoding, or a CompressedImage for "jpeg" and "png"."""
    if encoding in RAW:
        kind, fields = Image, pack_raw(rgb, encoding, **options)
    else:
        kind, fields = CompressedImage, {"format": encoding, "data": compress(rgb, encoding)}
    fields["data"] = array("B", bytes(fields["data"]))
    return kind(header=header(stamp_ns, "lens"), **fields)


def stills(count, first=0, rgb=None, encoding="rgb8"):
    rgb = portrait() if rgb is None else rgb
    return [image(rgb, START_NS + (first + i) * PERIOD_NS, encoding) for i in range(count)]


def send_images(graph, publisher, messages, traces):
    """Publish good images, and wait until `traces` has grown by one for each."""
    expected = len(traces)
    for message in messages:
        publisher.publish(message)
        expected += 1
        graph.wait_for(lambda due=expected - AHEAD: len(traces) >= due, "a trace")
    graph.wait_for(lambda: len(traces) >= expected, "the last trace")


class TraceFeed:
    """A prism_node, and a publisher of its input."""

    def __init__(self, graph, **parameters):
        self.graph = graph
        self.process = graph.start("prism_node", **{"use_sim_time": True, **parameters})
        self.rates = graph.collect(HeartRate, "heart_rate")
        self.publisher = graph.publisher(RGBTrace, "rgb_trace")
        self.sent = 0
        graph.wait_for_publisher("prism_node")

    def publish(self, message):
        self.publisher.publish(message)
        self.sent += 1
        if self.sent % 10 == 0:
            self.graph.spin_for(0.005)
        if self.sent % 250 == 0:  # nearly a full queue
            self.graph.wait_for_count("prism_node", self.sent)

    def send(self, frames):
        """Publish TraceFrames, and return the node's diagnostic values once it has taken them."""
        for frame in frames:
            self.publish(trace_message(frame, "lens"))
        counts = self.graph.wait_for_count("prism_node", self.sent)
        self.graph.drain()
        return counts


def send_traces(feed, chests, frames):
    """Publish TraceFrames with their chests, and wait until the node has taken them."""
    for frame in frames:
        if frame.chests:
            chests.publish(serialize_chests(frame, "lens"))
        feed.publish(trace_message(frame, "lens"))
    feed.send([])


def trace_message(trace, frame_id):
    """Built from rclpy's own objects, unlike the traces that face_roi_node sends."""
    faces = [
        FaceSample(
            face_id=face.face_id,
            box=FaceBox(**{name: float(value) for name, value in face.box._asdict().items()}),
            score=float(face.score),
            rgb=np.float32(face.rgb),
            patches=array("f", [level for patch in face.patches for level in patch]),
            pixel_count=int(face.pixel_count),
            clipped=float(face.clipped),
            motion=float(face.motion),
        )
        for face in trace.faces
    ]
    stamped = header(trace.stamp_ns, frame_id)
    return RGBTrace(header=stamped, faces=faces, background=np.float32(trace.background))


def ok_bpms(rates):
    return [rate.bpm for rate in rates if rate.status == HeartRate.OK]
