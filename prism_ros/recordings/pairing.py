"""Which log in a folder is the reference of which video or bag, going by their names."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from prism_ros.errors import InputError
from prism_ros.recordings.reference_columns import LogConfig, names_a_wave
from prism_ros.recordings.sensor_log import HDF5_SUFFIXES, contents_of, header_of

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
    "rsp",
    "respiration",
    "breathing",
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


class Logs(NamedTuple):
    """Of one recording. Several for one vital sign fit it equally well."""

    pulse: list[Path]  # or else a log whose columns are unknown
    breathing: list[Path]
    unused: list[Path]


def may_be_reference(path: Path, config: LogConfig) -> bool:
    """Some programs save .txt, which counts only if it holds a table of numbers."""
    suffix = path.suffix.lower()
    if suffix == ".txt":
        return contents_of(path, config) is not None
    return suffix in TABLE_SUFFIXES + HDF5_SUFFIXES


def pair(footage: list[Path], tables: list[Path], config: LogConfig) -> dict[Path, Logs]:
    """Each recording's logs among `tables`.

    A table named after a recording is its own. Otherwise a table named only for what it holds,
    such as ppg.csv, serves all, and a lone table serves a lone recording whatever their names.
    """
    contents = {table: contents_of(table, config) for table in tables} if footage else {}
    tables = [t for t, found in contents.items() if not {"colours", "estimates"} & (found or set())]
    numeric = [table for table in tables if contents[table] is not None]

    def holding(sign: str) -> dict[Path, list[Path]]:
        logs = [table for table in tables if sign in (contents[table] or ())]
        return {path: _best(found, config) for path, found in _paired(footage, logs).items()}

    pulses, belts, others = holding("pulse"), holding("breathing"), _paired(footage, numeric)
    named = _named(footage, tables)
    taken = {table for found in (*pulses.values(), *belts.values()) for table in found}
    strays = [table for table in numeric if not any(table in own for own in named.values())]
    paired = {}
    for path in footage:
        pulse = pulses[path] or ([] if belts[path] else others[path] or named[path])
        near = named[path] + strays * (path == footage[0])
        unused = [t for t in near if t in numeric and t not in taken and t not in pulse]
        belt = [table for table in belts[path] if table in pulse] or belts[path]
        paired[path] = Logs(pulse, belt, unused)
    return paired


def _paired(footage: list[Path], tables: list[Path]) -> dict[Path, list[Path]]:
    own = _named(footage, tables)
    spare = [table for table in tables if not any(table in found for found in own.values())]
    if len(footage) > 1 or len(spare) > 1:
        spare = [table for table in spare if not _words(table)]
    return {path: own[path] or spare for path in footage}


def _named(footage: list[Path], tables: list[Path]) -> dict[Path, list[Path]]:
    """The tables whose names fit each recording's best."""
    own: dict[Path, list[Path]] = {path: [] for path in footage}
    for table in tables:
        fits = {path: _fit(path, table) for path in footage}
        best = max(fits.values())
        for path in footage:
            if fits[path] == best > 0:
                own[path].append(table)
    return own


def _best(logs: list[Path], config: LogConfig) -> list[Path]:
    """A wave is a better reference than a rate, which lags."""

    def has_wave(log: Path) -> bool:
        with suppress(OSError, InputError):
            header = header_of(log, config)
            return any(map(names_a_wave, [log.stem, *(header.headings if header else ())]))
        return False

    return list(filter(has_wave, logs)) or logs if len(logs) > 1 else logs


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
