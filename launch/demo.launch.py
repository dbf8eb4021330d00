"""Run both nodes on a simulated person or a video, and print each heart rate."""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from prism_ros.nodes.config import FOUND_PUBLISHER
from prism_ros.nodes.launching import include_nodes, run_source

CAMERA_PARAMETERS = {
    "video": (str, "A video to play; empty for a simulated person"),
    "bpm": (float, "The simulated person's heart rate; empty for a resting one"),
    "seconds": (float, "Stop after this many seconds; empty for no limit"),
}


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value="", description=text)
        for name, (_, text) in CAMERA_PARAMETERS.items()
    ]
    return LaunchDescription([*arguments, include_nodes(), OpaqueFunction(function=start)])


def start(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    parameters = {
        name: kind(given[name]) for name, (kind, _) in CAMERA_PARAMETERS.items() if given[name]
    }
    camera = Node(
        package="prism_ros",
        executable="camera_node",
        namespace=given["namespace"] or None,
        parameters=[parameters] if parameters else [],
        remappings=[("image", given["image_topic"])],
        output="screen",
    )
    return run_source(camera, FOUND_PUBLISHER, given["namespace"])
