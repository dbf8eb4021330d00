"""RGBTrace messages as `TraceFrame`s. Duck-typed, so that rclpy's and rosbags' objects both do."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from prism_ros.errors import InputError
from prism_ros.trace import NS_PER_S, Box, FaceSample, Rgb, TraceFrame

MAX_FACES = 256
MAX_PATCHES = 64


def header_stamp_ns(header: Any) -> int:
    return int(header.stamp.sec) * NS_PER_S + int(header.stamp.nanosec)


def trace_from_message(message: Any) -> TraceFrame:
    """Convert an RGBTrace, or raise an InputError if it is past a limit or malformed."""
    if len(message.faces) > MAX_FACES:
        raise InputError(f"an RGBTrace holds {len(message.faces)} faces; the limit is {MAX_FACES}")
    faces = tuple(_sample(face) for face in message.faces)
    return TraceFrame(header_stamp_ns(message.header), faces, _rgb(message.background))


def _sample(face: Any) -> FaceSample:
    levels = face.patches
    if len(levels) % 3 or len(levels) > 3 * MAX_PATCHES:
        raise InputError(
            f"a face's patches hold {len(levels)} numbers; "
            f"they must be r, g, b of at most {MAX_PATCHES} patches"
        )
    return FaceSample(
        face_id=int(face.face_id),
        rgb=_rgb(face.rgb),
        box=Box(*(float(getattr(face.box, name)) for name in Box._fields)),
        score=float(face.score),
        patches=tuple(_rgb(levels[i : i + 3]) for i in range(0, len(levels), 3)),
        pixel_count=int(face.pixel_count),
        clipped=float(face.clipped),
        motion=float(face.motion),
    )


def _rgb(levels: Iterable[float]) -> Rgb:
    red, green, blue = map(float, levels)
    return red, green, blue
