"""face_roi_node: images in, RGBTrace and ChestTrace out. The pixels stop here."""

from __future__ import annotations

import secrets

from rclpy.executors import Executor
from rclpy.publisher import Publisher
from std_msgs.msg import Bool
from std_srvs.srv import SetBool, Trigger

from prism_ros.images.frame import StampedFrame
from prism_ros.images.messages import AWAITING_KEY_FRAME, CameraReader
from prism_ros.images.topics import CAMERA_TYPES
from prism_ros.msg import ChestResidual, ChestTrace, RGBTrace
from prism_ros.nodes.config import TRACE_HISTORY, DetectionsConfig, ImageInputConfig, PositionConfig
from prism_ros.nodes.input.camera_topics import image_sources, missing_package
from prism_ros.nodes.input.detections import Detections
from prism_ros.nodes.input.subscription import LATCHED
from prism_ros.nodes.output.debug_view import DebugView
from prism_ros.nodes.output.positions import Positions
from prism_ros.nodes.output.readings import Readings
from prism_ros.nodes.stream_node import HINT_TICKS, SILENT_TICKS, StreamNode
from prism_ros.people.config import FaceConfig
from prism_ros.people.pipeline import FacePipeline
from prism_ros.recordings.trace_message import serialize_chests, serialize_residual, serialize_trace
from prism_ros.trace import IDS_PER_RUN
from prism_ros.vitals.words import not_measured

RUNS = 2**53 // IDS_PER_RUN - 1  # ids stay exact as doubles, in JSON and in JavaScript


class FaceRoiNode(StreamNode[StampedFrame]):
    def __init__(self) -> None:
        super().__init__("face_roi_node")
        # Random, because a robot's clock may start from the same time at every boot.
        first_id = (1 + secrets.randbelow(RUNS - 1)) * IDS_PER_RUN + 1
        faces = self.config(FaceConfig)
        self._pipeline = FacePipeline(faces, first_id, warn=self.get_logger().warning)
        self._face_count = self._trace_count = 0
        self._unsent: list[bytes] = []
        self._traces = self.create_publisher(RGBTrace, "rgb_trace", TRACE_HISTORY)
        self._unsent_chests: list[tuple[Publisher, bytes]] = []
        if faces.breathing:
            self._chests = self.create_publisher(ChestTrace, "chest_trace", TRACE_HISTORY)
            self._residuals = self.create_publisher(ChestResidual, "chest_residual", TRACE_HISTORY)
        self._pauses = self.create_publisher(Bool, "paused", LATCHED)
        self._pauses.publish(Bool(data=False))
        topic = self.resolve_topic_name("image")
        self._readings = Readings(self)
        self._debug = DebugView(self, self._pipeline, self._readings)
        self._positions = Positions(self, topic, self.config(PositionConfig), self._readings)
        self._detections = Detections(self, self._pipeline, self.config(DetectionsConfig))
        self.create_service(Trigger, "reset_tracking", self._on_reset)
        self.create_service(SetBool, "pause", self._on_pause)
        config = self.config(ImageInputConfig)
        self.listen(image_sources(topic, config.transport), config.reliability, config.queue_size)
        self._reader = CameraReader(self.input.source.type_name)
        self._ticks_without_key_frame = 0

    @property
    def face_count(self) -> int:
        blind = self.silent_ticks >= SILENT_TICKS or self._reader.waiting
        return 0 if blind else self._face_count

    def process(self, serialized: bytes, after_loss: bool) -> None:
        if self._reader.type_name != self.input.source.type_name:
            self._reader = CameraReader(self.input.source.type_name)
        if after_loss:  # video cannot go on until its next key frame
            self._time_frames(self._reader.flush())
        self._time_frames(self._reader.read(serialized))

    def handle_frame(self, stamp_ns: int, item: StampedFrame) -> None:
        header_ns, frame_id, frame = item
        trace = self._pipeline.process(frame, stamp_ns)
        vetted = self.stream_clock.vetted(trace)
        self._unsent.append(serialize_trace(vetted, frame_id))
        if vetted.chests:
            self._unsent_chests += [
                *(
                    (self._residuals, serialize_residual(stamp_ns, frame_id, c))
                    for c in vetted.chests
                ),
                (self._chests, serialize_chests(vetted, frame_id)),
            ]
        self._face_count = len(trace.faces)
        self._positions.add(trace, self._pipeline.people, (frame.width, frame.height), frame_id)
        self._detections.after_frame(header_ns, stamp_ns, frame_id)
        if not self.batching:
            self._send_traces()
        self._debug.show(frame, stamp_ns, frame_id)

    def reset(self) -> None:
        self._pipeline.reset()
        self._detections.reset()
        self._face_count = 0

    def concerns(self) -> tuple[str, str]:
        problem = self._positions.problem or self._detections.problem
        problem = not_measured(self._pipeline.passed_over).capitalize() or problem
        return AWAITING_KEY_FRAME if self._reader.waiting else "", problem

    def follow_publishers(self) -> None:
        super().follow_publishers()
        self._detections.follow_publishers()

    def tick(self) -> None:
        self._send_traces()
        self._positions.follow_subscribers(self.paused)
        super().tick()
        waiting = self._reader.waiting and self.silent_ticks < SILENT_TICKS
        self._ticks_without_key_frame = self._ticks_without_key_frame + 1 if waiting else 0
        if self._ticks_without_key_frame == HINT_TICKS:
            self.get_logger().warning(f"{self.input.source.topic}: {AWAITING_KEY_FRAME}")
        self._debug.follow_subscribers()
        self.hurried = self._debug.watched
        tracked = {person.person_id for person in self._pipeline.people}
        self._readings.follow(self._debug.watched, self._positions.marking, tracked)

    def close(self, executor: Executor) -> None:
        super().close(executor)
        self._send_traces()
        self.get_logger().info(f"Published {self._trace_count} traces")

    def why_silent(self) -> str:
        topic, transport = self.resolve_topic_name("image"), self.get_parameter("transport").value
        missing = "" if self.input.publishers else missing_package(self, topic, transport)
        return missing or self.report.why_silent(CAMERA_TYPES)

    def _send_traces(self) -> None:
        """A batch's traces go out together, so that prism_node wakes once for them all."""
        self._positions.send()  # these and the chests go first, to be there for their frames
        for publisher, serialized in self._unsent_chests:
            publisher.publish(serialized)
        self._unsent_chests.clear()
        for serialized in self._unsent:
            self._traces.publish(serialized)
        self._trace_count += len(self._unsent)
        self._unsent.clear()

    def _time_frames(self, frames: list[StampedFrame]) -> None:
        for frame in frames:
            self.time_frame(frame.stamp_ns, frame)

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self.reset()
        response.success, response.message = True, "Every face will get a new id"
        return response

    def _on_pause(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        response.success, response.message = True, "Paused" if request.data else "Running"
        if request.data != self.paused:
            self.pause(request.data)
            if self.paused:
                self.stop_listening()
                self._reader.flush()
                self.reset()
            else:
                self.input.open()
            self._pauses.publish(Bool(data=self.paused))
            self.get_logger().info(response.message)
        return response
