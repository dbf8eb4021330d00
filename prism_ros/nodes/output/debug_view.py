"""debug_image: frames with their faces and readings, raw or as JPEG, while somebody is watching."""

from __future__ import annotations

from array import array

import cv2
import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import CompressedImage, Image

from prism_ros.display.overlay import draw
from prism_ros.images.frame import Frame
from prism_ros.nodes.output.messages import header, image_message
from prism_ros.nodes.output.readings import Readings
from prism_ros.nodes.output.throttled import Throttled
from prism_ros.people.pipeline import FacePipeline

RAW_HZ = 10.0  # enough for the eye, and it leaves time for every frame
JPEG_HZ, JPEG_QUALITY = 5.0, 60  # for a radio link


class DebugView:
    def __init__(self, node: Node, pipeline: FacePipeline, readings: Readings) -> None:
        self._pipeline, self._readings = pipeline, readings
        raw = node.create_publisher(Image, "debug_image", 1)
        # Below the raw topic however that is remapped, which is where image_transport looks.
        jpeg = node.create_publisher(CompressedImage, f"{raw.topic_name}/compressed", 1)
        self._raw, self._jpeg = Throttled(raw, RAW_HZ), Throttled(jpeg, JPEG_HZ)

    @property
    def watched(self) -> bool:
        return self._raw.watched or self._jpeg.watched

    def follow_subscribers(self) -> None:
        self._raw.follow_subscribers()
        self._jpeg.follow_subscribers()

    def show(self, frame: Frame, stamp_ns: int, frame_id: str) -> None:
        raw, jpeg = self._raw.due(stamp_ns), self._jpeg.due(stamp_ns)
        if not (raw or jpeg):
            return
        picture = draw(frame, self._pipeline, self._readings.at(stamp_ns))
        if raw:
            self._raw.publish(image_message(picture, stamp_ns, frame_id))
        if jpeg:
            self._jpeg.publish(_jpeg_message(picture, stamp_ns, frame_id))


def _jpeg_message(rgb: np.ndarray, stamp_ns: int, frame_id: str) -> CompressedImage:
    bgr = cv2.cvtColor(rgb, cv2.COLOR_RGB2BGR)
    data = cv2.imencode(".jpg", bgr, [cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY])[1]
    return CompressedImage(
        header=header(stamp_ns, frame_id),
        format="bgr8; jpeg compressed bgr8",
        data=array("B", data.tobytes()),
    )
