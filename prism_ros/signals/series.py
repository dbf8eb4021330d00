"""Resampling and smoothing of many columns of samples at once."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

_BLOCK = 20  # samples that one matrix product smooths


def interpolated(rows: np.ndarray, position: np.ndarray) -> np.ndarray:
    """Linear interpolations (n, ...) between `rows` (m, ...), at fractional row numbers (n,)."""
    before = position.astype(int)
    between = np.diff(rows, axis=0, append=rows[-1:]).take(before, axis=0)
    between *= (position - before).astype(rows.dtype).reshape(-1, *[1] * (rows.ndim - 1))
    between += rows.take(before, axis=0)
    return between


def gaussian_mean(values: np.ndarray, sigma: float) -> np.ndarray:
    """Moving average along n of `values` (n,), (n, k) or (c, n, k). `sigma` is in samples."""
    if values.size == len(values):  # for one column, blocks cost more than they save
        band, totals = _gaussian(len(values), sigma)
        reach = (band.shape[1] - _BLOCK) // 2
        averaged = np.convolve(values.ravel(), band[0, : 2 * reach + 1])[reach:][: len(values)]
        return (averaged / totals.ravel()[: len(values)]).reshape(values.shape)
    rows = values.swapaxes(0, -2)
    count, (band, totals) = len(rows), _gaussian(len(rows), sigma)
    reach = (band.shape[1] - _BLOCK) // 2
    padded = np.zeros((totals.size + 2 * reach, *rows.shape[1:]), np.float32)
    padded[reach : reach + count] = rows
    step = padded.strides[0]
    shape, strides = (len(totals), band.shape[1], step // 4), (_BLOCK * step, step, 4)
    averaged = band @ np.ndarray(shape, np.float32, padded, 0, strides) / totals  # overlap-save
    return averaged.reshape(-1, *rows.shape[1:])[:count].swapaxes(0, -2).astype(float, order="C")


@lru_cache(maxsize=32)
def _gaussian(count: int, sigma: float) -> tuple[np.ndarray, np.ndarray]:
    """A block's rows of the moving average's matrix, and each sample's sum (blocks, _BLOCK, 1)."""
    reach = min(int(np.ceil(4 * sigma)), count) - 1
    offsets = np.arange(-reach, _BLOCK + reach) - np.arange(_BLOCK)[:, None]
    band = np.exp(-0.5 * (offsets / sigma) ** 2) * (abs(offsets) <= reach)
    totals = np.ones(-(-count // _BLOCK) * _BLOCK)
    totals[:count] = np.convolve(totals[:count], band[0])[reach : reach + count]
    return band.astype(np.float32), totals.reshape(-1, _BLOCK, 1).astype(np.float32)
