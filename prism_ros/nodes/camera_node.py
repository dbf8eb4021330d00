"""camera_node: plays a video file or a simulated person as a camera would."""

from __future__ import annotations

import time
from collections.abc import Iterator

import cv2
import numpy as np
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.executors import Executor
from sensor_msgs.msg import Image

from prism_ros.nodes.config import CameraConfig
from prism_ros.nodes.configured_node import ConfiguredNode
from prism_ros.nodes.messages import image_message
from prism_ros.simulation.scene import Scene
from prism_ros.trace import NS_PER_S

QUEUE_SIZE = 30
SETTLE_NS = NS_PER_S // 2  # a subscriber may learn of the match later than this publisher does
LONGEST_SLEEP_NS = NS_PER_S // 10  # so that a signal is noticed


class CameraNode(ConfiguredNode):
    """Starts when somebody subscribes, and ends with the video. It runs late rather than skip."""

    def __init__(self) -> None:
        super().__init__("camera_node", (CameraConfig,))
        cv2.setNumThreads(1)
        self._frames = _frames(self.config(CameraConfig))
        self._next = next(self._frames, None)
        self._count = 0
        self._start_ns: tuple[int, int] | None = None  # on the steady clock, and on the node's
        self._publisher = self.create_publisher(Image, "image", QUEUE_SIZE)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = self.create_timer(LONGEST_SLEEP_NS / NS_PER_S, self._step, clock=steady)
        self.get_logger().info(f"Waiting for a subscriber to {self.resolve_topic_name('image')}")

    def close(self, executor: Executor) -> None:
        self._publisher.wait_for_all_acked(Duration(seconds=2))
        self.get_logger().info(f"Published {self._count} frames")

    def _step(self) -> None:
        if self._start_ns is None:
            if not self._publisher.get_subscription_count():
                return
            now_ns = self.get_clock().now().nanoseconds
            self._start_ns = time.monotonic_ns() + SETTLE_NS, now_ns + SETTLE_NS
        steady_start_ns, first_stamp_ns = self._start_ns
        if self._next and time.monotonic_ns() >= steady_start_ns + self._next[0]:
            t_ns, rgb = self._next
            self._publisher.publish(image_message(rgb, first_stamp_ns + t_ns, "camera"))
            self._count += 1
            self._next = next(self._frames, None)
        if self._next is None:
            self.finished = True
            return
        wait_ns = steady_start_ns + self._next[0] - time.monotonic_ns()
        self._timer.timer_period_ns = min(max(wait_ns, 1), LONGEST_SLEEP_NS)
        self._timer.reset()


def _frames(config: CameraConfig) -> Iterator[tuple[int, np.ndarray]]:
    """Each frame's time since the first, in ns, and its uint8 (height, width, 3) RGB image."""
    if config.video:
        frames = _video_frames(config.video)
    else:
        frames = ((round(t_s * NS_PER_S), rgb) for t_s, rgb in Scene(bpm=config.bpm).frames())
    for t_ns, rgb in frames:
        if config.seconds and t_ns >= round(config.seconds * NS_PER_S):
            return
        yield t_ns, rgb


def _video_frames(path: str) -> Iterator[tuple[int, np.ndarray]]:
    from prism_ros.recordings.video import read_video  # PyAV is needed for nothing else

    first_ns = None
    for stamp_ns, frame in read_video(path):
        first_ns = stamp_ns if first_ns is None else first_ns
        yield stamp_ns - first_ns, frame.picture()
