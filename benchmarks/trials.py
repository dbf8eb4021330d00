"""The traces that accuracy is scored and confidence is fitted on, each with its true rate.

Five kinds are kept apart: real pulses, lent pulses, real rhythms on simulated skin, simulated
pulses, and no pulse.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from math import inf, nan

import numpy as np
from lending import DATA, Pulse

from prism_ros.evaluation.truth import counted_rate_bpm
from prism_ros.pulse.colour import BLOOD
from prism_ros.recordings.reference import Reference
from prism_ros.recordings.trace_csv import read_trace_csv
from prism_ros.simulation.traces import (
    DISTURBANCES,
    simulate_beats,
    simulate_pulseless,
    simulate_trace,
)
from prism_ros.trace import TraceFrame, frames_from_arrays

REAL, LENT, SIMULATED, NO_PULSE = "real pulse", "lent pulse", "simulated pulse", "no pulse"
RHYTHM = "real rhythm"
COLD, MIXED = "cold starts", "mixed colours"
FRAME_RATES_HZ = (30, 25, 15, 10, 60)


@dataclass(frozen=True)
class Trial:
    kind: str
    condition: str
    person: str  # empty for a simulation
    frames: list[TraceFrame]
    reference: Reference | None = None  # None where there is no pulse
    scored_from_s: float = 0.0
    unknown_bpm: tuple[float, float] = (0.0, 0.0)  # where a pulse of unknown rate may lie
    variant: str = ""  # or COLD or MIXED, of a real recording

    def true_bpm(self, end_s: float) -> float:
        return nan if self.reference is None else counted_rate_bpm(self.reference, end_s)

    def judge(self, end_s: float, guess_bpm: float) -> tuple[float, float]:
        """The true rate, and a guess's error: infinite with no pulse, NaN if it cannot be known."""
        true_bpm = self.true_bpm(end_s)
        error_bpm = inf if self.kind == NO_PULSE else abs(guess_bpm - true_bpm)
        low, high = self.unknown_bpm
        return true_bpm, nan if low <= guess_bpm <= high and not error_bpm < 5 else error_bpm


def steady(bpm: float) -> Reference:
    return Reference(np.arange(0.0, 600), np.full(600, bpm), is_waveform=False)


def draw_pulse(seed: int, hard: bool = False, **changes: float) -> Pulse:
    """A usual pulse of 0.3%; if `hard`, of any rate, size and colour that people are seen with."""
    rng = np.random.default_rng([seed, 4])
    low, high = ((35, -0.1, 0.3), (200, 1, 1.2)) if hard else ((52, 0.15, 0.4), (150, 0.7, 0.9))
    bpm, red, blue = rng.uniform(low, high)
    amplitude = rng.uniform(0.001, 0.005) if hard else 0.003
    return Pulse(
        **{"bpm": bpm, "amplitude": amplitude, **changes}, colour=(red, 1, blue), seed=seed
    )


def of_traces(first_seed: int, minutes: int) -> Iterator[Trial]:
    """Every trial that needs no images. `minutes` is the length of each pulseless kind."""
    seeds = partial(range, first_seed)
    yield from _real_noise(first_seed)
    yield from map(_faint, seeds(first_seed + 60))
    yield from map(_clear, seeds(first_seed + 40))
    yield from map(_interrupted, seeds(first_seed + 16))
    yield from map(_under_a_lamp, seeds(first_seed + 30))
    yield from map(_hidden_by_a_lamp, seeds(first_seed + 10))
    yield from map(_slow, seeds(first_seed + 40))
    yield from map(_irregular, seeds(first_seed + 60))
    yield from map(_climbing, seeds(first_seed + 30))
    yield from map(_swaying, seeds(first_seed + 40))
    yield from map(_spiky, seeds(first_seed + 80))
    yield from map(_alternating, seeds(first_seed + 40))
    yield from map(_jumping, seeds(first_seed + 20))
    yield from map(_stopping, seeds(first_seed + 20))
    yield from map(_half_covered, seeds(first_seed + 9))
    yield from map(_reflection, seeds(first_seed + 9))
    yield from map(_wavering_lamp, seeds(first_seed + 2 * minutes))
    for number, kind in enumerate(DISTURBANCES):
        # A lamp is the likeliest to pass for a pulse, so it needs the most trials.
        for seed in seeds(first_seed + minutes * (4 if "flicker" in kind else 1)):
            fps = FRAME_RATES_HZ[seed % len(FRAME_RATES_HZ)]
            trace = simulate_pulseless(kind, 60, fps, 10 * seed + number)
            yield Trial(NO_PULSE, f"simulated {kind}", "", _frames(*trace))


def _real_noise(first_seed: int) -> Iterator[Trial]:
    """Traces so compressed that they hide their own pulses, which lie between 55 and 100 bpm."""
    for number, path in enumerate(sorted(DATA.glob("noise/*.csv"))):
        table, own = read_trace_csv(path), {"unknown_bpm": (55, 100)}
        yield Trial(NO_PULSE, "real noise", path.stem, _frames(table.t_s, table.rgb), **own)
        for part, start_s in enumerate(range(0, int(table.t_s[-1]) - 30, 40)):
            rows = (table.t_s >= start_s) & (table.t_s < start_s + 30)
            t_s = table.t_s[rows] - table.t_s[rows][0]
            change, reference = draw_pulse(first_seed + 10 * number + part, part % 2 == 1).play(t_s)
            frames = _frames(t_s, table.rgb[rows] * (1 + change))
            yield Trial(LENT, "real noise", path.stem, frames, reference, **own)


def _faint(seed: int) -> Trial:
    """From lost in white noise to clear."""
    fps = FRAME_RATES_HZ[seed % len(FRAME_RATES_HZ)]
    size = 0.001 * 10 ** np.random.default_rng([seed, 1]).uniform(-0.7, 0.6) * (30 / fps) ** 0.5
    bpm = draw_pulse(seed, hard=True).bpm
    return _in_white_noise("faint", draw_pulse(seed, bpm=bpm, amplitude=size), fps)


def _clear(seed: int) -> Trial:
    """Steady and far above the noise, so that harmonics and their aliases show."""
    bpm = float(np.exp(np.random.default_rng([seed, 9]).uniform(np.log(30), np.log(220))))
    fps, noise = FRAME_RATES_HZ[seed % len(FRAME_RATES_HZ)], (3e-4, 3e-4, 3e-5)[seed % 3]
    frames = _frames(*simulate_trace(bpm, 16, fps, seed, noise=noise))
    return Trial(SIMULATED, "clear", "", frames, steady(bpm))


def _interrupted(seed: int) -> Trial:
    """A clear pulse, with a gap or a burst of noise every few seconds."""
    rng = np.random.default_rng([seed, 12])
    bpm, every_s, length_s = rng.uniform([50, 6, 0.5], [150, 12, 1.4])
    t_s, rgb = simulate_trace(bpm, 25, seed=seed)
    spoilt = t_s % every_s > every_s - length_s
    rgb[spoilt] *= rng.normal(1, 0.02, rgb[spoilt].shape)
    kept = ~spoilt | (seed % 2 == 0)
    return Trial(SIMULATED, "gaps or bursts", "", _frames(t_s[kept], rgb[kept]), steady(bpm))


def _under_a_lamp(seed: int) -> Trial:
    """The lamp is the stronger, and may lean to green."""
    rng = np.random.default_rng([seed, 10])
    bpm, lamp_bpm, size, green = rng.uniform([50, 50, 0.004, -0.2], [150, 150, 0.02, 0.3])
    t_s, rgb = simulate_trace(bpm, 20, seed=seed)
    rgb *= 1 + size * np.outer(np.sin(2 * np.pi * lamp_bpm / 60 * t_s), (1, 1 + max(green, 0), 1))
    return Trial(SIMULATED, "beside a rival rhythm of light", "", _frames(t_s, rgb), steady(bpm))


def _hidden_by_a_lamp(seed: int) -> Trial:
    """The lamp has nearly the pulse's rate, so that only the pulse's harmonic is left."""
    rng = np.random.default_rng([seed, 17])
    bpm, apart_bpm, size, green = rng.uniform([50, -3, 0.01, 0], [100, 3, 0.03, 0.3])
    t_s, rgb = simulate_trace(bpm, 20, seed=seed)
    rgb *= 1 + size * np.outer(np.sin(2 * np.pi * (bpm + apart_bpm) / 60 * t_s), (1, 1 + green, 1))
    return Trial(SIMULATED, "under a lamp of its own rate", "", _frames(t_s, rgb), steady(bpm))


def _irregular(seed: int) -> Trial:
    irregularity, size = np.random.default_rng([seed, 5]).uniform([0.1, 0.001], [0.28, 0.005])
    pulse = draw_pulse(seed, irregularity=irregularity, amplitude=size)
    return _in_white_noise("irregular", pulse, 30)


def _in_white_noise(condition: str, pulse: Pulse, fps: float) -> Trial:
    t_s, rgb = simulate_trace(seconds=30, fps=fps, seed=pulse.seed, amplitude=0, noise=0.001)
    change, reference = pulse.play(t_s)
    return Trial(SIMULATED, condition, "", _frames(t_s, rgb * (1 + change)), reference)


def _slow(seed: int) -> Trial:
    """A second harmonic of up to 1.5 times the fundamental; in some, a third one, or drift."""
    rng = np.random.default_rng([seed, 2])
    bpm, harmonic, noise = rng.uniform([30, 0.3, 0.0002], [48, 1.5, 0.001])
    t_s, rgb = simulate_trace(bpm, 20, seed=seed, second_harmonic=harmonic, noise=noise)
    third = np.sin(2 * np.pi * (3 * bpm / 60 * t_s + rng.random())) * (seed % 3 == 0)
    rgb *= 1 + rng.uniform(0.001, 0.004) * np.outer(third, BLOOD)
    rgb += np.cumsum(rng.normal(0, 0.05 * (seed % 2), rgb.shape), axis=0)
    return Trial(SIMULATED, "slow, strong harmonic", "", _frames(t_s, rgb), steady(bpm))


def _climbing(seed: int) -> Trial:
    """The rate climbs or falls by up to 45 bpm within 6 to 15 s."""
    rng = np.random.default_rng([seed, 11])
    slow_bpm, change_bpm, length_s, noise = rng.uniform([50, 15, 6, 3e-4], [110, 45, 15, 1.5e-3])
    ends_bpm = [slow_bpm, slow_bpm + change_bpm][:: 1 if seed % 3 else -1]
    rates_bpm = partial(np.interp, xp=[12, 12 + length_s], fp=ends_bpm)
    t_s, rgb = simulate_trace(rates_bpm, 36, seed=seed, noise=noise)
    reference = Reference(t_s, rates_bpm(t_s), is_waveform=False)
    return Trial(SIMULATED, "climbing or falling", "", _frames(t_s, rgb), reference)


def _swaying(seed: int) -> Trial:
    """A healthy rate sways with breathing by up to an eighth, which splits its spectral peak."""
    rng = np.random.default_rng([seed, 13])
    bpm, depth, breaths_hz, height = rng.uniform([50, 0.04, 0.09, 0.003], [130, 0.12, 0.3, 0.008])
    t_s = np.arange(-2, 32, 0.01)
    rates_bpm = bpm * (1 + depth * np.sin(2 * np.pi * (breaths_hz * t_s + rng.random())))
    cycles = np.cumsum(rates_bpm) / 6000
    beats_s = np.interp(np.arange(1, cycles[-1]), cycles, t_s)
    frames = _frames(*simulate_beats(beats_s, seed=seed, height=height))
    reference = Reference(t_s, rates_bpm, is_waveform=False)
    return Trial(SIMULATED, "swaying with breathing", "", frames, reference)


def _spiky(seed: int) -> Trial:
    """The first seconds of a slow, faint pulse whose third harmonic stands clear of the drift."""
    rng = np.random.default_rng([seed, 14])
    bpm, size, third = rng.uniform([32, 0.001, 0.5], [58, 0.002, 1.1])
    t_s, rgb = simulate_trace(bpm, 12, seed=seed, amplitude=size, noise=0.0005)
    rgb *= 1 + third * size * np.outer(np.sin(2 * np.pi * (bpm / 20 * t_s + rng.random())), BLOOD)
    rgb += np.cumsum(rng.normal(0, rng.uniform(0.02, 0.07), rgb.shape), axis=0)
    return Trial(SIMULATED, "slow and spiky, in drift", "", _frames(t_s, rgb), steady(bpm))


def _alternating(seed: int) -> Trial:
    """Every second beat is weaker (pulsus alternans), and in half of the trials early too."""
    rng = np.random.default_rng([seed, 15])
    bpm, weaker, early, height = rng.uniform([70, 0.35, 0.1, 0.003], [190, 0.85, 0.3, 0.007])
    even_s = np.arange(-2, 17, 60 / bpm) + rng.random()
    beats_s = even_s - np.resize([0, early * (seed % 2) * 60 / bpm], len(even_s))
    sizes = None if seed % 2 else np.resize([1, weaker], len(beats_s))
    frames = _frames(*simulate_beats(beats_s, 16, seed=seed, height=height, sizes=sizes))
    return Trial(SIMULATED, "alternating beats", "", frames, steady(bpm))


def _jumping(seed: int) -> Trial:
    """The rate jumps at 15 s, and is scored from then on."""
    old_bpm, new_bpm = np.random.default_rng([seed, 3]).uniform(45, 180, 2)
    rates_bpm = partial(np.interp, xp=[15, 15.01], fp=[old_bpm, new_bpm])
    t_s, rgb = simulate_trace(rates_bpm, 30, seed=seed, noise=0.001)
    reference = Reference(t_s, rates_bpm(t_s), is_waveform=False)
    return Trial(SIMULATED, "after a jump", "", _frames(t_s, rgb), reference, 16)


def _stopping(seed: int) -> Trial:
    """A pulse that ends at 15 s. Only windows wholly after that are scored."""
    t_s, rgb = simulate_trace(60 + 7 * (seed % 15), 40, seed=seed, noise=0.001)
    photo = simulate_trace(seconds=40, seed=seed, amplitude=0, noise=0.001)[1]
    frames = _frames(t_s, np.where(t_s[:, None] < 15, rgb, photo))
    return Trial(NO_PULSE, "simulated pulse that has stopped", "", frames, None, 25)


def _wavering_lamp(seed: int) -> Trial:
    """Its rhythm sways like a heart's, so that only its colour gives it away."""
    rng = np.random.default_rng([seed, 6])
    tint, green, size = (
        rng.uniform(-0.25, 0.25),
        0.1 * (seed % 3 == 0),
        10 ** rng.uniform(-3.5, -1.7),
    )
    lamp = replace(draw_pulse(seed, amplitude=size), colour=(1 + tint, 1 + green, 1 - tint))
    trial = _in_white_noise("simulated wavering lamp", lamp, 30)
    return replace(trial, kind=NO_PULSE, reference=None)


def _reflection(seed: int) -> Trial:
    """A rhythm of blood's colour on one patch alone, or opposite on some."""
    shares = ((5, 0, 0, 0, 0), (2, 2, 1, -1, -1), (4, 0, 0, 0))[seed % 3]
    return replace(
        _on_patches(seed, shares), kind=NO_PULSE, condition="simulated reflection", reference=None
    )


def _half_covered(seed: int) -> Trial:
    return _on_patches(seed, ((2, 2, 0, 0), (2, 2, 0, 0, 0), (2, 2, 0, 0, 1))[seed % 3])


def _on_patches(seed: int, shares: tuple[int, ...]) -> Trial:
    t_s = np.arange(600) / 30
    change, reference = draw_pulse(seed).play(t_s)
    noises = (
        simulate_trace(seconds=20, seed=5 * seed + n, amplitude=0)[1] for n in range(len(shares))
    )
    patches = np.stack([rgb * (1 + s * change) for rgb, s in zip(noises, shares, strict=True)], 1)
    frames = [
        replace(frame, faces=(replace(frame.faces[0], patches=tuple(map(tuple, own))),))
        for frame, own in zip(_frames(t_s, patches.mean(axis=1)), patches.tolist(), strict=True)
    ]
    return Trial(SIMULATED, "some patches covered", "", frames, reference)


def _frames(t_s: np.ndarray, rgb: np.ndarray) -> list[TraceFrame]:
    return list(frames_from_arrays(t_s, rgb))
