#!/usr/bin/env python3
"""Print each heart and breathing rate, or why it is unknown. A start for your own subscriber."""

# ruff: noqa: E402
import signal

# Set before the slow imports, so that Ctrl-C gives no traceback at any moment.
stops: list[int] = []
for number in (signal.SIGINT, signal.SIGTERM):
    signal.signal(number, lambda number, _: stops.append(number))

import rclpy
from rclpy.signals import SignalHandlerOptions

from prism_ros.msg import BreathingRate, HeartRate

ADVICE = {
    HeartRate.WARMING_UP: "still measuring",
    HeartRate.FACE_LOST: "face out of view",
    HeartRate.MOTION: "hold still",
    HeartRate.TOO_DARK: "add light",
    HeartRate.CLIPPED: "lower the exposure",
    HeartRate.FACE_TOO_SMALL: "move closer",
    HeartRate.LOW_FRAME_RATE: "too few frames",
    HeartRate.FLICKER: "the light flickers",
    HeartRate.NO_COLOUR: "use a colour camera",
    HeartRate.FROZEN: "the picture is frozen",
    HeartRate.COMPRESSED: "compress the video less",
    HeartRate.UNEVEN_STAMPS: "the frames come in bunches",
    HeartRate.IRREGULAR: "uneven beats; check the pulse by hand",
    HeartRate.NO_SKIN: "show the face, the neck or a hand",
    HeartRate.UNCHECKED: "the method paper checks nothing",
}
BREATHING_ADVICE = {
    BreathingRate.WARMING_UP: "still measuring",
    BreathingRate.FACE_LOST: "face out of view",
    BreathingRate.MOTION: "hold still",
    BreathingRate.CHEST_NOT_IN_VIEW: "show the chest",
    BreathingRate.LOW_FRAME_RATE: "too few frames",
    BreathingRate.FLICKER: "use steady light",
    BreathingRate.FROZEN: "the picture is frozen",
    BreathingRate.BREATHS_SEEN: "breaths are seen",
    BreathingRate.IRREGULAR: "uneven breaths; check by hand",
    BreathingRate.BREATHS_STOPPED: "BREATHS STOPPED; check the person now",
}


def describe(message: HeartRate) -> str:
    face = f"face {message.face_id % 1_000_000}"  # the low digits are enough to show a person
    if message.status == HeartRate.OK:
        return f"{face}: {message.bpm:.1f} bpm (confidence {message.confidence:.2f})"
    # Never show raw_bpm, and never "no pulse": a camera cannot tell that.
    return f"{face}: heart rate unknown: {ADVICE.get(message.status, 'check by hand')}"


def describe_breathing(message: BreathingRate) -> str:
    face = f"face {message.face_id % 1_000_000}"
    if message.status == BreathingRate.OK:
        rate = f"{message.breaths_per_min:.1f} breaths/min"
        return f"{face}: {rate} (confidence {message.confidence:.2f})"
    return (
        f"{face}: breathing rate unknown: {BREATHING_ADVICE.get(message.status, 'check by hand')}"
    )


def main() -> None:
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("print_heart_rate")
    node.create_subscription(
        HeartRate, "heart_rate", lambda message: print(describe(message), flush=True), 100
    )
    node.create_subscription(
        BreathingRate,
        "breathing_rate",
        lambda message: print(describe_breathing(message), flush=True),
        100,
    )
    while not stops:
        rclpy.spin_once(node, timeout_sec=0.2)
    node.destroy_node()
    rclpy.shutdown()


if __name__ == "__main__":
    main()
