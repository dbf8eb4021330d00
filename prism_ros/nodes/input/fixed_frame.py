"""From the camera's frame into a fixed one, by tf2."""

from __future__ import annotations

import numpy as np
from rclpy.node import Node
from rclpy.time import Time

from prism_ros.errors import InputError
from prism_ros.people.camera_model import Position


class FixedFrame:
    def __init__(self, node: Node, name: str) -> None:
        try:
            import tf2_ros  # it is needed only here
        except ImportError as error:
            raise InputError(f"fixed_frame needs the ROS package tf2_ros_py ({error})") from None
        self.name = name.lstrip("/")  # tf2 refuses the slash that ROS 1 allowed
        self._buffer, self._failure = tf2_ros.Buffer(), tf2_ros.TransformException
        self._listener = tf2_ros.TransformListener(self._buffer, node)

    def forget(self) -> None:
        """After the clock has gone back, tf2 would take every new transform for an old one."""
        self._buffer.clear()

    def transformed(self, position: Position, frame: str, stamp_ns: int) -> Position:
        """Raises an InputError while tf2 does not know where the camera was at that time."""
        try:
            stamp = Time(nanoseconds=max(stamp_ns, 1))  # zero would mean the latest
            found = self._buffer.lookup_transform(self.name, frame.lstrip("/"), stamp).transform
        except self._failure as error:
            raise InputError(str(error).strip()) from None
        from scipy.spatial.transform import Rotation  # slow to import, and most nodes never need it

        turn, shift = found.rotation, found.translation
        rotation = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).as_matrix()
        point_m = rotation @ position.point_m + np.array([shift.x, shift.y, shift.z])
        return Position(point_m, rotation @ position.covariance_m2 @ rotation.T)
