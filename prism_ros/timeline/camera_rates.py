"""The frame rates that ordinary colour cameras have."""

from __future__ import annotations

NOMINAL_FPS = (10, 15, 20, 24, 25, 30, 50, 60)


def is_nominal(fps: float) -> bool:
    """Whether it is a rate that cameras are set to, as nearly as their clocks keep it."""
    return any(abs(fps / nominal - 1) < 0.01 for nominal in NOMINAL_FPS)


def is_ordinary(fps: float) -> bool:
    """Whether a camera may deliver it: dim light slows one of 30 fps to any lower rate."""
    return fps < 33 or 48 < fps < 52 or 56 < fps < 66
