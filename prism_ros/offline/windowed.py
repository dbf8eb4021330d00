"""The methods that read whole windows, fed frame by frame on a recording's timeline."""

from __future__ import annotations

from array import array
from dataclasses import replace

import numpy as np

from prism_ros.offline.results import TimedEstimate
from prism_ros.published.methods import WindowMethod
from prism_ros.published.paper import PaperConfig
from prism_ros.trace import NS_PER_S, Box, TraceFrame


class Windowed:
    """Gathers each face's trace until the clock jumps or the recording ends, for a method."""

    def __init__(self, method: WindowMethod, config: PaperConfig) -> None:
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
        t_s, origin_ns = np.array(self._t_s), self._origin_ns
        latest_s = np.maximum.accumulate(t_s)  # sorted, even where the stamps are not quite
        estimates = []
        for face_id, rows in self._samples.items():
            samples = np.reshape(rows, (-1, 4 + len(Box._fields)))
            seen = samples[:, 0].astype(int)
            for found in self._method(
                *self._trace(t_s, latest_s, seen, samples[:, 1:4]), self._config
            ):
                last = max(latest_s[seen].searchsorted(found.stamp_ns / NS_PER_S) - 1, 0)
                box, stamp_ns = Box(*samples[last, 4:].tolist()), found.stamp_ns + origin_ns
                estimates.append(replace(found, stamp_ns=stamp_ns, face_id=face_id, box=box))
        self._t_s, self._samples = array("d"), {}
        return [
            TimedEstimate(**vars(found), t_s=(found.stamp_ns - origin_ns) / NS_PER_S)
            for found in sorted(estimates, key=lambda found: found.stamp_ns)
        ]

    def _trace(
        self, t_s: np.ndarray, latest_s: np.ndarray, seen: np.ndarray, seen_rgb: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Times (k,) and colours (k, 3) of the windows that hold the frames numbered `seen` (m,).

        All faces share one grid of windows, which counts from the first of all frames (n,).
        """
        first, last = (latest_s[seen[[0, -1]]] - t_s[0]) // self._config.window_s
        start_s, end_s = t_s[0] + self._config.window_s * np.array([first, last + 1])
        start = min(latest_s.searchsorted(start_s), seen[0])
        stop = max(latest_s.searchsorted(end_s), seen[-1] + 1)
        t_s, rgb = t_s[start:stop], np.full((stop - start, 3), np.nan)
        rgb[seen - start] = seen_rgb
        if t_s[0] > start_s:  # a method's windows count from its first row
            return np.insert(t_s, 0, start_s), np.insert(rgb, 0, np.nan, axis=0)
        return t_s, rgb
