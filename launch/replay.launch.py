"""Play a bag's images, or its recorded traces, through the nodes in simulated time."""

import signal
from functools import partial

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.logging import get_logger, launch_config

from prism_ros.nodes.input.large_images import large_image_environment
from prism_ros.nodes.launching import plans, replay
from prism_ros.nodes.launching.actions import Group, description, helper, node_arguments, signalled

SET_BY_THE_BAG = ("image_topic", "nodes", "transport", "use_sim_time")


def generate_launch_description() -> LaunchDescription:
    return description(
        [
            DeclareLaunchArgument("bag", description="The bag's folder or file"),
            DeclareLaunchArgument(
                "image_topic",
                default_value="",
                description="The bag's image or rgb_trace topic; empty if it has only one",
            ),
            DeclareLaunchArgument(
                "rate", default_value="1.0", description="Playback speed, where the nodes keep up"
            ),
            *node_arguments(but=SET_BY_THE_BAG),
        ],
        add_processes,
    )


def add_processes(group: Group) -> None:
    bag = replay.probe(helper("bag_probe"), group.given)
    planned = replay.plan(group.given, bag, launch_config.log_dir)
    if planned.note:
        get_logger("prism_ros").info(planned.note)
    group.keep_running([*planned.nodes, plans.Program("print_heart_rate.py")])
    pacer = group.run_once(planned.pacer, then=group.finish)
    group.execute(
        "player",
        planned.player,
        then=partial(signalled, pacer, signal.SIGUSR1),
        additional_env=large_image_environment(),
        output="log",  # shows errors, but not the progress bar that is drawn from Kilted on
    )
