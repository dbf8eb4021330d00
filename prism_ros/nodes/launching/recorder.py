"""A program for `record:=`: runs `ros2 bag record`, keeps it on the disk and watches the disk.

Each start records into a new folder, so launch can respawn it with the same command.
"""

from __future__ import annotations

import ctypes
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path

from ament_index_python.packages import get_packages_with_prefixes
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.clock import Clock, ClockType
from rclpy.executors import Executor

from prism_ros.nodes.launching.bag_folders import free_folder
from prism_ros.nodes.launching.rosbag import bag_command, reliable_qos
from prism_ros.nodes.output.diagnostics import STATUS_TOPIC, publish_status
from prism_ros.nodes.parameters.configured_node import ConfiguredNode

TOPICS: tuple[str, ...] = ("rgb_trace", "heart_rate", "prism_params", "pulse_wave", "face_position")
TOPICS += ("chest_trace", "chest_residual", "breathing_rate", "breathing_wave", "vital_signs")
TOPICS += (STATUS_TOPIC,)
QUEUE_SIZE = 1000  # rosbag2's own 10 overflow when lost traces are sent again in a burst
LEAST_FREE_BYTES = 2**21  # enough to close the bag; recording goes on when there is twice as much
_PR_SET_PDEATHSIG = 1


class Recorder(ConfiguredNode):
    def __init__(self) -> None:
        super().__init__("recorder", ())
        self._first = self._folder = Path(sys.argv[1])
        self._scratch = tempfile.TemporaryDirectory(prefix="prism_record_")
        self._command = self._bag_command()
        self._process: subprocess.Popen[bytes] | None = None
        self._reports = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self.create_timer(1.0, self._watch, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._watch()

    def close(self, executor: Executor) -> None:
        self._stop()

    def _bag_command(self) -> list[str]:
        topics = [self.resolve_topic_name(topic) for topic in TOPICS]
        options: dict[str, object] = {
            # A pattern, because the way to list topics differs between Humble and later releases.
            "--regex": f"^({'|'.join(map(re.escape, topics))})$",
            "--qos-profile-overrides-path": reliable_qos(topics, QUEUE_SIZE),
        }
        if "rosbag2_storage_mcap" in get_packages_with_prefixes():
            # A chunk would stay in memory until it is full, which takes a minute of traces.
            options |= {"--storage": "mcap", "--storage-config-file": {"noChunking": True}}
        else:  # plain Humble
            options |= {"--storage": "sqlite3", "--storage-preset-profile": "resilient"}
        words = ["record", *["--use-sim-time"] * self.get_parameter("use_sim_time").value]
        return bag_command(*words, options=options, folder=self._scratch.name)

    def _watch(self) -> None:
        free_bytes = shutil.disk_usage(self._first.parent).free
        if free_bytes < LEAST_FREE_BYTES * (1 if self._process else 2):
            self._stop()
            level, words = DiagnosticStatus.WARN, "The disk is full, so nothing is recorded"
            self.get_logger().warning(words, throttle_duration_sec=60.0)
        else:
            self._process = self._process or self._start()
            if self._process.poll() is not None:
                self.finished, self.exit_status = True, 1
            self._keep_on_disk()
            level, words = DiagnosticStatus.OK, "Recording"
        status = DiagnosticStatus(level=level, message=words, hardware_id=str(self._folder))
        publish_status(self, self._reports, "disk", status)

    def _start(self) -> subprocess.Popen[bytes]:
        self._folder = free_folder(self._first)
        self.get_logger().info(f"Recording into {self._folder}")
        # It ends with this process, even if this one is killed, and hears Ctrl-C only from it.
        tie = partial(ctypes.CDLL(None).prctl, _PR_SET_PDEATHSIG, signal.SIGTERM)
        command = [*self._command, "--output", str(self._folder)]
        return subprocess.Popen(
            command, stdin=subprocess.DEVNULL, preexec_fn=tie, start_new_session=True
        )

    def _stop(self) -> None:
        if self._process:
            self._process.terminate()
            self._process.wait()
            self._keep_on_disk()
        self._process = None

    def _keep_on_disk(self) -> None:
        """rosbag2 leaves its writes in the page cache, where Linux keeps them for 30 s."""
        for path in (*self._folder.glob("*"), self._folder, self._folder.parent):
            with suppress(OSError):
                descriptor = os.open(path, os.O_RDONLY)
                try:
                    os.fsync(descriptor)
                finally:
                    os.close(descriptor)
