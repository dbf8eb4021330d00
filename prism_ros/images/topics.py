"""A camera's topics and their types, as image_transport lays them out. Needs no NumPy."""

from __future__ import annotations

IMAGE = "sensor_msgs/msg/Image"
COMPRESSED_IMAGE = "sensor_msgs/msg/CompressedImage"
FFMPEG_PACKET = "ffmpeg_image_transport_msgs/msg/FFMPEGPacket"
FOXGLOVE_VIDEO = "foxglove_msgs/msg/CompressedVideo"
FOXGLOVE_IMAGE = "foxglove_msgs/msg/CompressedImage"

# Each type that is read, and what its image_transport plugin adds to the camera's topic.
CAMERA_TYPES = {
    IMAGE: "",
    COMPRESSED_IMAGE: "/compressed",
    FFMPEG_PACKET: "/ffmpeg",
    FOXGLOVE_VIDEO: "/foxglove",
    FOXGLOVE_IMAGE: "",
}


def camera_info_beside(image_topic: str) -> list[str]:
    """Beside the images or, if the name is that of a transport's own topic, one level up."""
    parent, _, last = image_topic.rpartition("/")
    below = parent and f"/{last}" in CAMERA_TYPES.values()
    folders = [parent, parent.rpartition("/")[0]] if below else [parent]
    return [f"{folder}/camera_info" for folder in folders]
