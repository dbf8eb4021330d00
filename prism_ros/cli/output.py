"""Results as a summary or as CSV, and the files that they may be written to."""

from __future__ import annotations

import argparse
import csv
import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext
from math import isfinite, nan
from pathlib import Path
from typing import TextIO

from prism_ros.breathing.result import Breathing
from prism_ros.cli.console import printable
from prism_ros.display import summary
from prism_ros.errors import InputError
from prism_ros.offline.results import Result
from prism_ros.recordings.image_names import image_files
from prism_ros.recordings.kinds import bag_path
from prism_ros.vitals import words
from prism_ros.vitals.measures import is_measured
from prism_ros.vitals.record import Vitals

CSV_COLUMNS = (
    *("t", "face_id", "bpm", "raw_bpm", "confidence", "status"),
    *("snr_db", "window_s", "alpha", "lambda_s3", "center_x", "center_y"),
)
INPUT_COLUMN = "input"  # after those, with several inputs
BREATHING_COLUMNS = (
    "breaths_per_min",
    "raw_breaths_per_min",
    "breathing_confidence",
    "breathing_status",
    "since_breath_s",
)
_SEE_WARNINGS = "nothing was measured; see the warnings"


def summary_text(name: str, result: Result, method: str) -> str:
    lines = [f"{printable(name)}: {summary.describe_recording(result, method)}"]
    faces, chests = result.by_face(), result.breathing_by_face()
    for face_id, face_name in summary.face_names(faces).items():
        for points in filter(
            None, map(summary.points_of, (faces[face_id], chests.get(face_id, ())))
        ):
            lines.append(f"  {face_name}: {summary.headline(points, result.duration_s)}")
            lines += [f"    {line}" for line in (*summary.details(points), summary.tally(points))]
    if not faces:
        lines.append(f"  {_SEE_WARNINGS if result.warnings else words.NO_ESTIMATES}")
    return "\n".join(lines)


class Table:
    """A CSV at `path`, or on standard output for "-".

    The file is opened for the first rows, so that a failed run leaves an earlier one as it was.
    """

    def __init__(self, path: str, stack: ExitStack) -> None:
        self._path, self._stack = path, stack
        self._file: TextIO | None = None

    def write(self, records: Iterable[Vitals], name: str | None = None) -> None:
        """Write a row per record, with `name` in the input column if there is one."""
        extra = [] if name is None else [inert(printable(name))]
        rows = [[*_cells(r), *extra, *_breathing_cells(r.breathing)] for r in records]
        if self._file is None:
            self._file = self._stack.enter_context(open_csv(self._path))
            rows.insert(0, [*CSV_COLUMNS, *[INPUT_COLUMN] * len(extra), *BREATHING_COLUMNS])
        csv.writer(self._file, lineterminator="\n").writerows(rows)
        self._file.flush()


def open_csv(path: str) -> AbstractContextManager[TextIO]:
    """For writing; "-" is standard output, which stays open."""
    return nullcontext(sys.stdout) if path == "-" else open(path, "w", encoding="utf-8", newline="")


def check_paths(args: argparse.Namespace) -> None:
    """Of a command with inputs, --csv and --report."""
    if "" in (args.csv, args.report, *args.inputs) or args.report == "-":
        raise InputError("a path is empty, or - is given to --report; name a file")
    check_outputs(
        [path for path in (args.csv, args.report) if path not in (None, "-")], args.inputs
    )


def check_outputs(outputs: Iterable[str], inputs: Sequence[str]) -> None:
    """Refuse, before any work is done, a path that cannot be written or would replace an input."""
    taken = [Path(name) for name in inputs]
    # A bag's folder stands for its files, and so does its metadata.yaml.
    for folder in [bag_path(path) for path in taken]:
        if folder.is_dir():
            taken += [folder / "metadata.yaml", *folder.glob("*.mcap*"), *folder.glob("*.db3*")]
    taken += [file for name in inputs for file in image_files(Path(name))]
    for path in map(Path, outputs):
        if any(_same_file(path, other) for other in taken):
            raise InputError(f"{path}: is an input or another output too; choose another name")
        if path.is_dir():
            raise InputError(f"{path}: is a folder; name a file to write")
        if not path.parent.is_dir() or not os.access(
            path if path.exists() else path.parent, os.W_OK
        ):
            raise InputError(f"{path}: cannot be written; check that its folder exists")
        taken.append(path)


def _same_file(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.samefile(other)
    return os.path.realpath(one) == os.path.realpath(other)


def _cells(record: Vitals) -> list[str]:
    estimate, used = record.pulse, record.pulse.parameters
    return [
        _number(record.t_s, ".3f"),
        str(estimate.face_id),
        _number(estimate.bpm, ".2f"),
        _number(estimate.raw_bpm, ".2f"),
        _number(estimate.confidence, ".3f"),
        words.status_name(estimate.status),
        _number(estimate.snr_db, ".1f"),
        _number(estimate.window_s, ".2f"),
        _number(used.alpha if used else nan, ".3f"),
        _number(used.lambda_s3 if used else nan, ".4g"),
        _number(estimate.box.center_x, ".0f"),
        _number(estimate.box.center_y, ".0f"),
    ]


def _breathing_cells(estimate: Breathing) -> list[str]:
    if not is_measured(estimate.status):
        return [""] * len(BREATHING_COLUMNS)
    return [
        _number(estimate.breaths_per_min, ".2f"),
        _number(estimate.raw_breaths_per_min, ".2f"),
        _number(estimate.confidence, ".3f"),
        words.status_name(estimate.status),
        _number(estimate.since_breath_s, ".1f"),
    ]


def _number(value: float, style: str) -> str:
    return format(value, style) if isfinite(value) else ""


def inert(path: str) -> str:
    """The same path, spelled so that no spreadsheet takes it for a formula."""
    return f"./{path}" if path.lstrip().startswith(("=", "+", "-", "@")) else path
