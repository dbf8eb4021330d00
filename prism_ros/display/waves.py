"""Waveforms as they are drawn."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np


def with_gaps(wave: Sequence[float] | np.ndarray) -> np.ndarray:
    """NaN where the person was unseen, which a wave marks with zeros.

    A flat line would read as a stopped heart.
    """
    samples = np.asarray(wave, float)
    return np.where(np.isfinite(samples) & (samples != 0), samples, np.nan)
