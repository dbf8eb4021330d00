"""A person in RViz."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Pose, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

HEAD_M, TEXT_M = 0.2, 0.08  # the markers' heights


def ball_and_text(
    stamped: Header,
    number: int,
    point_m: Sequence[float] | np.ndarray,
    up: Sequence[float],
    words: str,
    colour: Sequence[int],
    lifetime_s: int,
) -> list[Marker]:
    """A ball at the person, and the words above it."""
    red, green, blue = (level / 255 for level in colour)

    def marker(name: str, kind: int, size_m: float, up_m: float, text: str = "") -> Marker:
        x, y, z = np.add(point_m, np.multiply(up, up_m)).tolist()
        return Marker(
            header=stamped,
            ns=name,
            id=number,
            type=kind,
            pose=Pose(position=Point(x=x, y=y, z=z)),
            scale=Vector3(x=size_m, y=size_m, z=size_m),
            color=ColorRGBA(r=red, g=green, b=blue, a=1.0 if text else 0.6),
            lifetime=Duration(sec=lifetime_s),
            text=text,
        )

    return [
        marker("heads", Marker.SPHERE, HEAD_M, 0.0),
        marker("rates", Marker.TEXT_VIEW_FACING, TEXT_M, HEAD_M, f"#{number} {words}"),
    ]
