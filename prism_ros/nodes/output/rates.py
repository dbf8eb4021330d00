"""prism_node's topics: each estimate, and what stands behind it."""

from __future__ import annotations

from rclpy.duration import Duration
from rclpy.node import Node

from prism_ros.breathing.result import Breathing
from prism_ros.msg import BreathingRate, BreathingWave, HeartRate, PRISMParams, PulseWave
from prism_ros.nodes.output.messages import (
    breathing_message,
    heart_rate_message,
    params_message,
    wave_message,
)
from prism_ros.pulse.result import Estimate

QUEUE_SIZE = 100


class RatePublishers:
    def __init__(self, node: Node, breathing: bool) -> None:
        self._rates = node.create_publisher(HeartRate, "heart_rate", QUEUE_SIZE)
        self._params = node.create_publisher(PRISMParams, "prism_params", QUEUE_SIZE)
        self._waves = node.create_publisher(PulseWave, "pulse_wave", QUEUE_SIZE)
        self._awaited = [self._rates]
        if breathing:
            self._breaths = node.create_publisher(BreathingRate, "breathing_rate", QUEUE_SIZE)
            self._swells = node.create_publisher(BreathingWave, "breathing_wave", QUEUE_SIZE)
            self._awaited.append(self._breaths)

    def publish(self, pulses: list[Estimate], breaths: list[Breathing], frame_id: str) -> None:
        for breathing in breaths:  # first, so that a display can put them beside the pulses
            self._breaths.publish(breathing_message(breathing, frame_id))
            if len(breathing.wave) and self._swells.get_subscription_count():
                self._swells.publish(wave_message(breathing, frame_id))
        for estimate in pulses:
            self._rates.publish(heart_rate_message(estimate, frame_id))
            if estimate.parameters is not None:
                self._params.publish(params_message(estimate, estimate.parameters, frame_id))
            if len(estimate.wave):
                self._waves.publish(wave_message(estimate, frame_id))

    def wait_for_delivery(self) -> None:
        for publisher in self._awaited:
            publisher.wait_for_all_acked(Duration(seconds=1))
