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
    """The runs of beats that could lie in a window of n samples, under r by c hypotheses."""

    def __init__(self, lengths: np.ndarray, fits: np.ndarray, follows: np.ndarray) -> None:
        """A beat may have any of the consecutive `lengths` (k,), in samples.

        `fits` (n + longest, c, k) holds the likelihood of a beat that ends just before each
        sample. `follows` (r, k + 1, k) is the chance of each length after each other one and, in
        its last row, at the window's start.
        """
        shortest, longest = int(lengths[0]), int(lengths[-1])
        count, flat = len(fits) - longest, (len(follows), -1, len(lengths))
        rows = fits.shape[1]  # for each sample, in the flat arrays
        first, follows = follows[:, -1:], follows[:, :-1]
        starts = np.zeros((len(follows), longest + len(fits), *fits.shape[1:]))
        starts[:, : longest + 1] = (first / (first @ lengths)[..., None])[:, None]
        # A view in which [:, t, :, j] is starts[:, longest + t - lengths[j], :, j].
        strides = *starts.strides[:3], starts.strides[3] - starts.strides[1]
        begun = as_strided(starts[:, longest - shortest :], (len(follows), *fits.shape), strides)
        ended = np.empty((len(follows), count, *fits.shape[1:]))
        ended[:, 0] = fits[0] * begun[:, 0]
        sources, targets = ended.reshape(flat), starts.reshape(flat)[:, longest * rows :]
        for t in range(1, count, shortest):  # no beat both starts and ends within such a block
            stop = min(t + shortest, count)
            np.multiply(fits[t:stop], begun[:, t:stop], out=ended[:, t:stop])
            block = slice(t * rows, stop * rows)
            np.matmul(sources[:, block], follows, out=targets[:, block])
        self._lengths, self._ended, self._count = lengths, ended, count
        self._before, self._last = follows.swapaxes(1, 2), fits[count:] * begun[:, count:]
        self.log_likelihoods = np.log(self._last.sum(axis=(1, 3)) + 1e-300)  # (r, c)

    def draw(self, shares: np.ndarray) -> np.ndarray:
        """The edges (paths, beats) of beats, in order, when the hypotheses have these odds (r, c).

        Each row reaches past both ends of the window.
        """
        total = np.cumsum(self._last * (shares / np.exp(self.log_likelihoods))[:, None, :, None])
        drawn = total.searchsorted(_DRAWS[0] * total[-1])
        rhythm, t, fit, length = np.unravel_index(drawn, self._last.shape)
        edges = [t + self._count]
        for draws in _DRAWS[1:]:
            edges.append(edges[-1] - self._lengths[length])
            if edges[-1].max() <= 0:
                break
            t = np.maximum(edges[-1], 0)
            odds = self._ended[rhythm, t, fit] * self._before[rhythm, length]
            total = odds.cumsum(axis=1)
            length = (total >= (draws * total[:, -1])[:, None]).argmax(axis=1)
        return np.array(edges[::-1]).T
