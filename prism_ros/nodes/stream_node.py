"""What both nodes do with their input: take it, survive it, time it and count it."""

from __future__ import annotations

import time
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Generic, TypeVar

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.callback_groups import CallbackGroup, ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.executors import Executor
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock as ClockTick

from prism_ros.errors import InputError
from prism_ros.images.fields import Fields
from prism_ros.nodes.config import FOUND_PUBLISHER, LISTENING, NODE_CONFIGS
from prism_ros.nodes.input.intake import BATCH_S, Info, Intake
from prism_ros.nodes.input.losses import DropCounter
from prism_ros.nodes.input.subscription import MatchedSubscription, Source, subscribe
from prism_ros.nodes.output.diagnostics import InputReport, Verdict
from prism_ros.nodes.parameters.configured_node import ConfiguredNode
from prism_ros.timeline import ClockConfig, StreamClock
from prism_ros.timeline.arrival import TICKS, SimulatedArrival, WallArrival
from prism_ros.timeline.steps import stamp_fault
from prism_ros.trace import NS_PER_S

T = TypeVar("T")

TICKS_PER_S = 4
FLUSH_TICKS = 2  # a frame that the clock rule holds back waits no longer for the next
SILENT_TICKS = 7  # 1.5 to 1.75 s, so that a stopped camera is reported within 2 s
HINT_TICKS = 5 * TICKS_PER_S  # long enough for discovery
CAMERA_FRAMES = range(5, 10)  # in a tick. More or fewer may be from a program that awaits replies
CLOSING_S = 3.0  # for the frames that still wait; launch allows 5 s before it insists


class StreamNode(ConfiguredNode, Generic[T]):
    """A subclass calls `listen` once, and gives `process`, `handle_frame`, `reset`, `face_count`.

    `T` is what `process` reads from a message for `handle_frame`.
    """

    def __init__(self, name: str) -> None:
        self._intake = Intake()
        super().__init__(name, NODE_CONFIGS[name])
        self.paused = False
        self.side_group = self._intake.side_group  # of the topics that wait for a frame or a tick
        self.batching = False  # whether messages now wait for the next tick
        self.hurried = False  # whether no message should wait for a tick
        # Ticks, not seconds: a node that was itself held up has not found its input silent.
        self.silent_ticks = 0
        self.arrival_ns = 0  # of the latest message, on the node's clock
        self.stream_clock: StreamClock[T] = StreamClock(self.config(ClockConfig).clock)
        self._ticks = self._waiting_since = self._resumed = self._ticked_ns = 0
        self._frames_at_tick, self._tick_due, self._receipt_known = 0, False, True
        self._last_stamp_ns: int | None = None
        self._drops, self._numbered = DropCounter(), False
        self._arrival = WallArrival()
        self._simulated = SimulatedArrival()
        self._on_simulated_time, self._clock_ticks = False, None

    @property
    def default_callback_group(self) -> CallbackGroup:
        return self._intake.service_group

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

    def concerns(self) -> tuple[str, str]:
        """Warnings for the diagnostics, or empty texts: one of the input, and one of an output."""
        return "", ""

    def counts(self) -> dict[str, int]:
        """The node's own values for the diagnostics."""
        return {"faces": self.face_count}

    def why_silent(self) -> str:
        return self.report.why_silent([self.input.source.type_name])

    def listen(self, sources: Sequence[Source], reliability: str, depth: int) -> None:
        keep, group = self._intake.keep, self._intake.frame_group
        self.input = MatchedSubscription(self, sources, keep, reliability, depth, group=group)
        self.report = InputReport(self, self.input, self.stream_clock)
        self.input.open()
        self.get_logger().info(f"{LISTENING} {self.input}")
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = self.create_timer(
            1 / TICKS_PER_S, self._on_timer, ReentrantCallbackGroup(), steady
        )
        self._follow_clock()

    def spin_once(self, executor: Executor) -> None:
        """Wait for frames or a tick, take all that has come, and work on it."""
        if not self.batching:
            self._intake.wait(executor, lambda: self._tick_due)
        elif not self._intake.frames:
            time.sleep(max(self._timer.time_until_next_call() or 0, 0) / NS_PER_S)
        self._take_and_work(executor)
        if self._tick_due:
            self._tick_due = False
            self._choose_batching()
            self.tick()

    def now_ns(self) -> int:
        return self.get_clock().now().nanoseconds

    def time_frame(self, header_ns: int, item: T) -> None:
        self._release(self.stream_clock.push(header_ns, self.arrival_ns, item))

    def stop_listening(self) -> None:
        """Unsubscribe, so that the frames are not even sent."""
        self.input.close()
        self._intake.frames.clear()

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

    def tick(self) -> None:
        self._ticks += 1
        self.silent_ticks += 1
        reporting = self._ticks % TICKS_PER_S == 0
        if reporting or self.silent_ticks > 1:  # asking the graph is dear while all is well
            self.follow_publishers()
            self._follow_clock()
        if self.silent_ticks == FLUSH_TICKS:
            self.flush()
        last_ns, self._ticked_ns = self._ticked_ns, self.now_ns()
        if self._ticked_ns == last_ns and self.input.publishers:  # a bag's player is paused
            self._waiting_since = self._ticks
        if self._ticks - self._waiting_since == HINT_TICKS and not self.paused:
            self.get_logger().warning(self.why_silent())
        if reporting:
            self.report.publish(self.counts(), self._standstill(), *self.concerns())

    def follow_publishers(self) -> None:
        known = len(self.input.publishers)
        if self.input.match():
            self.get_logger().info(f"{LISTENING} {self.input}")
        if len(self.input.publishers) > known:
            self.get_logger().info(f"{FOUND_PUBLISHER} {self.input.source.topic}")
            self._waiting_since = self._ticks  # a new publisher gets its own time to start

    def close(self, executor: Executor) -> None:
        """Work off the frames that wait, so that the end of a replay is neither lost nor missed."""
        deadline_s, total, before = time.monotonic() + CLOSING_S, self.report.total, -1
        last = total["frames"] + len(self._intake.frames) + self.input.depth
        while before < total["frames"] < last and time.monotonic() < deadline_s:
            before = total["frames"]
            self._take_and_work(executor)
        if time.monotonic() >= deadline_s:  # the rest is counted, so that the loss shows
            self._intake.take(executor, last - total["frames"])
            total["dropped frames"] += len(self._intake.frames)
        self.flush()
        self.get_logger().info(
            f"Received {total['frames']} frames; {total['bad frames']} were bad, "
            f"and {total['dropped frames']} more were dropped"
        )

    def _on_timer(self) -> None:
        self._tick_due = True

    def _choose_batching(self) -> None:
        """A live camera's frames wait for the next tick, as a batch costs less than each alone."""
        count = self.report.total["frames"] - self._frames_at_tick
        self._frames_at_tick += count
        steady = count in CAMERA_FRAMES and 3 * count <= self.input.depth
        # Without the middleware's own time of receipt, waiting would change a frame's arrival.
        timed = self._receipt_known or not self.stream_clock.using_arrival
        behind = bool(self._intake.frames)
        self.batching = steady and timed and not (behind or self.hurried or self._on_simulated_time)

    def _take_and_work(self, executor: Executor) -> None:
        # Few are taken at once, since only the middleware drops the oldest of a backlog.
        self._intake.take(executor, max(1, min(self.input.depth // 3, CAMERA_FRAMES.stop)))
        frames, end_s = self._intake.frames, time.monotonic() + BATCH_S
        while frames and time.monotonic() < end_s:
            self._on_message(*frames.popleft())

    def _on_message(self, serialized: bytes, info: Info) -> None:
        start_ns, total = time.perf_counter_ns(), self.report.total
        self.silent_ticks, self._waiting_since = 0, self._ticks
        self.arrival_ns, self._receipt_known = self._arrival.of(info), bool(info)
        if self._on_simulated_time:
            self.arrival_ns = (
                self._simulated.of(self.arrival_ns, self._arrival.delay_ns) or self.now_ns()
            )
        sequence = info.get("publication_sequence_number") or 0
        total["out of sequence"] += self._drops.is_out_of_sequence(sequence)
        self._numbered = bool(sequence) and len(self.input.publishers) <= 1  # several would mix
        lost = self._drops.by_sequence(sequence) if self._numbered else 0
        total["frames"] += 1
        total["dropped frames"] += lost
        self._survive(partial(self.process, serialized, lost > 0))
        total["busy_ns"] += time.perf_counter_ns() - start_ns

    def _follow_clock(self) -> None:
        simulated = self.get_parameter("use_sim_time").value
        if simulated and not self._clock_ticks:
            qos = QoSProfile(depth=TICKS, reliability=ReliabilityPolicy.BEST_EFFORT)
            source = Source("/clock", ClockTick)
            self._clock_ticks = subscribe(self, source, qos, self._on_clock_tick, self.side_group)
        self._on_simulated_time = simulated

    def _on_clock_tick(self, serialized: bytes, info: Info) -> None:
        with suppress(InputError):
            self._simulated.add_tick(
                self._simulated.tick_arrival.of(info), Fields(serialized).time_ns()
            )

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
