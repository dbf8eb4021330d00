"""prism_node: traces in, a record for each person and second out."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from rclpy.client import Client
from rclpy.executors import Executor
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from prism_ros.msg import RGBTrace
from prism_ros.nodes.action.measurement import Outcome
from prism_ros.nodes.action.server import MeasureServer
from prism_ros.nodes.config import TRACE_HISTORY, MethodConfig, TraceInputConfig
from prism_ros.nodes.input.side_topics import SideTopics
from prism_ros.nodes.input.subscription import LATCHED, Source, nodes_among, parsed, subscribe
from prism_ros.nodes.output.rates import RatePublishers
from prism_ros.nodes.stream_node import SILENT_TICKS, StreamNode
from prism_ros.pulse.config import PulseConfig
from prism_ros.recordings.trace_message import read_trace
from prism_ros.timeline import ClockConfig
from prism_ros.timeline.steps import LOST_AFTER_NS
from prism_ros.trace import TraceFrame
from prism_ros.vitals.measures import BREATHING, PAPER_PULSE, PULSE
from prism_ros.vitals.monitor import monitor_of
from prism_ros.vitals.record import Vitals
from prism_ros.vitals.words import fault_of_source


class PrismNode(StreamNode[tuple[TraceFrame, str]]):
    adjustable = ("min_confidence",)

    def __init__(self) -> None:
        super().__init__("prism_node")
        methods, config = self.config(MethodConfig), self.config(TraceInputConfig)
        checked = methods.method != "paper"
        measures = [PULSE if checked else PAPER_PULSE, *[BREATHING] * methods.breathing]
        self._monitor = monitor_of(measures, self.config(PulseConfig))
        self._side = SideTopics(self, config, methods.breathing)
        self.hurried = True  # face_roi_node has batched the traces already
        self._frame_id = ""
        self._concern = ""
        self._heard_ns = 0  # on the node's clock
        self._ticks_unheard = 0  # unlike silent_ticks, not restarted by a bad message
        self._output = RatePublishers(self, methods.breathing)
        most_queued = TRACE_HISTORY + config.queue_size
        self._server = MeasureServer(self, self._monitor, checked, most_queued, methods.breathing)
        self._reset_tracking: Client = self.create_client(Trigger, "reset_tracking")
        self._pauses = subscribe(
            self, Source("paused", Bool), LATCHED, parsed(Bool, self._on_paused)
        )
        self._told_paused = False
        self._clock_setting = self.config(ClockConfig).clock
        self.create_service(Trigger, "reset", self._on_reset)
        source = Source(self.resolve_topic_name("rgb_trace"), RGBTrace)
        self.listen([source], config.reliability, config.queue_size)

    @property
    def face_count(self) -> int:
        return self._monitor.face_count

    def process(self, serialized: bytes, after_loss: bool) -> None:
        sent, frame_id = read_trace(serialized)
        sent = self._side.joined(sent)
        self._heard_ns, self._ticks_unheard = self.arrival_ns, 0
        self.time_frame(sent.stamp_ns, (sent, frame_id))

    def handle_frame(self, stamp_ns: int, item: tuple[TraceFrame, str]) -> None:
        sent, self._frame_id = item
        trace = self.stream_clock.vetted(
            TraceFrame(stamp_ns, sent.faces, sent.background, sent.chests)
        )
        records = self._publish(self._monitor.push(trace))
        self._server.push(trace, records, self._frame_id, self.arrival_ns)

    def reset(self) -> None:
        self._server.end_all(Outcome.RESET, "The node was reset or shut down")
        lost = self._monitor.lose_all()
        self._monitor.reset()
        self._publish(lost)

    def adjust(self, name: str, value: Any) -> None:
        self._monitor.config = replace(self._monitor.config, **{name: value})

    def concerns(self) -> tuple[str, str]:
        return self._concern, ""

    def counts(self) -> dict[str, int]:
        return {**super().counts(), "dropped chest samples": self._side.dropped_chests}

    def follow_publishers(self) -> None:
        super().follow_publishers()
        self._side.follow_publishers()
        # A source that also publishes `paused` is a face_roi_node, under whatever name. That has
        # judged the stamps beside the camera, and sends its traces in batches.
        sources = nodes_among(self.input.publishers)
        judges = nodes_among(self.get_publishers_info_by_topic(self._pauses.topic_name))
        judged = bool(sources) and sources <= judges
        self.stream_clock.setting = "header" if judged else self._clock_setting

    def tick(self) -> None:
        # The silence of a paused face_roi_node is no fault, unless that node is gone.
        self.pause(self._told_paused and self.silent_ticks > 0 and bool(self.input.publishers))
        super().tick()
        self._ticks_unheard += 1
        now_ns = self.now_ns()
        # Both clocks must agree: simulated time stands still in a paused bag, and in a fast one
        # it makes much of the shortest hiccup.
        if self._ticks_unheard >= SILENT_TICKS and abs(now_ns - self._heard_ns) > LOST_AFTER_NS:
            self._server.camera_stopped(self._publish(self._monitor.lose_all()))
        self._server.tick(now_ns, self.paused)

    def close(self, executor: Executor) -> None:
        super().close(executor)
        self.reset()  # so that no display keeps a rate, and no client waits for ever
        self._server.deliver_results(executor)
        self._output.wait_for_delivery()

    def _on_paused(self, message: Bool) -> None:
        self._told_paused = message.data

    def _publish(self, records: list[Vitals]) -> list[Vitals]:
        if records:
            faults = (fault_of_source(record.pulse.status) for record in records)
            self._concern = next(filter(None, faults), "")
            if self._concern:
                self.get_logger().warning(self._concern, throttle_duration_sec=60.0)
        for record in records:
            position = self._side.position(record.face_id, record.stamp_ns)
            self._output.publish(
                record, self._frame_id, position, self._side.source_id(record.face_id)
            )
        return records

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self.reset()
        response.success, response.message = True, "Every face is forgotten"
        if self._reset_tracking.service_is_ready():
            self._reset_tracking.call_async(Trigger.Request())
        else:
            response.message += "; face_roi_node is out of reach, so face ids stay"
        return response
