"""Colour traces of skin with a known pulse."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from prism_ros.pulse.colour import BLOOD

SKIN_RGB = (180.0, 135.0, 115.0)


def pulse_shape(phase_cycles: np.ndarray, second_harmonic: float = 0.3) -> np.ndarray:
    """Blood volume over the heartbeat: a fundamental of amplitude 1, with a steeper rise."""
    angle = 2 * np.pi * phase_cycles
    return np.sin(angle) + second_harmonic * np.sin(2 * angle)


def simulate_trace(
    bpm: float | Callable[[np.ndarray], np.ndarray] = 72.0,
    seconds: float = 30.0,
    fps: float = 30.0,
    seed: int = 0,
    *,
    amplitude: float = 0.003,
    second_harmonic: float = 0.3,
    noise: float = 0.0003,
) -> tuple[np.ndarray, np.ndarray]:
    """Times (n,) and mean colours (n, 3) of a face.

    `bpm` is a rate or a function of time. `amplitude` (the pulse's, in green) and `noise` (the
    sensor's standard deviation) are shares of the skin's level.
    """
    rng = np.random.default_rng(seed)
    t_s = np.arange(round(seconds * fps)) / fps
    rate_bpm = bpm(t_s) if callable(bpm) else np.full(len(t_s), bpm)
    phase_cycles = rng.random() + np.cumsum(rate_bpm) / (60 * fps)
    # More blood absorbs more light.
    absorbed = amplitude * np.outer(pulse_shape(phase_cycles, second_harmonic), BLOOD / BLOOD[1])
    return t_s, np.array(SKIN_RGB) * (1 - absorbed + rng.normal(0, noise, absorbed.shape))
