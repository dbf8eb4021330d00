"""Why a window shows no breaths, in terms that an operator can act on."""

from __future__ import annotations

import numpy as np

from prism_ros.breathing.features import FAINT
from prism_ros.breathing.history import RATE_HZ, Window, smoothed
from prism_ros.breathing.motion import Motion, Signal
from prism_ros.breathing.result import BreathingStatus
from prism_ros.breathing.source import Misfit, change_of
from prism_ros.trace import CHEST

LEAST_SAMPLE_RATE_HZ = 4.0  # any lower, and very fast breathing would pose as slower
LEAST_IN_VIEW = 1.0  # of the chest's eight regions
FROZEN_S = 4.0  # a codec may hold a picture for less
JOLTED_S = 1.0  # for which the last jolt is named
SLOWEST_BREATH_S = 10.0

# These limits only name a cause. A chest beyond them can still be OK if its breaths are clear.
FAST_SWAY = 0.02  # face widths a second, about as fast as a deep breath
PLAIN_MISFIT = 0.8
RESTLESS = 0.1  # the share of the window that is muted
LOUD = 0.3  # grey levels a second, of change that no shift explains


def obstacle(whole: Window, motion: Motion) -> BreathingStatus | None:
    """What rules out any guess, if something does. `whole` is the window with its jolts."""
    if whole.length_s < 2:
        return None
    if whole.sample_rate_hz < LEAST_SAMPLE_RATE_HZ:
        return BreathingStatus.LOW_FRAME_RATE
    if whole.seen.mean() < 0.5:
        return (
            BreathingStatus.LOW_FRAME_RATE if _lacks_frames(whole) else BreathingStatus.WARMING_UP
        )
    if motion.chest_in_view < LEAST_IN_VIEW:
        return BreathingStatus.CHEST_NOT_IN_VIEW
    last = slice(-round(FROZEN_S * RATE_HZ), None)
    if whole.seen[last].sum() == FROZEN_S * RATE_HZ and not whole.steps[last].any():
        return BreathingStatus.FROZEN
    return BreathingStatus.MOTION if motion.jolts[-round(JOLTED_S * RATE_HZ) :].any() else None


def cause(
    motion: Motion, signal: Signal, misfit: Misfit | None, depth: float, warm: bool
) -> BreathingStatus:
    """The measured cause of a doubt, as soon as there is one. `depth` is a count's, or 0."""
    sway = signal.sway.mean() * RATE_HZ
    faint = np.ptp(smoothed(signal.wave, 0.4) - smoothed(signal.wave, 3)) < FAINT / 2
    if _is_flickering(motion.window):
        return BreathingStatus.FLICKER
    if sway > FAST_SWAY or (faint and sway > FAST_SWAY / 5):
        return BreathingStatus.MOTION
    if faint and (warm or motion.window.length_s > SLOWEST_BREATH_S):
        return BreathingStatus.TOO_FAINT
    if misfit and depth > FAINT and misfit.size > PLAIN_MISFIT:
        return BreathingStatus.MOTION
    if not warm:
        return BreathingStatus.WARMING_UP
    if _lacks_frames(motion.window) and not motion.jolts.any():
        return BreathingStatus.LOW_FRAME_RATE
    if 1 - signal.weights.mean() > RESTLESS:
        return BreathingStatus.MOTION
    return BreathingStatus.TOO_FAINT if depth < FAINT else BreathingStatus.LOW_QUALITY


def _lacks_frames(window: Window) -> bool:
    """A gap or two are more likely a hand before the person, unless the last one goes on."""
    return bool(not window.seen[-round(2 * RATE_HZ) :].any() or np.diff(window.seen).sum() > 4)


def _is_flickering(window: Window) -> bool:
    """Whether the picture changes slowly and plainly, and far more than its shifts explain."""
    if not window.residual.size:
        return False
    shifts = smoothed(window.steps[:, CHEST].reshape(len(window.seen), -1), 0.4)
    moved = change_of(window, shifts.reshape(len(shifts), -1, 2)).mean()
    left = (smoothed(window.residual, 0.4) ** 2).sum(axis=1).mean()
    return bool(left > max(2 * moved, (LOUD / RATE_HZ) ** 2))
