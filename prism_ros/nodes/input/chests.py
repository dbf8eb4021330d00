"""prism_node's second input: chest_trace, whose samples join the frames of rgb_trace."""

from __future__ import annotations

from rclpy.node import Node

from prism_ros.errors import InputError
from prism_ros.msg import ChestTrace
from prism_ros.nodes.config import TraceInputConfig
from prism_ros.nodes.input.inbox import Info, Source
from prism_ros.nodes.input.subscription import MatchedSubscription
from prism_ros.recordings.chest_queue import ChestQueue
from prism_ros.recordings.trace_message import read_chests
from prism_ros.trace import TraceFrame


class ChestInput:
    """Its messages never wake the node: they wait for the frame that they belong to."""

    def __init__(self, node: Node, config: TraceInputConfig) -> None:
        self._node, self._config, self._queue = node, config, ChestQueue()
        source = Source(node.resolve_topic_name("chest_trace"), ChestTrace)
        self._input = MatchedSubscription(
            node, [source], self._keep, config.reliability, config.queue_size
        )
        self._input.open()
        self.follow_publishers()

    def follow_publishers(self) -> None:
        if self._config.reliability == "auto":
            self._input.match()
        if self._input.inbox:
            self._input.inbox.hold()

    def joined(self, trace: TraceFrame) -> TraceFrame:
        self._input.drain()
        return self._queue.joined(trace)

    def _keep(self, serialized: bytes, _: Info) -> None:
        try:
            self._queue.add(*read_chests(serialized))
        except InputError as error:
            self._node.get_logger().error(
                f"Dropped a ChestTrace: {error}", throttle_duration_sec=10.0
            )
