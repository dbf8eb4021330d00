"""The camera of scripts/demo --mission, with its calibration and, where tf2 is, its pose."""

from __future__ import annotations

from collections.abc import Iterator
from importlib.util import find_spec

import numpy as np
from geometry_msgs.msg import Quaternion, Transform, TransformStamped, Vector3
from sensor_msgs.msg import CameraInfo

from prism_ros.nodes.camera_node import FRAME, CameraNode
from prism_ros.nodes.config import CameraConfig
from prism_ros.nodes.input.subscription import LATCHED
from prism_ros.nodes.output.messages import header
from prism_ros.simulation import mission
from prism_ros.trace import NS_PER_S

FIXED_FRAME = "map" if find_spec("tf2_ros") else ""
HEIGHT_M = 1.6
DOWNWARDS = Quaternion(x=1.0, w=0.0)


class SimulatedRobot(CameraNode):
    def __init__(self) -> None:
        super().__init__()
        matrix = np.diag([mission.FOCAL_PX, mission.FOCAL_PX, 1])
        matrix[:2, 2] = mission.WIDTH / 2, mission.HEIGHT / 2
        info = CameraInfo(
            header=header(0, FRAME), width=mission.WIDTH, height=mission.HEIGHT, k=matrix.ravel()
        )
        self.create_publisher(CameraInfo, "camera_info", LATCHED).publish(info)
        if FIXED_FRAME:
            from tf2_ros import TransformBroadcaster

            self._poses = TransformBroadcaster(self)

    def frames(self, video: str, config: CameraConfig) -> Iterator[tuple[int, np.ndarray]]:
        for t_s, rgb, place_m in mission.frames():
            self._place_m = place_m.tolist()
            yield round(t_s * NS_PER_S), rgb

    def publish(self, rgb: np.ndarray, stamp_ns: int) -> None:
        if FIXED_FRAME:
            x, y = self._place_m
            pose = Transform(translation=Vector3(x=x, y=y, z=HEIGHT_M), rotation=DOWNWARDS)
            stamped = header(stamp_ns, FIXED_FRAME)
            self._poses.sendTransform(
                TransformStamped(header=stamped, child_frame_id=FRAME, transform=pose)
            )
        super().publish(rgb, stamp_ns)
