"""prism_node's topics: each record, its two rates apart, and what stands behind them."""

from __future__ import annotations

from typing import Any

from rclpy.duration import Duration
from rclpy.node import Node

from prism_ros.msg import (
    BreathingRate,
    BreathingWave,
    HeartRate,
    PRISMParams,
    PulseWave,
    VitalSigns,
)
from prism_ros.nodes.output.messages import params_message, vitals_message, wave_message
from prism_ros.vitals.measures import is_measured
from prism_ros.vitals.record import Vitals

QUEUE_SIZE = 100


class RatePublishers:
    def __init__(self, node: Node, breathing: bool) -> None:
        self._records = node.create_publisher(VitalSigns, "vital_signs", QUEUE_SIZE)
        self._rates = node.create_publisher(HeartRate, "heart_rate", QUEUE_SIZE)
        self._params = node.create_publisher(PRISMParams, "prism_params", QUEUE_SIZE)
        self._waves = node.create_publisher(PulseWave, "pulse_wave", QUEUE_SIZE)
        self._awaited = [self._records, self._rates]
        if breathing:
            self._breaths = node.create_publisher(BreathingRate, "breathing_rate", QUEUE_SIZE)
            self._breath_waves = node.create_publisher(BreathingWave, "breathing_wave", QUEUE_SIZE)
            self._awaited.append(self._breaths)

    def publish(self, record: Vitals, frame_id: str, position: Any, source_id: str) -> None:
        pulse, breathing = record.pulse, record.breathing
        message = vitals_message(record, frame_id, position)
        message.source_id = source_id
        self._records.publish(message)
        if is_measured(breathing.status):  # first, so that a display can put it beside the pulse
            self._breaths.publish(message.breathing_rate)
            if len(breathing.wave) and self._breath_waves.get_subscription_count():
                self._breath_waves.publish(wave_message(breathing, frame_id))
        if is_measured(pulse.status):
            self._rates.publish(message.heart_rate)
            if pulse.parameters is not None:
                self._params.publish(params_message(pulse, pulse.parameters, frame_id))
            if len(pulse.wave):
                self._waves.publish(wave_message(pulse, frame_id))

    def wait_for_delivery(self) -> None:
        for publisher in self._awaited:
            publisher.wait_for_all_acked(Duration(seconds=1))
