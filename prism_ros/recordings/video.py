"""Video files as upright frames, timed by their own stamps or by the rate they were shot at."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import islice
from pathlib import Path

import av
import av.container
import numpy as np

from prism_ros.errors import InputError
from prism_ros.images.frame import Frame
from prism_ros.images.pictures import from_picture
from prism_ros.recordings.capture_rate import capture_fps
from prism_ros.recordings.kinds import read_start
from prism_ros.recordings.naming import errors_name
from prism_ros.timeline import mend_stamps
from prism_ros.timeline.stated_rate import stretch_to, usual_fps
from prism_ros.trace import NS_PER_S

# FFmpeg's own numbers (libavformat/avformat.h), which PyAV passes through.
_NO_TIMESTAMPS = 0x80
_COVER_ART = 0x400

_MATROSKA_SEGMENT = b"\x18\x53\x80\x67\x01"  # its id, and the mark of a size in seven bytes
_RATE_PACKETS = 120  # looked at to find the rate that a video plays at
_MOST_PACKETS = 100_000  # the same, where the user has stated the true rate
_DAMAGED = "the video is cut off or damaged; what is readable was read"


class Video:
    """Iterating decodes the file from its start and gives (stamp_ns, frame) pairs."""

    def __init__(self, path: str | os.PathLike[str], track: str | None, fps: float) -> None:
        self.path = Path(path)
        self.progress = 0.0  # share of the file that has been read
        self._damaged = False
        with errors_name(self.path), _open(self.path) as container:
            stream, choice = _choose_track(container, track)
            self._index = stream.index
            self._bare = _is_bare(container, stream)
            self._fps, timing = fps, ""
            if self._bare and not fps:
                # FFmpeg would assume 25 fps, and every heart rate would be off by the same factor.
                raise InputError("is a bare stream with no time stamps; state its rate with --fps")
            if not fps:
                has_sound = bool(container.streams.audio)
                tags = {key.lower(): value for key, value in container.metadata.items()}
                self._fps, timing = capture_fps(self.path, tags, has_sound, self._played_fps)
        self._notes = [note for note in (choice, timing) if note]
        self.warnings = list(self._notes)  # complete once every frame has been read

    def __iter__(self) -> Iterator[tuple[int, Frame]]:
        self._damaged, self.progress, self.warnings = False, 0.0, list(self._notes)
        return mend_stamps(self._frames(), self.warnings)

    def _frames(self) -> Iterator[tuple[int, Frame]]:
        count = 0
        with errors_name(self.path), _open(self.path) as container:
            for stamp_ns, picture in self._timed_pictures(container):
                try:
                    frame = from_picture(picture)
                except (InputError, av.FFmpegError) as error:
                    if count == 0:
                        raise InputError(str(error)) from error
                    self._damaged = True  # one bad frame must not lose the others
                    continue
                count += 1
                yield stamp_ns, frame
            if count == 0:
                raise InputError("holds no frame that can be decoded; the file is damaged")
        if self._damaged:
            self.warnings.append(_DAMAGED)

    def _timed_pictures(
        self, container: av.container.InputContainer
    ) -> Iterator[tuple[int, av.VideoFrame]]:
        stream = container.streams[self._index]
        assert isinstance(stream, av.VideoStream) and stream.time_base
        stream.codec_context.thread_count = 1  # more threads use more CPU in all
        pictures = enumerate(self._pictures(container, stream))
        stretch = stretch_to(self._stamps_s(), self._fps) if self._fps and not self._bare else None
        if self._fps and stretch is None:
            for index, picture in pictures:
                if picture is not None:
                    yield round(index * NS_PER_S / self._fps), picture
            return
        tick_ns = NS_PER_S * stream.time_base * Fraction(stretch or 1)
        # AVI stores frames in decoding order, so its made-up pts are shuffled around B-frames.
        by_dts = container.format.name == "avi"
        tick = step = 0
        for index, picture in pictures:
            if picture is None:
                continue
            stated = picture.dts if by_dts else picture.pts
            if stated is None:  # the few frames that a decoder holds back to the end
                stated = tick + step
            tick, step = stated, stated - tick if index else 0
            yield tick * tick_ns.numerator // tick_ns.denominator, picture

    def _pictures(
        self, container: av.container.InputContainer, stream: av.VideoStream
    ) -> Iterator[av.VideoFrame | None]:
        """What can be decoded, and None for each packet that cannot."""
        size = max(container.size or 0, 1)
        last_tick = 0
        try:
            for packet in container.demux(stream):
                last_tick = max(last_tick, (packet.pts or packet.dts or 0) + (packet.duration or 0))
                self.progress = max(self.progress, min((packet.pos or 0) / size, 1.0))
                # Webcam recorders write an empty packet for a frame that never came. To a decoder
                # that means the end, as does PyAV's last packet, which has no time.
                if packet.size == 0 and (packet.pts, packet.dts) != (None, None):
                    continue
                try:
                    yield from packet.decode()
                except av.FFmpegError:
                    self._damaged = True
                    yield None
        except av.FFmpegError:
            self._damaged = True
        reached_s = float(last_tick * (stream.time_base or 0))
        if not self._bare and reached_s < _stated_length_s(container, stream) - 1:
            self._damaged |= not _is_whole_matroska(self.path)

    def _played_fps(self) -> float:
        """The usual rate by the first stamps, which a header need not match; 0 for none."""
        return usual_fps(self._stamps_s(_RATE_PACKETS))

    def _stamps_s(self, most: int = _MOST_PACKETS) -> np.ndarray:
        """The sorted stamps (n,) of the first packets."""
        ticks = []
        with _open(self.path) as container, suppress(av.FFmpegError):
            stream = container.streams[self._index]
            tick_s, by_dts = float(stream.time_base or 0), container.format.name == "avi"
            for packet in islice(container.demux(stream), most):
                if packet.size:
                    ticks.append(packet.dts if by_dts else packet.pts)
        return np.sort([tick for tick in ticks if tick is not None]) * tick_s


def read_video(path: str | os.PathLike[str], track: str | None = None, fps: float = 0.0) -> Video:
    """Open a video, or raise an InputError that says why it cannot be used.

    `track` is the number of one of several video tracks. `fps`, unless 0, is the true frame rate.
    """
    return Video(path, track, fps)


def _open(path: Path) -> av.container.InputContainer:
    # A path is never taken for a URL, and a playlist cannot lead onto the network.
    open_file = partial(av.open, f"file:{path}", "r", options={"protocol_whitelist": "file"})
    try:
        try:
            return open_file()
        except UnicodeDecodeError:  # a title in a code page; from PyAV 19 on, no error or option
            return open_file(metadata_errors="replace")
    except (FileNotFoundError, PermissionError):
        raise  # these are FFmpegErrors too
    except av.FFmpegError:
        raise InputError(
            "is not a readable video, bag or trace CSV; if it is one, it is damaged or its "
            "recording was never finished"
        ) from None


def _choose_track(
    container: av.container.InputContainer, wanted: str | None
) -> tuple[av.VideoStream, str]:
    """The track to read, and a line that lists the others unless the user has chosen."""
    tracks = [s for s in container.streams.video if not s.disposition.value & _COVER_ART]
    if not tracks or container.format.name == "tty":  # FFmpeg would play a text file
        raise InputError("has no video in it; give a video, a bag or a trace CSV")
    stream, note = tracks[0], ""
    if len(tracks) > 1:
        listed = ", ".join(f"{n} ({_describe(track)})" for n, track in enumerate(tracks))
        by_number = {str(n): track for n, track in enumerate(tracks)}
        if wanted in by_number:
            stream = by_number[wanted]
        elif wanted and wanted.isdigit():  # any other name is meant for a bag among the inputs
            raise InputError(f"has no video track {wanted}; choose one with --topic: {listed}")
        else:
            best = container.streams.best("video")
            films = [track for track in tracks if track.frames != 1] or tracks  # not a cover
            stream = next((track for track in films if track is best), films[0])
            note = (
                f"has several video tracks, and track {tracks.index(stream)} was read; "
                f"choose one with --topic: {listed}"
            )
    if stream.codec_context is None:
        raise InputError("uses a codec that FFmpeg cannot decode; convert it to H.264")
    return stream, note


def _describe(track: av.VideoStream) -> str:
    codec = track.codec_context
    facts = "unknown codec" if codec is None else f"{codec.width}x{codec.height} {codec.name}"
    return f"{track.metadata.get('title', '')[:40]} {facts}".strip()


def _is_bare(container: av.container.InputContainer, stream: av.VideoStream) -> bool:
    """Whether the pictures follow each other with no container to time them."""
    name = container.format.name
    if name != "image2" and not name.endswith("_pipe"):
        return bool(container.format.flags & _NO_TIMESTAMPS)
    with suppress(av.FFmpegError):
        # A photograph may carry a preview and a depth map as further pictures.
        if sum(packet.size > 0 for packet in islice(container.demux(stream), 8)) == 8:
            return True
    raise InputError("is a still image; give a video, or a folder of images")


def _stated_length_s(container: av.container.InputContainer, stream: av.VideoStream) -> float:
    """What the file's header promises, or 0 if it does not say."""
    ticks = stream.frames if container.format.name == "avi" else stream.duration
    if ticks and stream.time_base:
        return float(ticks * stream.time_base)
    # The container's length is that of its longest stream, which may be the sound.
    return (container.duration or 0) / av.time_base if len(container.streams) == 1 else 0.0


def _is_whole_matroska(path: Path) -> bool:
    """Such a file may end early on empty packets, which FFmpeg leaves out without a word."""
    before, found, after = read_start(path).partition(_MATROSKA_SEGMENT)
    stated_bytes = len(before + found) + 7 + int.from_bytes(after[:7], "big")
    if not found or stated_bytes != path.stat().st_size:
        return False
    with path.open("rb") as file:
        file.seek(max(stated_bytes - 64, 0))
        return any(file.read())  # an unfinished copy may have its full size, and end in zeros
