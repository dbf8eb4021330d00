"""Start face_roi_node and prism_node on a camera's topic."""

import re
from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction
from launch_ros.actions import Node
from launch_ros.utilities import make_namespace_absolute, prefix_namespace

# Arguments that set the parameter of the same name, and only when they are given.
FACE_PARAMETERS = {
    "transport": "auto, raw or compressed",
    "detector": "yunet or yolo",
    "weights": "Path of the detector's weights",
    "device": "Where yolo runs, such as cpu or cuda:0",
}
RECORDED_TOPICS = ("rgb_trace", "heart_rate", "prism_params", "pulse_wave")


def generate_launch_description() -> LaunchDescription:
    defaults = Path(get_package_share_directory("prism_ros"), "config", "prism.yaml")
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "image_topic",
                default_value="camera/image_raw",
                description="The camera's Image or CompressedImage topic",
            ),
            DeclareLaunchArgument(
                "namespace", default_value="", description="Of the nodes; one for each camera"
            ),
            DeclareLaunchArgument(
                "params_file", default_value=str(defaults), description="Parameters of both nodes"
            ),
            DeclareLaunchArgument(
                "nodes",
                default_value="both",
                choices=["both", "face_roi", "prism"],
                description="Which nodes run on this machine",
            ),
            DeclareLaunchArgument(
                "record",
                default_value="",
                description="A new bag folder for the traces and results; no image is stored",
            ),
            *(
                DeclareLaunchArgument(
                    name, default_value="", description=f"{text}; empty leaves it to params_file"
                )
                for name, text in {"use_sim_time": "true or false", **FACE_PARAMETERS}.items()
            ),
            OpaqueFunction(function=start),
        ]
    )


def start(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    params_file = Path(given["params_file"]).expanduser()
    if not params_file.is_file():  # launch would only warn, and run with the defaults
        raise ValueError(f"params_file {params_file} does not exist")
    # With its full name known, a node's arguments win over any wildcard in params_file.
    namespace = make_namespace_absolute(
        prefix_namespace(given.get("ros_namespace"), given["namespace"] or None) or "/"
    )
    clock = {}
    if given["use_sim_time"]:
        if given["use_sim_time"].lower() not in ("true", "false"):
            raise ValueError(f"use_sim_time must be true or false, not {given['use_sim_time']}")
        clock["use_sim_time"] = given["use_sim_time"].lower() == "true"

    def node(name: str, parameters: dict[str, str], remappings: list[tuple[str, str]]) -> Node:
        overrides = {**clock, **parameters}
        return Node(
            package="prism_ros",
            executable=name,
            name=name,
            namespace=namespace,
            parameters=[params_file, overrides] if overrides else [params_file],
            remappings=remappings,
            output="screen",
        )

    actions: list[Action] = []
    if given["nodes"] != "prism":
        parameters = {name: given[name] for name in FACE_PARAMETERS if given[name]}
        actions.append(node("face_roi_node", parameters, [("image", given["image_topic"])]))
    if given["nodes"] != "face_roi":
        actions.append(node("prism_node", {}, []))
    if given["record"]:
        actions.append(recorder(given["record"], namespace, clock.get("use_sim_time", False)))
    return actions


def recorder(folder: str, namespace: str, use_sim_time: bool) -> ExecuteProcess:
    path = Path(folder).expanduser()
    if path.exists():  # else the nodes would run on, unrecorded
        raise ValueError(f"record must name a new folder, but {path} exists")
    # A pattern, because the way to list topics differs between Humble and later releases.
    topics = f"^{re.escape(namespace.rstrip('/'))}/({'|'.join(RECORDED_TOPICS)})$"
    command = ["ros2", "bag", "record", "--output", str(path), "--regex", topics]
    return ExecuteProcess(cmd=command + ["--use-sim-time"] * use_sim_time, output="screen")
