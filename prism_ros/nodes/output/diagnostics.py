"""What a node says of its input: the status on /diagnostics, and the reason for a silence."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from prism_ros.nodes.input.subscription import MatchedSubscription, nodes_among
from prism_ros.recordings.trace_message import RGB_TRACE
from prism_ros.timeline import StreamClock
from prism_ros.timeline.steps import STAMP_FAULTS

STATUS_TOPIC = "sensor_status"
BUSY_SHARE = 0.5  # frames lost by a node that works this much of the time are its own doing
TOTALS = ("frames", "dropped frames", "bad frames", *STAMP_FAULTS, "timed by arrival")
MARKERS = "visualization_msgs/msg/MarkerArray"
LARGE_IMAGES = (
    ". Best effort loses large raw images: start the camera with prism_ros's Fast DDS profile, "
    "config/fastdds_large_images.xml"
)

Verdict = tuple[bytes, str]  # a DiagnosticStatus's level and message


def publish_status(node: Node, publisher: Any, subject: str, status: DiagnosticStatus) -> None:
    status.name = f"{node.get_fully_qualified_name().lstrip('/')}: {subject}"
    report = DiagnosticArray(status=[status])
    report.header.stamp = node.get_clock().now().to_msg()
    publisher.publish(report)


class InputReport:
    def __init__(self, node: Node, input_: MatchedSubscription, clock: StreamClock) -> None:
        self._node, self._input, self._clock = node, input_, clock
        self.total: Counter[str] = Counter()  # of `TOTALS`, busy_ns and `out of sequence`
        self._reported: Counter[str] = Counter()
        self.refusal = ""  # why the latest bad frame was bad
        self._reported_s = time.monotonic()
        self._processing_ms = 0.0  # for each frame, in the last period that had any
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        # For the base, which must hear of a robot that sees nobody, without all its diagnostics.
        self._verdicts = node.create_publisher(DiagnosticStatus, STATUS_TOPIC, 10)

    def publish(
        self, counts: Mapping[str, int], overriding: Verdict | None, concern: str, lesser: str
    ) -> None:
        """`concern` and `lesser` are warnings of the node's own, or empty."""
        now_s = time.monotonic()
        period_s, self._reported_s = now_s - self._reported_s, now_s
        recent, self._reported = self.total - self._reported, self.total.copy()
        if recent["frames"]:
            self._processing_ms = recent["busy_ns"] / 1e6 / recent["frames"]
        values: Mapping[str, object] = {
            "input rate (Hz)": f"{recent['frames'] / period_s:.1f}",
            "processing time (ms)": f"{self._processing_ms:.2f}",
            **counts,
            "publishers": len(self._input.publishers),
            **{key: self.total[key] for key in TOTALS},
            **self._clock.diagnostics(),
        }
        otherwise = (DiagnosticStatus.WARN, lesser) if lesser else (DiagnosticStatus.OK, "OK")
        level, summary = overriding or self._verdict(recent, period_s, concern) or otherwise
        status = DiagnosticStatus(
            level=level,
            message=summary,
            hardware_id=self._input.source.topic,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        publish_status(self._node, self._publisher, "input", status)
        name = self._node.get_name()
        self._verdicts.publish(DiagnosticStatus(level=level, name=name, message=summary))

    def why_silent(self, similar_types: Collection[str]) -> str:
        """The reason, with the topics of those types if the input has no publisher."""
        node, source = self._node, self._input.source
        topic, kind = source.topic, source.message_type.__name__
        if self._input.incompatible:
            return f"{topic} is published best effort; set reliability to auto or best_effort"
        if self._input.publishers:
            return f"Nothing arrives on {topic}, although it has a publisher{self._loss_hint()}"
        others = [
            name
            for name, types in sorted(node.get_topic_names_and_types())
            if set(similar_types) & set(types) and self._is_source(name)
        ]
        return f"Nothing publishes {kind} on {topic}. " + (
            f"Topics that could serve: {', '.join(others)}" if others else "No other topic has any"
        )

    def _is_source(self, topic: str) -> bool:
        """Not so for the debug_image of a node of ours, whatever it is remapped to."""
        node, wants_images = self._node, self._input.source.type_name != RGB_TRACE
        for namespace, name in nodes_among(node.get_publishers_info_by_topic(topic)):
            with suppress(RuntimeError):  # the node has just gone
                published = node.get_publisher_names_and_types_by_node(name, namespace)
                types = {kind for _, kinds in published for kind in kinds}
                if not (wants_images and {RGB_TRACE, MARKERS} <= types):
                    return True
        return False

    def _loss_hint(self) -> str:
        fragile = self._input.source.message_type.__name__ == "Image" and not self._input.reliable
        return LARGE_IMAGES if fragile else ""

    def _verdict(self, recent: Counter[str], period_s: float, concern: str) -> Verdict | None:
        if recent["bad frames"]:
            some_good = recent["bad frames"] < recent["frames"]
            level = DiagnosticStatus.WARN if some_good else DiagnosticStatus.ERROR
            return level, f"Bad frames: {self.refusal}"
        if self._clock.withholding:
            return DiagnosticStatus.ERROR, self._clock.problem
        if recent["dropped frames"] and recent["busy_ns"] / 1e9 / period_s > BUSY_SHARE:
            return DiagnosticStatus.WARN, "Cannot keep up; shedding frames"
        if warning := concern or self._clock.problem:
            return DiagnosticStatus.WARN, warning
        if recent["dropped frames"]:
            return DiagnosticStatus.WARN, f"Frames are being lost{self._loss_hint()}"
        if any(recent[key] for key in STAMP_FAULTS):
            return DiagnosticStatus.WARN, "Stamps repeat, go back or jump"
        # A publisher that was killed stays in the graph for a while, but sends nothing.
        if len(self._input.publishers) > 1 and recent["out of sequence"] > 1:
            return DiagnosticStatus.WARN, "Several publishers; give each camera its own namespace"
        return None
