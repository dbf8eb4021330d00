"""Which of a bag's topics to read."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from enum import IntEnum

from prism_ros.errors import InputError, NothingMeasured
from prism_ros.images.topics import CAMERA_TYPES
from prism_ros.recordings.bags.storage import Topic
from prism_ros.recordings.trace_message import RGB_TRACE

READABLE_TYPES = (*CAMERA_TYPES, RGB_TRACE)

_MOST_LISTED = 12
_CAMERA_TYPE = re.compile(r"image|video|jpeg|h26[45]|theora|ffmpeg", re.IGNORECASE)
_CAMERA_NAME = re.compile(r"/(image(_raw|_color|_rect\w*)?|video|h26[45]|compressed|zstd)$")
_ABOUT_A_CAMERA = re.compile(r"info|marker|annotation|meta|status|config", re.IGNORECASE)


class Content(IntEnum):
    """What a topic shows, the most useful first."""

    COLOUR = 0
    GREY = 1
    DEPTH = 2


def choose_topic(
    counts: Counter[Topic], wanted: str | None, content_of: Callable[[Topic], Content]
) -> Topic:
    """The topic named `wanted`, or else the only one of the most useful kind; or an InputError."""
    named = [t for t in sorted(counts) if wanted is None or t[0].strip("/") == wanted.strip("/")]
    usable = [topic for topic in sorted(counts) if topic[1] in READABLE_TYPES]
    matching = [topic for topic in named if topic in usable]
    if len(matching) == 1:
        return matching[0]
    contents = {topic: content_of(topic) for topic in matching}
    best = [t for t in matching if contents[t] == min(contents.values()) < Content.DEPTH]
    if len(best) == 1:
        return best[0]

    unread = unread_cameras(counts)
    if not usable:
        if unread:
            raise InputError(unread)
        others = listed(sorted(name for name, _ in counts)) or "no messages"
        raise NothingMeasured(f"has no image or rgb_trace topic; it holds {others}")
    if best:
        problem = "has several topics"
    elif matching:
        problem = "has only depth images"
    else:
        kind = f", whose type is {named[0][1]}" if named else ""
        problem = f"has no images or traces that can be read on {wanted}{kind}"
    if unread and wanted is None:
        problem += f"; it {unread}"
    choices = ", ".join(
        f"{name} ({counts[name, kind]} {kind.rpartition('/')[2]})" for name, kind in best or usable
    )
    raise InputError(f"{problem}; choose one with --topic: {choices}")


def topic_beside(topic: Topic, kind: str, topics: Collection[Topic]) -> Topic | None:
    """The topic of a type that goes with an rgb_trace: that of its namespace, or the only one."""
    found = [other for other in topics if other[1] == kind and topic[1] == RGB_TRACE]
    if sum(other[1] == RGB_TRACE for other in topics) > 1:
        folder = topic[0].rpartition("/")[0]
        found = [other for other in found if other[0].rpartition("/")[0] == folder]
    return found[0] if len(found) == 1 else None


def unread_cameras(topics: Iterable[Topic], beside: Topic = ("", "")) -> str:
    """Words for the topics that look like a camera and cannot be read; empty if there are none.

    Other transports of the topic `beside` are no loss, and are left out.
    """
    camera = beside[0].removesuffix(CAMERA_TYPES.get(beside[1], ""))
    names = [
        f"{name} ({kind})"
        for name, kind in sorted(topics)
        if kind not in READABLE_TYPES
        and (_CAMERA_TYPE.search(kind) or _CAMERA_NAME.search(name))
        and not _ABOUT_A_CAMERA.search(kind)
        and not (camera and name.rpartition("/")[0] == camera)
    ]
    mend = "record it as Image or CompressedImage"
    return f"has a camera of a type that cannot be read, {listed(names)}: {mend}" if names else ""


def listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(names[:_MOST_LISTED]) + more
