"""One connection to a webcam or a network stream, read packet by packet."""

from __future__ import annotations

import time
import warnings
from collections.abc import Generator
from contextlib import closing
from typing import Any, NamedTuple

import av
from av.bitstream import BitStreamFilterContext

from prism_ros.errors import InputError
from prism_ros.live.address import is_url, webcam_device
from prism_ros.live.certificates import tls_options
from prism_ros.live.decoder import StreamDecoder
from prism_ros.trace import NS_PER_S

_SCHEMES = ("rtsp://", "rtsps://", "http://", "https://")
_TIMEOUTS_S = (10.0, 3.0)  # to connect, and for each packet
_NO_TIMESTAMPS = 0x80  # FFmpeg's AVFMT_NOTIMESTAMPS
_PROBE_NS = 3 * NS_PER_S // 10  # of a stream that FFmpeg may look at before it gives any
_STREAM_OPTIONS = {
    "protocol_whitelist": "http,https,httpproxy,rtp,udp,tcp,tls,crypto",  # a playlist opens no file
    "analyzeduration": str(_PROBE_NS // 1000),
}
# Over UDP, a part of a frame can go missing unnoticed.
_RTSP_OPTIONS = {**_STREAM_OPTIONS, "rtsp_transport": "tcp", "allowed_media_types": "video"}
# USB 2 carries this size uncompressed at this rate. The driver takes the nearest that it has, and
# FFmpeg goes on to other formats, trying uncompressed ones before MJPEG.
_WEBCAM_OPTIONS = {"input_format": "yuyv422", "video_size": "640x480", "framerate": "30"}

# PyAV 19 warns of these, but a plain URL needs the TLS options in case it is redirected.
warnings.filterwarnings("ignore", "The demuxer did not use these options", module=__name__)


class Packet(NamedTuple):
    data: bytes
    is_key: bool
    stamp_ns: int  # of its capture, moved to start where the monotonic clock then stood
    arrival_ns: int  # on the monotonic clock
    decoder: StreamDecoder


class Connection:
    """Opening raises an InputError, whose words hold no part of the URL."""

    def __init__(self, name: str, ca_file: str = "") -> None:
        start_ns = time.monotonic_ns()
        self._container = container = _open(name, ca_file)
        # The first packets were read while opening, and are that much older than they seem.
        self._probed_ns = min(time.monotonic_ns() - start_ns, _PROBE_NS)
        format, stream = container.format, container.streams.best("video")
        sized = (container.size or 0) > 0
        piped = format.name.endswith("_pipe")
        problem = ""
        if not isinstance(stream, av.VideoStream) or stream.codec_context is None:
            problem = "has no video that can be decoded"
        elif sized and (piped or format.name == "image2"):
            problem = "is a still image; give the URL of the camera's stream"
        elif format.name in ("hls", "dash") and not container.duration:
            problem = "comes in segments, seconds late; give the camera's RTSP or MJPEG URL"
        if problem:
            container.close()
            raise InputError(problem)
        self._stream: Any = stream
        self.is_file = sized and bool(container.duration)  # on a web server
        # For these FFmpeg makes up 25 fps, and every rate would be off by the same factor.
        self.has_stamps = not (piped or format.name == "mpjpeg" or format.flags & _NO_TIMESTAMPS)

    def packets(self) -> Generator[Packet, None, None]:
        """Until the stream ends, or fails with an FFmpegError. The connection is then closed."""
        offset_ns, stamp_ns = None, time.monotonic_ns() - self._probed_ns
        decoder = StreamDecoder(self._stream.codec_context)
        with self._container, closing(self._demux()) as packets:
            for data, is_key, pts in packets:
                arrival_ns = time.monotonic_ns()
                if not self.has_stamps:
                    stamp_ns = arrival_ns
                elif pts is not None:  # else it keeps the last one's, and counts as a duplicate
                    stated_ns = int(pts * self._stream.time_base * NS_PER_S)
                    if offset_ns is None:
                        offset_ns = arrival_ns - self._probed_ns - stated_ns
                    stamp_ns = stated_ns + offset_ns
                if self.is_file and stamp_ns > arrival_ns:
                    time.sleep((stamp_ns - arrival_ns) / NS_PER_S)
                    arrival_ns = time.monotonic_ns()
                yield Packet(data, is_key, stamp_ns, arrival_ns, decoder)

    def _demux(self) -> Generator[tuple[bytes, bool, int | None], None, None]:
        """Copies, as a webcam's packets are the driver's own memory, which closing takes away."""
        context = self._stream.codec_context
        packet: Any
        parts: Any
        to_annex_b = None
        if context.name in ("h264", "hevc") and (context.extradata or b"")[:1] == b"\1":
            to_annex_b = BitStreamFilterContext(f"{context.name}_mp4toannexb", self._stream)
        try:
            for packet in self._container.demux(self._stream):
                if packet.size:  # else a frame that the driver lost; a decoder takes it for the end
                    parts = to_annex_b.filter(packet) if to_annex_b else [packet]
                    yield from [(bytes(part), part.is_keyframe, part.pts) for part in parts]
        finally:
            packet = parts = None  # or a traceback would keep them until after the closing


def _open(name: str, ca_file: str) -> av.container.InputContainer:
    try:
        if not is_url(name):
            return _open_webcam(webcam_device(name) or name)
        if not name.lower().startswith(_SCHEMES):
            raise InputError(f"a stream's URL must start with one of {', '.join(_SCHEMES)}")
        scheme, _, rest = name.partition(":")
        url = f"{scheme.lower()}:{rest}"
        options = _RTSP_OPTIONS if url.startswith("rtsp") else _STREAM_OPTIONS
        options = {**options, **tls_options(url, ca_file)}
        return av.open(url, "r", container_options=options, timeout=_TIMEOUTS_S)
    except (av.FFmpegError, UnicodeError) as error:
        raise InputError(f"cannot be opened: {reason(error)}") from None


def _open_webcam(device: str) -> av.container.InputContainer:
    try:
        av.ContainerFormat("v4l2", "r")
    except ValueError:
        raise InputError("webcams are read on Linux only; give an RTSP or HTTP URL") from None
    try:
        return av.open(device, "r", format="v4l2", container_options=_WEBCAM_OPTIONS)
    except FileNotFoundError:
        raise InputError("no such webcam; v4l2-ctl --list-devices shows those there are") from None
    except PermissionError:
        raise InputError("no permission to open the webcam; join the group video") from None


def reason(error: Exception) -> str:
    """FFmpeg's words for an error, without the URL that PyAV adds to them."""
    if isinstance(error, av.ExitError):  # how PyAV's timeout ends a call
        return "no answer"
    if isinstance(error, av.InvalidDataError | UnicodeError):
        return "what it sends is no video stream"
    return str(getattr(error, "strerror", None) or type(error).__name__)
