"""The cubic smoothing spline that PRISM divides each colour channel by."""

from __future__ import annotations

import numpy as np
from scipy.linalg import solveh_banded


def smoothing_spline(t_s: np.ndarray, values: np.ndarray, lambda_s3: float) -> np.ndarray:
    """Values, at `t_s` (n,), of the spline fitted to each column of `values` (n, k).

    It minimises sum((h - values)^2) + lambda_s3 * integral(h''^2), by Reinsch's banded system
    (Numerische Mathematik 10, 1967). `t_s` must increase strictly.
    """
    if len(t_s) < 3:
        return values.astype(float)
    step = np.diff(t_s)
    left, right = 1 / step[:-1], 1 / step[1:]
    middle = -left - right
    bands = np.zeros((3, len(middle)))
    bands[0] = (step[:-1] + step[1:]) / 3 + lambda_s3 * (left**2 + middle**2 + right**2)
    bands[1, :-1] = step[1:-1] / 6 + lambda_s3 * right[:-1] * (middle[:-1] + middle[1:])
    bands[2, :-2] = lambda_s3 * right[:-2] * left[2:]
    bends = np.diff(np.diff(values, axis=0) / step[:, None], axis=0)
    curvature = np.zeros(values.shape)
    curvature[1:-1] = solveh_banded(bands[: len(middle)], bends, lower=True, check_finite=False)
    jerk = np.zeros((len(t_s) + 1, values.shape[1]))
    jerk[1:-1] = np.diff(curvature, axis=0) / step[:, None]
    return values - lambda_s3 * np.diff(jerk, axis=0)
