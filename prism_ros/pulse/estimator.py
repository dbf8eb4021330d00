"""Causal PRISM for one face."""

from __future__ import annotations

from collections import deque

import numpy as np

from prism_ros.pulse.config import PulseConfig
from prism_ros.pulse.estimate import Estimate, Parameters, Status
from prism_ros.pulse.spline import smoothing_spline
from prism_ros.trace import NO_BOX, NS_PER_S, FaceSample, Rgb


class FaceEstimator:
    """One face's recent colours, and the heart rate in them."""

    def __init__(self, face_id: int, config: PulseConfig) -> None:
        self.face_id, self.config = face_id, config
        self.last_seen_ns, self._box = 0, NO_BOX
        self._samples: deque[tuple[int, Rgb]] = deque(maxlen=4096)

    def add(self, stamp_ns: int, sample: FaceSample, background: Rgb) -> None:
        self.last_seen_ns, self._box = stamp_ns, sample.box
        self._samples.append((stamp_ns, sample.rgb))

    def lost(self, stamp_ns: int) -> Estimate:
        return Estimate(stamp_ns, self.face_id, Status.FACE_LOST, box=self._box)

    def estimate(self, end_ns: int) -> Estimate:
        t = np.array([(stamp - end_ns) / NS_PER_S for stamp, _ in self._samples])
        rgb = np.array([colour for _, colour in self._samples]) + 1e-6
        span_s = min(-t[0], self.config.window_s)
        if span_s < 5:
            return Estimate(end_ns, self.face_id, Status.WARMING_UP, box=self._box)
        grid = np.arange(-span_s, 0, 1 / 30)
        even = np.column_stack([np.interp(grid, t, channel) for channel in rgb.T])
        wave = (even / smoothing_spline(grid, even, 0.5) - 1) @ [0.7, -1, 0.3]
        power = np.abs(np.fft.rfft(wave, 4096)) ** 2 + 1e-20
        bpm = np.fft.rfftfreq(4096, 1 / 1800)
        band = (bpm >= self.config.min_bpm) & (bpm <= self.config.max_bpm)
        rate = float(bpm[band][power[band].argmax()])
        share = float(power[abs(bpm - rate) < 6].sum() / power[band].sum())
        confidence = min(share * 2, 0.99)
        status = Status.OK if confidence >= self.config.min_confidence else Status.LOW_QUALITY
        inside = float(power[band].sum() / power.sum())
        band_hz = (self.config.min_bpm / 60, self.config.max_bpm / 60)
        return Estimate(
            end_ns, self.face_id, status if span_s > 9 else Status.WARMING_UP, rate, confidence,
            10 * np.log10(share), span_s, self._box,
            Parameters(0.3, 0.5, band_hz, inside, 0.0, -inside, 0.0, False), wave, 30.0,
        )  # fmt: skip
