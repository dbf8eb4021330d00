"""PyAV's decoded pictures as frames."""

from __future__ import annotations

from typing import Any

import av
import numpy as np

from prism_ros.images.decoding import from_rgb, from_yuv420
from prism_ros.images.frame import Frame, YuvFrame
from prism_ros.images.limits import check_size

# FFmpeg's own numbers (libavutil/pixfmt.h), which PyAV passes through.
_BT709 = 1
_FULL_RANGE = 2


def from_picture(picture: av.VideoFrame) -> Frame:
    """The picture, turned upright by its display tag. The usual YUV is viewed in place."""
    check_size(picture.width, picture.height)
    turns = round(picture.rotation / 90) % 4  # anticlockwise, like numpy's
    layout, planes = picture.format.name, picture.planes
    colour = {
        "bt709": picture.colorspace == _BT709,
        "full_range": picture.color_range == _FULL_RANGE or layout.startswith("yuvj"),
    }
    if planes[0].line_size > 0:  # else stored bottom up
        if layout in ("yuv420p", "yuvj420p"):
            y, u, v = (_plane(plane, turns) for plane in planes)
            return from_yuv420(y, u, v, **colour)
        # Webcams' formats. FFmpeg's quick conversion of them is off by up to three levels.
        if layout in ("yuv422p", "yuvj422p") and not turns:
            y, u, v = map(_plane, planes)
            return YuvFrame(y, u, v, **colour)
        if layout == "yuyv422" and not turns and picture.width % 2 == 0:
            packed = _plane(planes[0], bytes_per_pixel=2)
            return YuvFrame(packed[:, ::2], packed[:, 1::4], packed[:, 3::4], **colour)
    grey, deep = layout.startswith(("gray", "mono", "ya")), picture.format.components[0].bits > 8
    formats = ("gray", "gray16le") if grey else ("rgb24", "rgb48le")
    pixels = picture.to_ndarray(format=formats[deep], threads=1)
    return from_rgb(np.rot90(pixels, turns))


def _plane(
    plane: av.video.plane.VideoPlane, turns: int = 0, bytes_per_pixel: int = 1
) -> np.ndarray:
    """A view (h, w) of the decoder's own memory, which it keeps alive."""
    memory: Any = plane  # a buffer, though PyAV's stubs do not say so
    shape = plane.height, plane.width * bytes_per_pixel
    view = np.ndarray(shape, np.uint8, memory, strides=(plane.line_size, 1))
    return np.rot90(view, turns) if turns else view
