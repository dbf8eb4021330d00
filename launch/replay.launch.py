"""Play a bag's images, or its recorded traces, through the nodes in simulated time."""

import json
import tempfile
from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    RegisterEventHandler,
)
from launch.event_handlers import OnShutdown

from prism_ros.errors import InputError
from prism_ros.nodes.config import FOUND_PUBLISHER, LISTENING
from prism_ros.nodes.launching import include_nodes, run_source
from prism_ros.recordings.bags.bag import Bag

DISCOVERY_S = 4.0  # between the player advertising its topics and its first message
CLOCK_HZ = 100  # frames whose stamps are broken are timed by this clock
# Else a camera that was recorded as best effort is played so too, and most raw frames are lost.
PLAYER_QOS = {"reliability": "reliable", "history": "keep_last", "depth": 30}


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument("bag", description="The bag's folder or file"),
            DeclareLaunchArgument(
                "image_topic",
                default_value="",
                description="The bag's image or rgb_trace topic; empty if it has only one",
            ),
            DeclareLaunchArgument("rate", default_value="1.0", description="Playback speed"),
            OpaqueFunction(function=start),
        ]
    )


def start(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    bag = Path(given["bag"]).expanduser()
    if not bag.exists():
        raise ValueError(f"bag {bag} does not exist")
    try:
        topic, kind = Bag(bag, given["image_topic"] or None).topic
    except InputError as error:
        raise ValueError(f"{bag} {error}".replace("--topic", "image_topic")) from None

    namespace = given.get("namespace", "")
    arguments = {"image_topic": "/" + topic.lstrip("/"), "use_sim_time": "true"}
    if kind.endswith("/RGBTrace"):
        remapping = ["--remap", f"{topic}:={Path('/', namespace, 'rgb_trace')}"]
        arguments["nodes"], ready = "prism", LISTENING
    else:
        remapping = []
        arguments["transport"] = "compressed" if kind.endswith("/CompressedImage") else "raw"
        arguments["nodes"], ready = "both", FOUND_PUBLISHER

    scratch = tempfile.TemporaryDirectory(prefix="prism_replay_")
    qos_file = Path(scratch.name, "qos.yaml")
    qos_file.write_text(json.dumps({topic: PLAYER_QOS}))
    options = {
        "--topics": topic,
        "--rate": given["rate"],
        "--clock": CLOCK_HZ,
        "--delay": DISCOVERY_S,
        "--qos-profile-overrides-path": qos_file,
        "--read-ahead-queue-size": 100,  # the usual 1000 raw frames take gigabytes
        "--wait-for-all-acked": 5000,  # ms
    }
    command = ["ros2", "bag", "play", str(bag), "--disable-keyboard-controls", *remapping]
    command += [str(word) for option in options.items() for word in option]
    return [
        *run_source(ExecuteProcess(cmd=command, output="screen"), ready, namespace),
        RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: scratch.cleanup())),
        include_nodes(**arguments),
    ]
