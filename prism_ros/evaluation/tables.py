"""Scores as aligned text for people, and as CSV."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, fields
from itertools import groupby
from math import inf, isfinite
from typing import Any, TextIO

from prism_ros.evaluation.metrics import ALL, Metrics, Reliability
from prism_ros.evaluation.trial import Trial
from prism_ros.vitals.words import status_name

# Field, heading and number format.
_METRIC_COLUMNS = (
    ("method", "method", ""),
    ("no_guess", "no guess", "d"),
    ("mae_bpm", "MAE", ".2f"),
    ("rmse_bpm", "RMSE", ".2f"),
    ("sd_bpm", "SD", ".2f"),
    ("pearson_r", "r", ".3f"),
    ("within_5_bpm", "<5 bpm", ".1%"),
    ("coverage", "coverage", ".1%"),
    ("wrong_when_ok", "wrong if OK", ".1%"),
    ("triage_score", "triage", "+.2f"),
    ("first_ok_s", "first OK", ".0f"),
)
_RELIABILITY_COLUMNS = (
    ("method", "method", ""),
    ("confidence_from", "confidence from", ".2f"),
    ("confidence_to", "to", ".2f"),
    ("windows", "windows", "d"),
    ("mean_confidence", "mean confidence", ".1%"),
    ("within_5_bpm", "<5 bpm", ".1%"),
)
_LEGEND = (
    "MAE, RMSE and SD are in bpm, over the windows with a guess. First OK is the median, in s.\n"
    "Only prism checks its rates; for the other methods, every guess counts as OK."
)

_BREATHING_TITLE = "Breathing rate, each second from 30 s on; errors are in breaths a minute"


@dataclass(frozen=True)
class WindowRow:
    """One method in one window; the field names are the CSV's columns."""

    data_set: str
    condition: str
    recording: str
    method: str
    t: float
    reference_bpm: float
    raw_bpm: float
    confidence: float
    status: str


def window_rows(trials: Sequence[Trial]) -> list[WindowRow]:
    return [
        WindowRow(
            *(trial.entry.data_set, trial.entry.condition, trial.entry.name, trial.method),
            *(window.end_s, window.reference_bpm, window.raw_bpm, window.confidence),
            status="" if window.status is None else status_name(window.status),
        )
        for trial in trials
        for window in trial.windows
    ]


def text_lines(metrics: Sequence[Metrics], reliability: Sequence[Reliability]) -> list[str]:
    lines = _grouped(metrics, _METRIC_COLUMNS)
    if reliability:
        lines += ["Reliability of confidence", *_aligned(reliability, _RELIABILITY_COLUMNS), ""]
    return lines + _LEGEND.splitlines()


def breathing_lines(metrics: Sequence[Metrics]) -> list[str]:
    columns = [
        (name, text.replace("5 bpm", "3 /min"), style) for name, text, style in _METRIC_COLUMNS
    ]
    return [_BREATHING_TITLE, *_grouped(metrics, columns)[:-1]]


def _grouped(metrics: Sequence[Metrics], columns: Sequence[tuple[str, str, str]]) -> list[str]:
    heading, *rows = _aligned(metrics, columns)
    several_sets = len({row.data_set for row in metrics} - {ALL}) > 1
    lines: list[str] = []
    for title, group in groupby(zip(metrics, rows, strict=True), lambda pair: _title(pair[0])):
        pairs = list(group)
        if several_sets or pairs[0][0].data_set != ALL or not lines:  # else it repeats the set's
            lines += [title, heading, *(line for _, line in pairs), ""]
    return lines


def write_csv(file: TextIO, kind: type, rows: Iterable[Any], breathing: bool = False) -> None:
    """Write instances of the dataclass `kind`, a column per field. A missing number is empty."""
    writer = csv.writer(file, lineterminator="\n")
    names = [field.name for field in fields(kind)]
    renamed = (name.replace("5_bpm", "3_bpm").replace("bpm", "per_min") for name in names)
    writer.writerow(renamed if breathing else names)
    writer.writerows(map(_csv_cell, astuple(row)) for row in rows)


def _title(row: Metrics) -> str:
    name = row.data_set if row.condition == ALL else f"{row.data_set}, {row.condition}"
    return f"{name}: {_counted(row.recordings, 'recording')}, {_counted(row.windows, 'window')}"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _aligned(rows: Sequence[Any], columns: Sequence[tuple[str, str, str]]) -> list[str]:
    """The heading, then a line per row."""
    table = [[heading for _, heading, _ in columns]]
    table += [[_text_cell(getattr(row, name), style) for name, _, style in columns] for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*table, strict=True))
    return [
        "  ".join(["", name.ljust(first), *map(str.rjust, rest, widths)]) for name, *rest in table
    ]


def _text_cell(value: Any, style: str) -> str:
    if isinstance(value, float) and not isfinite(value):
        return "never" if value == inf else "-"
    return format(value, style)


def _csv_cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:.6g}" if isfinite(value) else ""
    if isinstance(value, str):
        text = value.encode(errors="replace").decode()  # a file's name may be in no encoding
        # A spreadsheet would run a name that starts like a formula.
        return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
    return value
