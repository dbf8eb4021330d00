"""People whom others have found: the topic detections, and the service point_at."""

from __future__ import annotations

import math
from collections import deque
from typing import Any

from prism_ros.errors import InputError
from prism_ros.msg import SourceId
from prism_ros.nodes.config import DetectionsConfig
from prism_ros.nodes.input.subscription import MatchedSubscription, Source, parsed
from prism_ros.nodes.output.messages import header, stamp_ns_of
from prism_ros.nodes.stream_node import StreamNode
from prism_ros.people.finding.rectangles import MOST_WAITING, checked_region
from prism_ros.people.pipeline import FacePipeline
from prism_ros.srv import PointAt
from prism_ros.trace import NS_PER_S

DETECTIONS_TYPE = "vision_msgs/msg/Detection2DArray"
ID_STEP_NS = NS_PER_S // 2
LONGEST_ID = 256
REMEMBERED_FRAMES = 256


class Detections:
    """vision_msgs is imported only once somebody publishes it."""

    def __init__(self, node: StreamNode, pipeline: FacePipeline, config: DetectionsConfig) -> None:
        self._node, self._pipeline = node, pipeline
        self._classes = {name.strip().lower() for name in config.person_classes.split(",")}
        self._topic = node.resolve_topic_name("detections")
        self._input: MatchedSubscription | None = None
        self._ids = node.create_publisher(SourceId, "source_id", MOST_WAITING)
        self._sent_ns = 0
        # Each frame's stamp in its header, and after the clock rule.
        self._stamps: deque[tuple[int, int]] = deque(maxlen=REMEMBERED_FRAMES)
        self.problem = ""
        node.create_service(PointAt, "point_at", self._on_point)

    def follow_publishers(self) -> None:
        if self._input:
            self._input.match()
            return
        publishers = self._node.get_publishers_info_by_topic(self._topic)
        if self.problem or all(other.topic_type != DETECTIONS_TYPE for other in publishers):
            return
        try:
            from vision_msgs.msg import Detection2DArray
        except ImportError:
            self.problem = f"{self._topic} is not read: install vision_msgs, and start again"
            self._node.get_logger().warning(self.problem)
            return
        source, callback = (
            Source(self._topic, Detection2DArray),
            parsed(Detection2DArray, self._on_detections),
        )
        self._input = MatchedSubscription(
            self._node, [source], callback, "best_effort", 10, group=self._node.side_group
        )
        self._input.open()

    def after_frame(self, header_ns: int, stamp_ns: int, frame_id: str) -> None:
        self._stamps.append((header_ns, stamp_ns))
        if abs(stamp_ns - self._sent_ns) >= ID_STEP_NS:
            self._sent_ns = stamp_ns
            for face_id, label in self._pipeline.labels.items():
                stamped = header(stamp_ns, frame_id)
                self._ids.publish(SourceId(header=stamped, face_id=face_id, source_id=label))

    def reset(self) -> None:
        self._stamps.clear()

    def _on_detections(self, message: Any) -> None:
        if not self._stamps:
            return
        # A detector that leaves its stamp at 0 is taken to mean the latest frame.
        seen_ns = stamp_ns_of(message) or self._stamps[-1][0]
        header_ns, stamp_ns = min(reversed(self._stamps), key=lambda pair: abs(pair[0] - seen_ns))
        stamp_ns += min(seen_ns - header_ns, 0)
        for detection in list(filter(self._is_person, message.detections))[:MOST_WAITING]:
            try:
                label = detection.id[:LONGEST_ID]
                self._pipeline.add_detection(_region_of(detection.bbox), label, stamp_ns)
            except InputError as error:
                self._node.get_logger().warning(
                    f"Dropped a box of {self._topic}: {error}", throttle_duration_sec=10.0
                )

    def _is_person(self, detection: Any) -> bool:
        """A box that names no class is one."""
        best = max(detection.results, key=lambda one: one.hypothesis.score, default=None)
        return best is None or best.hypothesis.class_id.strip().lower() in {"", *self._classes}

    def _on_point(self, request: PointAt.Request, response: PointAt.Response) -> PointAt.Response:
        roi = request.region
        try:
            region = checked_region((roi.x_offset, roi.y_offset, roi.width, roi.height))
            response.face_id = self._pipeline.point(region) if self._stamps else 0
            response.success = True
        except InputError as error:
            response.message = str(error)
        return response


def _region_of(box: Any) -> tuple[float, ...]:
    """The upright rectangle around a BoundingBox2D, which may be turned."""
    turn = box.center.theta if math.isfinite(box.center.theta) else 0.0
    cos, sin, middle = abs(math.cos(turn)), abs(math.sin(turn)), box.center.position
    width, height = cos * box.size_x + sin * box.size_y, sin * box.size_x + cos * box.size_y
    return middle.x - width / 2, middle.y - height / 2, width, height
