"""Finding out from face_roi_node whom a goal's region means."""

from __future__ import annotations

from typing import Any

from rclpy.client import Client
from rclpy.task import Future

from prism_ros.nodes.action.measurement import Measurement, Outcome
from prism_ros.srv import PointAt

PATIENCE_TICKS = 4  # for an answer, before it is asked for again


class Pointer:
    """It keeps asking, since a region with nobody detected in it is measured only for so long."""

    def __init__(self, client: Client, region: Any, measurement: Measurement) -> None:
        self._client, self._region, self._measurement = client, region, measurement
        self._asked: Future | None = None
        self._waited, self._left = 0, False
        measurement.pointed = True

    def tick(self) -> None:
        self._waited += 1
        if self._asked and not self._asked.done() and self._waited < PATIENCE_TICKS:
            return
        self.stop()
        if not self._left and self._client.service_is_ready():
            self._asked = self._client.call_async(PointAt.Request(region=self._region))
            self._asked.add_done_callback(self._on_answer)
            self._waited = 0

    def stop(self) -> None:
        if self._asked and not self._asked.done():
            self._client.remove_pending_request(self._asked)
        self._asked = None

    def _on_answer(self, future: Future) -> None:
        answer, measurement = future.result(), self._measurement
        if answer is None:
            return
        if not (answer.success or measurement.face_id):
            measurement.end(Outcome.BAD_GOAL, answer.message[:1].upper() + answer.message[1:])
        measurement.face_id = measurement.face_id or answer.face_id
        self._left = answer.face_id != measurement.face_id  # the goal stays with its person
