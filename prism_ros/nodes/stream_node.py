"""What both nodes do with their input: take it, survive it, time it and count it."""

from __future__ import annotations

import time
import traceback
from collections.abc import Callable, Sequence
from functools import partial
from typing import Generic, TypeVar

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.executors import Executor
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock

from prism_ros.errors import InputError
from prism_ros.nodes.arrival import TICKS, SimulatedArrival
from prism_ros.nodes.background_executor import BackgroundExecutor
from prism_ros.nodes.config import FOUND_PUBLISHER, LISTENING, NODE_CONFIGS
from prism_ros.nodes.configured_node import ConfiguredNode
from prism_ros.nodes.health import DropCounter, stamp_fault
from prism_ros.nodes.input_report import InputReport, Verdict
from prism_ros.nodes.subscription import MatchedSubscription, PolledSubscription, Source
from prism_ros.timeline import ClockConfig, StreamClock
from prism_ros.trace import NS_PER_S

T = TypeVar("T")

TICKS_PER_S = 4
FLUSH_TICKS = 2  # a frame that the clock rule holds back waits no longer for the next
SILENT_TICKS = 7  # 1.5 to 1.75 s, so that a stopped camera is reported within 2 s
HINT_TICKS = 5 * TICKS_PER_S  # long enough for discovery
OVERTIME_S = 0.02  # a tick waits this long for the messages that came before it
CLOSING_S = 3.0  # for the frames that still wait; launch allows 5 s before it insists


class StreamNode(ConfiguredNode, Generic[T]):
    """A subclass calls `listen` once, and gives `process`, `handle_frame`, `reset`, `face_count`.

    `T` is what `process` reads from a message for `handle_frame`.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name, NODE_CONFIGS[name])
        self.paused = False
        # Ticks, not seconds: a node that was itself held up has not found its input silent.
        self.silent_ticks = 0
        self.arrival_ns = 0  # of the latest message, on the node's clock
        self.stream_clock: StreamClock[T] = StreamClock(self.config(ClockConfig).clock)
        self._ticks = self._waiting_since = self._resumed = 0
        self._last_stamp_ns: int | None = None
        self._drops = DropCounter()
        self._simulated = SimulatedArrival()
        self._clock_ticks: PolledSubscription | None = None
        self._numbered = self._receipts = False

    @property
    def face_count(self) -> int:
        raise NotImplementedError

    def process(self, serialized: bytes, after_loss: bool) -> None:
        """Call `time_frame` for each frame in a message, or raise an InputError to drop it.

        `after_loss` says that messages before this one are known to be missing.
        """
        raise NotImplementedError

    def handle_frame(self, stamp_ns: int, item: T) -> None:
        """Work on a frame whose time is settled."""
        raise NotImplementedError

    def reset(self) -> None:
        """Forget every face."""
        raise NotImplementedError

    def concern(self) -> str:
        """A warning for the diagnostics, if the node has one."""
        return ""

    def rest_s(self) -> float:
        """For how long from now messages may gather, to be taken in one batch."""
        return 0.0

    def why_silent(self) -> str:
        return self.report.why_silent([self.input.source.type_name])

    def listen(self, sources: Sequence[Source], reliability: str, depth: int) -> None:
        self.input = MatchedSubscription(self, sources, reliability, depth)
        self.report = InputReport(self, self.input, self.stream_clock)
        self.input.open()
        self._announce()

    def now_ns(self) -> int:
        return self.get_clock().now().nanoseconds

    def time_frame(self, header_ns: int, item: T) -> None:
        self._release(self.stream_clock.push(header_ns, self.arrival_ns, item))

    def flush(self) -> None:
        """Handle the frames that are held back, for when no more are coming."""
        self._release(self.stream_clock.flush())

    def pause(self, paused: bool) -> None:
        """While paused, silence is no fault, and nor is the gap that it leaves."""
        if paused:
            self.flush()
            self._drops, self._last_stamp_ns = DropCounter(), None
        elif self.paused:
            self._waiting_since = self._resumed = self._ticks
        self.paused = paused

    def spin(self, executor: Executor, stopping: Callable[[], bool]) -> None:
        """Take the input and tick, on a steady clock. The executor serves all else meanwhile."""
        tick_s = time.monotonic()
        with BackgroundExecutor(executor) as background:
            while not stopping():
                # Ticks keep their beat, but do not catch up after the node was held up.
                tick_s = max(tick_s + 1 / TICKS_PER_S, time.monotonic() + 0.9 / TICKS_PER_S)
                self._take_until(tick_s, background)
                with background.turn():
                    self.tick()
        self._finish_input()

    def tick(self) -> None:
        self._ticks += 1
        self.silent_ticks += 1
        reporting = self._ticks % TICKS_PER_S == 0
        if reporting or self.silent_ticks > 1:  # asking the graph is dear while all is well
            self.follow_publishers()
        if self.silent_ticks == FLUSH_TICKS:
            self.flush()
        if self._ticks - self._waiting_since == HINT_TICKS and not self.paused:
            self.get_logger().warning(self.why_silent())
        if reporting:
            self.report.publish(self.face_count, self._standstill(), self.concern())

    def follow_publishers(self) -> None:
        known = len(self.input.publishers)
        if self.input.match():
            self._announce()
        if len(self.input.publishers) > known:
            self.get_logger().info(f"{FOUND_PUBLISHER} {self.input.source.topic}")
            self._waiting_since = self._ticks  # a new publisher gets its own time to start

    def _finish_input(self) -> None:
        """Work off the frames that wait, so that the end of a replay is neither lost nor missed."""
        deadline_s, total = time.monotonic() + CLOSING_S, self.report.total
        for _ in range(self.input.depth):
            if time.monotonic() < deadline_s:
                self._take()
            elif self.input.subscription and self.input.subscription.take():
                total["dropped frames"] += 1
        self.flush()
        self.get_logger().info(
            f"Received {total['frames']} frames; {total['bad frames']} were bad, "
            f"and {total['dropped frames']} more were dropped"
        )

    def _announce(self) -> None:
        self.get_logger().info(f"{LISTENING} {self.input}")

    def _take_until(self, end_s: float, background: BackgroundExecutor) -> None:
        taken = 0
        while True:
            with background.turn():
                took, subscription = self._take(), self.input.subscription
            left_s = end_s - time.monotonic()
            if left_s <= (-OVERTIME_S if took else 0):
                return
            if took:
                taken += 1
                continue
            # Messages may gather only if each has its time of receipt, and the queue has room.
            gather = self._receipts and taken < self.input.depth / 2
            if subscription is None:
                time.sleep(left_s)
            elif gather and (rest_s := min(self.rest_s(), left_s)) > 0:
                time.sleep(rest_s)
            else:
                subscription.wait(left_s)
            taken = 0

    def _take(self) -> bool:
        """Process the oldest message that waits, if there is one."""
        taken = self.input.subscription and self.input.subscription.take()
        if not taken:
            return False
        start_ns = time.perf_counter_ns()
        (serialized, info), total = taken, self.report.total
        self.silent_ticks, self._waiting_since = 0, self._ticks
        self._note_arrival(info.get("received_timestamp"))
        sequence = info.get("publication_sequence_number") or 0
        self._numbered = bool(sequence) and len(self.input.publishers) <= 1  # several would mix
        total["frames"] += 1
        lost = self._drops.by_sequence(sequence) if self._numbered else 0
        total["dropped frames"] += lost
        self._survive(lambda: self.process(serialized, lost > 0))
        total["busy_ns"] += time.perf_counter_ns() - start_ns
        return True

    def _note_arrival(self, received_ns: int | None) -> None:
        """The middleware's time of receipt, if it gives one, leaves out the wait in the queue."""
        simulated = self.get_parameter("use_sim_time").value
        self._receipts = bool(received_ns) and not simulated
        if received_ns and simulated:
            received_ns = self._on_simulated_clock(received_ns)
        self.arrival_ns = received_ns or self.now_ns()

    def _on_simulated_clock(self, received_ns: int) -> int | None:
        if self._clock_ticks is None:
            qos = QoSProfile(depth=TICKS, reliability=ReliabilityPolicy.BEST_EFFORT)
            self._clock_ticks = PolledSubscription(self, Source("/clock", Clock), qos)
        for tick, info in self._clock_ticks.messages_with_info():
            simulated_ns = tick.clock.sec * NS_PER_S + tick.clock.nanosec
            self._simulated.add_tick(info["received_timestamp"], simulated_ns)
        return self._simulated.of(received_ns)

    def _release(self, frames: list[tuple[int, T]]) -> None:
        total = self.report.total
        for line in self.stream_clock.take_warnings():
            self.get_logger().warning(f"{self.input.source.topic}: {line}")
        for stamp_ns, item in frames:
            last_ns, self._last_stamp_ns = self._last_stamp_ns, stamp_ns
            if last_ns is not None and (fault := stamp_fault(stamp_ns - last_ns)):
                total[fault] += 1
            total["timed by arrival"] += self.stream_clock.using_arrival
            if not self._numbered:
                total["dropped frames"] += self._drops.by_stamp(stamp_ns)
            self._survive(partial(self.handle_frame, stamp_ns, item))

    def _survive(self, work: Callable[[], None]) -> None:
        try:
            work()
        except InputError as error:
            self._refuse(str(error), str(error))
        except Exception as error:  # a fault of ours; the robot still needs the next frame
            self._refuse(f"internal error: {error!r}", traceback.format_exc())
            self.reset()

    def _refuse(self, cause: str, detail: str) -> None:
        self.report.total["bad frames"] += 1
        self.report.refusal = cause
        self.get_logger().error(f"Dropped a frame: {detail}", throttle_duration_sec=10.0)

    def _standstill(self) -> Verdict | None:
        if self.paused:
            return DiagnosticStatus.OK, "Paused"
        silent = min(self.silent_ticks, self._ticks - self._resumed) >= SILENT_TICKS
        if silent or not self.report.total["frames"]:
            return DiagnosticStatus.ERROR, self.why_silent()
        return None
