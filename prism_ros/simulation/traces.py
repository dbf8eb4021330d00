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


def simulate_beats(
    beats_s: np.ndarray,
    seconds: float = 30.0,
    fps: float = 30.0,
    seed: int = 0,
    *,
    height: float = 0.003,
    noise: float = 0.0006,
    rise_s: float = 0.18,
    fall_s: float = 0.3,
    second_bump: float = 0.15,
    sizes: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Times (n,) and mean colours (n, 3) of a face whose heart beats at the times `beats_s` (k,).

    All beats have one shape, which rises by `height` in green. Unless their `sizes` (k,) are
    given, an early one is weaker, as the heart has had less time to fill.
    """
    t_s = np.arange(round(seconds * fps)) / fps
    if sizes is None:
        intervals_s = np.diff(beats_s)
        sizes = np.clip(np.append(1, intervals_s / np.median(intervals_s)), 0.3, 1.3)
    since_s = t_s[:, None] - beats_s
    rise = (1 + np.sin(np.pi * np.clip(since_s / rise_s, -0.5, 0.5))) / 2
    fall = np.exp(-np.maximum(since_s - rise_s / 2, 0) / fall_s)
    bump = second_bump * np.exp(-(((since_s - rise_s / 2 - 0.27) / 0.08) ** 2))
    shapes = rise * fall + bump
    absorbed = height * np.outer(shapes @ sizes / shapes.max(), BLOOD / BLOOD[1])
    grain = np.random.default_rng(seed).normal(0, noise, absorbed.shape)
    return t_s, np.array(SKIN_RGB) * (1 - absorbed + grain)


def simulate_pulseless(
    kind: str, seconds: float = 60.0, fps: float = 30.0, seed: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Times (n,) and mean colours (n, 3) of a photograph, under one of `DISTURBANCES`.

    The seed draws the noise level and the disturbance's size, pace and tint, over wide ranges.
    """
    rng = np.random.default_rng(seed)
    t_s = np.arange(round(seconds * fps)) / fps
    noise = rng.normal(0, 10 ** rng.uniform(-4, -2.7), (len(t_s), 3))
    return t_s, np.array(SKIN_RGB) * np.exp(noise + DISTURBANCES[kind](t_s, rng))


def _drift(t_s: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.cumsum(rng.normal(0, 10 ** rng.uniform(-4.3, -3), (len(t_s), 3)), axis=0)


def _fluctuating_light(t_s: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    gain = np.exp(-((np.fft.rfftfreq(len(t_s), t_s[1]) / rng.uniform(0.4, 4)) ** 2))
    level = np.fft.irfft(np.fft.rfft(rng.normal(size=len(t_s))) * gain, len(t_s))
    return np.outer(level / level.std(), rng.choice(_TINTS)) * 10 ** rng.uniform(-3, -1.3)


def _steps(t_s: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    stepping = rng.random((len(t_s), 1)) < t_s[1] / rng.uniform(1, 10)
    exposure = rng.normal(0, 0.03, (len(t_s), 1))
    white_balance = rng.normal(0, rng.choice([0, 0.01]), (len(t_s), 3))
    return np.cumsum(stepping * (exposure + white_balance), axis=0)


def _flicker(t_s: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    level = np.sin(2 * np.pi * rng.uniform(0.6, 3.3) * t_s)
    if rng.random() < 0.3:
        level = np.sign(level)
    return np.outer(level, rng.choice(_TINTS)) * 10 ** rng.uniform(-4, -1.5)


# White light twice, then a warm lamp, glare on skin, a red beacon and a blue one.
_TINTS = np.array(
    [[1, 1, 1], [1, 1, 1], [1.15, 1, 0.75], [0.75, 1, 1.17], [1, 0.2, 0.1], [0.1, 0.3, 1]]
)

# Each gives the change (n, 3) in the logarithm of the colours.
DISTURBANCES: dict[str, Callable[[np.ndarray, np.random.Generator], np.ndarray]] = {
    "white noise": lambda t_s, _: np.zeros((len(t_s), 3)),
    "drifting channels": _drift,
    "fluctuating light": _fluctuating_light,
    "steps": _steps,
    "periodic flicker": _flicker,
}
