"""face_roi_node: images in, RGBTrace out. The pixels stop here."""

from __future__ import annotations

import secrets

from sensor_msgs.msg import CompressedImage, Image
from std_srvs.srv import Trigger

from prism_ros.face.config import FaceConfig
from prism_ros.face.pipeline import FacePipeline
from prism_ros.msg import RGBTrace
from prism_ros.nodes.config import TRACE_HISTORY, ImageInputConfig
from prism_ros.nodes.debug_view import DebugView
from prism_ros.nodes.messages import trace_message
from prism_ros.nodes.serialized import read_compressed_image, read_image
from prism_ros.nodes.stream_node import SILENT_TICKS, StreamNode
from prism_ros.nodes.subscription import Source
from prism_ros.trace import IDS_PER_RUN

RUNS = 2**53 // IDS_PER_RUN - 1  # ids stay exact as doubles, in JSON and in JavaScript


class FaceRoiNode(StreamNode):
    def __init__(self) -> None:
        super().__init__("face_roi_node")
        # Random, because a robot's clock may start from the same time at every boot.
        first_id = (1 + secrets.randbelow(RUNS - 1)) * IDS_PER_RUN + 1
        self._pipeline = FacePipeline(self.config(FaceConfig), first_id)
        self._face_count = 0
        self._traces = self.create_publisher(RGBTrace, "rgb_trace", TRACE_HISTORY)
        self._debug = DebugView(self, self._pipeline)
        self.create_service(Trigger, "reset_tracking", self._on_reset)
        config = self.config(ImageInputConfig)
        self.listen(self._sources(config.transport), config.reliability, config.queue_size)

    @property
    def face_count(self) -> int:
        return 0 if self.silent_ticks >= SILENT_TICKS else self._face_count

    def process(self, serialized: bytes) -> None:
        read = read_image if self.input.source.message_type is Image else read_compressed_image
        header_ns, frame_id, frame = read(serialized)
        trace = self._pipeline.process(frame, self.trusted_stamp_ns(header_ns))
        self._traces.publish(trace_message(trace, frame_id))
        self._face_count = len(trace.faces)
        self._debug.show(frame, trace.stamp_ns, frame_id)

    def reset(self) -> None:
        self._pipeline.reset()
        self._face_count = 0

    def tick(self) -> None:
        super().tick()
        self._debug.follow_subscribers()

    def similar_types(self) -> list[str]:
        return ["sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage"]

    def _sources(self, transport: str) -> list[Source]:
        topic = self.resolve_topic_name("image")
        raw = [Source(topic, Image)]
        compressed = [Source(name, CompressedImage) for name in (topic, f"{topic}/compressed")]
        return {"raw": raw, "compressed": compressed, "auto": raw + compressed}[transport]

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self.reset()
        response.success, response.message = True, "Every face will get a new id"
        return response
