"""A robot's own launch file, which includes prism_ros."""

from launch import LaunchDescription
from launch.actions import GroupAction, IncludeLaunchDescription
from launch.substitutions import PathJoinSubstitution
from launch_ros.actions import PushRosNamespace, SetParameter, SetRemap
from launch_ros.substitutions import FindPackageShare


def generate_launch_description() -> LaunchDescription:
    prism = PathJoinSubstitution([FindPackageShare("prism_ros"), "launch", "prism.launch.py"])
    arguments = {"image_topic": "/camera/image_raw", "required": "false"}
    group = GroupAction(
        [
            PushRosNamespace("robot1"),
            SetRemap("heart_rate", "/triage/heart_rate"),
            SetParameter("min_confidence", 0.97),
            IncludeLaunchDescription(prism, launch_arguments=arguments.items()),
        ],
        forwarding=False,  # keeps the robot's own arguments, such as `record`, from reaching it
    )
    return LaunchDescription([group])
