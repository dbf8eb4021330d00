"""face_roi_node's messages to and from their serialized form, for the nodes and for bags alike.

That costs a fraction of what rclpy's objects do, and needs no message definition, which bags from
before Iron do not carry. A test holds it to rclpy's own reading of msg/.
"""

from __future__ import annotations

import struct
from itertools import chain

import numpy as np

from prism_ros.errors import InputError
from prism_ros.images.fields import Fields
from prism_ros.trace import (
    MAX_PATCHES,
    NS_PER_S,
    REGION_COUNT,
    RESIDUAL_SUMS,
    Box,
    ChestSample,
    FaceSample,
    TraceFrame,
)

RGB_TRACE = "prism_ros/msg/RGBTrace"
CHEST_TRACE = "prism_ros/msg/ChestTrace"
CHEST_RESIDUAL = "prism_ros/msg/ChestResidual"
FACE_POSITION = "prism_ros/msg/FacePosition"
MAX_FACES = 256
POSITION_LIFE_NS = 3 * NS_PER_S  # long enough to be in the record that reports a person lost
LATEST_STAMP_NS = 2**31 * NS_PER_S - 1
_LITTLE_ENDIAN_CDR = b"\0\1\0\0"


def serialize_trace(trace: TraceFrame, frame_id: str) -> bytes:
    body = _start(trace.stamp_ns, frame_id, len(trace.faces))
    for face in trace.faces:
        count = 3 * len(face.patches)
        body += bytes(-len(body) % 8) + struct.pack(
            f"<Q9fI{count}fI2f",
            *(face.face_id, *face.box, face.score, *face.rgb, count),
            *chain.from_iterable(face.patches),
            *(face.pixel_count, face.clipped, face.motion),
        )
    return _LITTLE_ENDIAN_CDR + body + struct.pack("<3f", *trace.background)


def serialize_chests(trace: TraceFrame, frame_id: str) -> bytes:
    body = _start(trace.stamp_ns, frame_id, len(trace.chests))
    for chest in trace.chests:
        numbers = chest.face_id, *chain.from_iterable(chest.regions)
        body += bytes(-len(body) % 8) + struct.pack(f"<Q{7 * REGION_COUNT}f", *numbers)
    return _LITTLE_ENDIAN_CDR + body


def serialize_residual(stamp_ns: int, frame_id: str, chest: ChestSample) -> bytes:
    body = _header(stamp_ns, frame_id)
    numbers = struct.pack(f"<Q{RESIDUAL_SUMS}f", chest.face_id, *chest.residual)
    return _LITTLE_ENDIAN_CDR + body + bytes(-len(body) % 8) + numbers


def serialize_position(
    stamp_ns: int, frame_id: str, face_id: int, point_m: np.ndarray, covariance: np.ndarray
) -> bytes:
    """A FacePosition at a point (3,), with a covariance (6, 6) and no orientation."""
    body = _header(stamp_ns, frame_id)
    body += bytes(-len(body) % 8) + struct.pack("<Q7d", face_id, *point_m, 0, 0, 0, 1)
    return _LITTLE_ENDIAN_CDR + body + covariance.astype("<f8").tobytes()


def read_chests(serialized: bytes, ros1: bool = False) -> tuple[int, list[ChestSample]]:
    """A ChestTrace's stamp and samples, or an InputError if it is past a limit or malformed."""
    fields = Fields(serialized, ros1)
    stamp_ns, _ = fields.header()
    if (count := fields.number("I")) > MAX_FACES:
        raise InputError(f"a ChestTrace holds {count} chests; the limit is {MAX_FACES}")
    return stamp_ns, [
        ChestSample(fields.number("Q"), tuple(fields.rows("7f", REGION_COUNT)))
        for _ in range(count)
    ]


def read_residual(serialized: bytes, ros1: bool = False) -> tuple[int, list[ChestSample]]:
    """The same for a ChestResidual, whose one sample has no regions."""
    fields = Fields(serialized, ros1)
    (stamp_ns, _), face_id = fields.header(), fields.number("Q")
    return stamp_ns, [ChestSample(face_id, (), residual=next(fields.rows(f"{RESIDUAL_SUMS}f")))]


def read_trace(serialized: bytes, ros1: bool = False) -> tuple[TraceFrame, str]:
    """A trace and its frame id, or an InputError if it is past a limit or malformed."""
    fields = Fields(serialized, ros1)
    stamp_ns, frame_id = fields.header()
    if (count := fields.number("I")) > MAX_FACES:
        raise InputError(f"an RGBTrace holds {count} faces; the limit is {MAX_FACES}")
    faces = tuple(_face(fields) for _ in range(count))
    return TraceFrame(stamp_ns, faces, next(fields.rows("fff"))), frame_id


def _header(stamp_ns: int, frame_id: str) -> bytearray:
    name = frame_id.encode() + b"\0"
    sec, nanosec = divmod(min(int(stamp_ns), LATEST_STAMP_NS), NS_PER_S)
    return bytearray(struct.pack("<iII", sec, nanosec, len(name)) + name)


def _start(stamp_ns: int, frame_id: str, count: int) -> bytearray:
    """A header, and the length of the list after it."""
    body = _header(stamp_ns, frame_id)
    return body + bytes(-len(body) % 4) + struct.pack("<I", count)


def _face(fields: Fields) -> FaceSample:
    face_id = fields.number("Q")
    *box, score, red, green, blue, count = next(fields.rows("9fI"))
    if count % 3 or count > 3 * MAX_PATCHES:
        raise InputError(
            f"a face's patches hold {count} numbers; "
            f"they must be r, g, b of at most {MAX_PATCHES} patches"
        )
    patches = tuple(fields.rows("fff", count // 3))
    pixel_count, clipped, motion = next(fields.rows("Iff"))
    return FaceSample(
        face_id, (red, green, blue), Box(*box), score, patches, pixel_count, clipped, motion
    )
