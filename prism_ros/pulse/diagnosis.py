"""Why a window gave no rate, in terms that an operator can act on."""

from __future__ import annotations

import numpy as np

from prism_ros.pulse.history import Window
from prism_ros.pulse.interference import COMB, LINE, Interference
from prism_ros.pulse.result import Status
from prism_ros.trace import Rgb

MIN_FRAME_RATE_HZ = 7.5  # any lower, and a pulse of 220 bpm would pose as a slower one
FROZEN_S = 0.9  # no live sensor repeats itself for so long; it is then reported within 2 s
GREY_SPREAD = 0.01  # between the channels, over their level; skin has ten times that

# These limits only name a cause. A face beyond them can still be OK if its pulse is clear.
DARK_LEVEL = 40.0  # of 255; an 8-bit step is then ten times the pulse
WHITE_LEVEL = 250.0
CLIPPED_SHARE = 0.25
SMALL_FACE_PX = 60.0
FAST_WIDTHS_PER_S = 0.3


def obstacle(window: Window) -> Status | None:
    """What rules out any guess, if something does."""
    if window.frozen_s >= FROZEN_S:
        # If the chest goes on moving, it is a codec that holds the face still, and not the camera.
        held = window.still_s < FROZEN_S / 2
        return _exposure(window) or (Status.COMPRESSED if held else Status.FROZEN)
    if window.uneven_stamps:
        return Status.UNEVEN_STAMPS
    if window.length_s >= 2 and window.frame_rate_hz < MIN_FRAME_RATE_HZ:
        return Status.LOW_FRAME_RATE
    # With no box, the channels may have been scaled alike: only equal ones are surely grey.
    limit = GREY_SPREAD if np.isfinite(window.pose).any() else 1e-6
    level = float(window.rgb.mean())
    if DARK_LEVEL / 4 < level < WHITE_LEVEL and np.ptp(window.rgb, axis=1).mean() < limit * level:
        return Status.NO_COLOUR
    return None


def is_grey(rgb: Rgb) -> bool:
    """For a whole scene, whose mean may be nearly grey in colour too."""
    return max(rgb) - min(rgb) < GREY_SPREAD / 10 * max(rgb)


def cause(around: Interference) -> Status:
    """The measured cause of a full window's doubt, or LOW_QUALITY if none was measured."""
    window = around.window
    if exposure := _exposure(window):
        return exposure
    if around.shake.max() > LINE or window.motion.mean() > FAST_WIDTHS_PER_S:
        return Status.MOTION
    if around.key_frames.max() > 1.5 * COMB:  # of all rates, so with a margin
        return Status.COMPRESSED
    if around.flicker.max() > LINE:
        return Status.FLICKER
    if window.pose[:, 2].mean() < SMALL_FACE_PX:
        return Status.FACE_TOO_SMALL
    return Status.LOW_QUALITY


def _exposure(window: Window) -> Status | None:
    level = float(window.rgb.max(axis=1).mean())
    if level < DARK_LEVEL or window.rgb[:, 1].mean() < DARK_LEVEL / 4:  # as under red light
        return Status.TOO_DARK
    return Status.CLIPPED if window.clipped.mean() > CLIPPED_SHARE or level > WHITE_LEVEL else None
