"""A program for replay.launch.py: starts a paused player, and holds it while frames lag.

DDS has no back-pressure here: a subscriber whose queue is full drops its oldest frame. And the
player's clock runs on when the player itself is late, so lag is counted from that clock.
SIGUSR1 says that the player has ended. The exit status then says whether every frame got through.
"""

from __future__ import annotations

import json
import signal
import sys
import time
from bisect import bisect_right
from pathlib import Path

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.client import Client
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.task import Future
from rosbag2_interfaces.srv import Pause, Resume
from rosgraph_msgs.msg import Clock

from prism_ros.msg import RGBTrace
from prism_ros.nodes.parameters.configured_node import ConfiguredNode

MOST_AHEAD = 8  # frames that are due, and not yet answered by a trace
SETTLE_S = 1.5  # for the printer and the recorder to meet their publishers too
ANSWER_S = 2.0  # a request that is unanswered for this long was lost
TICK_S = 0.1
QUEUE_SIZE = 1000
LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


class Pacer(ConfiguredNode):
    def __init__(self) -> None:
        super().__init__("replay_pacer", ())
        task = json.loads(Path(sys.argv[1]).read_text())
        self._times_ns, self._topic = task["times_ns"], task["topic"]
        self._nodes = [name for name in task["nodes"] if name != "recorder"]
        self._recording = "recorder" in task["nodes"]
        self._reports: dict[str, dict[str, str]] = {}  # each node's latest diagnostics
        self._pause: Client = self.create_client(Pause, "/rosbag2_player/pause")
        self._resume: Client = self.create_client(Resume, "/rosbag2_player/resume")
        self._due = self._answered = self._traces = 0
        self._holding: bool | None = True  # None while the player's answer is awaited
        self._asked: tuple[Future, bool] | None = None
        self._next_request_s = 0.0
        self._started = self._played = False
        signal.signal(signal.SIGUSR1, self._on_played)
        self.create_subscription(Clock, "/clock", self._on_clock, LATEST)
        self.create_subscription(RGBTrace, "rgb_trace", self._on_trace, QUEUE_SIZE, raw=True)
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_report, 10)
        self.create_timer(TICK_S, self._on_timer)

    def _on_timer(self) -> None:
        reports = [self._reports.get(name, {}) for name in self._nodes]
        if not self._started:
            # Of all that is launched, only the recorder reads this topic.
            recorded = self.count_subscribers(self.resolve_topic_name("prism_params")) > 0
            matched = all(report.get("publishers", "0") != "0" for report in reports)
            self._started = matched and (recorded or not self._recording)
            self._next_request_s = time.monotonic() + SETTLE_S
        elif not self._played:
            self._steer()
        elif all(float(report.get("input rate (Hz)", 1)) == 0 for report in reports):
            self._judge([int(report["frames"]) for report in reports])

    def _steer(self) -> None:
        """One request at a time, since a resume could otherwise overtake its pause."""
        if self._asked and self._asked[0].done():
            self._holding, self._asked, self._next_request_s = self._asked[1], None, 0.0
        hold = self._due - self._answered > (MOST_AHEAD // 4 if self._holding else MOST_AHEAD)
        client = self._pause if hold else self._resume
        due = hold != self._holding and time.monotonic() >= self._next_request_s
        if due and self._started and client.service_is_ready():
            self._asked = client.call_async(client.srv_type.Request()), hold
            self._holding, self._next_request_s = None, time.monotonic() + ANSWER_S

    def _judge(self, received: list[int]) -> None:
        self.finished, sent = True, (len(self._times_ns), self._traces)
        for name, count, due in zip(self._nodes, received, sent, strict=False):
            if count != due:
                self.exit_status = 1
                self.get_logger().error(
                    f"These results are NOT the recording's: {name} received {count} of {due} "
                    "frames. Use a lower rate, or `prism estimate`"
                )
                return
        self.get_logger().info(f"All {sent[0]} messages of {self._topic} were replayed")

    def _on_played(self, *_: object) -> None:
        self._played, self._reports = True, {}

    def _on_clock(self, message: Clock) -> None:
        self._due = bisect_right(self._times_ns, message.clock.sec * 10**9 + message.clock.nanosec)
        self._steer()

    def _on_trace(self, _: bytes) -> None:
        self._answered += 1
        self._traces += 1
        self._steer()

    def _on_report(self, report: DiagnosticArray) -> None:
        folder = self.get_namespace().rstrip("/")
        names = {f"{folder}/{name}: input".lstrip("/"): name for name in self._nodes}
        for status in (status for status in report.status if status.name in names):
            values = self._reports[names[status.name]] = {v.key: v.value for v in status.values}
            # A bad frame gets no trace, but a node that was idle for a second has caught up.
            if names[status.name] == self._nodes[0] and float(values["input rate (Hz)"]) == 0:
                self._answered = self._due
