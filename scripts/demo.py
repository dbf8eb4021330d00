"""Run a camera and both nodes as separate processes on this host, and print each rate."""

import argparse
import dataclasses
import json
import os
import random
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import rclpy
from ament_index_python.packages import get_package_prefix
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import CompressedImage

from prism_ros.display.board import Board
from prism_ros.display.server import serve
from prism_ros.display.terminal import rate_line
from prism_ros.errors import InputError
from prism_ros.live.address import URL_VARIABLE, is_live, is_url, redacted
from prism_ros.mission.reports import read_report
from prism_ros.msg import BreathingWave, PulseWave, RGBTrace, VitalSigns
from prism_ros.nodes.config import CameraConfig
from prism_ros.nodes.output.messages import stamp_ns_of
from prism_ros.nodes.simulated_robot import FIXED_FRAME
from prism_ros.pulse.result import Status
from prism_ros.trace import NS_PER_S
from prism_ros.vitals.measures import BREATHING, PULSE

NO_MAP = "Without tf2 there is no map, so the second visit to a casualty gets a row of its own."
START_UP_S = 120.0
QUIET_S = 2.0  # with no trace for this long, the last frames have passed through both nodes


def parse_arguments() -> tuple[CameraConfig, argparse.Namespace]:
    parser = argparse.ArgumentParser(prog="scripts/demo", description=__doc__)
    source = "a video, a webcam, or an RTSP or HTTP URL (default: a simulated person)"
    parser.add_argument("source", nargs="?", default="", help=source)
    parser.add_argument("--bpm", type=float, default=72.0, help="the simulated rate (default: 72)")
    breathing = "the simulated breathing rate (default: 15)"
    parser.add_argument("--breaths-per-min", type=float, default=15.0, help=breathing)
    length = "how long; 0 for no limit (default: 40, but no limit for a webcam or a stream)"
    parser.add_argument("--seconds", type=float, help=length)
    parser.add_argument("--view", action="store_true", help="show it all on a local web page")
    mission = "show the medic's board, with a simulated robot that visits three casualties"
    parser.add_argument("--mission", action="store_true", help=mission)
    args, unknown = parser.parse_known_args()
    if unknown:
        parser.error("unrecognized arguments: " + " ".join(map(redacted, unknown)))
    if args.mission and (args.source or args.view):
        parser.error("--mission has a camera and a page of its own")
    if args.seconds is None:
        args.seconds = 0.0 if args.mission or is_live(args.source) else 40.0
    try:
        person = {"bpm": args.bpm, "breaths_per_min": args.breaths_per_min}
        return CameraConfig(video=args.source, seconds=args.seconds, **person), args
    except InputError as error:
        parser.error(str(error))


def stay_on_this_host() -> None:
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(name, None)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    os.environ["ROS_DOMAIN_ID"] = str(random.randint(215, 232))  # valid, and seldom used


class Demo:
    def __init__(self, title: str) -> None:
        self.namespace = f"/demo_{os.getpid()}"
        self.node = rclpy.create_node("demo", namespace=self.namespace)
        self.node.create_subscription(VitalSigns, "vital_signs", self.on_record, 100, raw=True)
        self.node.create_subscription(RGBTrace, "rgb_trace", self.on_trace, 1000)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self.on_report, 10)
        self.connected = False
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self.first_ns = 0
        self.last_trace_s = 0.0
        self.faces_seen = self.rates = 0
        self.board = Board(title, pictured=True)

    def feed_board(self) -> None:
        self.node.create_subscription(PulseWave, "pulse_wave", self.on_wave, 10)
        self.node.create_subscription(BreathingWave, "breathing_wave", self.on_wave, 10)
        self.node.create_subscription(CompressedImage, "debug_image/compressed", self.on_picture, 1)

    def run(self, camera: CameraConfig, mission: bool) -> int:
        # On a busy computer a video plays slowly, which looks like a camera with a wrong clock.
        clock = "auto" if is_live(camera.video) else "header"
        self.start("prism_node", clock=clock)
        self.start("face_roi_node", clock=clock, fixed_frame=FIXED_FRAME * mission)
        if mission:
            self.start("board_node")
            if not FIXED_FRAME:
                print(NO_MAP, file=sys.stderr)
        deadline_s = time.monotonic() + START_UP_S
        while not self.connected and self.spin():
            if time.monotonic() > deadline_s:
                print("scripts/demo: the nodes did not start", file=sys.stderr)
                return 1
        os.environ[URL_VARIABLE] = camera.video if is_url(camera.video) else ""
        if is_url(camera.video):
            camera = dataclasses.replace(camera, video="")
        self.start("simulated_robot" if mission else "camera_node", **dataclasses.asdict(camera))
        while self.spin():
            pass
        while time.monotonic() < self.last_trace_s + QUIET_S:
            self.spin()
        status = next(filter(None, (process.poll() for process in self.processes.values())), 0)
        if not status and not self.rates:
            cause = "no estimate could be trusted" if self.faces_seen else "no face was found"
            print(f"Heart rate unknown: {cause}. It takes about 10 s of video.", file=sys.stderr)
        if mission and not status and not camera.seconds:
            self.stop(but="board_node")
            print("The mission is over. The board stays until you press Ctrl-C.", file=sys.stderr)
            signal.pause()
        return status

    def start(self, name: str, **parameters: object) -> None:
        program = next(Path(get_package_prefix("prism_ros")).glob(f"lib*/prism_ros/{name}"))
        command = [str(program), "--ros-args", "-r", f"__ns:={self.namespace}"]
        for key, value in parameters.items():
            command += ["-p", f"{key}:={json.dumps(value, ensure_ascii=False)}"]
        self.processes[name] = subprocess.Popen(command)

    def spin(self) -> bool:
        """Handle a message, and return whether every process still runs."""
        rclpy.spin_once(self.node, timeout_sec=0.1)
        return all(process.poll() is None for process in self.processes.values())

    def stop(self, but: str = "") -> None:
        for name, process in reversed(self.processes.items()):
            if name != but:
                process.send_signal(signal.SIGINT)
                process.wait()

    def on_report(self, message: DiagnosticArray) -> None:
        """The first frames would be lost if the camera started before the nodes had met."""
        for status in message.status:
            if status.hardware_id == f"{self.namespace}/rgb_trace":
                self.connected = "has a publisher" in status.message
            elif status.hardware_id == f"{self.namespace}/image":
                self.board.hear("", "camera", "" if status.level == status.OK else status.message)

    def on_trace(self, message: RGBTrace) -> None:
        self.last_trace_s = time.monotonic()
        self.faces_seen += len(message.faces)
        self.board.see([face.face_id for face in message.faces])
        self.first_ns = self.first_ns or stamp_ns_of(message)

    def on_record(self, serialized: bytes) -> None:
        report = read_report("", serialized)
        self.board.post(report)
        record = report.record
        self.rates += record.pulse.status is Status.OK
        t_s = (record.stamp_ns - (self.first_ns or record.stamp_ns)) / NS_PER_S
        print(rate_line(dataclasses.replace(record, t_s=t_s)), flush=True)

    def on_wave(self, message: PulseWave | BreathingWave) -> None:
        sign = PULSE if isinstance(message, PulseWave) else BREATHING
        self.board.post_wave(message.face_id, sign, message.samples)

    def on_picture(self, message: CompressedImage) -> None:
        self.board.post_picture(bytes(message.data))


def main() -> int:
    camera, args = parse_arguments()
    stay_on_this_host()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the nodes are stopped too
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    demo = Demo(redacted(args.source) or "A simulated person")
    try:
        with ExitStack() as stack:
            if args.view:
                demo.feed_board()
                print(f"View at {stack.enter_context(serve(demo.board))}", file=sys.stderr)
            return demo.run(camera, args.mission)
    except KeyboardInterrupt:
        return 130
    finally:
        demo.stop()
        demo.node.destroy_node()
        rclpy.shutdown()


if __name__ == "__main__":
    sys.exit(main())
