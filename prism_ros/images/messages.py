"""A camera topic's serialized messages to frames, for nodes and bags alike. Needs no ROS."""

from __future__ import annotations

from typing import TYPE_CHECKING

from prism_ros.errors import InputError
from prism_ros.images.decoding import decode_compressed, decode_raw
from prism_ros.images.fields import Fields
from prism_ros.images.frame import StampedFrame
from prism_ros.images.limits import check_size
from prism_ros.images.topics import (
    COMPRESSED_IMAGE,
    FFMPEG_PACKET,
    IMAGE,
)

if TYPE_CHECKING:
    from prism_ros.images.video_decoder import VideoDecoder

AWAITING_KEY_FRAME = "the video was joined between key frames or lost packets; waiting for the next"

_START_CODES = (b"\0\0\1", b"\0\0\0\1")


class CameraReader:
    """Reads one topic of a type in CAMERA_TYPES. Video needs every message, in order."""

    def __init__(self, type_name: str) -> None:
        self.type_name = type_name
        self._video: VideoDecoder | None = None

    @property
    def waiting(self) -> bool:
        """Whether the topic is video that gives no frames until its next key frame."""
        return self._video is not None and self._video.waiting

    def read(self, serialized: bytes, ros1: bool = False) -> list[StampedFrame]:
        """The frames that a message completes, each with its own header; or an InputError."""
        fields = Fields(serialized, ros1)
        if self.type_name == IMAGE:
            header = fields.header()
            height, width, encoding = fields.number("I"), fields.number("I"), fields.text()
            is_bigendian, step = bool(fields.number("B")), fields.number("I")
            frame = decode_raw(fields.octets(), width, height, step, encoding, is_bigendian)
            return [StampedFrame(*header, frame)]

        if self.type_name == FFMPEG_PACKET and ros1:  # whose versions differ in their fields
            raise InputError(f"{FFMPEG_PACKET} is read only from ROS 2; record raw or JPEG images")
        header, format, data = self._unpack(fields)
        if not bytes(data[:4]).startswith(_START_CODES):
            frame = decode_compressed(data, format)
            self._video = None
            return [StampedFrame(*header, frame)]
        if self._video is None:
            from prism_ros.images.video_decoder import VideoDecoder  # PyAV takes long to import

            self._video = VideoDecoder()
        return self._video.decode(data, *header)

    def flush(self) -> list[StampedFrame]:
        """Call where messages are missing, and at the end. Gives the frames still held back."""
        return self._video.flush() if self._video else []

    def _unpack(self, fields: Fields) -> tuple[tuple[int, str], str, memoryview]:
        """The header, format and data of a compressed message."""
        if self.type_name == COMPRESSED_IMAGE:
            return fields.header(), fields.text(), fields.octets()
        if self.type_name == FFMPEG_PACKET:
            header, size = fields.header(), (fields.number("i"), fields.number("i"))
            if min(size) > 0:  # some publishers leave it unset
                check_size(*size)
            format = fields.text()
            fields.number("Q"), fields.number("B"), fields.number("?")  # pts, flags, is_bigendian
            return header, format, fields.octets()
        header, data = (fields.time_ns(), fields.text()), fields.octets()
        return header, fields.text(), data
