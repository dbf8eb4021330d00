"""Start face_roi_node and prism_node on a camera's topic."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument

from prism_ros.nodes.launching import plans
from prism_ros.nodes.launching.actions import description

# Arguments that set the parameter of the same name, and only when they are given.
PARAMETERS = {
    "use_sim_time": "true or false",
    "transport": "auto, raw or compressed",
    "detector": "yunet, cascade or yolo",
    "weights": "Path of the detector's weights",
    "device": "Where yolo runs, such as cpu or cuda:0",
    "breathing": "true or false",
    "bodies": "Whether bodies are found too: true or false",
    "body_weights": "A folder with MediaPipe Pose, or YOLO person or pose weights",
    "fixed_frame": "The frame of the positions, such as map",
    "method": "prism or paper",
    "clock": "Which to believe when stamps and arrival disagree: auto, header or arrival",
}


def generate_launch_description() -> LaunchDescription:
    defaults = Path(get_package_share_directory("prism_ros"), "config", "prism.yaml")
    return description(
        [
            DeclareLaunchArgument(
                "image_topic",
                default_value="camera/image_raw",
                description="The camera's Image or CompressedImage topic",
            ),
            DeclareLaunchArgument(
                "camera_info_topic",
                default_value="",
                description="The camera's CameraInfo topic; empty for the one beside the images",
            ),
            DeclareLaunchArgument(
                "detections_topic",
                default_value="",
                description="A Detection2DArray topic with people's boxes; empty for detections",
            ),
            DeclareLaunchArgument(
                "namespace", default_value="", description="Of the nodes; one for each camera"
            ),
            DeclareLaunchArgument(
                "params_file", default_value=str(defaults), description="The nodes' parameters"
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
                description="A bag folder for the traces and results, or false; no image is stored",
            ),
            DeclareLaunchArgument(
                "required",
                default_value="true",
                description="Whether the whole launch ends when prism_ros fails or ends",
            ),
            *(
                DeclareLaunchArgument(
                    name, default_value="", description=f"{text}; empty leaves it to params_file"
                )
                for name, text in PARAMETERS.items()
            ),
        ],
        lambda group: group.keep_running(plans.pipeline(group.given)),
    )
