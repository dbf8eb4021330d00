"""Serve one page with the people whom every robot has seen."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument

from prism_ros.nodes.launching import plans
from prism_ros.nodes.launching.actions import description, node_arguments

PARAMETERS = {
    "host": "The address to listen on; 0.0.0.0 shows the page to the whole network",
    "port": "The page's port",
    "min_bpm": "A slower heart rate stands out",
    "max_bpm": "A faster heart rate stands out",
    "min_breaths_per_min": "Slower breathing stands out",
    "max_breaths_per_min": "Faster breathing stands out",
}
SHARED = ("namespace", "params_file", "required")


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(
            name, default_value="", description=f"{text}; empty leaves it to params_file"
        )
        for name, text in PARAMETERS.items()
    ]
    shared = [argument for argument in node_arguments() if argument.name in SHARED]
    return description(
        [*arguments, *shared], lambda group: group.keep_running([plans.board(group.given)])
    )
