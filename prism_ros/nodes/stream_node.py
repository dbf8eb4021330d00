"""What both nodes do with their input: subscribe, survive it, time it and report on it."""

from __future__ import annotations

import time
import traceback
from collections import Counter
from collections.abc import Sequence
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.clock import Clock, ClockType
from rclpy.executors import Executor

from prism_ros.errors import InputError
from prism_ros.nodes.config import FOUND_PUBLISHER, LISTENING, NODE_CONFIGS
from prism_ros.nodes.configured_node import ConfiguredNode
from prism_ros.nodes.health import STAMP_FAULTS, DropCounter, Tally, stamp_fault
from prism_ros.nodes.subscription import MatchedSubscription, Source
from prism_ros.timeline import FRAMES_TO_JUDGE, StampGuard

TICKS_PER_S = 4
SILENT_TICKS = 7  # 1.5 to 1.75 s, so that a stopped camera is reported within 2 s
HINT_TICKS = 5 * TICKS_PER_S  # long enough for discovery
BUSY_SHARE = 0.5  # frames lost by a node that works this much of the time are its own doing


class StreamNode(ConfiguredNode):
    """A subclass calls `listen` once, and gives `process`, `reset` and `face_count`."""

    def __init__(self, name: str) -> None:
        super().__init__(name, NODE_CONFIGS[name])
        self._tally = Tally()
        # Ticks, not seconds: a node that was itself held up has not found its input silent.
        self.silent_ticks = 0
        self._ticks = self._waiting_since = 0
        self._reported_s = time.monotonic()
        self._refusal = ""
        self._guard = StampGuard()
        self._last_stamp_ns: int | None = None
        self._drops = DropCounter()
        self._info: dict[str, Any] = {}
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        # A steady clock, so that diagnostics go on while simulated time stands still.
        self.create_timer(1 / TICKS_PER_S, self.tick, clock=Clock(clock_type=ClockType.STEADY_TIME))

    @property
    def face_count(self) -> int:
        raise NotImplementedError

    def process(self, serialized: bytes) -> None:
        """Handle one message, or raise an InputError to drop it."""
        raise NotImplementedError

    def reset(self) -> None:
        """Forget every face."""
        raise NotImplementedError

    def listen(self, sources: Sequence[Source], reliability: str, depth: int) -> None:
        self.input = MatchedSubscription(self, sources, reliability, depth, self._receive)
        self._announce()

    def now_ns(self) -> int:
        return self.get_clock().now().nanoseconds

    def trusted_stamp_ns(self, header_ns: int) -> int:
        """The time of the message being processed: its stamp or, if that is broken, its arrival."""
        # The middleware's time of receipt leaves out the wait in the queue, but is wall time.
        simulated = self.get_parameter("use_sim_time").value
        received_ns = None if simulated else self._info.get("received_timestamp")
        stamp_ns = self._guard.stamp(header_ns, received_ns or self.now_ns())
        if self._guard.using_arrival:
            self._tally.total["timed by arrival"] += 1
            # Not at once: prism_node sees the few bad stamps that face_roi_node took to judge.
            if self._tally.total["timed by arrival"] == FRAMES_TO_JUDGE + 1:
                self.get_logger().warning(
                    f"The stamps on {self.input.source.topic} are zero, frozen or far too slow; "
                    "using arrival time, which is less exact"
                )
        if self._last_stamp_ns is not None and (key := stamp_fault(stamp_ns - self._last_stamp_ns)):
            self._tally.total[key] += 1
        self._last_stamp_ns = stamp_ns
        if not self._sequence():
            self._tally.total["dropped frames"] += self._drops.by_stamp(stamp_ns)
        return stamp_ns

    def tick(self) -> None:
        self._ticks += 1
        self.silent_ticks += 1
        publisher_count = self.input.publisher_count
        if self.input.match():
            self._announce()
        if self.input.publisher_count > publisher_count:
            self.get_logger().info(f"{FOUND_PUBLISHER} {self.input.source.topic}")
            self._waiting_since = self._ticks  # a new publisher gets its own time to start
        if self._ticks - self._waiting_since == HINT_TICKS:
            self.get_logger().warning(self._why_silent())
        if self._ticks % TICKS_PER_S == 0:
            self._report()

    def close(self, executor: Executor) -> None:
        total = self._tally.total
        self.get_logger().info(
            f"Received {total['frames']} frames; {total['bad frames']} were bad, "
            f"and {total['dropped frames']} more were dropped"
        )

    def _announce(self) -> None:
        self.get_logger().info(f"{LISTENING} {self.input}")

    def _receive(self, serialized: bytes, info: dict[str, Any]) -> None:
        start_ns = time.perf_counter_ns()
        self.silent_ticks, self._waiting_since, self._info = 0, self._ticks, info
        self._tally.total["frames"] += 1
        if sequence := self._sequence():
            self._tally.total["dropped frames"] += self._drops.by_sequence(sequence)
        try:
            self.process(serialized)
        except InputError as error:
            self._refuse(str(error), str(error))
        except Exception as error:  # a fault of ours; the robot still needs the next frame
            self._refuse(f"internal error: {error!r}", traceback.format_exc())
            self.reset()
        self._tally.total["busy_ns"] += time.perf_counter_ns() - start_ns

    def _sequence(self) -> int | None:
        """The publisher's number for the current message. Several publishers' would mix."""
        alone = self.input.publisher_count <= 1
        return self._info.get("publication_sequence_number") if alone else None

    def _refuse(self, cause: str, detail: str) -> None:
        self._tally.total["bad frames"] += 1
        self._refusal = cause
        self.get_logger().error(f"Dropped a frame: {detail}", throttle_duration_sec=10.0)

    def _why_silent(self) -> str:
        topic, kind = self.input.source.topic, self.input.source.message_type.__name__
        if self.input.incompatible:
            return f"{topic} is published best effort; set reliability to auto or best_effort"
        if self.input.publisher_count:
            fragile = kind == "Image" and not self.input.reliable
            hint = " (best effort can lose every raw image)" if fragile else ""
            return f"Nothing arrives on {topic}, although it has a publisher{hint}"
        wanted = set(self.similar_types())
        own = {publisher.topic_name for publisher in self.publishers}
        others = [
            name
            for name, types in sorted(self.get_topic_names_and_types())
            if wanted.intersection(types) and self.count_publishers(name) and name not in own
        ]
        return f"Nothing publishes {kind} on {topic}. " + (
            f"Topics that could serve: {', '.join(others)}" if others else "No other topic has any"
        )

    def similar_types(self) -> list[str]:
        """The types of the topics to list when the input has no publisher."""
        return [source.type_name for source in self.input.sources]

    def _report(self) -> None:
        now_s = time.monotonic()
        period_s, self._reported_s = now_s - self._reported_s, now_s
        recent = self._tally.take_recent()
        totals = ("frames", "dropped frames", "bad frames", *STAMP_FAULTS, "timed by arrival")
        values = {
            "input rate (Hz)": f"{recent['frames'] / period_s:.1f}",
            "processing time (ms)": f"{recent['busy_ns'] / 1e6 / max(recent['frames'], 1):.2f}",
            "faces": str(self.face_count),
            **{key: str(self._tally.total[key]) for key in totals},
        }
        level, summary = self._verdict(recent, recent["busy_ns"] / 1e9 / period_s)
        status = DiagnosticStatus(
            level=level,
            name=f"{self.get_fully_qualified_name().lstrip('/')}: input",
            message=summary,
            hardware_id=self.input.source.topic,
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        report = DiagnosticArray(status=[status])
        report.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(report)

    def _verdict(self, recent: Counter[str], busy_share: float) -> tuple[bytes, str]:
        if self.silent_ticks >= SILENT_TICKS or not self._tally.total["frames"]:
            return DiagnosticStatus.ERROR, self._why_silent()
        if recent["bad frames"]:
            some_good = recent["bad frames"] < recent["frames"]
            level = DiagnosticStatus.WARN if some_good else DiagnosticStatus.ERROR
            return level, f"Bad frames: {self._refusal}"
        if recent["dropped frames"] and busy_share > BUSY_SHARE:
            return DiagnosticStatus.WARN, "Cannot keep up; shedding frames"
        if recent["dropped frames"]:
            return DiagnosticStatus.WARN, "Frames are being lost"
        if self._guard.using_arrival:
            return DiagnosticStatus.WARN, "Stamps are unusable; using arrival time"
        if any(recent[key] for key in STAMP_FAULTS):
            return DiagnosticStatus.WARN, "Stamps repeat, go back or jump"
        if self.input.publisher_count > 1:
            return DiagnosticStatus.WARN, "Several publishers; give each camera its own namespace"
        return DiagnosticStatus.OK, "OK"
