"""Run both nodes on a simulated person or a video, and print each heart rate."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument

from prism_ros.nodes.launching import plans
from prism_ros.nodes.launching.actions import Group, description, node_arguments

CAMERA_PARAMETERS = {
    "video": "A video file, webcam or stream to play; empty for a simulated person",
    "bpm": "The simulated person's heart rate; empty for a resting one",
    "breaths_per_min": "Their breathing rate; empty for a resting one",
    "seconds": "Stop after this many seconds; empty for no limit",
}


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value="", description=text)
        for name, text in CAMERA_PARAMETERS.items()
    ]
    return description([*arguments, *node_arguments()], add_processes)


def add_processes(group: Group) -> None:
    nodes, camera = plans.demo(group.given)
    group.keep_running([*nodes, plans.Program("print_heart_rate.py")])
    group.run_once(camera, then=group.finish)  # it waits for a subscriber
