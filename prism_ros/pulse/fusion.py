"""Many cells of skin into one colour trace, each counted by how clean it is at each moment.

The work is done on steps, the changes of log colour from one sample to the next. A hand or a
grimace then costs its own cells for as long as it lasts, and leaves no offset behind.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from prism_ros.pulse.colour import BEST_CANCELLATION, BLOOD, CHROMA
from prism_ros.pulse.history import RATE_HZ, Window
from prism_ros.pulse.spectrum import MIN_POWER, smoothed

SAMPLE_S = 1 / RATE_HZ
IN_BAND_S = 0.08  # smoothing by this leaves the heart's band, where noise matters
MOMENT_S = 0.25  # over which a cell's loudness is taken: about half a fast beat on each side


@dataclass(frozen=True)
class Fused:
    rgb: np.ndarray  # (n, 3) on the scale of the face's own colour
    # (c, n) each cell's own steps, in blood's colour and muted in its bursts; or no rows at all.
    cell_steps: np.ndarray


def fuse(window: Window) -> Fused:
    """The colour change that the face's cells have in common, or else that of its mean."""
    steps, known = _steps(window.cells, window.seen)
    usable = known.sum(axis=1) > window.seen.sum() / 3  # fewer samples give no covariance
    common = _steps(window.rgb[:, None], window.seen)[0][0]
    cell_steps = np.empty((0, len(common)))
    if usable.sum() > 1:
        from_cells, cell_steps = _least_squares(steps[usable], known[usable])
        common = np.where(known[usable].any(axis=0)[:, None], from_cells, common)
    log_rgb = np.cumsum(_without_jumps(common, window.seen), axis=0)
    log_rgb = np.clip(log_rgb - log_rgb.mean(axis=0), -10, 10)
    return Fused(np.exp(log_rgb) * window.rgb.mean(axis=0), cell_steps)


def _steps(levels: np.ndarray, seen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The steps (c, n, 3) of `levels` (n, c, 3), 0 where unknown, and where they are known."""
    logs = np.log(np.abs(levels) + np.float32(0.01))
    steps = np.diff(logs, axis=0, prepend=logs[:1]).transpose(1, 0, 2).astype(float, order="C")
    known = np.isfinite(steps @ np.ones(3)) & seen
    steps[~known] = 0
    return steps, known


def _least_squares(steps: np.ndarray, known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Generalised least squares over cells (c, n, 3): the common steps (n, 3), and their own.

    Each cell's noise has a colour of its own, and a loudness that changes by the moment.
    """
    in_band, steps = smoothed(steps, IN_BAND_S), smoothed(steps, SAMPLE_S)
    covariance = in_band.swapaxes(1, 2) @ in_band / known.sum(axis=1)[:, None, None]
    # Diagonal loading. A cell must not win for being held still by a codec, nor for lacking the
    # very pulse that the others have.
    pulse_power = np.mean((in_band.mean(axis=0) @ CHROMA) ** 2) / (BLOOD @ CHROMA) ** 2
    noise_power = np.sort(np.linalg.eigvalsh(covariance)[:, 0])[len(steps) // 2]
    precision = np.linalg.inv(_loaded(covariance, max(1.5 * noise_power, pulse_power / 4)))

    power = smoothed(((in_band @ precision) * in_band @ np.ones(3)).T, MOMENT_S).T
    loudness = power * (known.sum(axis=1) / (power.sum(axis=1) + 1e-12))[:, None]
    weights = known / (loudness + 0.7) + 1e-9  # a quiet moment may be a codec's, too
    total = (weights.T @ precision.reshape(-1, 9)).reshape(-1, 3, 3)
    weighted_sum = np.einsum("cn,cnk->nk", weights, steps @ precision)
    common = np.linalg.solve(total, weighted_sum[..., None])[..., 0]

    departures = (steps - common) * np.sqrt(weights)[..., None]
    trust = 1 / (1 / (weights + 0.05)).mean(axis=0)
    towards_blood = precision @ BLOOD
    towards_blood /= (towards_blood @ BLOOD)[:, None]
    own = (steps @ towards_blood[..., None])[..., 0] * weights / weights.mean(axis=1, keepdims=True)
    return _without_shading(common, departures, trust), own


def _without_shading(common: np.ndarray, departures: np.ndarray, trust: np.ndarray) -> np.ndarray:
    """Take out of `common` (n, 3) what the cells' `departures` (c, n, 3) from it can predict.

    A turning head brightens some cells and darkens others, and never quite evens out. This is a
    generalised sidelobe canceller, whose references are blind to blood's colour.
    """
    references = departures @ (1 - BLOOD * BLOOD.sum() / (BLOOD @ BLOOD))
    references /= np.sqrt(references**2 @ trust + MIN_POWER**2)[:, None]
    weighted = references * trust
    ridge = 3 * np.eye(len(references))  # of each reference's power: a window has few samples
    return common - references.T @ np.linalg.solve(
        weighted @ references.T + ridge, weighted @ common
    )


def _without_jumps(steps: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Shrink the `steps` (n, 3) that are far larger than usual, as of exposure or a key frame."""
    smooth = smoothed(steps, SAMPLE_S)
    precision = np.linalg.inv(_loaded(smooth.T @ smooth / len(steps), 0))
    power = smoothed((smooth @ precision * smooth).sum(axis=1, keepdims=True), SAMPLE_S)
    usual = np.sort(power[seen, 0])[seen.sum() // 2] + 1e-9
    return steps - smooth * (1 - 1 / np.maximum(power / usual / 2, 1))


def _loaded(covariance: np.ndarray, loading: float) -> np.ndarray:
    power = np.trace(covariance, axis1=-2, axis2=-1)[..., None, None]
    return covariance + (BEST_CANCELLATION**2 * power + loading + MIN_POWER / RATE_HZ) * np.eye(3)
