"""What an image may be, checked before any pixel is decoded."""

from __future__ import annotations

import struct

from prism_ros.errors import InputError

MAX_SIDE = 8192
MAX_PIXELS = 36_000_000  # 8K video has 33 million
MIN_SIDE = 4  # the least that every pixel format can be converted at
MAX_COMPRESSED_BYTES = 64 * 2**20

# Cameras write about ten segments before the frame header, and encoders ten progressive scans.
# Each scan is a pass over the whole image, so thousands would stall the decoder.
_MAX_JPEG_SEGMENTS = 1000
_MAX_JPEG_SCANS = 100
_JPEG_FRAME_MARKERS = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_JPEG_PROGRESSIVE_MARKERS = frozenset({0xC2, 0xC6, 0xCA, 0xCE})
_JPEG_BARE_MARKERS = frozenset({0x00, 0x01, *range(0xD0, 0xDA)})  # no length follows these

_TIFF_WIDTH, _TIFF_HEIGHT, _TIFF_BITS, _TIFF_CHANNELS = 256, 257, 258, 277  # tags
_TIFF_TILE_WIDTH, _TIFF_TILE_HEIGHT = 322, 323
_TIFF_NUMBERS = {3: "H", 4: "I"}  # by the type of a field


class DepthError(InputError):
    """The image holds distances, or other numbers that are no brightness."""

    @classmethod
    def about(cls, kind: str) -> DepthError:
        return cls(f"{kind} is a depth image or the like: use a colour or grey camera's images")


def check_size(width: int, height: int) -> None:
    if min(width, height) < MIN_SIDE:
        raise InputError(f"the image is empty or too small: {width}x{height} pixels")
    if max(width, height) > MAX_SIDE or width * height > MAX_PIXELS:
        raise InputError(
            f"the image is {width}x{height}, over the limit of {MAX_SIDE} pixels a side and "
            f"{MAX_PIXELS // 10**6} megapixels: lower the camera's resolution"
        )


def check_length(data: memoryview) -> None:
    if len(data) > MAX_COMPRESSED_BYTES:
        raise InputError(
            f"the compressed image has {len(data)} bytes, over the limit of "
            f"{MAX_COMPRESSED_BYTES // 2**20} MiB: lower the camera's resolution"
        )


def check_compressed(data: memoryview, format: str) -> None:
    """Refuse all but a JPEG, PNG or TIFF whose header claims a size within the limits."""
    check_length(data)
    try:
        if data[:3] == b"\xff\xd8\xff":
            _check_jpeg(data)
        elif data[:16] == b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR":
            check_size(*struct.unpack_from(">II", data, 16))
        elif data[:4] in (b"II*\0", b"MM\0*"):
            _check_tiff(data)
        else:
            raise InputError(
                f"the compressed image (format {format[:60]!r}, {len(data)} bytes) is not JPEG, "
                "PNG or TIFF, nor H.264 or H.265 with start codes: use one of these, or raw images"
            )
    except struct.error:
        raise InputError("the compressed image is cut off inside its header") from None


def _check_jpeg(data: memoryview) -> None:
    """Walk the segments up to the frame header (ITU-T T.81, annex B)."""
    position = 2
    for _ in range(_MAX_JPEG_SEGMENTS):
        lead, marker, length = struct.unpack_from(">BBH", data, position)
        if lead != 0xFF or marker == 0xFF:  # padding, which decoders skip too
            position += 1
        elif marker in _JPEG_BARE_MARKERS:
            position += 2
        elif marker not in _JPEG_FRAME_MARKERS:
            position += 2 + length
        else:
            height, width = struct.unpack_from(">HH", data, position + 5)
            check_size(width, height)
            rest = data[position:].tobytes()
            if marker in _JPEG_PROGRESSIVE_MARKERS and rest.count(b"\xff\xda") > _MAX_JPEG_SCANS:
                raise InputError(f"the JPEG image has over {_MAX_JPEG_SCANS} scans")
            if rest.rfind(b"\xff\xd9") < 0:  # older OpenCV would decode the part that is there
                raise InputError("the JPEG image is cut off: it has no end marker")
            return
    raise InputError("the JPEG image is broken: it has no frame header")


def _check_tiff(data: memoryview) -> None:
    """Read the first directory, which is the image that is decoded (TIFF 6.0, section 2)."""
    order = "<" if data[0] == ord("I") else ">"
    (start,) = struct.unpack_from(f"{order}I", data, 4)
    (count,) = struct.unpack_from(f"{order}H", data, start)
    values: dict[int, int] = {}
    for position in range(start + 2, start + 2 + 12 * count, 12):
        tag, kind, length, offset = struct.unpack_from(f"{order}HHII", data, position)
        value = 0
        if kind in _TIFF_NUMBERS:
            code = order + _TIFF_NUMBERS[kind]
            in_place = length * struct.calcsize(code) <= 4
            (value,) = struct.unpack_from(code, data, position + 8 if in_place else offset)
        values.setdefault(tag, value)  # libtiff too takes the first of two
    check_size(values.get(_TIFF_WIDTH, 0), values.get(_TIFF_HEIGHT, 0))
    check_size(values.get(_TIFF_TILE_WIDTH, MIN_SIDE), values.get(_TIFF_TILE_HEIGHT, MIN_SIDE))
    channels, bits = values.get(_TIFF_CHANNELS, 1), values.get(_TIFF_BITS, 1)
    if channels == 1 and bits > 16:
        raise DepthError.about(f"a TIFF of {bits} bits")
    if not (0 < channels <= 4 and 0 < bits <= 16):
        raise InputError(f"the TIFF has {channels} channels of {bits} bits: use 8 or 16-bit RGB")
