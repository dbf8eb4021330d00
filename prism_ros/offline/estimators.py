"""The live estimator and the window methods, both fed frame by frame on a recording's timeline."""

from __future__ import annotations

from array import array
from dataclasses import replace

import numpy as np

from prism_ros.offline.results import TimedEstimate
from prism_ros.pulse.config import PulseConfig
from prism_ros.pulse.estimate import Estimate, Status
from prism_ros.pulse.methods import WindowMethod
from prism_ros.pulse.monitor import PulseMonitor
from prism_ros.pulse.paper import PaperConfig
from prism_ros.trace import NS_PER_S, Box, TraceFrame


class Live:
    """The monitor that prism_node runs."""

    def __init__(self, config: PulseConfig) -> None:
        self.window_s = config.window_s
        self._monitor = PulseMonitor(config)
        self._origin_ns = 0

    def push(self, frame: TraceFrame, origin_ns: int) -> list[TimedEstimate]:
        # Faces that a jump of the clock ends are still stamped by the clock before it.
        before_ns, self._origin_ns = self._origin_ns, origin_ns
        return [
            _timed(estimate, before_ns if estimate.status is Status.FACE_LOST else origin_ns)
            for estimate in self._monitor.push(frame)
        ]

    def finish(self) -> list[TimedEstimate]:
        return []


class Windowed:
    """Gathers each face's trace until the clock jumps or the recording ends, for a method."""

    def __init__(self, method: WindowMethod, config: PaperConfig) -> None:
        self.window_s = config.window_s
        self._method, self._config = method, config
        self._origin_ns = 0
        self._t_s = array("d")
        self._samples: dict[int, array[float]] = {}  # per face, rows of: frame index, r, g, b, box

    def push(self, frame: TraceFrame, origin_ns: int) -> list[TimedEstimate]:
        estimates = self.finish() if origin_ns != self._origin_ns else []
        self._origin_ns = origin_ns
        for face in frame.faces:
            row = (len(self._t_s), *face.rgb, *face.box)
            self._samples.setdefault(face.face_id, array("d")).extend(row)
        self._t_s.append((frame.stamp_ns - origin_ns) / NS_PER_S)
        return estimates

    def finish(self) -> list[TimedEstimate]:
        t_s = np.array(self._t_s)
        estimates = [
            _timed(
                replace(e, face_id=face_id, stamp_ns=e.stamp_ns + self._origin_ns), self._origin_ns
            )
            for face_id, rows in self._samples.items()
            for e in self._estimate_face(t_s, np.reshape(rows, (-1, 4 + len(Box._fields))))
        ]
        self._t_s, self._samples = array("d"), {}
        return sorted(estimates, key=lambda estimate: estimate.stamp_ns)

    def _estimate_face(self, t_s: np.ndarray, samples: np.ndarray) -> list[Estimate]:
        """Estimates for the windows that a face's `samples` (m, 9) touch, of all frames (n,)."""
        seen = samples[:, 0].astype(int)
        seen_s = t_s[seen]
        # All faces share one grid of windows, which counts from the first frame.
        first, last = (
            np.clip([seen_s.min(), seen_s.max()], t_s[0], None) - t_s[0]
        ) // self.window_s
        start_s, end_s = t_s[0] + self.window_s * np.array([first, last + 1])
        rgb = np.full((len(t_s), 3), np.nan)
        rgb[seen] = samples[:, 1:4]
        inside = (t_s >= start_s) & (t_s < end_s)
        t_s, rgb = t_s[inside], rgb[inside]
        if len(t_s) and t_s[0] > start_s:
            t_s, rgb = np.insert(t_s, 0, start_s), np.insert(rgb, 0, np.nan, axis=0)
        estimates = self._method(t_s, rgb, self._config)
        latest = seen_s.searchsorted([e.stamp_ns / NS_PER_S for e in estimates]) - 1
        boxes = samples[latest.clip(0), 4:].tolist()
        return [replace(e, box=Box(*box)) for e, box in zip(estimates, boxes, strict=True)]


def _timed(estimate: Estimate, origin_ns: int) -> TimedEstimate:
    return TimedEstimate(**vars(estimate), t_s=(estimate.stamp_ns - origin_ns) / NS_PER_S)
