"""camera_node: publishes a webcam or a stream, or plays a video or a simulated person."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from typing import Any

import cv2
import numpy as np
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.executors import Executor
from sensor_msgs.msg import Image

from prism_ros.live.address import URL_VARIABLE, is_live, redacted
from prism_ros.nodes.config import CameraConfig
from prism_ros.nodes.output.messages import image_message
from prism_ros.nodes.parameters.configured_node import ConfiguredNode
from prism_ros.simulation.person import Person
from prism_ros.simulation.scene import Scene
from prism_ros.trace import NS_PER_S

FRAME = "camera"
QUEUE_SIZE = 30
SETTLE_NS = NS_PER_S // 2  # a subscriber may learn of the match later than this publisher does
LONGEST_SLEEP_NS = NS_PER_S // 10  # so that a signal is noticed


class CameraNode(ConfiguredNode):
    """Starts when somebody subscribes. A video runs late rather than skip; a camera skips."""

    _url = ""

    def __init__(self) -> None:
        super().__init__("camera_node", (CameraConfig,))
        cv2.setNumThreads(1)
        config = self.config(CameraConfig)
        source = self._url or config.video or os.environ.get(URL_VARIABLE, "")
        self._limit_ns = round(config.seconds * NS_PER_S)
        self._count = 0
        self._start_ns: tuple[int, int] | None = None  # on the steady clock, and on the node's
        self._camera = None
        if is_live(source):
            from prism_ros.live.sources import Camera  # the simulated person needs no PyAV

            self._camera = Camera(source, config.ca_file)
        else:
            self._frames = self.frames(source, config)
            self._next = next(self._frames, None)
        self._publisher = self.create_publisher(Image, "image", QUEUE_SIZE)
        self._timer = self.create_timer(
            0.001 if self._camera else LONGEST_SLEEP_NS / NS_PER_S,
            self._relay if self._camera else self._play,
            clock=Clock(clock_type=ClockType.STEADY_TIME),
        )
        self.get_logger().info(f"Waiting for a subscriber to {self.resolve_topic_name('image')}")

    def declare_parameters(self, namespace: str, parameters: Any, *args: Any, **named: Any) -> Any:
        """Anybody on the graph can read a parameter, so a URL is declared without its password."""
        declared = []
        for name, *rest in parameters:
            if (
                name == "video"
                and rest
                and isinstance(url := rest[0], str)
                and redacted(url) != url
            ):
                self._url, rest[0] = self._url or url, redacted(url)
            declared.append((name, *rest))
        return super().declare_parameters(namespace, declared, *args, **named)

    def close(self, executor: Executor) -> None:
        if self._camera:
            self._camera.close()
        self._publisher.wait_for_all_acked(Duration(seconds=2))
        self.get_logger().info(f"Published {self._count} frames")

    def frames(self, video: str, config: CameraConfig) -> Iterator[tuple[int, np.ndarray]]:
        """Each frame's time since the first, in ns, and its uint8 (height, width, 3) RGB image."""
        if not video:
            scene = Scene(people=[Person(config.bpm, breaths_per_min=config.breaths_per_min)])
            yield from ((round(t_s * NS_PER_S), rgb) for t_s, rgb in scene.frames())
            return
        from prism_ros.recordings.video import read_video

        first_ns = None
        for stamp_ns, frame in read_video(video):
            first_ns = stamp_ns if first_ns is None else first_ns
            yield stamp_ns - first_ns, frame.picture()

    def publish(self, rgb: np.ndarray, stamp_ns: int) -> None:
        # A simulated clock may start from zero, after the first frame was taken.
        self._publisher.publish(image_message(rgb, max(stamp_ns, 0), FRAME))
        self._count += 1

    def _started(self, delay_ns: int = 0) -> tuple[int, int] | None:
        if self._start_ns is None and self._publisher.get_subscription_count():
            now_ns = self.get_clock().now().nanoseconds
            self._start_ns = time.monotonic_ns() + delay_ns, now_ns + delay_ns
        return self._start_ns

    def _relay(self) -> None:
        assert self._camera
        frames = self._camera.take(LONGEST_SLEEP_NS / NS_PER_S)
        for warning in self._camera.take_warnings():
            self.get_logger().warning(warning)
        self.finished = self._camera.finished
        if start_ns := self._started():
            steady_start_ns, first_stamp_ns = start_ns
            for stamp_ns, _, frame in frames:
                self.publish(frame.picture(), first_stamp_ns + stamp_ns - steady_start_ns)
            self.finished |= 0 < self._limit_ns <= time.monotonic_ns() - steady_start_ns

    def _play(self) -> None:
        if not (start_ns := self._started(SETTLE_NS)):
            return
        steady_start_ns, first_stamp_ns = start_ns
        if self._next and time.monotonic_ns() >= steady_start_ns + self._next[0]:
            t_ns, rgb = self._next
            self.publish(rgb, first_stamp_ns + t_ns)
            self._next = next(self._frames, None)
        if self._next is None or 0 < self._limit_ns <= self._next[0]:
            self.finished = True
            return
        wait_ns = steady_start_ns + self._next[0] - time.monotonic_ns()
        self._timer.timer_period_ns = min(max(wait_ns, 1), LONGEST_SLEEP_NS)
        self._timer.reset()
