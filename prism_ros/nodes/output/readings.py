"""What prism_node last said of each face, for the outputs of face_roi_node that show it."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np
from rclpy.node import Node
from rclpy.qos import QoSProfile

from prism_ros.breathing.result import BreathingStatus
from prism_ros.display.overlay import Label, Reading
from prism_ros.msg import BreathingRate, HeartRate, PulseWave
from prism_ros.nodes.input.subscription import Source, parsed, subscribe
from prism_ros.nodes.output.messages import stamp_ns_of
from prism_ros.pulse.result import Status
from prism_ros.trace import NS_PER_S
from prism_ros.vitals.measures import status_of

STALE_NS = 2 * NS_PER_S  # a rate must not stay on screen when prism_node is gone
QUEUE_SIZE = 64


class Readings:
    """Listens to prism_node only while somebody watches."""

    def __init__(self, node: Node) -> None:
        self._rates = _Latest(node, Source("heart_rate", HeartRate))
        self._breaths = _Latest(node, Source("breathing_rate", BreathingRate))
        self._waves = _Latest(node, Source("pulse_wave", PulseWave))

    def follow(self, pictures: bool, markers: bool, tracked: Collection[int]) -> None:
        self._rates.follow(pictures or markers, tracked)
        self._breaths.follow(pictures or markers, tracked)
        self._waves.follow(pictures, tracked)

    def at(self, stamp_ns: int) -> dict[int, Reading]:
        """By face id, those that are fresh at a frame's time."""
        waves, breaths, readings = self._waves.at(stamp_ns), self._breaths.at(stamp_ns), {}
        for face_id, rate in self._rates.at(stamp_ns).items():
            labels = [_label(Status, rate.status, rate.bpm)]
            if chest := breaths.get(face_id):
                labels.append(_label(BreathingStatus, chest.status, chest.breaths_per_min))
            readings[face_id] = Reading(
                labels, np.asarray(waves[face_id].samples if face_id in waves else ())
            )
        return readings


def _label(statuses: Any, number: int, rate: float) -> Label:
    return Label.of(status_of(statuses, number, rate), rate)


class _Latest:
    """Each face's latest message on one topic."""

    def __init__(self, node: Node, source: Source) -> None:
        self._node, self._source = node, source
        self._subscription: Any = None
        self._messages: dict[int, Any] = {}

    def follow(self, wanted: bool, tracked: Collection[int]) -> None:
        if wanted and not self._subscription:
            qos = QoSProfile(depth=QUEUE_SIZE)
            self._subscription = subscribe(
                self._node, self._source, qos, parsed(self._source.message_type, self._keep)
            )
        elif self._subscription and not wanted:
            self._node.destroy_subscription(self._subscription)
            self._subscription = None
        self._messages = {key: item for key, item in self._messages.items() if key in tracked}

    def _keep(self, message: Any) -> None:
        self._messages[message.face_id] = message

    def at(self, stamp_ns: int) -> dict[int, Any]:
        return {
            face_id: message
            for face_id, message in self._messages.items()
            if abs(stamp_ns - stamp_ns_of(message)) < STALE_NS
        }
