"""Frames as they happen: from a webcam, a stream that is reconnected, or a file in real time."""

from __future__ import annotations

import threading
import time
from collections import deque
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import av

from prism_ros.errors import InputError
from prism_ros.images.frame import Frame
from prism_ros.images.messages import AWAITING_KEY_FRAME
from prism_ros.live.address import redacted
from prism_ros.live.connection import Connection, Packet, reason
from prism_ros.recordings.kinds import kind_of
from prism_ros.recordings.naming import errors_name
from prism_ros.recordings.video import read_video
from prism_ros.trace import NS_PER_S

LATE_NS = NS_PER_S  # a frame that has waited this long is left out
BACKLOG_NS = 2 * NS_PER_S  # when even decoding falls this far behind, it skips to the present
BACKLOG_BYTES = 256 * 2**20
RETRY_S = 1.0
_SPARSEST_NS = NS_PER_S // 10  # a file is thinned no further, and then plays slowly
_TOO_SLOW = "this computer cannot keep up, so frames are left out; lower the resolution"


class Captured(NamedTuple):
    stamp_ns: int  # starts from the monotonic clock, and runs at the camera's own pace
    arrival_ns: int
    frame: Frame


class Source:
    """Call `take` until `finished`."""

    finished = False
    has_stamps = True  # else frames are stamped with their arrival
    is_file = False
    problem = ""  # why no frames are coming now, if that is known

    def __init__(self) -> None:
        self._warnings: deque[str] = deque(maxlen=100)
        self._warned: set[str] = set()

    def take(self, timeout_s: float) -> list[Captured]:
        """The next frames, or none. An InputError means that none will ever come."""
        raise NotImplementedError

    def take_warnings(self) -> list[str]:
        return [self._warnings.popleft() for _ in range(len(self._warnings))]

    def close(self) -> None:
        pass

    def _warn_once(self, text: str) -> None:
        if text not in self._warned and len(self._warned) < 100:
            self._warned.add(text)
            self._warnings.append(text)


class FilePlayer(Source):
    """A video file at the pace of its stamps."""

    is_file = True

    def __init__(self, path: Path, track: str | None = None, fps: float = 0.0) -> None:
        super().__init__()
        with errors_name(path):
            if kind_of(path) != "video":
                raise InputError("is no video; read a bag, a folder or a CSV with prism estimate")
        self._video = read_video(path, track, fps)
        self._frames = iter(self._video)
        self._next = next(self._frames, None)
        self._offset_ns: int | None = None
        self._given_ns = 0
        self._pass_warnings_on()

    def take(self, timeout_s: float) -> list[Captured]:
        if self._next is None:
            self.finished = True
            self._pass_warnings_on()
            return []
        stamp_ns, frame = self._next
        if self._offset_ns is None:
            self._offset_ns = time.monotonic_ns() - stamp_ns
        stamp_ns += self._offset_ns
        early_s = (stamp_ns - time.monotonic_ns()) / NS_PER_S
        time.sleep(min(max(early_s, 0), timeout_s))
        if early_s > timeout_s:
            return []
        self._next = next(self._frames, None)
        if -early_s * NS_PER_S > LATE_NS and 0 <= stamp_ns - self._given_ns < _SPARSEST_NS:
            self._warn_once(_TOO_SLOW)
            return []
        self._given_ns = stamp_ns
        return [Captured(stamp_ns, stamp_ns, frame)]

    def _pass_warnings_on(self) -> None:
        for warning in self._video.warnings:
            self._warn_once(warning)


class Camera(Source):
    """A webcam or a stream. A thread only reads it, so that no backlog can build up unseen."""

    def __init__(self, name: str, ca_file: str = "") -> None:
        super().__init__()
        self.name, self._ca_file = redacted(name), ca_file
        self._backlog: deque[tuple[int, Packet]] = deque()  # numbered, to show what was shed
        self._bytes = self._count = self._taken = 0
        self._changed = threading.Condition()
        self._opened, self._closed = threading.Event(), threading.Event()
        self._outage = ""
        # A daemon, since nothing can interrupt a read from a webcam that hangs.
        self._thread = threading.Thread(target=self._run, args=(name,), daemon=True)
        self._thread.start()
        self._opened.wait()
        if self._closed.is_set() and not self.is_file:
            raise InputError(f"{self.name}: {self._outage}")

    def take(self, timeout_s: float) -> list[Captured]:
        with self._changed:
            if not self._changed.wait_for(lambda: self._backlog, timeout_s):
                self.finished = self._closed.is_set()
                self.problem = self._outage or self.problem
                return []
            number, packet = self._backlog.popleft()
            self._bytes -= len(packet.data)
        shed, self._taken = number > self._taken + 1, number
        late = time.monotonic_ns() - packet.arrival_ns > LATE_NS
        if shed or late:
            self._warn_once(_TOO_SLOW)
        if late and packet.decoder.intra_only:
            return []
        try:
            if shed:
                packet.decoder.interrupt()
            frames = packet.decoder.decode(packet.data, packet.is_key, packet.stamp_ns)
        except InputError as error:
            self.problem = str(error)
            self._warn_once(f"frames are dropped: {error}")
            return []
        self.problem = AWAITING_KEY_FRAME if packet.decoder.waiting else ""
        return [] if late else [Captured(f.stamp_ns, packet.arrival_ns, f.frame) for f in frames]

    def close(self) -> None:
        self._closed.set()
        self._thread.join(timeout=1.0)

    def _run(self, name: str) -> None:
        try:
            while not self._closed.is_set():
                self._read(name)
                if self.is_file or not self._opened.is_set():
                    return
                self._closed.wait(RETRY_S)
        finally:
            self._closed.set()
            self._opened.set()

    def _read(self, name: str) -> None:
        """Follow one connection to its end."""
        try:
            connection = Connection(name, self._ca_file)
        except InputError as error:
            self._outage = self._outage or str(error)
            return
        self.has_stamps, self.is_file = connection.has_stamps, connection.is_file
        self._opened.set()
        cause = "it ended"
        try:
            with closing(connection.packets()) as packets:
                for packet in packets:
                    if self._closed.is_set():
                        return
                    if self._outage:
                        self._outage = ""
                        self._warnings.append(f"{self.name} is back")
                    self._push(packet)
        except av.FFmpegError as error:
            cause = reason(error)
            if self.is_file:
                self._warnings.append(f"{self.name} was lost before the file's end ({cause})")
        if not self._outage and not self.is_file:
            self._outage = f"{self.name} was lost ({cause}); reconnecting"
            self._warnings.append(self._outage)

    def _push(self, packet: Packet) -> None:
        with self._changed:
            oldest = self._backlog[0][1] if self._backlog else packet
            if packet.arrival_ns - oldest.arrival_ns > BACKLOG_NS or self._bytes > BACKLOG_BYTES:
                self._backlog.clear()  # all of it, as each cut costs a wait for a key frame
                self._bytes = 0
            self._count += 1
            self._backlog.append((self._count, packet))
            self._bytes += len(packet.data)
            self._changed.notify()
