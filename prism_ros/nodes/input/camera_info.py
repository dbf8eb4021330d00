"""Where a camera's CameraInfo is, as in image_transport. Needs no ROS."""

from __future__ import annotations


def camera_info_beside(image_topic: str) -> list[str]:
    """Beside the images or, if the name is that of a transport's own topic, one level up."""
    parent, _, last = image_topic.rpartition("/")
    below = parent and last in ("compressed", "ffmpeg", "foxglove")
    folders = [parent, parent.rpartition("/")[0]] if below else [parent]
    return [f"{folder}/camera_info" for folder in folders]
