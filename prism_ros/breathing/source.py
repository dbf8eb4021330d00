"""Whether a rhythm is the trunk's own motion.

A breathing trunk shifts its own pattern, all at once and over much of the chest, and against the
head and the ground. Whatever else has the rhythm is misfit: a change of the picture that no shift
explains, jumps, parts that lag or stay still, or a head or a scene that moves along.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from prism_ros.breathing.history import Window, smoothed
from prism_ros.breathing.motion import Motion, Signal, burst_weights
from prism_ros.trace import CHEST, HEAD

DILUTED = 0.5  # the least share of a rigid motion that the chest's regions show
# Depths are in face widths from trough to peak, and a millimetre is 0.007.
LEAST_DEPTH, HEARTBEAT_DEPTH = 0.00125, 0.025
SLOWEST_HEART_BPM, PULSE_WITHIN_S = 27.0, 11.0  # a pulse that can be read mostly is by then
IN_STEP = 0.1  # how near a rate is to the pulse's, as a share
# With no pulse to compare, by rate: the slower a heart, the rarer it is beside breaths as fast.
UNKNOWN_HEART = (24, 30, 42, 50), (LEAST_DEPTH, 0.005, 0.006, 0.011)
TAKING_PART = 0.25  # of the largest motion; a region that moves by less is partly still
USUALLY_HELD = 0.6  # of the time: a codec holds a breathing chest still for up to so long
BESIDE = (-2, 2)  # cycles in the window, from the rhythm to where the noise is measured


class Misfit(NamedTuple):
    unmoved: float  # as under moving light, or a hunting focus
    lagging: float  # as in a wave that the wind sends through cloth
    local: float  # as under a hand
    rigid: float  # as from a bobbing camera, or on a rocking stretcher
    shared: float  # as when the scene has it too, and its removal has left a trace
    warped: float  # the same, as far as what was removed is no camera's: half a wave of the wind
    jumpy: float  # as at a codec's key frames, between which the picture is held

    @property
    def size(self) -> float:
        """Over 1, the rhythm is not the trunk's."""
        return float(np.linalg.norm(np.divide(self, LIMITS), 4))

    @property
    def is_own(self) -> bool:
        return self.size < 1


LIMITS = Misfit(
    unmoved=0.7, lagging=0.36, local=0.55, rigid=0.68, shared=0.6, warped=0.25, jumpy=0.25
)


def misfit(motion: Motion, signal: Signal, carrier: np.ndarray) -> Misfit:
    """Of the rhythm that turns with `carrier` (n,)."""
    count = len(carrier)
    place = (np.arange(count) + 0.5) / count
    tapered = carrier * signal.weights * np.sin(np.pi * place)
    shifts = (tapered @ signal.steps.reshape(count, -1)).reshape(-1, 2)[CHEST]

    # The change in grey levels that the shifts make, against that which is left over.
    moved = float(change_of(motion.window, shifts)) + 1e-18
    probes = tapered * np.exp(2j * np.pi * np.outer([0, *BESIDE], place))
    left, *noise = (abs(probes @ signal.residual) ** 2).sum(axis=1)

    # The parts of the chest: how far they are out of phase, and how many stay still.
    shown = tapered @ signal.chest
    whole, in_phase = np.vdot(shown, shown).real, abs(shown @ shown)
    sizes = np.linalg.norm(shown.reshape(-1, 2), axis=1)
    still = np.clip(1 - sizes / (TAKING_PART * sizes.max() + 1e-30), 0, 1)
    sure = motion.visible[CHEST] ** 2  # a plain region's texture is noise, which never moves

    # How much of the sway that was taken out has this rhythm, unless that is a small part of it.
    sway = carrier @ signal.removed
    taken = (abs(sway) ** 2).sum()
    shared = 2 * taken / (count * (signal.removed**2).sum() + 1e-30)
    shared *= min(4 * taken / ((abs(carrier @ signal.chest) ** 2).sum() + 1e-30), 1)
    return Misfit(
        shared=float(shared),
        warped=float(shared * motion.deformation(sway)),
        unmoved=max(float(left - min(noise)), 0) / moved,
        lagging=float(abs((whole - in_phase) / (whole + in_phase + 1e-30)) ** 0.5),
        local=float(still @ sure / (sure.sum() + 1e-9)),
        jumpy=max(motion.held - USUALLY_HELD, 0),
        rigid=_rigidity(motion, signal, carrier),
    )


def change_of(window: Window, shifts: np.ndarray) -> np.ndarray:
    """The squared grey levels (...) by which `shifts` (..., 8, 2) change the chest's regions."""
    (xx, xy, yy), x, y = window.textures[CHEST].T, shifts[..., 0], shifts[..., 1]
    return abs(abs(x) ** 2 @ xx + 2 * (x * y.conj()).real @ xy + abs(y) ** 2 @ yy)


def least_depth(rate_per_min: float, heart_bpm: float, window_s: float) -> float:
    """How deep a rhythm must be for a heartbeat not to explain it. `heart_bpm` may be NaN."""
    beats = heart_bpm / rate_per_min
    awaited = math.isnan(beats) and window_s < PULSE_WITHIN_S and rate_per_min > SLOWEST_HEART_BPM
    if awaited or abs(beats - 1) < IN_STEP:
        return HEARTBEAT_DEPTH
    if abs(beats / 2 - 1) > IN_STEP:  # a pulse may be read at twice its rate
        return LEAST_DEPTH
    return float(np.interp(rate_per_min, *UNKNOWN_HEART))


def _rigidity(motion: Motion, signal: Signal, carrier: np.ndarray) -> float:
    """How nearly the head moves to the rhythm as the chest does; 0 to 1."""
    count, rigid = len(carrier), motion.rigid
    # The head's own jerks would drown the rhythm.
    weights = burst_weights(signal.steps[:, HEAD].reshape(count, -1)) * np.hanning(count + 2)[1:-1]
    shifts = ((carrier * weights) @ signal.steps.reshape(count, -1)).reshape(-1, 1, 2)
    shown = (shifts @ motion.sight)[:, 0]
    chest = shown[CHEST].ravel()
    # A head that has mostly this rhythm, and as large, counts whatever its direction.
    head = smoothed(signal.steps[:, HEAD].reshape(count, -1), 0.15)
    rhythmic = 2 * (abs(carrier @ head) ** 2).sum() / (count * (head**2).sum() + 1e-30)
    head_power, chest_power = (
        (abs(shown[part]) ** 2).sum() / (motion.visible[part].sum() + 0.2) for part in (HEAD, CHEST)
    )
    nearness = float(rhythmic * min(head_power / (chest_power + 1e-30), 1))
    for free in (4, 2):
        fitted = motion.head_fit(free) @ shown[HEAD].ravel()
        moved = rigid[CHEST, :, :free].reshape(-1, free) @ fitted
        # A still wall dilutes the shoulders' motion, so the head's may be the larger.
        gain = np.vdot(moved, chest).real / (np.vdot(moved, moved).real + 1e-30)
        apart = np.linalg.norm(chest - moved * min(max(gain, DILUTED), 1))
        nearness = max(nearness, 1 - float(apart / (np.linalg.norm(chest) + 1e-18)))
    return nearness
