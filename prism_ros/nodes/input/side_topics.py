"""prism_node's other inputs: chest_trace, chest_residual, face_position and source_id."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import Any

from prism_ros.errors import InputError
from prism_ros.images.fields import Fields
from prism_ros.msg import ChestResidual, ChestTrace, FacePosition, SourceId
from prism_ros.nodes.config import TraceInputConfig
from prism_ros.nodes.input.intake import Info
from prism_ros.nodes.input.subscription import MatchedSubscription, Source, deserialized, parsed
from prism_ros.nodes.stream_node import StreamNode
from prism_ros.recordings.chest_queue import ChestQueue
from prism_ros.recordings.trace_message import (
    MAX_FACES,
    POSITION_LIFE_NS,
    read_chests,
    read_residual,
)
from prism_ros.trace import TraceFrame

LONGEST_POSITION_BYTES = 2048  # five times the usual
LONGEST_SOURCE_ID = 256


class SideTopics:
    def __init__(self, node: StreamNode, config: TraceInputConfig, breathing: bool) -> None:
        self._node, self._matching = node, config.reliability == "auto"
        self._chests, self._malformed = ChestQueue(), 0
        self._positions: dict[int, tuple[int, bytes]] = {}  # each person's latest, with its stamp
        self._source_ids: dict[int, str] = {}
        topics: list[tuple[str, Any, Any]] = [
            ("face_position", FacePosition, self._on_position),
            ("source_id", SourceId, parsed(SourceId, self._on_id)),
        ]
        if breathing:
            topics += [
                ("chest_trace", ChestTrace, partial(self._on_chests, read_chests)),
                ("chest_residual", ChestResidual, partial(self._on_chests, read_residual)),
            ]
        self._inputs = [
            MatchedSubscription(
                node,
                [Source(node.resolve_topic_name(name), kind)],
                callback,
                config.reliability,
                config.queue_size,
                group=node.side_group,
            )
            for name, kind, callback in topics
        ]
        for topic in self._inputs:
            topic.open()

    @property
    def dropped_chests(self) -> int:
        return self._chests.dropped + self._malformed

    def follow_publishers(self) -> None:
        for topic in self._inputs if self._matching else ():
            topic.match()

    def joined(self, trace: TraceFrame) -> TraceFrame:
        return self._chests.joined(trace)

    def position(self, face_id: int, stamp_ns: int) -> Any:
        """A FacePosition of about that time, or None."""
        known_ns, serialized = self._positions.get(face_id, (0, b""))
        recent = serialized and abs(stamp_ns - known_ns) <= POSITION_LIFE_NS
        return deserialized(serialized, FacePosition) if recent else None

    def source_id(self, face_id: int) -> str:
        return self._source_ids.get(face_id, "")

    def _on_id(self, message: SourceId) -> None:
        _keep(self._source_ids, message.face_id, message.source_id[:LONGEST_SOURCE_ID])

    def _on_chests(self, read: Any, serialized: bytes, _: Info) -> None:
        try:
            self._chests.add(*read(serialized))
        except InputError as error:
            self._malformed += 1
            self._node.get_logger().error(
                f"Dropped a chest's samples: {error}", throttle_duration_sec=10.0
            )

    def _on_position(self, serialized: bytes, _: Info) -> None:
        with suppress(InputError):
            fields = Fields(serialized)
            (stamp_ns, _frame_id), face_id = fields.header(), fields.number("Q")
            _keep(self._positions, face_id, (stamp_ns, serialized[:LONGEST_POSITION_BYTES]))


def _keep(latest: dict[int, Any], face_id: int, value: Any) -> None:
    """Store a person's latest value. Past MAX_FACES, the one longest unheard of is forgotten."""
    latest.pop(face_id, None)  # a dict keeps the order of insertion
    latest[face_id] = value
    if len(latest) > MAX_FACES:
        del latest[next(iter(latest))]
