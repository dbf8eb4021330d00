"""The colour of the pulse."""

from __future__ import annotations

import numpy as np

# Relative pulse amplitude in R, G and B, each divided by its mean: de Haan and van Leest,
# Physiological Measurement 35, 2014.
BLOOD = np.array([0.33, 0.77, 0.53])
