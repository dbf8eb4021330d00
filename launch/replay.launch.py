"""Play a bag's images, or its recorded traces, through the nodes in simulated time."""

import json
import tempfile
from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    IncludeLaunchDescription,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
    TimerAction,
)
from launch.event_handlers import OnProcessExit, OnProcessIO, OnShutdown
from launch.events.process import ProcessIO
from launch.launch_description_sources import PythonLaunchDescriptionSource

from prism_ros.errors import InputError
from prism_ros.nodes.config import FOUND_PUBLISHER, LISTENING
from prism_ros.recordings.bags.bag import Bag

DISCOVERY_S = 4.0  # between the player advertising its topics and its first message
DRAIN_S = 3.0  # for the frames that are still queued when the bag ends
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

    arguments = {"image_topic": "/" + topic.lstrip("/"), "use_sim_time": "true"}
    if kind.endswith("/RGBTrace"):
        namespace = given.get("namespace", "").strip("/")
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
    nodes = PythonLaunchDescriptionSource(str(Path(__file__).with_name("prism.launch.py")))
    return [
        when_logged(ready, ExecuteProcess(cmd=command, output="screen")),
        RegisterEventHandler(OnProcessExit(on_exit=end)),
        RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: scratch.cleanup())),
        IncludeLaunchDescription(nodes, launch_arguments=arguments.items()),
    ]


def when_logged(text: str, action: Action) -> RegisterEventHandler:
    """Run `action` once, when prism_node logs `text`, however long a detector takes to load."""
    waiting = [action]

    def on_output(event: ProcessIO) -> list[Action]:
        ready = event.process_name.startswith("prism_node") and text.encode() in event.text
        return [waiting.pop()] if ready and waiting else []

    return RegisterEventHandler(OnProcessIO(on_stdout=on_output, on_stderr=on_output))


def end(_: object, context: LaunchContext) -> list[Action]:
    """The replay is over when the player is, or when any process fails."""
    return [] if context.is_shutdown else [TimerAction(period=DRAIN_S, actions=[Shutdown()])]
