"""A picture of a face that neither exposure nor skin tone changes."""

from __future__ import annotations

import cv2
import numpy as np

_LUMA = np.array([[0.3, 0.5, 0.2, 8.0]], np.float32)  # the offset calms noise in the shadows
_FINE = cv2.getGaussianKernel(5, 0.8, cv2.CV_32F)


def local_contrast(rgb: np.ndarray) -> np.ndarray:
    """Band-pass a view (h, w, 3) to (h, w), with faint and strong edges made to count alike."""
    fine = cv2.sepFilter2D(cv2.transform(rgb, _LUMA), -1, _FINE, _FINE)
    detail = cv2.divide(fine, cv2.blur(fine, (7, 7))) - 1
    power = detail * detail
    return detail / cv2.sqrt(cv2.blur(power, (7, 7)) + (0.3 * cv2.mean(power)[0] + 1e-5))
