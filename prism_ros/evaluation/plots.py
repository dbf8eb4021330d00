"""Bland-Altman and coverage-against-error plots, over the windows of all recordings."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from math import ceil

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from prism_ros.evaluation.metrics import RIGHT_WITHIN_BPM, Pool, by_method
from prism_ros.evaluation.trial import Trial

_MARKERS = "os^vDP*Xhp<>d"


def bland_altman(trials: Sequence[Trial]) -> Figure:
    """A panel per method, with its bias and its 95% limits of agreement."""
    methods = by_method(trials)
    columns = min(len(methods), 3)
    rows = ceil(len(methods) / columns)
    figure = Figure((max(4.2 * columns, 6), 3.2 * rows + 0.6), constrained_layout=True)
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for axes, (method, own) in zip(panels, methods.items(), strict=False):
        _agreement(axes, method, Pool(own))
    for unused in range(len(methods), len(panels)):
        panels[unused].remove()
        panels[unused - columns].tick_params(labelbottom=True)
    figure.supxlabel("Mean of estimate and reference (bpm)")
    figure.supylabel("Estimate - reference (bpm)")
    return figure


def coverage_against_error(trials: Sequence[Trial]) -> Figure:
    """A marker where each method stands, and a line for what other least confidences would give."""
    figure = Figure((11, 4.4), constrained_layout=True)
    mae_axes, wrong_axes = figure.subplots(1, 2, sharex=True)
    styles = zip(by_method(trials).items(), cycle(_MARKERS))
    for number, ((method, own), marker) in enumerate(styles):
        pool = Pool(own)
        thresholds = np.unique(pool.confidence[pool.rated])
        choices = [pool.rated & (pool.confidence >= least) for least in thresholds]
        for axes, loss in ((mae_axes, np.abs(pool.error_bpm)), (wrong_axes, 100.0 * ~pool.right)):
            axes.plot(*_points(choices, loss), color=f"C{number}")
            axes.plot(*_points([pool.answered], loss), marker, color=f"C{number}", label=method)
    mae_axes.set_ylabel("MAE of the answers (bpm)")
    wrong_axes.set_ylabel(f"Answers {RIGHT_WITHIN_BPM:g} bpm or more off (%)")
    for axes in (mae_axes, wrong_axes):
        axes.set(xlabel="Coverage (% of windows answered)", xlim=(0, 103))
        axes.set_ylim(bottom=-0.02 * axes.get_ylim()[1])
        axes.grid(alpha=0.3)
    wrong_axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    figure.suptitle("Markers: as set. Line: answering the most confident windows only")
    return figure


def _agreement(axes: Axes, method: str, pool: Pool) -> None:
    axes.axhspan(-RIGHT_WITHIN_BPM, RIGHT_WITHIN_BPM, color="tab:green", alpha=0.12, linewidth=0)
    mean_bpm = (pool.raw_bpm + pool.reference_bpm) / 2
    withheld = pool.guessed & ~pool.answered
    axes.plot(mean_bpm[pool.answered], pool.error_bpm[pool.answered], ".", label="answered")
    if withheld.any():
        axes.plot(mean_bpm[withheld], pool.error_bpm[withheld], "x", color="0.5", label="withheld")
        axes.legend(loc="upper right", fontsize="small")
    if not pool.guessed.any():
        axes.set_title(f"{method}: no guess", fontsize="medium")
        return
    error_bpm = pool.error_bpm[pool.guessed]
    bias_bpm, spread_bpm = error_bpm.mean(), 1.96 * error_bpm.std()
    for offset_bpm, style in ((0, "-"), (-spread_bpm, "--"), (spread_bpm, "--")):
        axes.axhline(bias_bpm + offset_bpm, color="tab:red", linestyle=style, linewidth=0.8)
    title = f"{method}: {bias_bpm:+.1f} \u00b1 {spread_bpm:.1f} bpm, {len(error_bpm)} guesses"
    axes.set_title(title, fontsize="medium")


def _points(choices: list[np.ndarray], loss: np.ndarray) -> tuple[list[float], list[float]]:
    """Coverage in percent, and the mean of `loss` (n,), for each mask (n,) of answered windows."""
    choices = [chosen for chosen in choices if chosen.any()]
    return [100 * chosen.mean() for chosen in choices], [loss[chosen].mean() for chosen in choices]
