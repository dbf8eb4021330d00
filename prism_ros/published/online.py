"""The paper's online form: start with fixed parameters, and choose anew from the last minute."""

from __future__ import annotations

from collections import deque
from dataclasses import replace
from functools import partial

import numpy as np

from prism_ros.published.paper import PaperConfig, paper
from prism_ros.published.windows import MAX_GAP_S, estimate_windows
from prism_ros.pulse.result import Estimate, Parameters, Status
from prism_ros.trace import NO_COLOUR, NS_PER_S, FaceSample, Rgb, TraceFrame

HISTORY_S = 60.0
SLACK_S = 0.2  # a window is whole although its first frame comes up to a period after its start


class PaperEstimator:
    """Stands in for the pulse's estimator. None of its estimates is ever OK."""

    def __init__(self, config: PaperConfig) -> None:
        self._config = config
        self._fixed = replace(
            config, alphas=(config.fixed_alpha,), lambdas_s3=(config.fixed_lambda_s3,)
        )
        self._chosen_ns: int | None = None
        self._rows: deque[tuple[int, Rgb]] = deque()

    def add(self, frame: TraceFrame, sample: FaceSample) -> None:
        stamp_ns = frame.stamp_ns
        if self._rows and stamp_ns - self._rows[-1][0] > MAX_GAP_S * NS_PER_S:
            self._rows.clear()
        self._rows.append((stamp_ns, sample.rgb))
        while stamp_ns - self._rows[0][0] > HISTORY_S * NS_PER_S:
            self._rows.popleft()

    def resume(self, stamp_ns: int) -> None:
        self._rows.clear()

    def estimate(self, blank: Estimate, min_confidence: float, heart_bpm: float) -> Estimate:
        """Read the last of the whole, non-overlapping windows that end at the blank's stamp."""
        end_ns, window_s = blank.stamp_ns, self._config.window_s
        seen_s = (end_ns - self._rows[0][0]) / NS_PER_S
        count = int((seen_s + SLACK_S) // window_s)
        if not count:
            return replace(blank, window_s=seen_s)
        # TV needs two windows. After that, the choice is made once a window.
        waited = self._chosen_ns is None or end_ns - self._chosen_ns >= window_s * NS_PER_S
        choosing = count > 1 and waited
        method = partial(paper, config=self._config if choosing else self._fixed)
        found = estimate_windows(*self._trace(end_ns, count * window_s), method, window_s)
        last = next((e for e in found if e.stamp_ns > (count - 0.5) * window_s * NS_PER_S), None)
        if last is None or last.status is Status.FACE_LOST:  # too little of the window was seen
            return replace(blank, status=Status.LOW_QUALITY, window_s=window_s)
        if last.parameters is not None:
            if choosing:
                self._keep(last.parameters, end_ns)
            adapted = self._chosen_ns is not None
            last = replace(last, parameters=replace(last.parameters, adapted=adapted))
        return replace(last, stamp_ns=end_ns, face_id=blank.face_id, box=blank.box)

    def _trace(self, end_ns: int, length_s: float) -> tuple[np.ndarray, np.ndarray]:
        """Times (n,) from 0 to `length_s` and colours (n, 3), with an empty row at each end."""
        stamps_ns, colours = zip(*self._rows, strict=True)
        t_s = length_s + (np.array(stamps_ns) - end_ns) / NS_PER_S
        inside = t_s >= 0
        t_s, rgb = t_s[inside], np.array(colours)[inside]
        # The ends come second, because of two rows with one time the first is kept.
        t_s, rgb = np.append(t_s, [0, length_s]), np.vstack([rgb, NO_COLOUR, NO_COLOUR])
        order = np.argsort(t_s, kind="stable")
        return t_s[order], rgb[order]

    def _keep(self, chosen: Parameters, now_ns: int) -> None:
        config = self._config
        high = chosen.band_hz[0] == config.high_band_hz[0]
        band_hz = config.high_band_hz if high else config.low_band_hz
        self._chosen_ns = now_ns
        self._fixed = replace(
            config,
            alphas=(chosen.alpha,),
            lambdas_s3=(chosen.lambda_s3,),
            high_band_hz=band_hz,
            low_band_hz=band_hz,
        )
