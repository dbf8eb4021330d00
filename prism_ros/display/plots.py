"""One face's figures, as PNGs that are narrow enough to be read on a phone."""

from __future__ import annotations

from collections.abc import Sequence
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from prism_ros.display.summary import Point, Timed
from prism_ros.display.waves import with_gaps
from prism_ros.offline.results import TimedBreathing, TimedEstimate
from prism_ros.vitals.measures import is_ok, measure_of
from prism_ros.vitals.words import explain, is_alarming

_OK, _GUESS, _ALERT, _INK = "#0b57d0", "#8a93a0", "#8e0f9e", "#1c2430"
_WIDTH_IN, _DPI = 5.2, 150
_TIME = "s since the first frame"


def course(points: Sequence[Point], min_confidence: float | None) -> bytes:
    """One vital sign's rate, confidence and status over time."""
    figure = _figure(4.2)
    rate, confidence, status = figure.subplots(
        3, sharex=True, gridspec_kw={"height_ratios": [3, 1.3, 1.2]}
    )
    t_s = np.array([point.t_s for point in points])
    _draw_rate(rate, t_s, points)
    confidence.plot(t_s, [point.confidence for point in points], ".", color=_INK, ms=4)
    if min_confidence is not None:
        confidence.axhline(min_confidence, color=_GUESS, lw=1, ls="--")
        labels = ["0", f"min_confidence\n{min_confidence:g}"]
        confidence.set_yticks([0, min_confidence], labels, fontsize=8)
    confidence.set_ylim(-0.08, 1.08)
    confidence.set_title("confidence", loc="left", fontsize=9, pad=2)
    _draw_status(status, t_s, points)
    status.set_xlabel(_TIME)
    return _png(figure)


def signals(pulses: Sequence[TimedEstimate], breaths: Sequence[TimedBreathing]) -> dict[str, bytes]:
    """The figures that there are data for: pulse, chest, alpha and lambda."""
    waves: dict[str, Sequence[Timed]] = {"pulse": pulses, "chest": breaths}
    figures = {name: _wave(own) for name, own in waves.items() if any(len(e.wave) for e in own)}
    if used := [
        (e.t_s, e.parameters.alpha, e.parameters.lambda_s3) for e in pulses if e.parameters
    ]:
        t_s, *series = zip(*used, strict=True)
        for name, unit, values in zip(("alpha", "lambda"), ("", " (s³)"), series, strict=True):
            axes = _figure(1.3).subplots()
            axes.plot(t_s, values, ".", color=_INK, ms=4)
            axes.set(xlabel=_TIME, ylabel=name + unit, ymargin=0.25)
            figures[name] = _png(axes.figure)
    return figures


def _figure(height_in: float) -> Figure:
    return Figure(figsize=(_WIDTH_IN, height_in), dpi=_DPI, constrained_layout=True)


def _png(figure: Any) -> bytes:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    png = BytesIO()
    figure.savefig(png, format="png", metadata={"Software": None})
    return png.getvalue()


def _draw_rate(axes: Axes, t_s: np.ndarray, points: Sequence[Point]) -> None:
    guesses, measure = np.array([point.guess for point in points]), measure_of(points[0].status)
    ok = np.array([is_ok(point.status) for point in points])
    axes.plot(t_s[ok], guesses[ok], "o", color=_OK, ms=3.5, label="measured")
    axes.plot(t_s[~ok], guesses[~ok], "x", color=_GUESS, ms=3.5, label="guess: do not use")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncol=2, frameon=False, fontsize=9)
    axes.set_title(measure.unit, loc="left", fontsize=9, pad=2)
    axes.grid(axis="y", alpha=0.3)
    if np.isfinite(guesses).any():
        axes.set_ylim(
            np.nanmin(guesses) - measure.tolerance, np.nanmax(guesses) + measure.tolerance
        )
    else:
        axes.set_yticks([])
        axes.text(0.5, 0.5, "unknown", transform=axes.transAxes, ha="center", color=_GUESS)


def _draw_status(axes: Axes, t_s: np.ndarray, points: Sequence[Point]) -> None:
    statuses = np.array([point.status for point in points])
    present = sorted({point.status for point in points}, key=lambda s: (is_ok(s), s))
    for row, status in enumerate(present):
        at_s = t_s[statuses == status]
        colour = _OK if is_ok(status) else _ALERT if is_alarming(status) else _GUESS
        axes.plot(at_s, np.full(len(at_s), row), "s", color=colour, ms=3.5)
    axes.set_yticks(range(len(present)), [explain(status).cause for status in present], fontsize=8)
    axes.set_ylim(-0.7, len(present) - 0.3)


def _wave(estimates: Sequence[Timed]) -> bytes:
    """The latest OK window's waveform, or else the latest one."""
    with_wave = [estimate for estimate in estimates if len(estimate.wave)]
    shown = max(with_wave, key=lambda estimate: (is_ok(estimate.status), estimate.t_s))
    t_s, ok = shown.t_s + np.arange(-len(shown.wave), 0) / shown.wave_rate_hz, is_ok(shown.status)
    axes = _figure(1.5).subplots()
    axes.plot(t_s, with_gaps(shown.wave), color=_OK if ok else _GUESS, lw=1.2)
    axes.set(xlabel=_TIME if ok else f"{_TIME}; this may be only noise", yticks=[], xmargin=0)
    return _png(axes.figure)
