"""Frames from the fields of sensor_msgs/Image and CompressedImage, and from arrays.

Raw images are viewed in place, so a frame is valid only while its buffer is left unchanged.
"""

from __future__ import annotations

import contextlib
import io
import re
from functools import cache
from types import SimpleNamespace
from typing import Any

import cv2
import numpy as np

from prism_ros.errors import InputError
from prism_ros.images.frame import BayerFrame, Frame, GreyFrame, PackedFrame, YuvFrame
from prism_ros.images.limits import DepthError, check_compressed, check_size

_PACKED = re.compile(r"(rgba?|bgra?)(8|16)")
_BAYER = re.compile(r"bayer_(rggb|bggr|gbrg|grbg)(8|16)")
_MONO = re.compile(r"mono(8|1[0246])")
_DEPTH = re.compile(r"(8|16|32|64)[usf](c[12])?")
# image_transport packs all but RGB and BGR as mono8.
_GREYED_BY_TRANSPORT = re.compile(r"bayer_|yuv|yuyv|uyvy|nv\d|(8|16)uc[34]")
_ALIASES = {
    "yuv422": "uyvy",
    "yuv422_yuy2": "yuyv",
    # What cv_bridge calls an OpenCV image when it is given no encoding; OpenCV's order is BGR.
    "8uc1": "mono8",
    "8uc3": "bgr8",
    "8uc4": "bgra8",
    "16uc3": "bgr16",
    "16uc4": "bgra16",
}


def decode_raw(
    data: Any, width: int, height: int, step: int, encoding: str, is_bigendian: bool = False
) -> Frame:
    """View a sensor_msgs/Image. `data` is any byte buffer, and `step` a row's length in it."""
    name = encoding.strip().lower()
    name = _ALIASES.get(name, name)
    if _DEPTH.fullmatch(name):
        raise DepthError.about(encoding.strip())
    check_size(width, height)
    buffer = np.frombuffer(data, np.uint8)
    buffer.flags.writeable = False
    wide = ">u2" if is_bigendian else "<u2"

    if match := _PACKED.fullmatch(name):
        shape = (height, width, len(match[1]))
        pixels = _view(buffer, shape, step, wide if match[2] == "16" else "u1")
        return PackedFrame(pixels, blue_first=name.startswith("b"))
    if match := _BAYER.fullmatch(name):
        mosaic = _view(buffer, (height, width, 1), step, wide if match[2] == "16" else "u1")
        return BayerFrame(mosaic[..., 0], match[1])
    if match := _MONO.fullmatch(name):
        pixels = _view(buffer, (height, width, 1), step, "u1" if match[1] == "8" else wide)
        return GreyFrame(pixels[..., 0])
    if name in ("yuyv", "uyvy", "nv12", "nv21"):
        return _view_yuv(buffer, width, height, step, name)
    return _through_cv_bridge(buffer, width, height, step, encoding, is_bigendian)


def decode_compressed(data: Any, format: str = "") -> Frame:
    """Decode a sensor_msgs/CompressedImage that holds a JPEG, a PNG or a TIFF."""
    # image_transport writes "<source encoding>; <codec> compressed <encoding of what it packed>".
    source, _, packing = (part.strip() for part in format.lower().partition(";"))
    if "compresseddepth" in packing or source == "16uc1":
        raise DepthError.about(format[:60])
    buffer = np.frombuffer(data, np.uint8)
    check_compressed(buffer.data, format)
    try:
        pixels = cv2.imdecode(buffer, cv2.IMREAD_UNCHANGED)
    except cv2.error:
        pixels = None
    if pixels is None:
        raise InputError("the compressed image is broken or cut off")
    if pixels.dtype not in (np.uint8, np.uint16):
        raise DepthError.about(f"an image of {pixels.dtype}")
    if pixels.ndim == 3 and pixels.shape[2] >= 3:
        # It packs a TIFF in the source's own order, and then names no second encoding.
        packed_as = source if packing == "tiff compressed" else packing
        return PackedFrame(pixels, blue_first=not re.search(r"\brgba?(8|16)$", packed_as))
    if (match := _BAYER.fullmatch(source)) and pixels.ndim == 2 and "mono" not in packing:
        return BayerFrame(pixels, match[1])
    if packing and _GREYED_BY_TRANSPORT.match(source):
        raise InputError(
            f"PRISM needs colour, and the compressed transport dropped it from the camera's "
            f"{source[:20]} images: use the raw topic, or have the camera publish rgb8 or bgr8"
        )
    return GreyFrame(pixels if pixels.ndim == 2 else pixels[..., 0])


def from_rgb(array: np.ndarray) -> Frame:
    """View uint8 or uint16 pixels: (h, w, 3 or 4) of R, G, B and perhaps alpha, or grey (h, w)."""
    shaped = array.ndim == 2 or (array.ndim == 3 and array.shape[2] in (1, 3, 4))
    if not shaped or array.dtype.str[1:] not in ("u1", "u2"):
        raise InputError(
            f"an image must be a (height, width, 3) array of uint8 or uint16, "
            f"not {array.shape} of {array.dtype}"
        )
    check_size(array.shape[1], array.shape[0])
    if array.ndim == 3 and array.shape[2] > 1:
        return PackedFrame(array, blue_first=False)
    return GreyFrame(array.reshape(array.shape[:2]))


def from_yuv420(
    y: np.ndarray, u: np.ndarray, v: np.ndarray, *, bt709: bool, full_range: bool
) -> Frame:
    """View a video decoder's uint8 planes: `y` (h, w), `u` and `v` half that each way."""
    height, width = y.shape
    check_size(width, height)
    if not u.shape == v.shape == ((height + 1) // 2, (width + 1) // 2):
        raise InputError(f"chroma planes of {u.shape} and {v.shape} do not fit luma of {y.shape}")
    return YuvFrame(y, u, v, bt709=bt709, full_range=full_range)


def _view(buffer: np.ndarray, shape: tuple[int, int, int], step: int, dtype: str) -> np.ndarray:
    """The buffer as (rows, columns, channels), without each row's padding."""
    rows, columns, channels = shape
    size = np.dtype(dtype).itemsize
    row_bytes = columns * channels * size
    if step == 0 and len(buffer) == rows * row_bytes:  # hand-written publishers leave it unset
        step = row_bytes
    if step < row_bytes:
        raise InputError(f"the image's step is {step} bytes, but one row needs {row_bytes}")
    if len(buffer) < rows * step:
        raise InputError(f"the image's data has {len(buffer)} bytes, but needs {rows * step}")
    return np.ndarray(shape, dtype, buffer, strides=(step, channels * size, size))


def _view_yuv(buffer: np.ndarray, width: int, height: int, step: int, name: str) -> Frame:
    pairs = (width + 1) // 2
    if name in ("yuyv", "uyvy"):
        packed = _view(buffer, (height, 4 * pairs, 1), step, "u1")[..., 0]
        y = packed[:, name.index("y") :: 2]
        u, v = packed[:, name.index("u") :: 4], packed[:, name.index("v") :: 4]
        _check_byte_order(y, u, v, name)
    else:
        rows = height + (height + 1) // 2
        if 2 * step == 3 * width and len(buffer) == height * step:
            step = width  # some drivers stretch the step so that height x step covers both planes
        planes = _view(buffer, (rows, 2 * pairs, 1), step, "u1")[..., 0]
        y, first, second = planes[:height], planes[height:, 0::2], planes[height:, 1::2]
        u, v = (first, second) if name == "nv12" else (second, first)
    # The message names no colour space. Limited-range BT.601 is what cv_bridge assumes.
    return YuvFrame(y[:, :width], u, v, bt709=False, full_range=False)


def _check_byte_order(y: np.ndarray, u: np.ndarray, v: np.ndarray, name: str) -> None:
    """In the other order, U and V are the luma of neighbours: alike, and more varied than Y."""
    grid = np.s_[:: max(len(u) // 16, 1), :: max(u.shape[1] // 16, 1)]
    u, v = u[grid].astype(np.float32), v[grid]
    spread = float(u.std())
    if spread > 5 and np.abs(u - v).mean() < spread / 4 and spread > y[:, ::2][grid].std():
        actual = "YUYV" if name == "uyvy" else "UYVY"
        raise InputError(
            f"the image's bytes are in {actual} order, but labelled as {name.upper()}: "
            "correct the driver's encoding"
        )


def _through_cv_bridge(
    buffer: np.ndarray, width: int, height: int, step: int, encoding: str, is_bigendian: bool
) -> Frame:
    unknown = f"cannot read the image encoding {encoding[:60]!r}"
    mend = "have the camera publish rgb8, bgr8, mono8, Bayer, YUYV, UYVY, NV12 or NV21"
    bridge = _cv_bridge()
    if bridge is None:
        raise InputError(f"{unknown} without cv_bridge: {mend}")
    message = SimpleNamespace(
        data=buffer,
        width=width,
        height=height,
        step=step,
        encoding=encoding,
        is_bigendian=bool(is_bigendian),
    )
    try:
        return from_rgb(bridge.imgmsg_to_cv2(message, "rgb8"))
    except Exception as error:  # its versions raise anything from KeyError to cv2.error
        raise InputError(f"{unknown}, nor can cv_bridge: {mend}") from error


@cache
def _cv_bridge() -> Any:
    """A CvBridge, or None. A binary built for NumPy 1 fails loudly, and variously, beside 2."""
    try:
        with contextlib.redirect_stderr(io.StringIO()):
            from cv_bridge import CvBridge

            bridge = CvBridge()
            bridge.encoding_to_cvtype2("rgb8")  # loads the compiled part
    except Exception:
        return None
    return bridge
