"""Where something new has come into view, so that the search need not look everywhere."""

from __future__ import annotations

import cv2
import numpy as np

from prism_ros.people.thumbnail import Thumbnail

CHANGE_SHARE = 0.15  # of the scene's mean level: more than noise, flicker and compression
LEAST_BLOB_PX = (2, 5)  # of 3x3 thumbnail pixels: with nobody in view, and with somebody

_NEIGHBOURS = np.ones((3, 3), np.uint8)


class ChangeWatch:
    """Compares thumbnails of one size."""

    def __init__(self) -> None:
        self._known: np.ndarray | None = None

    def changes(self, thumbnail: Thumbnail, taken: list[np.ndarray]) -> np.ndarray:
        """Return the image points, complex (n,), that have changed outside the masks (h, w)."""
        green, least_px = cv2.blur(thumbnail.rgb[..., 1], (2, 2)), LEAST_BLOB_PX[bool(taken)]
        known = np.zeros_like(green) if self._known is None else self._known
        changed = _novel(green, known)
        for mask in taken:
            changed &= ~mask
        if _largest_blob_px(changed) >= least_px:
            changed &= _novel(green, _shifted_onto(green, known))
        if _largest_blob_px(changed) < least_px:
            return thumbnail.points[0, :0]
        self._known = green
        return thumbnail.points[changed]


def _largest_blob_px(changed: np.ndarray) -> int:
    """Lone pixels are fine detail slipping into the samples; the rim changes with any sway."""
    around = cv2.boxFilter(changed.view(np.uint8), -1, (3, 3), normalize=False)
    return int(around[2:-2, 2:-2].max(initial=0))


def _novel(now: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Where a thumbnail (h, w) shows what was not even in a neighbouring pixel before."""
    low, high = cv2.erode(known, _NEIGHBOURS), cv2.dilate(known, _NEIGHBOURS)
    return np.maximum(now - high, low - now) > CHANGE_SHARE * cv2.mean(now)[0] + 3


def _shifted_onto(now: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Undo the camera's sway, which moves every edge but shows nobody new."""
    reach = min(now.shape) // 6
    padded = cv2.copyMakeBorder(known, reach, reach, reach, reach, cv2.BORDER_REPLICATE)
    x, y = cv2.minMaxLoc(cv2.matchTemplate(padded, now, cv2.TM_SQDIFF))[2]
    return padded[y : y + now.shape[0], x : x + now.shape[1]]
