"""The nodes' cost against an rclpy subscriber that does nothing, over real DDS on this host.

Run it after `scripts/setup` and `source scripts/activate`. All processes take the same frames at
the same time, so the ratios hold on a busy machine. CPU is each whole process's, DDS threads
included. By default the set-up is a mission's: everything is recorded, positions included.

Most of the idle subscriber's cost is page faults, as glibc frees each image's buffers; in some runs
its heap happens to lie so that there are none. A second one is told to keep them, as the nodes do.
"""

import argparse
import itertools
import os
import re
import statistics
import struct
import sys
import tempfile
import time
from pathlib import Path

import cv2
from rclpy.serialization import serialize_message
from sensor_msgs.msg import CameraInfo, Image

from prism_ros.msg import HeartRate, RGBTrace
from prism_ros.nodes.config import FOUND_PUBLISHER, LISTENING
from prism_ros.nodes.input.large_images import large_image_environment
from prism_ros.nodes.output.messages import image_message, stamp_ns_of
from prism_ros.simulation.scene import Scene
from prism_ros.trace import NS_PER_S

sys.path.append(str(Path(__file__).resolve().parents[1] / "test"))
from support.ros_graph import Graph, values

FPS = 30
WARM_UP_S = 10  # until the pulse has a whole window to work on
KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}
# It asks of the nodes what `record:=` does: the same topics, with the same QoS.
READER = """
import rclpy
from prism_ros.nodes.input.camera_topics import message_class
from prism_ros.nodes.launching.recorder import QUEUE_SIZE, TOPICS
rclpy.init()
node = rclpy.create_node("reader")
while not (node.count_publishers("face_position") and node.count_publishers("pulse_wave")):
    rclpy.spin_once(node, timeout_sec=0.1)
for topic, (kind,) in node.get_topic_names_and_types():
    if topic[1:] in TOPICS:
        kind = message_class(kind)
        node.create_subscription(kind, topic, lambda message: None, QUEUE_SIZE, raw=True)
rclpy.spin(node)
"""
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
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1e3


def video_pictures(path, width, height):
    """A video's frames, scaled to fit the size and padded."""
    video = cv2.VideoCapture(str(path))
    while (bgr := video.read()[1]) is not None:
        scale = min(width / bgr.shape[1], height / bgr.shape[0])
        bgr = cv2.resize(bgr, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        down, across = height - bgr.shape[0], width - bgr.shape[1]
        margins = down // 2, down - down // 2, across // 2, across - across // 2
        yield cv2.copyMakeBorder(bgr, *margins, cv2.BORDER_REPLICATE)[..., ::-1]


def serialized_frames(options):
    """Held in memory, which takes 5 GB at 1080p. A loop would be taken for a frozen camera."""
    width, height = options.size
    if options.video:
        pictures = video_pictures(options.video, width, height)
    else:
        pictures = (rgb for _, rgb in Scene(width=width, height=height).frames())
    count = (WARM_UP_S + options.seconds) * FPS
    frames = [
        bytearray(serialize_message(image_message(rgb, 0, "")))
        for rgb in itertools.islice(pictures, count)
    ]
    if len(frames) < count:
        raise SystemExit(f"{options.video} is no video of {count} frames; lower --seconds")
    return frames


def play(graph, publish, frames, seconds, processes):
    """Publish at 30 fps. Returns each process's CPU in ms a frame, and when each frame was sent."""
    start_s, sent_s = time.monotonic(), []
    for index, frame in enumerate(frames):
        if index == WARM_UP_S * FPS:
            before_s = [cpu_s(process) for process in processes]
        struct.pack_into("<iI", frame, 4, *divmod(NS_PER_S + index * NS_PER_S // FPS, NS_PER_S))
        data = bytes(frame)
        graph.spin_for(start_s + index / FPS - time.monotonic())
        for _ in range(2):  # a camera that runs late must not fall behind with the results too
            graph.spin_for(0)
        sent_s.append(time.monotonic())
        publish(data)
    graph.spin_for(1 / FPS)
    spent_s = [cpu_s(process) - cpu for process, cpu in zip(processes, before_s, strict=True)]
    graph.spin_for(2)
    return [1e3 * spent / (seconds * FPS) for spent in spent_s], sent_s


def start_timed(graph, name, options):
    bodies = {"bodies": options.bodies} if name == "face_roi_node" else {}
    start_s = time.monotonic()
    process = graph.start(name, breathing=options.breathing, **bodies)
    graph.wait_for(lambda: LISTENING in process.output)
    return process, time.monotonic() - start_s


def measure(graph, options):
    frames, rates = serialized_frames(options), []
    traces = []

    def on_trace(serialized):
        traces.append(serialized)
        if len(traces) == 5 * FPS:  # enough to know their size, and a listener adds to the cost
            graph.node.destroy_subscription(listener)

    listener = graph.node.create_subscription(RGBTrace, "rgb_trace", on_trace, 100, raw=True)
    graph.node.create_subscription(
        HeartRate, "heart_rate", lambda rate: rates.append((time.monotonic(), rate)), 100
    )
    prism, prism_start_s = start_timed(graph, "prism_node", options)
    face, face_start_s = start_timed(graph, "face_roi_node", options)
    idle = graph.run([sys.executable, "-c", IDLE_SUBSCRIBER])
    tuned = graph.run([sys.executable, "-c", IDLE_SUBSCRIBER], **KEEP_FREED_MEMORY)
    camera = graph.publisher(Image, "image", depth=FPS)
    graph.wait_for(lambda: camera.get_subscription_count() == 3 and FOUND_PUBLISHER in prism.output)
    graph.wait_for(lambda: graph.node.count_publishers("rgb_trace"))
    calibration = graph.node.create_publisher(CameraInfo, "camera_info", FPS)
    if not options.bare:
        graph.run([sys.executable, "-c", READER])
        graph.wait_for(lambda: graph.node.count_subscribers("face_position") == 2)
        graph.wait_for(lambda: graph.node.count_subscribers("sensor_status"))
    (width, height), k = options.size, [600.0, 0.0, 320.0, 0.0, 600.0, 240.0, 0.0, 0.0, 1.0]
    lens = {"distortion_model": "plumb_bob", "d": [0.1, -0.2, 0.0, 0.0, 0.0]}
    info = serialize_message(CameraInfo(width=width, height=height, k=k, **lens))

    def publish(image):
        camera.publish(image)
        if not options.bare:
            calibration.publish(info)

    graph.spin_for(1)
    (idle_ms, tuned_ms, face_ms, prism_ms), sent_s = play(
        graph, publish, frames, options.seconds, [idle, tuned, face, prism]
    )

    # The window that ends at second k of the stamps is completed by the frame before it.
    delays_ms = [
        1e3 * (heard_s - sent_s[round((stamp_ns_of(rate) / NS_PER_S - 1) * FPS) - 1])
        for heard_s, rate in rates
        if rate.status not in (HeartRate.WARMING_UP, HeartRate.FACE_LOST)
    ]
    print("{}x{} rgb8".format(*options.size), f"at {FPS} fps, {len(sent_s)} frames")
    for name in ("face_roi_node", "prism_node"):
        counts = values(graph.reports(name)[-1])
        print(f"  {name} took {counts['frames']:.0f} and dropped {counts['dropped frames']:.0f}")
    print(f"  idle subscriber  {idle_ms:5.2f} ms a frame          {peak_mb(idle):4.0f} MB")
    print(f"  the same, tuned  {tuned_ms:5.2f} ms a frame, {tuned_ms / idle_ms:.2f}x")
    for name, process, ms, start_s in (
        ("face_roi_node", face, face_ms, face_start_s),
        ("prism_node", prism, prism_ms, prism_start_s),
    ):
        print(
            f"  {name:15}  {ms:5.2f} ms a frame, {ms / idle_ms:.2f}x   {peak_mb(process):4.0f} MB, "
            f"{ms * FPS / 10:.1f}% of a core, listening after {start_s:.1f} s"
        )
    both_ms = face_ms + prism_ms
    print(
        f"  both nodes       {both_ms:5.2f} ms a frame, {both_ms / idle_ms:.2f}x, "
        f"or {both_ms / tuned_ms:.2f}x the tuned subscriber"
    )
    if delays_ms:
        print(
            f"  frame to HeartRate: median {statistics.median(delays_ms):.0f} ms, "
            f"most {max(delays_ms):.0f} ms, over {len(delays_ms)} estimates"
        )
    else:
        print("  nobody was followed for long enough to be measured")
    trace_bytes, frame_bytes = len(traces[-1]), len(frames[0])
    print(
        f"  rgb_trace: {trace_bytes * FPS / 1e3:.1f} kB/s before DDS headers, against "
        f"{frame_bytes * FPS / 1e6:.1f} MB/s of video: {frame_bytes / trace_bytes:.0f}x less"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("size", nargs="*", type=int, default=[640, 480], help="width and height")
    parser.add_argument("--video", type=Path, help="of one face; by default a simulated one")
    parser.add_argument("--seconds", type=int, default=15, help="measured, after the warm-up")
    parser.add_argument("--plain", action="store_true", help="without the profile for large images")
    parser.add_argument("--bare", action="store_true", help="without recording and positions")
    parser.add_argument("--no-breathing", dest="breathing", action="store_false")
    parser.add_argument("--no-bodies", dest="bodies", action="store_false")
    options = parser.parse_args()
    if len(options.size) != 2:
        parser.error("the size is a width and a height")
    plain = {"FASTDDS_BUILTIN_TRANSPORTS": "DEFAULT"}
    os.environ.update(plain if options.plain else large_image_environment())
    with tempfile.TemporaryDirectory() as scratch, Graph(Path(scratch)) as graph:
        measure(graph, options)


if __name__ == "__main__":
    main()
