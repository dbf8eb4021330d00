"""A small picture of each face, taken only when the user asks for it."""

from __future__ import annotations

from math import degrees
from typing import TYPE_CHECKING

import numpy as np

from prism_ros.trace import Box, TraceFrame, is_faceless

if TYPE_CHECKING:
    from prism_ros.images.frame import Frame

SIDE_PX = 96
_MARGIN = 1.4


class Thumbnails:
    """Keeps the first view of each face id, turned upright, as a JPEG."""

    def __init__(self) -> None:
        self.jpegs: dict[int, bytes] = {}

    def add(self, frame: TraceFrame, image: Frame) -> None:
        for face in frame.faces:
            seen = is_faceless(face) or np.isfinite(face.rgb).all()
            if face.face_id not in self.jpegs and seen and np.isfinite(face.box).all():
                self.jpegs[face.face_id] = _jpeg(image, face.box)


def _jpeg(image: Frame, box: Box) -> bytes:
    import cv2  # not needed, and slow to import, where the input is a trace

    side_px = _MARGIN * max(box.width, box.height)
    step = max(1, int(side_px / SIDE_PX))
    pixels = image.picture(step)
    center = box.center_x / step, box.center_y / step
    view = cv2.getRotationMatrix2D(center, degrees(box.roll_rad), SIDE_PX * step / side_px)
    view[:, 2] += SIDE_PX / 2 - np.array(center)
    upright = cv2.warpAffine(np.ascontiguousarray(pixels[..., ::-1]), view, (SIDE_PX, SIDE_PX))
    return cv2.imencode(".jpg", upright)[1].tobytes()
