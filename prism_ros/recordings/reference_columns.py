"""Which columns of a sensor's log hold the time, the pulse wave, the heart rate and breathing."""

from __future__ import annotations

import re
from pathlib import Path

from prism_ros.recordings.table import MAX_TITLE_LINES, text_encoding

# A heading stands for a column if it holds one of these phrases, as `Phone timestamp` does.
_PHRASES = {
    "t": "t|time|timestamp|stamp|elapsed|datetime|clock|seconds|secs?",
    "ppg": "ppg|pleth|plethysmogram|bvp|wave|waveform",
    "hr": "hr|heart rate|heartrate|pr|pulse|pulserate|bpm",
}
# These mark a column that is only about one of them, as `PR Reminder` and `Max HR` are.
_ABOUT = re.compile(
    r"\b(alarm|amplitude|average|avg|breath\w*|confidence|index|interval|max\w*|min|minimum|offset"
    r"|quality|raw bpm|reminder|resp\w*|start|status|strength|variability|zone|ecg)\b"
)
_BELT = re.compile(
    r"(resp|respiration|respiratory|breathing)( (belt|wave|waveform|signal|effort))?"
)
SIGNALS = ("ppg", "hr", "resp")


def columns_of(path: Path) -> set[str]:
    """What a table's header offers: SIGNALS, `colours` as in a trace, or `estimates` of ours."""
    found = set()
    for headings in _first_rows(path):
        if {"r", "g", "b"} <= set(headings) or {"red", "green", "blue"} <= set(headings):
            return {"colours"}
        if "raw bpm" in headings:
            return {"estimates"}
        found |= {name for name in map(_column_name, headings) if name in SIGNALS}
    return found


def has_sensor_header(path: Path) -> bool:
    """Whether the first line names a time and a pulse, and numbers follow it."""
    headings, *rows = _first_rows(path) or [[]]
    names = set(map(_column_name, headings))
    has_numbers = bool(rows) and all(cell[:1].isdigit() for cell in rows[0] if cell)
    return "t" in names and bool(names & set(SIGNALS)) and has_numbers


def chosen_headings(path: Path, kind: str) -> dict[str, str]:
    """The first heading for the time and the first for `kind`, as `words_of` them."""
    for headings in _first_rows(path):
        chosen = {_column_name(heading): heading for heading in reversed(headings)}
        if "t" in chosen and kind in chosen:
            return {chosen["t"]: "t", chosen[kind]: kind}
    return {"t": "t", kind: kind}


def words_of(heading: str) -> str:
    """In lower case and apart, also from `Pulse Rate(bpm)` and `unixTimestampInMs`."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading).lower()))


def _column_name(words: str) -> str | None:
    if _BELT.fullmatch(words):
        return "resp"
    named = (name for name, phrases in _PHRASES.items() if re.search(rf"\b({phrases})\b", words))
    return None if _ABOUT.search(words.replace("per min", "")) else next(named, None)


def _first_rows(path: Path) -> list[list[str]]:
    try:
        with path.open("rb") as file:
            start = file.read(65_536)
    except OSError:
        return []
    lines = start.decode(text_encoding(start), "replace").splitlines()[: MAX_TITLE_LINES + 1]
    rows = (re.split(r"[,;\t|]" if re.search(r"[,;\t|]", line) else " ", line) for line in lines)
    return [[words_of(cell) for cell in row] for row in rows]
