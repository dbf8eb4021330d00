"""One topic of a bag, as the nodes would receive it."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from itertools import islice
from operator import itemgetter
from pathlib import Path

import numpy as np

from prism_ros.errors import InputError
from prism_ros.images.frame import Frame, GreyFrame
from prism_ros.images.limits import DepthError
from prism_ros.images.messages import CameraReader
from prism_ros.recordings.bags.files import BagFiles
from prism_ros.recordings.bags.storage import Topic
from prism_ros.recordings.bags.topics import (
    Content,
    choose_topic,
    topic_beside,
    unread_cameras,
)
from prism_ros.recordings.chest_queue import LATEST_NS, ChestQueue
from prism_ros.recordings.trace_message import (
    CHEST_RESIDUAL,
    CHEST_TRACE,
    FACE_POSITION,
    RGB_TRACE,
    read_chests,
    read_residual,
    read_trace,
)
from prism_ros.timeline import time_recording
from prism_ros.trace import ChestSample, TraceFrame

_MOST_PROBED = 300  # messages; video has a key frame within about as many
_BESIDE = {
    "chest_trace": CHEST_TRACE,
    "chest_residual": CHEST_RESIDUAL,
    "face_position": FACE_POSITION,
}
_NO_KEY_FRAME = "the video starts between key frames, or packets are missing or damaged"


class Bag:
    """Iterating streams the topic's (stamp_ns, image or trace) pairs, one file at a time."""

    def __init__(self, path: Path, topic: str | None = None, clock: str = "auto") -> None:
        self.warnings: list[str] = []  # complete once every message has been read
        self.progress = 0.0  # share of the topic's messages that has been read
        self._clock = clock
        self.files = BagFiles(path, self.warnings)
        counts = self.files.counts
        self.topic = choose_topic(counts, topic, self._content_of)
        beside = {name: topic_beside(self.topic, kind, counts) for name, kind in _BESIDE.items()}
        # By the name that prism_node knows each as.
        self.side_topics = {name: topic for name, topic in beside.items() if topic}
        self._count = counts[self.topic]
        self._unread = "" if topic else unread_cameras(counts, beside=self.topic)

    def __iter__(self) -> Iterator[tuple[int, Frame | TraceFrame]]:
        return time_recording(self._contents(), self._clock, self.warnings)

    def _with_chests(self, queue: ChestQueue) -> Iterator[tuple[int, bytes, bool]]:
        """The topic's messages. Those of its chests are put into `queue` a little ahead of them."""
        chests = heapq.merge(
            self._samples("chest_trace", read_chests),
            self._samples("chest_residual", read_residual),
            key=itemgetter(0),
        )
        waiting = next(chests, None)
        for message in self.files.messages(self.topic):
            while waiting and waiting[0] <= message[0] + LATEST_NS:
                queue.add(*waiting[1:])
                waiting = next(chests, None)
            yield message

    def _samples(
        self, name: str, read: Callable[[bytes, bool], tuple[int, list[ChestSample]]]
    ) -> Iterator[tuple[int, int, list[ChestSample]]]:
        """Each message's record time, stamp and samples."""
        topic = self.side_topics.get(name)
        for record_ns, data, ros1 in self.files.messages(topic) if topic else ():
            with suppress(InputError):  # it is then one more gap in the chest's samples
                yield record_ns, *read(data, ros1)

    def _contents(self) -> Iterator[tuple[int, int, Frame | TraceFrame]]:
        """Header stamp, record time and content of each usable frame."""
        name, kind = self.topic
        camera = CameraReader(kind)
        seen, given, record_ns, cause, waited = 0, 0, 0, "", False
        contents: list[tuple[int, Frame | TraceFrame]]
        chests = ChestQueue()
        for record_ns, data, ros1 in self._with_chests(chests):
            seen += 1
            self.progress = min(seen / self._count, 1.0)
            try:
                if kind == RGB_TRACE:
                    trace, _ = read_trace(data, ros1)
                    contents = [(trace.stamp_ns, chests.joined(trace))]
                else:
                    contents = [(item.stamp_ns, item.frame) for item in camera.read(data, ros1)]
            except InputError as error:
                contents, cause = [], cause or str(error)
            waited |= camera.waiting
            given += len(contents)
            yield from ((header_ns, record_ns, content) for header_ns, content in contents)
        with suppress(InputError):
            for header_ns, _, frame in camera.flush():
                given += 1
                yield header_ns, record_ns, frame

        cause = cause or (_NO_KEY_FRAME if waited else "the bag is damaged")
        if not given:
            also = f"; it also {self._unread}" if self._unread else ""
            raise InputError(f"no message on {name} can be used: {cause}{also}")
        self.files.warn_of_damage()
        if given < seen:
            self.warnings.append(
                f"{seen - given} of {seen} frames were dropped; the first: {cause}"
            )
        if self._unread:
            self.warnings.append(f"{name} was read; the bag also {self._unread}")

    def _content_of(self, topic: Topic) -> Content:
        """Going by the topic's first image."""
        if topic[1] == RGB_TRACE:
            return Content.COLOUR
        camera = CameraReader(topic[1])
        # Some drivers label depth as mono16.
        grey = Content.DEPTH if "depth" in topic[0].lower() else Content.GREY
        with closing(self.files.messages(topic)) as messages:
            for _, data, ros1 in islice(messages, _MOST_PROBED):
                try:
                    for item in camera.read(data, ros1):
                        return grey if _is_grey(item.frame) else Content.COLOUR
                except DepthError:
                    return Content.DEPTH
                except InputError:
                    continue
        return Content.COLOUR


def _is_grey(frame: Frame) -> bool:
    """Also if sent as colour. A blank picture, from a camera that is starting, proves nothing."""
    if isinstance(frame, GreyFrame):
        return True
    pixels = frame.picture(step=max(frame.width // 160, 1))
    return bool(np.ptp(pixels, axis=2).max() <= 2 and np.ptp(pixels) > 32)
