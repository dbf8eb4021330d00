"""The topics and message types on which a camera's images may come."""

from __future__ import annotations

import importlib
import os
from collections.abc import Iterator
from functools import cache

from rclpy.node import Node

from prism_ros.images.topics import CAMERA_TYPES, IMAGE, camera_info_beside
from prism_ros.nodes.input.subscription import Source


def image_sources(topic: str, transport: str) -> list[Source]:
    """In order of preference, but for the types whose optional package is not installed."""
    candidates = _candidates(topic, transport)
    return [
        Source(name, kind) for name, type_name in candidates if (kind := message_class(type_name))
    ]


def missing_package(node: Node, topic: str, transport: str) -> str:
    """What to install, if the images are published in a type that cannot be subscribed to."""
    for name, type_name in _candidates(topic, transport):
        publishers = [] if message_class(type_name) else node.get_publishers_info_by_topic(name)
        if any(publisher.topic_type == type_name for publisher in publishers):
            package = type_name.partition("/")[0].replace("_", "-")
            return (
                f"{name} carries {type_name}, whose package is not installed: "
                f"sudo apt install ros-{os.environ.get('ROS_DISTRO', '$ROS_DISTRO')}-{package}"
            )
    return ""


def camera_info_topics(node: Node, image_topic: str) -> list[str]:
    """Where the user remapped camera_info to; else beside the images, as in image_transport."""
    remapped = node.resolve_topic_name("camera_info")
    if remapped != node.resolve_topic_name("camera_info", only_expand=True):
        return [remapped]
    return camera_info_beside(image_topic)


def _candidates(topic: str, transport: str) -> Iterator[tuple[str, str]]:
    for type_name, suffix in CAMERA_TYPES.items():
        if transport == "auto" or (type_name == IMAGE) == (transport == "raw"):
            # Some drivers, such as the OAK's, put any kind of video on /compressed.
            suffixes = ("", suffix, *(CAMERA_TYPES.values() if type_name != IMAGE else ()))
            yield from ((topic + suffix, type_name) for suffix in dict.fromkeys(suffixes))


@cache
def message_class(type_name: str) -> type | None:
    package, _, name = type_name.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), name)
    except (ImportError, AttributeError):
        return None
