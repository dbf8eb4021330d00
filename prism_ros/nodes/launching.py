"""What demo.launch.py and replay.launch.py share: both feed the nodes from a source that ends."""

from __future__ import annotations

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import Action, LaunchContext
from launch.actions import IncludeLaunchDescription, RegisterEventHandler, Shutdown, TimerAction
from launch.event_handlers import OnProcessExit, OnProcessIO
from launch.events.process import ProcessIO
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

DRAIN_S = 3.0  # for the frames that are still queued when the source ends


def include_nodes(**arguments: str) -> Action:
    path = Path(get_package_share_directory("prism_ros"), "launch", "prism.launch.py")
    source = PythonLaunchDescriptionSource(str(path))
    return IncludeLaunchDescription(source, launch_arguments=arguments.items())


def run_source(source: Action, after: str, namespace: str) -> list[Action]:
    """Start `source` when prism_node logs `after`, print the rates, and end with any process.

    A fixed delay would not do: a detector can take any time to load.
    """
    waiting = [source]

    def on_output(event: ProcessIO) -> list[Action]:
        ready = event.process_name.startswith("prism_node") and after.encode() in event.text
        return [waiting.pop()] if ready and waiting else []

    def on_exit(_: object, context: LaunchContext) -> list[Action]:
        return [] if context.is_shutdown else [TimerAction(period=DRAIN_S, actions=[Shutdown()])]

    return [
        RegisterEventHandler(OnProcessIO(on_stdout=on_output, on_stderr=on_output)),
        RegisterEventHandler(OnProcessExit(on_exit=on_exit)),
        Node(
            package="prism_ros",
            executable="print_heart_rate.py",
            namespace=namespace or None,
            output="screen",
        ),
    ]
