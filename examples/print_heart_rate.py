#!/usr/bin/env python3
"""Print each heart rate, or why there is none. A starting point for a subscriber of your own."""

# ruff: noqa: E402
import signal

# Set before the slow imports, so that Ctrl-C gives no traceback at any moment.
stops: list[int] = []
for number in (signal.SIGINT, signal.SIGTERM):
    signal.signal(number, lambda number, _: stops.append(number))

import rclpy
from rclpy.signals import SignalHandlerOptions

from prism_ros.msg import HeartRate

ADVICE = {
    HeartRate.WARMING_UP: "measuring",
    HeartRate.FACE_LOST: "face lost",
    HeartRate.MOTION: "no reading: hold still",
    HeartRate.TOO_DARK: "no reading: add light",
    HeartRate.CLIPPED: "no reading: lower the exposure",
    HeartRate.FACE_TOO_SMALL: "no reading: move closer",
    HeartRate.LOW_FRAME_RATE: "no reading: too few frames",
    HeartRate.FLICKER: "no reading: the light flickers",
    HeartRate.NO_COLOUR: "no reading: use a colour camera",
    HeartRate.FROZEN: "no reading: the picture is frozen",
    HeartRate.COMPRESSED: "no reading: compress the video less",
    HeartRate.UNEVEN_STAMPS: "no reading: the frames come in bunches",
    HeartRate.IRREGULAR: "uneven beats: check the pulse by hand",
    HeartRate.UNCHECKED: "no reading: the method paper checks nothing",
}


def describe(message: HeartRate) -> str:
    face = f"face {message.face_id % 1_000_000}"  # the low digits are enough to show a person
    if message.status == HeartRate.OK:
        return f"{face}: {message.bpm:.1f} bpm (confidence {message.confidence:.2f})"
    # Never show raw_bpm, and never "no pulse": a camera cannot tell that.
    return f"{face}: {ADVICE.get(message.status, 'no reading')}"


def main() -> None:
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("print_heart_rate")
    node.create_subscription(
        HeartRate, "heart_rate", lambda message: print(describe(message), flush=True), 100
    )
    while not stops:
        rclpy.spin_once(node, timeout_sec=0.2)
    node.destroy_node()
    rclpy.shutdown()


if __name__ == "__main__":
    main()
