import os
import re
import signal
from itertools import islice

import pytest
from rclpy.utilities import get_rmw_implementation_identifier
from sensor_msgs.msg import Image
from support import network
from support.node_inputs import START_NS
from support.ros_feeds import image, ok_bpms, send_images, stills
from support.ros_process import command_of

from prism_ros.msg import HeartRate, RGBTrace
from prism_ros.nodes.config import FOUND_PUBLISHER
from prism_ros.simulation.scene import Scene


def test_two_cameras_in_their_own_namespaces_do_not_mix(graph):
    robots = {"left": 58, "right": 132}
    for name in robots:
        graph.start("face_roi_node", f"__ns:=/{name}")
        graph.start("prism_node", f"__ns:=/{name}", use_sim_time=True)
    traces = {name: graph.collect(RGBTrace, f"/{name}/rgb_trace") for name in robots}
    rates = {name: graph.collect(HeartRate, f"/{name}/heart_rate") for name in robots}
    cameras = {name: graph.publisher(Image, f"/{name}/image") for name in robots}
    for name in robots:
        graph.wait_for_publisher(f"{name}/prism_node")

    scenes = {name: Scene(bpm=robots[name], width=320, height=240).frames() for name in robots}
    for _ in range(12):  # a second from each in turn
        for name, frames in scenes.items():
            second = [image(rgb, START_NS + round(t_s * 1e9)) for t_s, rgb in islice(frames, 30)]
            send_images(graph, cameras[name], second, traces[name])

    for name, bpm in robots.items():
        graph.wait_for(lambda name=name: len(rates[name]) == 12, "the last estimate")
        assert rates[name][-1].bpm == pytest.approx(bpm, abs=2)
        assert all(abs(value - bpm) < 5 for value in ok_bpms(rates[name]))
    assert rates["left"][0].face_id != rates["right"][0].face_id


def test_a_killed_node_comes_back_with_ids_that_nobody_has_had(graph):
    rates = graph.collect(HeartRate, "heart_rate")
    graph.start("prism_node", use_sim_time=True)
    camera = graph.node.create_publisher(Image, "image", 100)
    ids, ports, sent = [], [], 0

    def new_face():
        """As a camera, go on whoever listens: what is sent before the two ends meet is lost."""
        nonlocal sent
        camera.publish(*stills(1, first=sent))
        sent += 1
        graph.spin_for(0.03)
        return rates and rates[-1].face_id not in ids

    for run in range(2):
        process = graph.start("face_roi_node")
        graph.wait_for(lambda process=process: FOUND_PUBLISHER in process.output, "the node")
        graph.wait_for(new_face, "a new face")
        ids.append(rates[-1].face_id)
        ports.append(process.shared_memory("port[1-9]????"))
        if run == 0:
            process.stop(signal.SIGKILL)

    # The camera may never notice that the dead node's port has a new owner.
    assert not ports[0] & ports[1]
    assert ports[0] or "fastrtps" not in get_rmw_implementation_identifier()
    before, after = ids

    def old_face_lost():
        new_face()
        return [r.status for r in rates if r.face_id == before][-1] == HeartRate.FACE_LOST

    graph.wait_for(old_face_lost, "FACE_LOST")
    assert before // 1_000_000 != after // 1_000_000 and max(before, after) < 2**53
    first = next(rate for rate in rates if rate.face_id == after)
    assert first.status != HeartRate.OK and first.window_s < 1.5


def test_a_lossy_link_with_an_outage_gives_no_wrong_rate_and_needs_no_restart(graph):
    if reason := network.why_unavailable():
        (pytest.fail if os.environ.get("CI") and not os.geteuid() else pytest.skip)(reason)
    link = graph.enter_context(network.Link())
    link.lose(20)
    subnet = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "ROS_LOCALHOST_ONLY": "0"}
    udp = {**subnet, "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}  # else shared memory is a way round
    display = graph.run(link.on(link.base, command_of("print_heart_rate.py")), **udp)
    estimator = graph.run(link.on(link.base, command_of("prism_node")), **udp)
    # On a busy machine the simulated camera runs late, which would read as a wrong clock.
    graph.run(link.on(link.robot, command_of("face_roi_node", clock="header")), **subnet)
    graph.run(link.on(link.robot, command_of("camera_node", bpm=97, breaths_per_min=36)), **subnet)

    def wait_for_rates():
        start = len(display.output)
        graph.wait_for(lambda: display.output[start:].count(" bpm") >= 2, "rates at the base")

    wait_for_rates()
    graph.wait_for(lambda: "breaths/min" in display.output, "a breathing rate at the base")
    sent, dropped = link.packets_to_base()
    assert sent > 200 and 0.12 < dropped / sent < 0.28

    link.lose(100)
    graph.spin_for(5)
    graph.wait_for(lambda: display.output.endswith("face out of view\n"), "FACE_LOST")
    link.lose(20)
    wait_for_rates()

    assert all(abs(float(bpm) - 97) < 5 for bpm in re.findall(r"([\d.]+) bpm", display.output))
    breaths = re.findall(r"([\d.]+) breaths/min", display.output)
    assert all(abs(float(per_min) - 36) < 3 for per_min in breaths)
    assert estimator.stop() == 0
    received, missed = re.search(r"Received (\d+).* and (\d+) more", estimator.output).groups()
    assert int(missed) > 0.1 * int(received)
