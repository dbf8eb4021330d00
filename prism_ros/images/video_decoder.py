"""H.264 and H.265 packets to frames, leaving out every picture that a loss may have smeared."""

from __future__ import annotations

import re
from collections import deque
from contextlib import suppress
from typing import Any

import av

from prism_ros.errors import InputError
from prism_ros.images import h264
from prism_ros.images.frame import StampedFrame
from prism_ros.images.limits import MAX_PIXELS, MAX_SIDE, check_length
from prism_ros.images.pictures import from_picture
from prism_ros.images.sei import without_needless_sei

_START_CODE = re.compile(b"\0\0\1(?=..)", re.DOTALL)
_HEADER_BYTES = 1024  # of a unit: more than a parameter set needs
_MAX_PREFIX_BYTES = 2**16
_MAX_HELD = 64  # a decoder holds back at most 16 frames; older ones will never come out
# FFmpeg counts the padding of its rows and columns too.
_MAX_PADDED_PIXELS = MAX_PIXELS + 128 * MAX_SIDE
# Frame numbers repeat after as few as 16 frames, of which some may not be counted.
_LONG_GAP_FRAMES = 8
_LEAST_STEPS = 5  # that tell the frame rate; a stream's first frames often come in a burst


class VideoDecoder:
    """Takes one stream's Annex B packets in order, each a whole frame with its own stamp.

    The codec is told by the stream's parameter sets, as publishers label it wrongly.
    """

    def __init__(self) -> None:
        self.waiting = True  # for a key frame
        self._codec = ""
        self._context: Any = None
        self._numbers = h264.FrameNumbers()
        self._cadence = _Cadence()
        self._prefix = b""  # parameter sets that came without a frame
        self._count = 0
        self._held: dict[int, tuple[int, str]] = {}  # headers of frames yet to come out, by count

    def decode(self, data: Any, stamp_ns: int, frame_id: str = "") -> list[StampedFrame]:
        """The frames that this packet completes, in the order of display."""
        check_length(memoryview(data))
        data, self._prefix = self._prefix + bytes(data), b""
        starts = zip(_START_CODE.finditer(data), range(h264.MAX_UNITS), strict=False)
        units = [data[match.end() : match.end() + _HEADER_BYTES] for match, _ in starts]
        announced = _codec_of(units)  # as it is before a key frame
        frames = self._open(announced or self._codec)
        if not self._codec:
            return frames
        if not any(_is_slice(unit, self._codec) for unit in units):
            self._prefix = data if len(data) <= _MAX_PREFIX_BYTES else b""
            return frames
        if self._codec == "h264" and not self._numbers.follows(units):
            frames += self.flush()

        packet = padded_packet(without_needless_sei(data, self._codec))
        packet.pts = self._count = self._count + 1
        self._held[self._count] = stamp_ns, frame_id
        self._held.pop(self._count - _MAX_HELD, None)
        try:
            pictures = self._context.decode(packet)
        except av.FFmpegError:
            del self._held[self._count]
            frames += self.flush()
            if announced and not frames:  # FFmpeg's error is the same for both causes
                raise InputError(
                    "a key frame of the video is damaged, or over the limit of "
                    f"{MAX_PIXELS // 10**6} megapixels"
                ) from None
            return frames
        return frames + self._sound(pictures)

    def flush(self) -> list[StampedFrame]:
        """End the stream, as at a loss: give the frames held back, and wait for a key frame."""
        if self._context is None:
            return []
        pictures = []
        with suppress(av.FFmpegError):
            pictures = self._context.decode(None)
        try:
            return self._sound(pictures)
        finally:
            self._restart()

    def _open(self, codec: str) -> list[StampedFrame]:
        if codec == self._codec:
            return []
        frames = self.flush()
        self._codec, self._context = codec, av.CodecContext.create(codec, "r")
        limit_decoder(self._context)
        return frames

    def _restart(self) -> None:
        """FFmpeg keeps the parameter sets, and gives no picture until it has a whole one again."""
        self._context.flush_buffers()
        self._held.clear()
        self._cadence.restart()
        self.waiting = True

    def _sound(self, pictures: list[av.VideoFrame]) -> list[StampedFrame]:
        frames = []
        for picture in pictures:
            header = self._held.pop(picture.pts or 0, None)
            if header is None:
                continue
            doubts = self._cadence.doubts(header[0], picture.key_frame)
            if picture.is_corrupt or doubts > 1:  # one doubt may be a stray stamp
                self._restart()
            elif not doubts:
                self.waiting = False
                frames.append(StampedFrame(*header, from_picture(picture)))
        return frames


def limit_decoder(context: Any) -> None:
    """Have a decoder that is not yet open refuse what is damaged or too large."""
    context.thread_count = 1  # more threads use more CPU in all, and add delay
    context.options = {"err_detect": "explode", "max_pixels": str(_MAX_PADDED_PIXELS)}


def padded_packet(data: bytes) -> av.Packet:
    """FFmpeg reads a little past a packet's end, and PyAV pads only one that it allocates."""
    packet = av.Packet(len(data))
    packet.update(data)
    return packet


class _Cadence:
    """Gaps in the stamps that may hide a loss which leaves the frame numbers in step.

    The numbers wrap, and start again at each key frame. So a gap counts if it is long, or if a
    key frame was due in it. Other gaps are frames that the camera never gave to the encoder.
    """

    def __init__(self) -> None:
        self._steps_ns: deque[int] = deque(maxlen=30)
        self._key_interval = 0
        self.restart()

    def restart(self) -> None:
        self._last_ns: int | None = None
        self._since_key = self._doubts = 0

    def doubts(self, stamp_ns: int, is_key: bool) -> int:
        """How many frames in a row, up to this one, lie after such a gap."""
        if self._last_ns is not None:
            step_ns = (stamp_ns - self._last_ns) // (self._doubts + 1)
            self._since_key += 1
            if is_key:
                self._key_interval = self._since_key
            elif self._hides_loss(stamp_ns - self._last_ns):
                self._doubts += 1
                if self._doubts > 1:
                    self._steps_ns.clear()  # the frame rate may have changed
                return self._doubts
            else:
                self._steps_ns.append(step_ns)
        self._since_key *= not is_key
        self._last_ns, self._doubts = stamp_ns, 0
        return 0

    def _hides_loss(self, gap_ns: int) -> bool:
        if len(self._steps_ns) < _LEAST_STEPS or sum(self._steps_ns) <= 0:
            return False
        missing = round(gap_ns * len(self._steps_ns) / sum(self._steps_ns)) - 1 - self._doubts
        key_was_due = 0 <= self._key_interval - self._since_key + self._doubts < missing
        return key_was_due or abs(missing) >= _LONG_GAP_FRAMES


def _codec_of(units: list[bytes]) -> str:
    """The codec whose first parameter set is among the units. Neither has the other's header."""
    for unit in units:
        if unit[0] & 0x9F == h264.SEQUENCE_SET:
            return "h264"
        if unit[:2] == b"\x40\x01":
            return "hevc"
    return ""


def _is_slice(unit: bytes, codec: str) -> bool:
    return unit[0] & 0x1F in (h264.SLICE, h264.IDR_SLICE) if codec == "h264" else unit[0] < 0x40
