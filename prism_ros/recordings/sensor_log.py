"""A contact sensor's log as columns of numbers, whichever program wrote it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from prism_ros.errors import InputError
from prism_ros.recordings.reference_columns import SIGNALS, LogConfig, candidates, role_of, words_of
from prism_ros.recordings.reference_times import with_clocks_as_numbers
from prism_ros.recordings.table import (
    MAX_LINES,
    MAX_TITLE_LINES,
    headings_in,
    parse_table,
    read_lines,
    text_encoding,
)

HDF5_SUFFIXES = (".hdf5", ".h5")
_DELIMITERS = "\t;|, "  # the rarest inside a cell first
_NUMBER = re.compile(r"[-+]?[.,]?\d")


class Header(NamedTuple):
    headings: list[str]  # a log without any has column_1 and so on
    delimiter: str = ""
    data_line: int = 0  # the index of the line after it
    made_up: bool = False


def header_of(path: Path, config: LogConfig) -> Header | None:
    """None if the file starts with no table of numbers."""
    if path.suffix.lower() in HDF5_SUFFIXES:
        return Header(list(_hdf5_columns(path, ())))
    with path.open("rb") as file:
        start = file.read(65_536)
    lines = start.decode(text_encoding(start), "replace").splitlines()[: MAX_TITLE_LINES + 3]
    rows = [_split(line, number) for number, line in enumerate(lines, 1)]
    texts = [row for row in rows if any(row.headings) and not _is_data(row)]

    def has(row: Header, *roles: str) -> bool:
        return any(candidates(row.headings, role, config) for role in roles)

    # A title may hold such words too, but seldom those of a time and a signal in two cells.
    told = (row for row in texts if _kind(row) or (has(row, "time") and has(row, *SIGNALS)))
    data = [row for row in rows if _is_data(row)]
    if (header := next(told, None)) and (_kind(header) or _fits(header, data)):
        return header
    if not data:
        return None
    above = [row for row in texts if row.data_line < data[-1].data_line and _fits(row, data)]
    if above:  # the last may be a row of units
        return next((row for row in above[::-1] if has(row, *SIGNALS)), above[-1])
    first = next(row for row in data if _width(row) == _width(data[-1]) or row is data[-2:][0])
    numbered = [f"column_{number}" for number in range(1, _width(first) + 1)]
    return Header(numbered, first.delimiter, first.data_line - 1, made_up=True)


def signal_columns(path: Path, header: Header, sign: str, config: LogConfig) -> list[int]:
    """The places of the columns that may hold a vital sign, the likeliest first.

    A log such as BVP.csv says only in its name what its first column of samples is.
    """
    headings = header.headings
    if any(candidates(headings, one, config) for one in SIGNALS) or role_of(path.stem) != sign:
        return candidates(headings, sign, config)
    times = candidates(headings, "time", config)
    free = [place for place, heading in enumerate(headings) if heading and place not in times]
    return [] if header.made_up and len(free) > 1 else free[:1]


def contents_of(path: Path, config: LogConfig) -> set[str] | None:
    """Any of SIGNALS, `colours` as in a trace, or `estimates` of ours; None if it is no table."""
    try:
        header = header_of(path, config)
    except (OSError, InputError):  # reading it will say why
        return set(SIGNALS) if path.suffix.lower() in HDF5_SUFFIXES else None
    if header is None:
        return None
    return _kind(header) or {s for s in SIGNALS if signal_columns(path, header, s, config)}


def read_columns(path: Path, header: Header, places: Sequence[int]) -> list[tuple[str, np.ndarray]]:
    """Each column's heading, with its unit if a row of units follows, and its numbers (n,)."""
    wanted = [header.headings[place] for place in places]
    if path.suffix.lower() in HDF5_SUFFIXES:
        columns = _hdf5_columns(path, wanted)
        if len({len(columns[name]) for name in wanted}) > 1:
            raise InputError(f"{' and '.join(wanted)} differ in length; give --sample-rate")
        return [(name, columns[name]) for name in wanted]

    def name_of(heading: str) -> str | None:
        plain, _, unit = heading.rpartition(" ")
        is_unit = re.fullmatch(r"\W*([mun]?s|sec|[a-z]*seconds|bpm|m?v|volts|n)\W*", unit.lower())
        return heading if heading in wanted else plain if is_unit and plain in wanted else None

    lines: Iterable[str] = islice(read_lines(path), header.data_line - (not header.made_up), None)
    lines = chain([header.delimiter.join(header.headings)] * header.made_up, lines)
    text = map(with_clocks_as_numbers, lines)
    table = parse_table(text, name_of, wanted, header.delimiter, header.data_line)
    return [(table.headings[name], table.columns[name]) for name in wanted]


def _split(line: str, number: int) -> Header:
    line = with_clocks_as_numbers(line)
    bare = re.sub(r'"[^"]*"', "", line).strip()
    delimiter = next((mark for mark in _DELIMITERS if mark in bare), ";")
    if delimiter == " " and "(" in line:  # one heading with its unit
        delimiter = ";"
    return Header(headings_in(line, delimiter), delimiter, number)


def _is_data(row: Header) -> bool:
    cells = [cell for cell in row.headings if cell]
    return 2 * sum(bool(_NUMBER.match(cell)) for cell in cells) > len(cells)


def _width(row: Header) -> int:
    """Some programs end each line with a delimiter."""
    return max((place for place, cell in enumerate(row.headings, 1) if cell), default=0)


def _fits(header: Header, data: list[Header]) -> bool:
    """Whether it could head the numbers below it."""
    below = [row for row in data if row.data_line > header.data_line]
    if not below:
        return not data and header.delimiter != " "  # else it is a sentence
    return any(
        row.delimiter == header.delimiter or _width(header) == 1 == _width(row) for row in below
    ) and (max(map(_width, below)) <= _width(header) or header.delimiter == ",")


def _kind(header: Header) -> set[str]:
    """Of a table that is no sensor's log."""
    words = set(map(words_of, header.headings))
    if {"r", "g", "b"} <= words or {"red", "green", "blue"} <= words:
        return {"colours"}
    return {"estimates"} if words & {"raw bpm", "position sd m"} else set()


def _hdf5_columns(path: Path, wanted: Iterable[str]) -> dict[str, Any]:
    """Every list of numbers at the file's top. Only those that are `wanted` are read."""
    try:
        import h5py
    except ImportError:
        raise InputError("reading HDF5 needs h5py: pip install '.[hdf5]'") from None
    with h5py.File(path, "r") as file:
        lists = {
            name: item
            for name in file
            if isinstance(file.get(name, getlink=True), h5py.HardLink)
            and isinstance(item := file[name], h5py.Dataset)
            and item.ndim == 1
            and item.dtype.kind in "fiu"
        }
        if any(len(lists[name]) > MAX_LINES for name in wanted):
            raise InputError(f"is over the limit of {MAX_LINES:,} samples; split it")
        return {
            name: item[:].astype(float) if name in wanted else None for name, item in lists.items()
        }
