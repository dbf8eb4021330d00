"""The cubic smoothing spline that PRISM divides each colour channel by."""

from __future__ import annotations

import numpy as np
from scipy.linalg import cholesky_banded, lapack


class SmoothingSpline:
    """Fits h to values at the times `t_s` (n,), which must increase strictly.

    It minimises sum((h - values)^2) + lambda_s3 * integral(h''^2), by Reinsch's banded system
    (Numerische Mathematik 10, 1967), which is factored once for any number of fits.
    """

    def __init__(self, t_s: np.ndarray, lambda_s3: float) -> None:
        self._lambda_s3 = lambda_s3
        step = np.diff(t_s)
        self._per_s = 1 / step[:, None]
        if len(t_s) < 3:
            return
        left, right = 1 / step[:-1], 1 / step[1:]
        middle = -left - right
        bands = np.zeros((3, len(middle)))
        bands[0] = (step[:-1] + step[1:]) / 3 + lambda_s3 * (left**2 + middle**2 + right**2)
        bands[1, :-1] = step[1:-1] / 6 + lambda_s3 * right[:-1] * (middle[:-1] + middle[1:])
        bands[2, :-2] = lambda_s3 * right[:-2] * left[2:]
        self._factor = cholesky_banded(bands[: len(middle)], lower=True, check_finite=False)

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """The spline's values (n, k) for each column of `values` (n, k)."""
        if len(values) < 3:
            return values.astype(float)
        slopes = (values[1:] - values[:-1]) * self._per_s
        curvature = np.zeros(values.shape)
        curvature[1:-1] = lapack.dpbtrs(self._factor, slopes[1:] - slopes[:-1], lower=1)[0]
        jerk = np.zeros((len(values) + 1, values.shape[1]))
        jerk[1:-1] = (curvature[1:] - curvature[:-1]) * self._per_s
        return values - self._lambda_s3 * (jerk[1:] - jerk[:-1])
