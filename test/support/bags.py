"""Bags of images and traces, written with rosbags from ROS's own definitions and from msg/."""

from functools import cache
from pathlib import Path

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from support.encodings import RAW, compress, pack_raw
from support.node_inputs import START_NS

from prism_ros.trace import CHEST, HEAD, SURROUNDINGS

MSG_FOLDER = Path(__file__).resolve().parents[2] / "msg"


@cache
def typestore(ros1=False):
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    for path in MSG_FOLDER.glob("*.msg"):
        store.register(get_types_from_msg(path.read_text(), f"prism_ros/msg/{path.stem}"))
    return store


def header(stamp_ns, ros1=False):
    types = typestore(ros1).types
    stamp = types["builtin_interfaces/msg/Time"](*divmod(stamp_ns, 10**9))
    return types["std_msgs/msg/Header"](*([0] if ros1 else []), stamp, "camera")


def image_message(rgb, stamp_ns, encoding="rgb8", ros1=False):
    """An Image in a raw encoding, or a CompressedImage for "jpeg" and "png"."""
    types = typestore(ros1).types
    if encoding in RAW:
        kind, fields = "Image", pack_raw(rgb, encoding)
    else:
        kind, fields = "CompressedImage", {"format": encoding, "data": compress(rgb, encoding)}
    fields["data"] = np.frombuffer(fields["data"], np.uint8)
    return types[f"sensor_msgs/msg/{kind}"](header=header(stamp_ns, ros1), **fields)


def trace_message(frame, ros1=False):
    """The RGBTrace of a TraceFrame."""
    types = typestore(ros1).types
    faces = [
        types["prism_ros/msg/FaceSample"](
            face_id=face.face_id,
            box=types["prism_ros/msg/FaceBox"](*face.box),
            score=face.score,
            rgb=np.array(face.rgb, np.float32),
            patches=np.array(face.patches, np.float32).ravel(),
            pixel_count=face.pixel_count,
            clipped=face.clipped,
            motion=face.motion,
        )
        for face in frame.faces
    ]
    background = np.array(frame.background, np.float32)
    return types["prism_ros/msg/RGBTrace"](header(frame.stamp_ns, ros1), faces, background)


def chest_message(frame):
    """The ChestTrace of a TraceFrame."""
    types = typestore().types
    chests = []
    for chest in frame.chests:
        regions = [types["prism_ros/msg/RegionMotion"](*region) for region in chest.regions]
        parts = (regions[part] for part in (HEAD, CHEST, SURROUNDINGS))
        chests.append(types["prism_ros/msg/ChestSample"](chest.face_id, *parts))
    return types["prism_ros/msg/ChestTrace"](header(frame.stamp_ns), chests)


def residual_message(frame):
    """The ChestResidual of a TraceFrame's one chest."""
    (chest,), kind = frame.chests, typestore().types["prism_ros/msg/ChestResidual"]
    return kind(header(frame.stamp_ns), chest.face_id, np.float32(chest.residual))


def image_records(frames, topic="/camera/image_raw", encoding="rgb8", ros1=False):
    """Records for `write_bag` of (t_s, rgb) pairs, stamped and recorded from START_NS on."""
    for t_s, rgb in frames:
        stamp_ns = START_NS + round(t_s * 1e9)
        yield topic, stamp_ns, image_message(rgb, stamp_ns, encoding, ros1)


def write_bag(path, records, storage="mcap", compression=None):
    """Write (topic, record time in ns, message) triples, and return `path`.

    `storage` "mcap" or "sqlite3" makes a folder, with the compression "file", "message" or, for
    MCAP, "storage". "ros1" makes a file, with the compression "bz2" or "lz4".
    """
    ros1 = storage == "ros1"
    store = typestore(ros1)
    if ros1:
        writer = rosbag1.Writer(path)
        if compression:
            writer.set_compression(rosbag1.Writer.CompressionFormat[compression.upper()])
    else:
        plugin = rosbag2.StoragePlugin[storage.upper()]
        writer = rosbag2.Writer(path, version=8, storage_plugin=plugin)
        if compression:
            mode = rosbag2.CompressionMode[compression.upper()]
            writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
    serialize = store.serialize_ros1 if ros1 else store.serialize_cdr
    connections = {}
    with writer:
        for topic, record_ns, message in records:
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=store)
            writer.write(connections[topic], record_ns, serialize(message, kind))
    return path
