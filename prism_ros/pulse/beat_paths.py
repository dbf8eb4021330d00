"""A hidden semi-Markov model of where beats lie, as in musical beat tracking.

A state is "a beat ends at this sample, and lasted so long". Several hypotheses run side by side.
Forward filtering gives the likelihood of each, and backward sampling a few likely runs of beats.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import as_strided

PATHS = 48
# Fixed and evenly spread, so that the same trace always gives the same rate.
_DRAWS = (np.argsort(np.sin(np.arange(128 * PATHS) ** 2.0).reshape(-1, PATHS)) + 0.5) / PATHS


class BeatPaths:
    """The runs of beats that could lie in a window of n samples, under m hypotheses."""

    def __init__(self, lengths: np.ndarray, fits: np.ndarray, follows: np.ndarray) -> None:
        """A beat may have any of the consecutive `lengths` (k,), in samples.

        `fits` (m, n + longest, k), which is overwritten, holds the likelihood of a beat that ends
        just before each sample. `follows` (m, k + 1, k) is the chance of each length after each
        other one and, in its last row, at the window's start.
        """
        shortest, longest = int(lengths[0]), int(lengths[-1])
        count = fits.shape[1] - longest
        starts = np.zeros((len(fits), longest + fits.shape[1], len(lengths)))
        first, follows = follows[:, -1:], follows[:, :-1]
        starts[:, : longest + 1] = first / (first @ lengths)[..., None]
        by_model, by_sample, by_length = starts.strides
        # A view in which [:, t, j] is starts[:, longest + t - lengths[j], j].
        begun = as_strided(
            starts[:, longest - shortest :],
            fits.shape,
            (by_model, by_sample, by_length - by_sample),
        )
        for t in range(1, count, shortest):  # no beat both starts and ends within such a block
            block = slice(t, min(t + shortest, count))
            fits[:, block] *= begun[:, block]
            np.matmul(fits[:, block], follows, out=starts[:, longest:][:, block])
        fits[:, count:] *= begun[:, count:]
        self._lengths, self._ends, self._count = lengths, fits, count
        self._before = follows.swapaxes(1, 2)
        self.log_likelihoods = np.log(fits[:, count:].sum(axis=(1, 2)) + 1e-300)  # (m,)

    def draw(self, shares: np.ndarray) -> np.ndarray:
        """The edges (paths, beats) of beats, in order, when the hypotheses have these odds (m,).

        Each row reaches past both ends of the window.
        """
        last = self._ends[:, self._count :]
        total = np.cumsum(last * (shares / np.exp(self.log_likelihoods))[:, None, None])
        drawn = total.searchsorted(_DRAWS[0] * total[-1])
        model, t, length = np.unravel_index(drawn, last.shape)
        edges = [t + self._count]
        for draws in _DRAWS[1:]:
            edges.append(edges[-1] - self._lengths[length])
            if edges[-1].max() <= 0:
                break
            odds = self._ends[model, np.maximum(edges[-1], 0)] * self._before[model, length]
            total = odds.cumsum(axis=1)
            length = (total >= (draws * total[:, -1])[:, None]).argmax(axis=1)
        return np.array(edges[::-1]).T
