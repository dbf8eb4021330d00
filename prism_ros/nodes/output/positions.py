"""face_position and face_markers: where each face is, while somebody wants to know."""

from __future__ import annotations

import math
import re
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from sensor_msgs.msg import CameraInfo
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from prism_ros.display.overlay import NO_READING, NOT_OK, OK, Reading
from prism_ros.errors import InputError
from prism_ros.msg import FacePosition
from prism_ros.nodes.config import PositionConfig
from prism_ros.nodes.input.camera_topics import camera_info_topics
from prism_ros.nodes.input.fixed_frame import FixedFrame
from prism_ros.nodes.input.intake import Info
from prism_ros.nodes.input.subscription import (
    MatchedSubscription,
    Source,
    deserialized,
    nodes_among,
)
from prism_ros.nodes.output.markers import ball_and_text
from prism_ros.nodes.output.messages import header
from prism_ros.nodes.output.readings import Readings
from prism_ros.nodes.output.throttled import Throttled
from prism_ros.nodes.stream_node import StreamNode
from prism_ros.people.body import Body
from prism_ros.people.camera_model import CameraModel, Position
from prism_ros.people.regions import Regions
from prism_ros.recordings.trace_message import serialize_position
from prism_ros.trace import (
    IDS_PER_RUN,
    NS_PER_S,
    FaceSample,
    TraceFrame,
    apparent_size,
    is_faceless,
)

POSITION_HZ, MARKER_HZ = 10.0, 5.0
POSITION_QUEUE_SIZE = 100
MARKER_LIFETIME_S = 1
UP = (0, -1, 0)  # in the picture
TRANSFORM_WAIT_NS = NS_PER_S  # a robot's pose may be known later than its image
PATIENCE_TICKS = 20  # for discovery, before a missing CameraInfo is a problem
MATCH_TICKS = 4
STAMP_END = 12  # bytes into a serialized message
ANY_ANGLE_RAD2 = math.pi**2 / 3  # the variance of a uniformly distributed angle


class _Located(NamedTuple):
    stamp_ns: int
    frame_id: str
    face_id: int
    position: Position


class Positions:
    """Without a subscriber it does not even listen to the camera's CameraInfo."""

    def __init__(
        self, node: StreamNode, image_topic: str, config: PositionConfig, readings: Readings
    ) -> None:
        self._node, self._readings = node, readings
        positions = node.create_publisher(FacePosition, "face_position", POSITION_QUEUE_SIZE)
        markers = node.create_publisher(MarkerArray, "face_markers", 1)
        self._topic = positions.topic_name
        self._positions = Throttled(positions, POSITION_HZ)
        self._markers = Throttled(markers, MARKER_HZ)
        named = re.search(r"[/_](rect|rectified|undistorted)($|[/_])", image_topic) is not None
        self._rectified = {"auto": named, "raw": False, "rectified": True}[config.image_geometry]
        sources = [Source(topic, CameraInfo) for topic in camera_info_topics(node, image_topic)]
        self._input = MatchedSubscription(
            node, sources, self._on_info, "auto", 1, latched=True, group=node.side_group
        )
        self._info: CameraInfo | None = None
        self._calibration = b""  # all of the CameraInfo but its stamp
        self._models: dict[tuple[int, int], CameraModel] = {}  # of it, for the images' size
        self._unsent: deque[_Located] = deque(maxlen=10 * POSITION_QUEUE_SIZE)
        self._fixed = FixedFrame(node, config.fixed_frame) if config.fixed_frame else None
        self._stamp_ns = 0  # of the latest frame
        self._untransformed = ""  # why the latest position stayed in the camera's frame
        self._image_frames: dict[str, str] = {}  # those first seen with a CameraInfo's frame
        self._ticks = 0
        self._cause = ""  # why positions are not given
        self.problem = ""  # the same, if somebody misses them

    def _problem(self) -> str:
        """Why positions are not given, if somebody misses them.

        prism_node only passes them on. And a reader of the traces too, such as a recorder, takes
        whatever there is, so it does not miss them from a camera that has no calibration at all.
        """
        if not self._cause or self.marking or self._fixed:
            return self._cause or self._untransformed
        node = self._node
        content = node.get_publishers_info_by_topic(node.resolve_topic_name("vital_signs"))
        if self._info is None:
            content += node.get_subscriptions_info_by_topic(node.resolve_topic_name("rgb_trace"))
        readers = nodes_among(node.get_subscriptions_info_by_topic(self._topic))
        return self._cause if readers - nodes_among(content) else ""

    @property
    def marking(self) -> bool:
        return self._markers.watched

    @property
    def watched(self) -> bool:
        return self._positions.watched or self.marking

    def follow_subscribers(self, paused: bool) -> None:
        self._positions.follow_subscribers()
        self._markers.follow_subscribers()
        # Some drivers keep their camera running for a subscriber to its CameraInfo alone.
        if paused or not self.watched:
            self._input.close()
            self._ticks, self._cause, self.problem = 0, "", ""
            return
        if not self._input.subscription:
            self._input.open()
        if self._ticks % MATCH_TICKS == 0 or self._info is None:
            self._input.match()
        if (problem := self._problem()) != self.problem:
            self.problem = problem
            if problem:
                self._node.get_logger().warning(problem, throttle_duration_sec=10.0)
        self._ticks += 1

    def send(self) -> None:
        """A position that tf2 cannot transform in time goes out in the camera's frame."""
        while self._unsent:
            stamp_ns, frame_id, face_id, position = self._unsent[0]
            if self._fixed:
                try:
                    position = self._fixed.transformed(position, frame_id, stamp_ns)
                    frame_id, self._untransformed = self._fixed.name, ""
                except InputError as error:
                    if 0 <= self._stamp_ns - stamp_ns < TRANSFORM_WAIT_NS:
                        return
                    # The first cause stays, since tf2's words change with every stamp.
                    cause = f"No positions in {self._fixed.name}: {error}"
                    self._untransformed = self._untransformed or cause
            self._unsent.popleft()
            covariance = ANY_ANGLE_RAD2 * np.eye(6)
            covariance[:3, :3] = position.covariance_m2
            self._positions.publish(
                serialize_position(stamp_ns, frame_id, face_id, position.point_m, covariance)
            )

    def add(
        self, trace: TraceFrame, people: Sequence[Regions], size: tuple[int, int], frame_id: str
    ) -> None:
        """Positions wait for `send`."""
        if self._fixed and trace.stamp_ns < self._stamp_ns - TRANSFORM_WAIT_NS:
            self._fixed.forget()
        self._stamp_ns = trace.stamp_ns
        positions, markers = self._positions.due(trace.stamp_ns), self._markers.due(trace.stamp_ns)
        if not (positions or markers) or not (model := self._model(size, frame_id)):
            return
        assert self._info is not None
        frame_id = frame_id or self._info.header.frame_id
        bodies = {person.person_id: person.extent for person in people}
        located = (
            (face.face_id, _locate(model, face, bodies[face.face_id])) for face in trace.faces
        )
        found = {face_id: position for face_id, position in located if position}
        if positions:
            self._unsent += (_Located(trace.stamp_ns, frame_id, *pair) for pair in found.items())
        if markers and found:
            stamped = header(trace.stamp_ns, frame_id)
            readings, shown = self._readings.at(trace.stamp_ns), []
            for face_id, position in found.items():
                shown += _markers(stamped, face_id, position, readings.get(face_id, NO_READING))
            self._markers.publish(MarkerArray(markers=shown))

    def _on_info(self, serialized: bytes, _: Info) -> None:
        """It comes with each frame and hardly ever changes, so only a new one is parsed."""
        calibration = serialized[STAMP_END:]
        if calibration != self._calibration and (info := deserialized(serialized, CameraInfo)):
            self._info, self._calibration, self._models = info, calibration, {}

    def _model(self, size: tuple[int, int], frame_id: str) -> CameraModel | None:
        topic, model, cause = self._input.source.topic, None, ""
        if self._info is not None:
            try:
                self._check_frame(self._info.header.frame_id, frame_id)
                model = self._models.get(size) or CameraModel(self._info, size, self._rectified)
                self._models = {size: model}
            except InputError as error:
                cause = f"No positions: by {topic}, {error}"
        elif self._ticks >= PATIENCE_TICKS:
            cause = f"No positions: no CameraInfo arrives on {topic}"
        self._cause = cause
        return model

    def _check_frame(self, info_frame: str, image_frame: str) -> None:
        """Some drivers name the two differently. But another camera's images bring a new name."""
        first = self._image_frames.get(info_frame, image_frame)
        self._image_frames = {info_frame: first}
        if image_frame not in (first, info_frame):
            raise InputError(f"the calibration is for the camera {first}, not {image_frame}")


def _locate(model: CameraModel, face: FaceSample, body: Body) -> Position | None:
    if not is_faceless(face):
        return model.locate(face.box)
    return model.locate(face.box._replace(width=apparent_size(face)), body.size_sd)


def _markers(stamped: Header, face_id: int, position: Position, reading: Reading) -> list[Marker]:
    words = "\n".join(label.text for label in reading.labels)
    number, colour = face_id % IDS_PER_RUN, OK if reading.labels[0].ok else NOT_OK
    return ball_and_text(stamped, number, position.point_m, UP, words, colour, MARKER_LIFETIME_S)
