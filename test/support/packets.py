"""Video as robots send it: H.264 and H.265 packets, and the messages that carry them."""

from fractions import Fraction
from functools import cache

import av
import numpy as np
from rosbags.typesys import get_types_from_msg
from support import bags
from support.node_inputs import START_NS

from prism_ros.images.topics import (
    COMPRESSED_IMAGE,
    FFMPEG_PACKET,
    FOXGLOVE_IMAGE,
    FOXGLOVE_VIDEO,
)

# Their fields as ffmpeg_image_transport_msgs and foxglove_msgs publish them.
_FOXGLOVE = "builtin_interfaces/Time timestamp\nstring frame_id\nuint8[] data\nstring format"
DEFINITIONS = {
    FFMPEG_PACKET: "std_msgs/Header header\nint32 width\nint32 height\nstring encoding\n"
    "uint64 pts\nuint8 flags\nbool is_bigendian\nuint8[] data",
    FOXGLOVE_VIDEO: _FOXGLOVE,
    FOXGLOVE_IMAGE: _FOXGLOVE,
}
VIDEO_TYPES = [COMPRESSED_IMAGE, *DEFINITIONS]


def encode(frames, codec="libx264", params="", fps=30, **options):
    """(stamp_ns, packet) pairs in the order of decoding, for (t_s, rgb) pairs."""
    encoder = av.CodecContext.create(codec, "w")
    quiet = "log-level=none:pools=none:frame-threads=1:" if codec == "libx265" else ""
    encoder.options = {"preset": "superfast", f"{codec[3:]}-params": quiet + params, **options}
    encoder.pix_fmt, encoder.time_base, encoder.thread_count = "yuv420p", Fraction(1, fps), 1
    stamps_ns, packets = [], []
    for index, (t_s, rgb) in enumerate(frames):
        if index == 0:
            encoder.height, encoder.width = rgb.shape[:2]
        picture = av.VideoFrame.from_ndarray(np.ascontiguousarray(rgb), "rgb24")
        picture = picture.reformat(format="yuv420p")
        picture.pts = index
        stamps_ns.append(START_NS + round(t_s * 1e9))
        packets += encoder.encode(picture)
    return [(stamps_ns[packet.pts], bytes(packet)) for packet in packets + encoder.encode(None)]


@cache
def typestore(ros1=False):
    store = bags.typestore(ros1)
    for name, text in DEFINITIONS.items():
        store.register(get_types_from_msg(text, name))
    return store


def video_message(kind, stamp_ns, data, format="h264", size=(0, 0), ros1=False):
    header, data = bags.header(stamp_ns, ros1), np.frombuffer(data, np.uint8)
    make = typestore(ros1).types[kind]
    if kind == FFMPEG_PACKET:
        return make(header, *size, format, stamp_ns, 0, False, data)
    if kind == COMPRESSED_IMAGE:
        return make(header, format, data)
    return make(header.stamp, header.frame_id, data, format)


def video_records(packets, kind=FFMPEG_PACKET, topic="/video", ros1=False):
    """Records for `write_bag`, which arrive at a steady pace."""
    for record_ns, packet in zip(sorted(stamp for stamp, _ in packets), packets, strict=True):
        yield topic, record_ns, video_message(kind, *packet, ros1=ros1)
