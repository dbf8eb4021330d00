"""Both nodes' memory over an hour of real time, while faces come and go.

Run it after `scripts/setup` and `source scripts/activate`.
"""

import argparse
import itertools
import re
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from sensor_msgs.msg import Image

from prism_ros.msg import BreathingRate, HeartRate
from prism_ros.nodes.output.messages import image_message
from prism_ros.simulation.person import Person
from prism_ros.simulation.scene import Scene

sys.path.append(str(Path(__file__).resolve().parents[1] / "test"))
from support.ros_graph import Graph

FPS, LAP_S = 15, 60  # a shorter loop would be taken for a frozen camera
STAYING = Person(face_px=70, position=(0.25, 0.3))
VISITING = Person(96, face_px=70, position=(0.75, 0.3), present=lambda t_s: t_s % 30 < 22)


def resident_mb(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"VmRSS:\s*(\d+)", status)[1]) / 1e3


def run(graph, minutes):
    scene = Scene(people=[STAYING, VISITING], width=480, height=240, fps=FPS)
    lap = [rgb for _, rgb in scene.frames(LAP_S)]
    answers, ids = Counter(), set()

    def count(message):
        answers[type(message).__name__] += message.status == message.OK
        ids.add(message.face_id)

    graph.node.create_subscription(HeartRate, "heart_rate", count, 100)
    graph.node.create_subscription(BreathingRate, "breathing_rate", count, 100)
    nodes = {name: graph.start(name, clock="header") for name in ("face_roi_node", "prism_node")}
    camera, start_s = graph.publisher(Image, "image", depth=FPS), time.monotonic()
    for number, rgb in enumerate(itertools.islice(itertools.cycle(lap), 60 * FPS * minutes), 1):
        graph.spin_for(start_s + number / FPS - time.monotonic())
        camera.publish(image_message(rgb, number * 10**9 // FPS, ""))
        if number % (5 * 60 * FPS) == 0:
            sizes = ", ".join(f"{name} {resident_mb(node):.1f} MB" for name, node in nodes.items())
            print(
                f"{number // FPS // 60} min: {sizes}; {len(ids)} ids; OK: {dict(answers)}",
                flush=True,
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, default=60)
    with tempfile.TemporaryDirectory() as scratch, Graph(Path(scratch)) as graph:
        run(graph, parser.parse_args().minutes)
