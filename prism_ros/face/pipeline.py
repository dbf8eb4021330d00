"""Images in, colour samples out."""

from __future__ import annotations

import cv2
import numpy as np

from prism_ros.face.config import FaceConfig
from prism_ros.face.frame import Frame
from prism_ros.face.yunet import YuNetDetector
from prism_ros.trace import Box, FaceSample, TraceFrame


class FacePipeline:
    def __init__(self, config: FaceConfig | None = None, first_id: int = 1) -> None:
        cv2.setNumThreads(1)
        self._detector = YuNetDetector()
        self._id = first_id - 1
        self.reset()

    def reset(self) -> None:
        self.region: tuple[int, int, int, int] | None = None

    def process(self, frame: Frame, stamp_ns: int) -> TraceFrame:
        if self.region is None:
            step = max(1, frame.width // 320)
            image = np.ascontiguousarray(frame.rgb(0, 0, frame.width, frame.height, step))
            if image.dtype != np.uint8:
                image = (image >> 8).astype(np.uint8)
            found = [face for face in self._detector.detect(image) if face.score > 0.8]
            if not found:
                return TraceFrame(stamp_ns)
            x, y, w, h = (max(0, int(value * step)) for value in found[0][:4])
            self.region = (x, y, min(x + w, frame.width), min(y + h, frame.height))
            self._id += 1
        x0, y0, x1, y1 = self.region
        r, g, b = frame.rgb(*self.region).mean(axis=(0, 1)).astype(np.float32).tolist()
        box = Box((x0 + x1) / 2, (y0 + y1) / 2, x1 - x0, y1 - y0, 0.0)
        return TraceFrame(stamp_ns, (FaceSample(self._id, (r, g, b), box),))
