"""The actions. They run in the stream's own callbacks, and never wait in them."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.client import Client
from rclpy.executors import Executor
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.task import Future

from prism_ros.action import MeasureHeartRate, MeasureRegion, MeasureVitalSigns
from prism_ros.nodes.action.measurement import Measurement, Outcome
from prism_ros.nodes.action.pointer import Pointer
from prism_ros.nodes.output.messages import breathing_message, heart_rate_message
from prism_ros.srv import PointAt
from prism_ros.timeline.backlog import Backlog
from prism_ros.trace import NS_PER_S, TraceFrame
from prism_ros.vitals.monitor import VitalsMonitor
from prism_ros.vitals.record import Vitals

# A server cannot tell that a client has died. So a goal is never rejected: beyond this many, it
# ends the oldest.
MAX_GOALS = 64
MOST_EARLY = 8  # goals with a monitor of their own, each of which costs as much as one more face
REQUESTS = QoSProfile(depth=256)  # rclpy's own 10 lose the rest of a burst without a reply
RESULT_KEPT_S = 900  # outlasts a radio link's outage
CLOCK_JUMP_S = 10.0  # a longer step between ticks is a seek, or simulated time starting
DELIVERY_SPINS = 50


@dataclass(eq=False)
class _Goal:
    action: Any  # its type
    handle: ServerGoalHandle
    measurement: Measurement
    backlog: Backlog
    counted_ns: int  # how far the node's clock has been counted towards the time-out
    pointer: Pointer | None
    ended: Future = field(default_factory=Future)


class MeasureServer:
    """`monitor` makes the node's records, and `checked` says that their pulse can be OK."""

    def __init__(
        self, node: Node, monitor: VitalsMonitor, checked: bool, most_queued: int, breathing: bool
    ) -> None:
        self._node, self._monitor, self._most_queued = node, monitor, most_queued
        self._published = monitor if checked else None
        self._breathing = breathing
        self._goals: list[_Goal] = []
        self._frame_id = ""
        self._delay_ns: int | None = None  # the latest frame's arrival less its stamp
        ActionServer(
            node, MeasureHeartRate, "measure_heart_rate", **self._callbacks(MeasureHeartRate)
        )
        if breathing:
            callbacks = self._callbacks(MeasureVitalSigns)
            ActionServer(node, MeasureVitalSigns, "measure_vital_signs", **callbacks)
        ActionServer(node, MeasureRegion, "measure_region", **self._callbacks(MeasureRegion))
        self._point_at: Client = node.create_client(PointAt, "point_at")

    def push(
        self, frame: TraceFrame, records: list[Vitals], frame_id: str, arrival_ns: int
    ) -> None:
        self._frame_id, self._delay_ns = frame_id, arrival_ns - frame.stamp_ns
        for goal in self._running():
            if not goal.backlog.holds(frame.stamp_ns, self._delay_ns):
                goal.measurement.config = self._monitor.config
                goal.measurement.push(frame, records)
        self._settle()

    def camera_stopped(self, records: list[Vitals]) -> None:
        for goal in self._running():
            goal.measurement.camera_stopped(records)
        self._settle()

    def tick(self, now_ns: int, paused: bool) -> None:
        """Count the time, and give feedback."""
        for goal in self._running():
            step_s, goal.counted_ns = (now_ns - goal.counted_ns) / NS_PER_S, now_ns
            measurement = goal.measurement
            measurement.wait(step_s if 0 < step_s < CLOCK_JUMP_S else 0.0, paused)
            if goal.pointer:
                goal.pointer.tick()
            feedback = goal.action.Feedback(
                progress=float(measurement.progress),
                elapsed_s=measurement.elapsed_s,
                **self._rates(goal),
            )
            goal.handle.publish_feedback(feedback)
        self._settle()

    def end_all(self, outcome: Outcome, message: str) -> None:
        for goal in self._goals:
            goal.measurement.end(outcome, message)
        self._settle()

    def deliver_results(self, executor: Executor) -> None:
        """Spin until the ended goals' results are sent; for use just before shutting down."""
        for _ in range(DELIVERY_SPINS + 4 * len(self._goals) if self._goals else 0):
            executor.spin_once(timeout_sec=0.01)

    def _callbacks(self, action: Any) -> dict[str, Any]:
        return {
            "execute_callback": self._result,
            "handle_accepted_callback": partial(self._on_accepted, action),
            "cancel_callback": self._on_cancel,
            "goal_service_qos_profile": REQUESTS,
            "result_service_qos_profile": REQUESTS,
            "cancel_service_qos_profile": REQUESTS,
            "result_timeout": RESULT_KEPT_S,
        }

    def _rates(self, goal: _Goal) -> dict[str, Any]:
        rates = {"heart_rate": heart_rate_message(goal.measurement.estimate, self._frame_id)}
        if goal.action is not MeasureHeartRate:
            rates["breathing_rate"] = breathing_message(goal.measurement.breathing, self._frame_id)
        return rates

    def _running(self) -> list[_Goal]:
        return [goal for goal in self._goals if goal.measurement.outcome is None]

    def _settle(self) -> None:
        for goal in self._goals:
            if goal.measurement.outcome is not None and not goal.ended.done():
                goal.ended.set_result(None)
                if executor := self._node.executor:
                    executor.wake()  # it looks at what `_result` awaits only when it wakes

    def _goal_of(self, handle: ServerGoalHandle) -> _Goal | None:
        return next((goal for goal in self._goals if goal.handle is handle), None)

    def _on_accepted(self, action: Any, handle: ServerGoalHandle) -> None:
        wish, pointed = handle.request, action is MeasureRegion
        measurement = Measurement(
            self._monitor.config,
            0 if pointed else wish.face_id,
            wish.min_confidence,
            wish.timeout_s,
            self._breathing and action is not MeasureHeartRate,
            self._published,
        )
        running = [goal.measurement for goal in self._running()]
        measurement.early = sum(other.early for other in running) < MOST_EARLY
        most = MAX_GOALS if self._published else MOST_EARLY
        if len(running) >= most and measurement.outcome is None:
            running[0].end(
                Outcome.PREEMPTED, f"It was the oldest of {most} goals, and another came"
            )
        now_ns = self._node.get_clock().now().nanoseconds
        backlog = Backlog(now_ns, self._delay_ns, self._most_queued)
        pointer = Pointer(self._point_at, wish.region, measurement) if pointed else None
        self._goals.append(_Goal(action, handle, measurement, backlog, now_ns, pointer))
        self._settle()
        handle.execute()

    def _on_cancel(self, handle: ServerGoalHandle) -> CancelResponse:
        if goal := self._goal_of(handle):
            goal.measurement.end(Outcome.CANCELED, "Canceled")
            self._settle()
        return CancelResponse.ACCEPT

    async def _result(self, handle: ServerGoalHandle) -> Any:
        goal = self._goal_of(handle)
        assert goal is not None
        await goal.ended
        self._goals.remove(goal)
        if goal.pointer:
            goal.pointer.stop()
        measurement = goal.measurement
        assert measurement.outcome is not None
        if measurement.outcome is Outcome.MEASURED:
            handle.succeed()
        elif handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return goal.action.Result(
            outcome=int(measurement.outcome),
            message=measurement.message,
            **self._rates(goal),
        )
