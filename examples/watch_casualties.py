#!/usr/bin/env python3
"""Print whoever needs a look. A start for your own triage node, on the one topic that it needs."""

from contextlib import suppress

import rclpy
from rclpy.executors import ExternalShutdownException

from prism_ros.msg import BreathingRate, HeartRate, VitalSigns


def on_record(person: VitalSigns) -> None:
    pulse, breathing = person.heart_rate, person.breathing_rate
    place = person.position.pose.pose.position
    who = f"person {person.face_id % 1_000_000} at x {place.x:.1f}, y {place.y:.1f}"
    if breathing.status == BreathingRate.BREATHS_STOPPED:
        print(f"{who}: no breath for {person.since_breath_s:.0f} s", flush=True)
    elif breathing.status == BreathingRate.OK and breathing.breaths_per_min > 30:
        print(f"{who}: {breathing.breaths_per_min:.0f} breaths/min", flush=True)
    if pulse.status == HeartRate.OK and pulse.bpm > 120:  # any other status means unknown
        print(f"{who}: {pulse.bpm:.0f} bpm", flush=True)


rclpy.init()
node = rclpy.create_node("watch_casualties")
node.create_subscription(VitalSigns, "vital_signs", on_record, 100)
with suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(node)
