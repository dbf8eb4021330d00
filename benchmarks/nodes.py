"""The nodes' cost against an rclpy subscriber that does nothing, over real DDS on this host.

Run it after `scripts/setup` and `source scripts/activate`. CPU is each whole process's, DDS
threads included. Two arguments, a width and a height, measure that size alone.
"""

import os
import re
import statistics
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from rclpy.serialization import serialize_message
from sensor_msgs.msg import Image

from prism_ros.msg import HeartRate, RGBTrace
from prism_ros.nodes.config import FOUND_PUBLISHER, LISTENING
from prism_ros.nodes.messages import image_message
from prism_ros.recordings.trace_message import header_stamp_ns
from prism_ros.simulation.scene import Scene
from prism_ros.trace import NS_PER_S

sys.path.append(str(Path(__file__).resolve().parents[1] / "test"))
from support.ros_graph import Graph
from support.ros_process import large_images_profile

FPS = 30
WARM_UP_S = 3
MEASURED_S = 15
IDLE_SUBSCRIBER = """
import rclpy, sensor_msgs.msg
rclpy.init()
node = rclpy.create_node("idle")
node.create_subscription(sensor_msgs.msg.Image, "image", lambda message: None, 30)
rclpy.spin(node)
"""


def cpu_s(process):
    threads = Path(f"/proc/{process.pid}/task").iterdir()
    return sum(int((thread / "schedstat").read_text().split()[0]) for thread in threads) / 1e9


def peak_mb(process):
    return (
        int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]) / 1e3
    )


def play(graph, frames, processes):
    """Publish at 30 fps. Returns each process's CPU in ms a frame, and when each frame was sent."""
    camera = graph.publisher(Image, "image", depth=FPS)
    start_s, sent_s = time.monotonic(), []
    for index in range((WARM_UP_S + MEASURED_S) * FPS):
        if index == WARM_UP_S * FPS:
            before_s = [cpu_s(process) for process in processes]
        frame = frames[index % FPS]
        struct.pack_into("<iI", frame, 4, *divmod(NS_PER_S + index * NS_PER_S // FPS, NS_PER_S))
        data = bytes(frame)
        graph.spin_for(start_s + index / FPS - time.monotonic())
        sent_s.append(time.monotonic())
        camera.publish(data)
    graph.spin_for(0.5)
    spent_s = [cpu_s(process) - cpu for process, cpu in zip(processes, before_s, strict=True)]
    return [1e3 * seconds / (MEASURED_S * FPS) for seconds in spent_s], sent_s


def start_timed(graph, name):
    start_s = time.monotonic()
    process = graph.start(name)
    graph.wait_for(lambda: LISTENING in process.output)
    return process, time.monotonic() - start_s


def measure(width, height, folder):
    # At 60 bpm, one second of frames can be played in a loop.
    scene = Scene(bpm=60, width=width, height=height)
    frames = [bytearray(serialize_message(image_message(rgb, 0, ""))) for _, rgb in scene.frames(1)]
    with Graph(folder) as graph:
        idle = graph.run([sys.executable, "-c", IDLE_SUBSCRIBER])
        (idle_ms,), _ = play(graph, frames, [idle])
        idle_mb = peak_mb(idle)

    with Graph(folder) as graph:
        traces = graph.collect(RGBTrace, "rgb_trace", raw=True)
        rates = []
        graph.node.create_subscription(
            HeartRate, "heart_rate", lambda rate: rates.append((time.monotonic(), rate)), 100
        )
        prism, prism_start_s = start_timed(graph, "prism_node")
        face, face_start_s = start_timed(graph, "face_roi_node")
        graph.wait_for(lambda: FOUND_PUBLISHER in prism.output)
        (face_ms, prism_ms), sent_s = play(graph, frames, [face, prism])
        face_mb, prism_mb = peak_mb(face), peak_mb(prism)

    # The window that ends at second k of the stamps is completed by the frame before it.
    delays_ms = [
        1e3 * (heard_s - sent_s[round((header_stamp_ns(rate.header) / NS_PER_S - 1) * FPS) - 1])
        for heard_s, rate in rates
        if rate.status == HeartRate.OK
    ]
    trace_bytes = statistics.mean(map(len, traces))
    print(
        f"{width}x{height} rgb8 at {FPS} fps, one face; {len(traces)} of {len(sent_s)} frames kept"
    )
    print(f"  idle subscriber  {idle_ms:5.2f} ms a frame          {idle_mb:4.0f} MB")
    for name, ms, mb, start_s in (
        ("face_roi_node", face_ms, face_mb, face_start_s),
        ("prism_node", prism_ms, prism_mb, prism_start_s),
    ):
        print(
            f"  {name:15}  {ms:5.2f} ms a frame, {ms / idle_ms:.2f}x   {mb:4.0f} MB, "
            f"{ms * FPS / 10:.1f}% of a core, listening after {start_s:.1f} s"
        )
    print(
        f"  frame to HeartRate: median {statistics.median(delays_ms):.0f} ms, "
        f"most {max(delays_ms):.0f} ms, over {len(delays_ms)} OK rates"
    )
    print(
        f"  rgb_trace: {trace_bytes * FPS / 1e3:.1f} kB/s before DDS headers, against "
        f"{len(frames[0]) * FPS / 1e6:.1f} MB/s of video: {len(frames[0]) / trace_bytes:.0f}x less"
    )


def main():
    with tempfile.TemporaryDirectory() as scratch:
        if sys.argv[1:]:
            measure(int(sys.argv[1]), int(sys.argv[2]), Path(scratch))
            return
        # A process for each, since Fast DDS reads its profile once.
        large = {**os.environ, **large_images_profile(Path(scratch))}
        for title, environment in (("default", None), ("fastdds_large_images.xml", large)):
            print(f"DDS profile: {title}", flush=True)
            for size in (["640", "480"], ["1920", "1080"]):
                subprocess.run([sys.executable, __file__, *size], env=environment, check=True)


if __name__ == "__main__":
    main()
