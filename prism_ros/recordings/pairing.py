"""Which CSV in a folder is the reference of which video or bag, going by their names."""

from __future__ import annotations

import re
from pathlib import Path

from prism_ros.recordings.reference_columns import SIGNALS, columns_of, has_sensor_header

TABLE_SUFFIXES = (".csv", ".tsv")
_VIDEO_SUFFIXES = {".avi", ".m4v", ".mkv", ".mov", ".mp4", ".mpeg", ".mpg", ".mts", ".ts", ".webm"}
_VIDEO_SUFFIXES |= {".3gp", ".flv", ".nut", ".ogv", ".wmv", ".y4m"}
_BAG_SUFFIXES = {".bag", ".db3", ".mcap"}
# These say what a file holds, not which recording it belongs to.
_KIND_WORDS = {"ppg", "pleth", "bvp", "hr", "heart", "rate", "pulse", "spo2", "ox", "oximeter"}
_KIND_WORDS |= {
    "ref",
    "reference",
    "gt",
    "ground",
    "truth",
    "groundtruth",
    "data",
    "export",
    "resp",
    "belt",
}
_KIND_WORDS |= {"vid", "video", "cam", "camera"} | {s[1:] for s in _VIDEO_SUFFIXES | _BAG_SUFFIXES}
_WORD = re.compile(r"spo2|mp4|m4v|db3|[^\W\d_]+|\d+")


def is_bag_folder(path: Path) -> bool:
    return (
        path.is_dir()
        and any(path.glob("metadata.yaml"))
        and any(_BAG_SUFFIXES & set(file.suffixes) for file in path.iterdir())
    )


def is_footage(path: Path) -> bool:
    return path.suffix.lower() in _VIDEO_SUFFIXES | _BAG_SUFFIXES or is_bag_folder(path)


def may_be_reference(path: Path) -> bool:
    """Some straps' apps save .txt, which counts only if it has a sensor's header."""
    suffix = path.suffix.lower()
    return suffix in TABLE_SUFFIXES or (suffix == ".txt" and has_sensor_header(path))


def pair(footage: list[Path], tables: list[Path]) -> dict[Path, list[Path]]:
    """Each recording's references among `tables`: none, one, or several that fit equally well.

    A table named after a recording is its own. Otherwise a table named only for what it holds,
    such as ppg.csv, serves all, and a lone table serves a lone recording whatever their names.
    """
    columns = {table: columns_of(table) for table in tables} if footage else {}
    # A breathing belt's own table serves only a recording that has no pulse reference.
    pulses = {table: found for table, found in columns.items() if found != {"resp"}}
    first, second = _paired(footage, pulses), _paired(footage, columns)
    return {
        path: (first if any(map(columns.get, first[path])) else second)[path] for path in footage
    }


def _paired(footage: list[Path], columns: dict[Path, set[str]]) -> dict[Path, list[Path]]:
    tables = [table for table in columns if not columns[table] & {"colours", "estimates"}]
    own: dict[Path, list[Path]] = {path: [] for path in footage}
    spare = []
    for table in tables:
        fits = {path: _fit(path, table) for path in footage}
        best = max(fits.values())
        for path in footage:
            if fits[path] == best > 0:
                own[path].append(table)
        if not best and columns[table]:
            spare.append(table)
    if len(footage) > 1 or len(spare) > 1:
        spare = [table for table in spare if not _words(table)]

    def preferred(found: list[Path]) -> list[Path]:
        for kind in SIGNALS:
            if having := [table for table in found if kind in columns[table]]:
                return having
        return found

    return {
        path: preferred(own[path] if any(map(columns.get, own[path])) else spare or own[path])
        for path in footage
    }


def _fit(footage: Path, table: Path) -> int:
    """How many words of the recording's name the table's holds; 0 if it is another's."""
    if table.stem.lower() in (footage.stem.lower(), footage.name.lower()):
        return 1000
    ours, theirs = _words(footage), _words(table)
    for start in range(len(theirs)):
        rest = theirs[:start] + theirs[start + len(ours) :]
        if theirs[start : start + len(ours)] == ours and not any(map(str.isdigit, rest)):
            return len(ours)
    return 0


def _words(path: Path) -> list[str]:
    words = _WORD.findall((path.name if path.is_dir() else path.stem).lower())
    return [word.lstrip("0") or "0" for word in words if word not in _KIND_WORDS]
