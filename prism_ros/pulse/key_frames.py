"""The rates at which a video codec renews the picture, read from the trace itself.

Each key frame moves every cell of skin a little, all at once and each in its own way. That is a
comb in the spectrum, and any of its teeth can pass for a pulse.
"""

from __future__ import annotations

import numpy as np

from prism_ros.pulse.history import RATE_HZ, Window
from prism_ros.pulse.spectrum import BINS_BPM, smoothed


class KeyFrameDetector:
    def __init__(self) -> None:
        self._power = np.zeros(30 * RATE_HZ + 1)  # at each whole bpm, averaged over windows

    def update(self, window: Window, growing: bool) -> np.ndarray:
        """The comb's power at each rate (bins,), over what chance gives."""
        jolts = window.jolts[:, None]
        jolts = (jolts / (smoothed(jolts, 0.3) + 1e-9))[:, 0]  # so that motion does not count
        jolts = (jolts - jolts[window.seen].mean()) * window.seen
        power = np.abs(np.fft.rfft(jolts, 60 * RATE_HZ)) ** 2
        # Neighbouring jolts share frames, so chance gives far more here than at the fastest rates.
        among_teeth = np.sort(power[50 : int(np.clip(12 * window.frame_rate_hz, 150, 360))])
        power /= among_teeth[len(among_teeth) // 2] / np.log(2) + 1e-9
        self._power += (power - self._power) * (1 if growing else 1 / window.length_s)
        # Three teeth, or two strong ones: B-frames give a single line.
        least, middle, _ = np.sort(self._power[np.outer([1, 2, 3], BINS_BPM)], axis=0)
        return np.maximum(least, middle / 2)
