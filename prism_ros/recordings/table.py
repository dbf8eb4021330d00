"""Named columns of numbers from a text table, however a person or a spreadsheet saved it."""

from __future__ import annotations

import codecs
import csv
import io
import re
import unicodedata
from array import array
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from math import nan
from pathlib import Path

import numpy as np

from prism_ros.errors import InputError

MAX_BYTES = 128 * 2**20
MAX_LINES = 2_000_000  # 18 hours at 30 fps
MAX_LINE_CHARACTERS = 65_536
MAX_COLUMNS = 1024
MAX_TITLE_LINES = 100
MAX_CELL_LINES = 100

DELIMITERS = ",;\t| "
_BYTE_ORDER_MARKS = (  # UTF-32's start with UTF-16's, so they come first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MISSING = {"", "-", "--", "\u2013", "\u2014", "na", "n/a", "#n/a", "null", "none", "\\n"}
_MISSING |= {"#div/0!", "#value!", "#num!", "#ref!"}  # a spreadsheet's failed formulas
_PADDING = " \t\r\n\xa0\u200b\u202f\ufeff\x1a'\""
_EITHER_MARK = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1.033: about one, or a thousand
_DECIMAL_MARK = re.compile(r"[-+]?(?:[\d.,]*\d)?([.,])\d+(?:[eE][-+]?\d+)?")
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([ ,.'\u2019])\d{3}(?:\2\d{3})*)([.,]\d*)?")

Row = tuple[int, list[str]]  # line number, cells


@dataclass(frozen=True)
class Table:
    columns: dict[str, np.ndarray]  # each (n,), NaN where a cell is empty
    headings: dict[str, str]  # as the file spells them


def read_table(path: Path, name_of: Callable[[str], str | None], needed: Collection[str]) -> Table:
    """Read the columns to whose heading `name_of` gives a name; all of `needed` must be there."""
    return parse_table(read_lines(path), name_of, needed)


def read_lines(path: Path) -> Iterator[str]:
    return _lines(_read_bytes(path))


def parse_table(
    text: Iterable[str],
    name_of: Callable[[str], str | None],
    needed: Collection[str],
    delimiters: str = DELIMITERS,
    first_line: int = 1,
) -> Table:
    lines = enumerate(text, first_line)
    delimiter, headings = _find_header(lines, name_of, needed, delimiters)
    if len(headings) > MAX_COLUMNS:
        raise InputError(f"is over the limit of {MAX_COLUMNS:,} columns; remove those not needed")
    places: dict[str, int] = {}
    for place, heading in enumerate(headings):
        name = name_of(heading)
        if name and places.setdefault(name, place) != place:
            raise InputError(f"two columns could be {name!r}; remove or rename one")

    rows = _rows(lines, delimiter, headings)
    opening = list(islice(rows, 200))
    # A row of units under the header belongs to it.
    if opening and any(_is_unit(opening[0][1][i], headings[i], name_of) for i in places.values()):
        headings = [f"{a} {b}".strip() for a, b in zip(headings, opening.pop(0)[1], strict=True)]
    shown = {i: _shown_mark(row[i] for _, row in opening) for i in places.values()}
    usual = next(filter(None, shown.values()), "," if delimiter == ";" else ".")
    marks = {place: mark or usual for place, mark in shown.items()}
    values = array("d")
    for line, row in chain(opening, rows):
        for place, mark in marks.items():
            try:
                values.append(_number(row[place], mark))
            except ValueError:
                raise InputError(
                    f"line {line}: {row[place][:40]!r} in column {headings[place]!r} is not a "
                    f"number like 12{mark}5; correct it or empty the cell"
                ) from None
    numbers = np.array(values).reshape(-1, len(places))
    return Table(
        dict(zip(places, numbers.T, strict=True)), {n: headings[i] for n, i in places.items()}
    )


def text_encoding(start: bytes) -> str:
    """The encoding of a file that starts so. Digits are the same in all 8-bit code pages."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    start = start[:64]
    for nuls, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if nuls.count(0) > 0.75 * len(nuls):
            return encoding
    return "utf-8-sig"


def _read_bytes(path: Path) -> bytes:
    size = path.stat().st_size
    if size > MAX_BYTES:
        raise InputError(f"is over the limit of {MAX_BYTES // 2**20} MiB for a CSV; split it")
    with path.open("rb") as file:
        data = file.read(size)
    if max(data.count(b"\n"), data.count(b"\r")) > MAX_LINES:
        raise InputError(f"is over the limit of {MAX_LINES:,} lines for a CSV; split it")
    # A file cut off by power loss often ends in zeros.
    return data.rstrip(b"\0") if text_encoding(data) == "utf-8-sig" else data


def _lines(data: bytes) -> Iterator[str]:
    text = io.TextIOWrapper(io.BytesIO(data), text_encoding(data), errors="replace")
    while line := text.readline(MAX_LINE_CHARACTERS + 2):
        line = line.rstrip("\n")
        if len(line) > MAX_LINE_CHARACTERS:
            raise InputError(
                f"has a line over the limit of {MAX_LINE_CHARACTERS:,} characters; "
                "a CSV has one row per frame"
            )
        yield line


def headings_in(line: str, delimiter: str) -> list[str]:
    return [cell.strip(_PADDING) for cell in _cells(line.lstrip("#%\ufeff"), delimiter)]


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split() if delimiter == " " else line.split(delimiter)
    return next(csv.reader([line.replace("\0", "?")], delimiter=delimiter, skipinitialspace=True))


def _find_header(
    lines: Iterator[tuple[int, str]],
    name_of: Callable[[str], str | None],
    needed: Collection[str],
    delimiters: str,
) -> tuple[str, list[str]]:
    """Skip any title lines; return the delimiter and the headings."""
    lacking = list(needed)
    for _, line in islice(lines, MAX_TITLE_LINES + 1):
        for delimiter in delimiters:
            headings = headings_in(line, delimiter)
            names = {name_of(heading) for heading in headings}
            lacking = min(lacking, [name for name in needed if name not in names], key=len)
            if not lacking:
                return delimiter, headings
    raise InputError(
        f"has no column {', '.join(lacking)}; it needs a header row that names {','.join(needed)}"
    )


def _rows(lines: Iterator[tuple[int, str]], delimiter: str, headings: list[str]) -> Iterator[Row]:
    """The data rows, each as wide as the header."""
    width = len(headings)
    for number, line in lines:
        # An odd number of quotes opens a cell that goes on in the next line.
        while line.count('"') % 2 and _opens_cell(line, delimiter):
            more = next(lines, None)
            if (
                more is None
                or more[0] - number > MAX_CELL_LINES
                or len(line) + len(more[1]) > MAX_LINE_CHARACTERS
            ):
                raise InputError(f"line {number}: a quotation mark is never closed; remove it")
            line += " " + more[1]
        cells = [cell.strip(_PADDING) for cell in _cells(line, delimiter)]
        is_comment = line.startswith(("#", "```")) and cells[0].lower() not in _MISSING
        if not any(cells) or is_comment or cells == headings:
            continue
        if any(cells[width:]):
            raise InputError(
                f"line {number} has {len(cells)} cells under {width} headings; "
                "if numbers have decimal commas, separate the columns with semicolons"
            )
        yield number, cells + [""] * (width - len(cells))


def _opens_cell(line: str, delimiter: str) -> bool:
    return line.startswith('"') or delimiter + '"' in line


def _is_unit(cell: str, heading: str, name_of: Callable[[str], str | None]) -> bool:
    return any(map(str.isalpha, cell)) and name_of(f"{heading} {cell}") is not None


def _shown_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell in which it cannot be a thousands separator."""
    for cell in cells:
        number = _DECIMAL_MARK.fullmatch(cell[:64])
        if number and cell.count(number[1]) == 1 and not _EITHER_MARK.fullmatch(cell):
            return number[1]
    return None


def _number(cell: str, mark: str) -> float:
    """`mark` is the column's decimal mark, which settles cells such as 1.033."""
    try:
        if mark == "." or "." not in cell:
            return float(cell.replace(mark, "."))
    except ValueError:
        if cell.lower() in _MISSING:
            return nan
    cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    if (grouped := _GROUPED.fullmatch(cell)) and grouped[2] != mark:
        cell = cell.replace(grouped[2], "")
    if mark != "." and "." in cell:
        raise ValueError("one column has two decimal marks")
    return float(cell.replace(mark, "."))
