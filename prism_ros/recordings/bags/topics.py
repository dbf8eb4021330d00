"""Which of a bag's topics to read."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable

from prism_ros.errors import InputError
from prism_ros.images.topics import CAMERA_TYPES
from prism_ros.recordings.bags.storage import Topic
from prism_ros.recordings.trace_message import CHEST_TRACE, RGB_TRACE

READABLE_TYPES = (*CAMERA_TYPES, RGB_TRACE)

_MOST_LISTED = 12
_CAMERA_TYPE = re.compile(r"image|video|jpeg|h26[45]|theora|ffmpeg", re.IGNORECASE)
_CAMERA_NAME = re.compile(r"/(image(_raw|_color|_rect\w*)?|video|h26[45]|compressed|zstd)$")
_ABOUT_A_CAMERA = re.compile(r"info|marker|annotation|meta|status|config", re.IGNORECASE)


def choose_topic(
    counts: Counter[Topic], wanted: str | None, lacks_colour: Callable[[Topic], bool]
) -> Topic:
    """The topic named `wanted`, or else the only one that can give a rate; or an InputError."""
    named = [t for t in sorted(counts) if wanted is None or t[0].strip("/") == wanted.strip("/")]
    usable = [topic for topic in sorted(counts) if topic[1] in READABLE_TYPES]
    matching = [topic for topic in named if topic in usable]
    if len(matching) == 1:
        return matching[0]
    coloured = [topic for topic in matching if not lacks_colour(topic)]
    if len(coloured) == 1:
        return coloured[0]

    unread = unread_cameras(counts)
    if not usable:
        others = listed(sorted(name for name, _ in counts)) or "no messages"
        raise InputError(unread or f"has no image or rgb_trace topic; it holds {others}")
    if coloured:
        problem = "has several topics"
    elif matching:
        problem = "has only grey, infrared or depth images, and PRISM needs colour"
    else:
        kind = f", whose type is {named[0][1]}" if named else ""
        problem = f"has no images or traces that can be read on {wanted}{kind}"
    if unread and wanted is None:
        problem += f"; it {unread}"
    choices = ", ".join(
        f"{name} ({counts[name, kind]} {kind.rpartition('/')[2]})"
        for name, kind in coloured or usable
    )
    raise InputError(f"{problem}; choose one with --topic: {choices}")


def chests_beside(topic: Topic, topics: Collection[Topic]) -> Topic | None:
    """The chest_trace that goes with an rgb_trace: that of its namespace, or the only one."""
    chests = [other for other in topics if other[1] == CHEST_TRACE and topic[1] == RGB_TRACE]
    if sum(other[1] == RGB_TRACE for other in topics) > 1:
        folder = topic[0].rpartition("/")[0]
        chests = [other for other in chests if other[0].rpartition("/")[0] == folder]
    return chests[0] if len(chests) == 1 else None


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
