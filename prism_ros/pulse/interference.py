"""Signs that a rhythm is not the pulse: the scene has it too, the head moves to it, the cells of
skin disagree on it, or a codec renews the picture to it."""

from __future__ import annotations

import numpy as np

from prism_ros.pulse import spectrum
from prism_ros.pulse.evidence import Line
from prism_ros.pulse.history import RATE_HZ, Window
from prism_ros.pulse.spectrum import BINS_BPM
from prism_ros.signals.logistic import log_mean

LINE = 10.0  # times the floor; noise passes it in no bin of most windows
COMB = 3.5  # the same for key frames, where chance must raise three teeth at once
MIN_SHAKE = 0.005  # face widths, nearly a millimetre: a heartbeat nods the head by less
# A lamp's amplitude on the background over that on the face, and how likely each is. At 0 it
# lights the face alone, as a torch or a screen may.
LAMP_SHARES, LAMP_PRIOR = np.array([0, 0.4, 0.7, 1]), np.array([0.1, 0.15, 0.25, 0.5])


class Interference:
    """What one window shows besides the common colour of the skin."""

    def __init__(
        self,
        window: Window,
        cell_steps: np.ndarray,
        face: np.ndarray,
        weights: np.ndarray,
        key_frames: np.ndarray,
    ) -> None:
        """`face` (3, bins) are the skin's amplitudes under `weights` (n,); see `Fused` too."""
        self.window = window
        self._cell_steps, self._weights = cell_steps, weights
        self._background: tuple[np.ndarray, np.ndarray] | None = None  # in time, and by rate
        # Each is power over its noise floor (bins,), where it is large enough to matter.
        self.key_frames = key_frames
        self.flicker = self.shake = np.zeros(len(BINS_BPM))
        if (window.background > 0).all():
            colours = spectrum.normalised(window.background, spectrum.WIDE_LAMBDA_S3)
            amplitudes = spectrum.amplitudes(colours, weights)
            self._background = colours, amplitudes.T
            power = np.abs(amplitudes) ** 2
            least = LAMP_SHARES[1] ** 2 * (np.abs(face) ** 2).sum(axis=0)
            self.flicker = (power / spectrum.noise_floor(power)).max(axis=0)
            self.flicker *= power.sum(axis=0) > least
        if (width := float(window.pose[:, 2].mean())) > 1:
            # A turn moves the face's edge by half its angle.
            pose = np.nan_to_num(window.pose) / [width, width, width, 2]
            power = np.abs(spectrum.amplitudes(spectrum.detrended(pose), weights)) ** 2
            self.shake = (power / spectrum.noise_floor(power) * (power > MIN_SHAKE**2)).max(axis=0)

    @property
    def suspect(self) -> np.ndarray:
        """Marks (bins,) on each clear peak of flicker, shake or key frames, and on its flanks."""
        peaks = (np.maximum(self.flicker, self.shake) > LINE) | (self.key_frames > COMB)
        return np.convolve(peaks, np.ones(7), "same") > 0

    @property
    def witnessed(self) -> bool:
        """Whether light, shading and key frames would each show for what they are."""
        return self._background is not None and len(self._cell_steps) > 0

    def shared(self, beats: Line) -> float:
        """Log odds of a lamp against a pulse, by where a rhythm is; 0 if nothing shows."""
        if self._background is None:
            return 0.0
        colours, amplitudes = (part @ beats.projection for part in self._background)
        scene = spectrum.along(colours, self._weights, beats.carrier, beats.index)
        noise = spectrum.noise_floor(np.abs(amplitudes[None]) ** 2)[0, beats.index]
        fits = (abs(scene) ** 2 - np.abs(scene - LAMP_SHARES * beats.amplitude) ** 2) / noise
        return min(float(log_mean(fits, LAMP_PRIOR)), 6)

    def disagreement(self, beats: Line) -> float:
        """How unevenly the cells have a rhythm, beyond their noise: variance over squared mean.

        A pulse reaches all skin at once, if not equally. Shading, a reflection and a codec's
        blocks move neighbouring cells in opposite ways.
        """
        if not len(self._cell_steps):
            return 0.0
        turns = 2 * np.pi * np.array([0, -18, -12, 12, 18, 24]) / 60 / RATE_HZ
        tones = np.exp(1j * np.outer(np.arange(len(self._weights)), turns))
        tones *= (2 * beats.carrier * self._weights / self._weights.sum())[:, None]
        spectra = self._cell_steps @ tones
        own, noise = spectra[:, 0], np.sort(np.abs(spectra[:, 1:]) ** 2)[:, 2]
        shares = 1 / (noise + np.sort(noise)[len(noise) // 2] + np.abs(own.mean()) ** 2 + 1e-30)
        shares /= shares.sum()
        mean = shares @ own
        excess = shares @ (np.abs(own - mean) ** 2 - noise)
        return float(np.clip(excess / (abs(mean) ** 2 + 1e-30), 0, 10))
