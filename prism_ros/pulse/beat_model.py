"""What a run of beats looks like in a signal, and the count of the likely ones."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from prism_ros.pulse.beat_paths import BeatPaths
from prism_ros.pulse.history import RATE_HZ
from prism_ros.pulse.spectrum import smoothed

LENGTHS = np.arange(7, 67)  # of a beat, in samples: 257 to 27 bpm
USUAL_LENGTH = 24
UPSTROKE = 4  # samples from a beat's foot to its steepest rise, by which it is timed
HEARD = 0.75  # the least weight at which a beat would still show in full
LEAK = 0.93  # the share of the blood volume that is left after one sample, if none flows in


@dataclass(frozen=True)
class Count:
    """The beats of one window."""

    edges: np.ndarray  # (paths, beats) in samples, on each likely run of beats
    length: int  # of the window, in samples
    log_odds: np.ndarray  # (rhythms,) of beats with each of the model's rhythms, against noise

    @cached_property
    def rates_bpm(self) -> np.ndarray:
        """The mean rate (paths,) of each run."""
        beats = self.edges + UPSTROKE
        inside = (self.edges > 0) & (beats < self.length)
        spans = np.where(inside, beats, 0).max(axis=1) - np.where(inside, beats, 9999).min(axis=1)
        return 60 * RATE_HZ * np.maximum(inside.sum(axis=1) - 1, 1) / np.maximum(spans, 60)

    @cached_property
    def carrier(self) -> np.ndarray:
        """A complex wave (length,) that turns once in each beat, and fades where runs differ."""
        samples, turns = np.arange(self.length), 2 * np.pi * np.arange(self.edges.shape[1])
        phases = np.array([np.interp(samples, path, turns) for path in self.edges[::3]], np.float32)
        carrier = np.cos(phases).mean(axis=0) + 1j * np.sin(phases).mean(axis=0)
        return carrier / (np.sqrt(np.mean(abs(carrier) ** 2)) + 1e-9)

    @cached_property
    def clarity(self) -> float:
        """The log odds of beats against noise."""
        return float(np.logaddexp.reduce(self.log_odds))

    @cached_property
    def rate_bpm(self) -> float:
        """Where runs differ by one beat, their mean is close enough to both."""
        median = np.sort(self.rates_bpm)[len(self.rates_bpm) // 2]
        return float(self.rates_bpm[abs(self.rates_bpm - median) < 9].mean())

    def share_near(self, rate_bpm: float) -> float:
        """The share of the runs by which this rate would be right."""
        return float(np.clip((6 - abs(self.rates_bpm - rate_bpm)) / 4, 0, 1).mean())


@dataclass(frozen=True)
class Rhythm:
    """A prior on the beats' lengths. Spreads are of their logarithm."""

    step: float  # the spread from one beat to the next
    spread: float  # about the expected length
    share: float = 1.0  # among the model's rhythms
    leap: float = 0.0  # the odds of any length at all after any other


@dataclass(frozen=True)
class BeatModel:
    """A beat's shape, how closely a signal may follow it, and the rhythms to weigh."""

    rise_s: float
    fall_s: float
    band_s: tuple[float, float]  # the signal is smoothed over the first, less over the second
    loudness_s: float  # the time over which an automatic gain control evens it out
    loudness_floor: float  # times the median, so that a quiet stretch stays quiet
    size_power: float  # 0 if the beats of a slow pulse are as loud as a fast one's; 0.5 if as high
    independent: float  # the share of samples that count as independent
    correlations: tuple[float, ...]  # between the signal and its beats, each as likely
    rhythms: tuple[Rhythm, ...]

    def inflow(self, volumes: np.ndarray) -> np.ndarray:
        """What flows in (n, k) to make `volumes` (n, k): it has a short bump at each upstroke."""
        flow = volumes[1:] - LEAK * volumes[:-1]
        flow = smoothed(np.vstack([flow[:1], flow]), self.band_s[0])
        return flow - smoothed(flow, self.band_s[1])

    def count(
        self, inflow: np.ndarray, weights: np.ndarray, lengths: np.ndarray, expected: float
    ) -> Count:
        """The beats in `inflow` (n,). They have these `lengths` (k,), mostly near `expected`.

        Where `weights` (n,) are low, as in a gap or a burst, a beat is not missed.
        """
        signal, heard = inflow * weights, np.minimum(weights / HEARD, 1) ** 2
        power = smoothed(signal[:, None] ** 2, self.loudness_s)[:, 0]
        floor = self.loudness_floor * np.sort(power)[len(power) // 2] + 1e-30
        signal *= np.sqrt(heard / (power + floor))
        signal /= np.sqrt(signal @ signal / heard.sum()) + 1e-9

        # The likelihood of each beat in Gaussian noise, by a matched filter.
        shapes = self._shapes[-lengths[-1] :, lengths - LENGTHS[0]]
        matches = _ending_at_each_sample(signal, shapes)[:, None]
        energies = _ending_at_each_sample(heard, shapes**2)[:, None]
        rho = np.array(self.correlations, np.float32)[:, None]
        noise = 1 - rho**2
        fits = self.independent * rho / noise * (matches - rho / 2 * energies)

        follows = np.array([_transitions(rhythm, lengths, expected) for rhythm in self.rhythms])
        paths = BeatPaths(lengths, np.exp(np.minimum(fits, 80)), follows)
        log_odds = paths.log_likelihoods + np.log([[rhythm.share] for rhythm in self.rhythms])
        log_odds += self.independent * heard.sum() / 2 * (1 - 1 / noise - np.log(noise)).T
        edges = paths.draw(np.exp(log_odds - log_odds.max()))
        return Count(edges, len(signal), np.logaddexp.reduce(log_odds, axis=1))

    @cached_property
    def _shapes(self) -> np.ndarray:
        """The inflow (longest, k) of a beat of each length, with zeros before it."""
        before = np.arange(-150, 150)[:, None]  # the beat ends at 0, between others like it
        since_s, length_s = (before % LENGTHS + 0.5) / RATE_HZ, LENGTHS / RATE_HZ
        rise_s = (self.rise_s**-3 + (0.45 * length_s) ** -3) ** (-1 / 3)  # shorter in a fast beat
        left, last = (np.exp((rise_s - t_s) / self.fall_s) for t_s in (since_s, length_s))
        rise, fall = np.sin(np.pi / 2 * since_s / rise_s) ** 2, (left - last) / (1 - last)
        flow = self.inflow(np.where(since_s < rise_s, rise, fall))
        flow = (flow * (before >= -LENGTHS))[150 - LENGTHS[-1] : 150]
        sizes = np.minimum((USUAL_LENGTH / LENGTHS) ** self.size_power, 1.15)
        return (flow * sizes / np.sqrt((flow**2).sum(axis=0) / LENGTHS)).astype(np.float32)


def _ending_at_each_sample(signal: np.ndarray, shapes: np.ndarray) -> np.ndarray:
    """The product (n + longest, k) of `signal` (n,) with `shapes` (longest, k)."""
    padded = np.zeros(len(signal) + 2 * len(shapes) - 1, np.float32)
    padded[len(shapes) :][: len(signal)] = signal
    return sliding_window_view(padded, len(shapes)).copy() @ shapes


def _transitions(rhythm: Rhythm, lengths: np.ndarray, expected: float) -> np.ndarray:
    """The chance (k + 1, k) of each length after each other one, and at first."""
    prior = np.exp(-0.5 * (np.log(lengths / expected) / rhythm.spread) ** 2) / lengths
    part = slice(lengths[0] - LENGTHS[0], lengths[-1] - LENGTHS[0] + 1)
    odds = np.vstack([(_steps(rhythm.step)[part, part] + rhythm.leap) * prior, prior])
    return odds / odds.sum(axis=1, keepdims=True)


@lru_cache
def _steps(step: float) -> np.ndarray:
    # Lengths are whole samples, so even a steady pulse changes by one.
    spreads = np.hypot(step, 0.5 / LENGTHS[:, None])
    return np.exp(-abs(np.log(LENGTHS / LENGTHS[:, None])) / spreads)
