"""board_node: the records of every robot in, a web page and markers out."""

from __future__ import annotations

from contextlib import ExitStack
from functools import partial

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.clock import Clock, ClockType
from rclpy.executors import Executor
from rclpy.qos import QoSProfile, ReliabilityPolicy

from prism_ros.display.board import Board
from prism_ros.display.server import serve
from prism_ros.errors import InputError
from prism_ros.mission.alerts import Limits
from prism_ros.mission.reports import read_report, source_of
from prism_ros.msg import VitalSigns
from prism_ros.nodes.config import LISTENING, NODE_CONFIGS, PageConfig
from prism_ros.nodes.input.intake import Info
from prism_ros.nodes.input.subscription import Source, parsed, subscribe
from prism_ros.nodes.output.casualty_markers import CasualtyMarkers
from prism_ros.nodes.output.diagnostics import STATUS_TOPIC
from prism_ros.nodes.parameters.configured_node import ConfiguredNode

SEARCH_S = 0.25
MOST_TOPICS = 512
LONGEST_TEXT = 200
# Best effort fits any publisher, and sends nothing again: a late record would pass for a new one.
QOS = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)


class BoardNode(ConfiguredNode):
    def __init__(self) -> None:
        super().__init__("board_node", NODE_CONFIGS["board_node"])
        page = self.config(PageConfig)
        self._board = Board("Casualties", self.config(Limits))
        self._topics: set[str] = set()
        self._stack = ExitStack()
        url = self._stack.enter_context(serve(self._board, page.host, page.port))
        markers, steady = CasualtyMarkers(self), Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(SEARCH_S, self._find_robots, clock=steady)
        self.create_timer(1.0, lambda: markers.show(self._board), clock=steady)
        self.get_logger().info(f"{LISTENING} every robot's vital_signs")
        self.get_logger().info(f"View at {url}")

    def close(self, executor: Executor) -> None:
        self._stack.close()

    def _find_robots(self) -> None:
        for topic, types in self.get_topic_names_and_types():
            if topic in self._topics or len(self._topics) >= MOST_TOPICS:
                continue
            namespace, _, name = topic.rpartition("/")
            records, statuses = Source(topic, VitalSigns), Source(topic, DiagnosticStatus)
            if records.type_name in types:
                subscribe(self, records, QOS, partial(self._on_record, source_of(topic)))
                self.get_logger().info(f"{LISTENING} {topic}")
            elif name == STATUS_TOPIC and statuses.type_name in types:
                on_status = partial(self._on_status, namespace.strip("/"))
                subscribe(self, statuses, QOS, parsed(DiagnosticStatus, on_status))
            else:
                continue
            self._topics.add(topic)

    def _on_record(self, source: str, serialized: bytes, _: Info) -> None:
        try:
            self._board.post(read_report(source, serialized))
        except InputError as error:
            self.get_logger().error(
                f"Dropped a record of /{source}: {error}", throttle_duration_sec=10.0
            )

    def _on_status(self, source: str, status: DiagnosticStatus) -> None:
        well = status.level == DiagnosticStatus.OK and status.message != "Paused"
        problem = "" if well else status.message[:LONGEST_TEXT]
        self._board.hear(source, status.name[:LONGEST_TEXT], problem)
