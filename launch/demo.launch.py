"""Run both nodes on a simulated person or a video, and print each heart rate."""

from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    IncludeLaunchDescription,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
    TimerAction,
)
from launch.event_handlers import OnProcessExit
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

CAMERA_PARAMETERS = {
    "video": (str, "A video to play; empty for a simulated person"),
    "bpm": (float, "The simulated person's heart rate; empty for a resting one"),
    "seconds": (float, "Stop after this many seconds; empty for no limit"),
}
DRAIN_S = 1.0  # for the last frames to pass through both nodes


def generate_launch_description() -> LaunchDescription:
    nodes = PythonLaunchDescriptionSource(str(Path(__file__).with_name("prism.launch.py")))
    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value="", description=text)
                for name, (_, text) in CAMERA_PARAMETERS.items()
            ),
            RegisterEventHandler(OnProcessExit(on_exit=end)),
            IncludeLaunchDescription(nodes),
            OpaqueFunction(function=start),
        ]
    )


def start(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    parameters = {
        name: kind(given[name]) for name, (kind, _) in CAMERA_PARAMETERS.items() if given[name]
    }
    common = {"package": "prism_ros", "namespace": given["namespace"] or None, "output": "screen"}
    return [
        Node(executable="print_heart_rate.py", **common),
        Node(
            executable="camera_node",
            parameters=[parameters] if parameters else [],
            remappings=[("image", given["image_topic"])],
            **common,
        ),
    ]


def end(_: object, context: LaunchContext) -> list[Action]:
    """The demo is over when the camera is, or when any process fails."""
    return [] if context.is_shutdown else [TimerAction(period=DRAIN_S, actions=[Shutdown()])]
