"""The two actions. They run in the stream's own callbacks, and never wait in them."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from typing import Any

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.executors import Executor
from rclpy.node import Node
from rclpy.task import Future

from prism_ros.action import MeasureHeartRate, MeasureVitalSigns
from prism_ros.nodes.action.measurement import Backlog, Measurement, Outcome
from prism_ros.nodes.output.messages import breathing_message, heart_rate_message
from prism_ros.pulse.config import PulseConfig
from prism_ros.trace import NS_PER_S, TraceFrame

MAX_GOALS = 8  # each costs as much as one more face
CLOCK_JUMP_S = 10.0  # a longer step between ticks is a seek, or simulated time starting
DELIVERY_SPINS = 50


@dataclass(eq=False)
class _Goal:
    action: Any  # its type
    handle: ServerGoalHandle
    measurement: Measurement
    backlog: Backlog
    counted_ns: int  # how far the node's clock has been counted towards the time-out
    ended: Future = field(default_factory=Future)


class MeasureServer:
    def __init__(self, node: Node, config: PulseConfig, most_queued: int, breathing: bool) -> None:
        self._node, self._config, self._most_queued = node, config, most_queued
        self._goals: list[_Goal] = []
        self._frame_id = ""
        self._delay_ns: int | None = None  # the latest frame's arrival less its stamp
        ActionServer(
            node, MeasureHeartRate, "measure_heart_rate", **self._callbacks(MeasureHeartRate)
        )
        if breathing:
            callbacks = self._callbacks(MeasureVitalSigns)
            ActionServer(node, MeasureVitalSigns, "measure_vital_signs", **callbacks)

    def configure(self, config: PulseConfig) -> None:
        self._config = config
        for goal in self._goals:
            goal.measurement.configure(config)

    def push(self, frame: TraceFrame, frame_id: str, arrival_ns: int) -> None:
        self._frame_id, self._delay_ns = frame_id, arrival_ns - frame.stamp_ns
        for goal in self._running():
            if not goal.backlog.holds(frame.stamp_ns, self._delay_ns):
                goal.measurement.push(frame)
        self._settle()

    def camera_stopped(self) -> None:
        for goal in self._running():
            goal.measurement.camera_stopped()
        self._settle()

    def tick(self, now_ns: int, paused: bool) -> None:
        """Count the time, and give feedback."""
        for goal in self._running():
            step_s, goal.counted_ns = (now_ns - goal.counted_ns) / NS_PER_S, now_ns
            measurement = goal.measurement
            measurement.wait(step_s if 0 < step_s < CLOCK_JUMP_S else 0.0, paused)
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
        for _ in range(DELIVERY_SPINS if self._goals else 0):
            executor.spin_once(timeout_sec=0.01)

    def _callbacks(self, action: Any) -> dict[str, Any]:
        return {
            "execute_callback": self._result,
            "goal_callback": self._on_request,
            "handle_accepted_callback": partial(self._on_accepted, action),
            "cancel_callback": self._on_cancel,
        }

    def _rates(self, goal: _Goal) -> dict[str, Any]:
        rates = {"heart_rate": heart_rate_message(goal.measurement.estimate, self._frame_id)}
        if goal.action is MeasureVitalSigns:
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

    def _on_request(self, _: Any) -> GoalResponse:
        if len(self._running()) < MAX_GOALS:
            return GoalResponse.ACCEPT
        self._node.get_logger().warning(f"Rejected a goal: {MAX_GOALS} are running already")
        return GoalResponse.REJECT

    def _on_accepted(self, action: Any, handle: ServerGoalHandle) -> None:
        wish, both = handle.request, action is MeasureVitalSigns
        measurement = Measurement(
            self._config, wish.face_id, wish.min_confidence, wish.timeout_s, both
        )
        now_ns = self._node.get_clock().now().nanoseconds
        backlog = Backlog(now_ns, self._delay_ns, self._most_queued)
        self._goals.append(_Goal(action, handle, measurement, backlog, now_ns))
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
