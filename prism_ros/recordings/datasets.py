"""Recordings with a contact reference: trace CSVs, videos and bags, UBFC-rPPG and PURE."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from prism_ros.errors import InputError
from prism_ros.recordings.naming import errors_name
from prism_ros.recordings.pairing import (
    TABLE_SUFFIXES,
    is_bag_folder,
    is_footage,
    may_be_reference,
    pair,
)
from prism_ros.recordings.reference_columns import SIGNALS, columns_of

Layout = Literal["csv", "paired", "ubfc-1", "ubfc-2", "pure"]

_UBFC_REFERENCES: dict[str, Layout] = {"gtdump.xmp": "ubfc-1", "ground_truth.txt": "ubfc-2"}
_UBFC_SETS = {"ubfc-1": "UBFC-rPPG-1", "ubfc-2": "UBFC-rPPG-2"}
_UBFC_VIDEO = "vid.avi"
_PURE_NAME = re.compile(r"\d\d-\d\d")  # person and condition
_PURE_IMAGE = re.compile(r"Image(\d+)\.png")  # stamped in nanoseconds
_PURE_CONDITIONS = {
    "01": "steady",
    "02": "talking",
    "03": "slow_translation",
    "04": "fast_translation",
    "05": "small_rotation",
    "06": "medium_rotation",
}


@dataclass(frozen=True)
class Entry:
    """One recording of a data set."""

    layout: Layout
    data_set: str
    condition: str  # empty where the set has none
    name: str
    media: Path  # a trace CSV, a video, a bag or a folder of images
    reference: Path
    fault: str = ""  # why it cannot be scored, if its files' names tell already
    note: str = ""  # a warning of the same kind


def find_entries(paths: Iterable[str | os.PathLike[str]]) -> list[Entry]:
    """Every recording at or below the paths, each once. A path that has none is refused."""
    entries: dict[str, Entry] = {}
    for path in map(Path, paths):
        with errors_name(path):
            if not path.exists():
                raise InputError("no such file or folder; check the path")
            found = list(_in_tree(path) if path.is_dir() else _of_file(path))
            if not found:
                raise InputError(
                    "has no recording with a reference; give trace CSVs with a ppg or hr column, "
                    "videos or bags with such a CSV beside them, "
                    "or the unpacked folders of UBFC-rPPG or PURE"
                )
        for entry in found:
            entries.setdefault(os.path.realpath(entry.media), entry)
    return list(entries.values())


def _of_file(path: Path) -> Iterator[Entry]:
    if "colours" in columns_of(path):
        yield _trace_entry(path)
        return
    if path.suffix.lower() not in TABLE_SUFFIXES and is_bag_folder(path.parent):
        yield from _of_bag(path.parent)
        return
    siblings = _in_folder(path.parent, os.listdir(path.parent), wanted=path)
    if found := [entry for entry in siblings if path in (entry.media, entry.reference)]:
        yield from found
    elif path.suffix.lower() not in (".xmp", ".json"):
        yield _trace_entry(path)


def _of_bag(folder: Path) -> Iterator[Entry]:
    folder = folder if folder.name not in ("", "..") else Path(os.path.abspath(folder))
    siblings = _in_folder(folder.parent, os.listdir(folder.parent), wanted=folder)
    yield from (entry for entry in siblings if entry.media == folder)


def _in_tree(root: Path) -> Iterator[Entry]:
    if is_bag_folder(root):
        yield from _of_bag(root)
        return
    visited = set()  # large sets are often linked into place, and links can form a loop
    for folder, folders, files in os.walk(root, followlinks=True, onerror=_unreadable):
        if (real := os.path.realpath(folder)) in visited:
            folders.clear()
            continue
        visited.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__MACOSX")))
        bags = [name for name in folders if is_bag_folder(Path(folder, name))]
        folders[:] = [name for name in folders if name not in bags]
        yield from _in_folder(Path(folder), files + bags)


def _in_folder(folder: Path, files: list[str], wanted: Path | None = None) -> Iterator[Entry]:
    """Half a recording is an entry too, so that its absence is reported and not overlooked."""
    if _PURE_NAME.fullmatch(folder.name) and any(map(_PURE_IMAGE.fullmatch, files)):
        yield _pure_entry(folder)
    paths = sorted(folder / name for name in files if not name.startswith("."))
    paired = [] if _UBFC_REFERENCES.keys() & files else list(_paired_entries(paths, wanted))
    yield from paired
    taken = {path for entry in paired for path in (entry.media, entry.reference)}
    for path in paths:
        if path in taken:
            continue
        if layout := _UBFC_REFERENCES.get(path.name):
            yield Entry(layout, _UBFC_SETS[layout], "", _name(folder), folder / _UBFC_VIDEO, path)
        elif path.name == _UBFC_VIDEO and not _UBFC_REFERENCES.keys() & files:
            missing = folder / "ground_truth.txt"
            yield Entry("ubfc-2", _UBFC_SETS["ubfc-2"], "", _name(folder), path, missing)
        elif path.suffix == ".json" and _PURE_NAME.fullmatch(path.stem):
            yield _pure_entry(folder / path.stem)
        elif path.suffix.lower() in TABLE_SUFFIXES and (
            not paired or "colours" in columns_of(path)
        ):
            yield _trace_entry(path)


def _paired_entries(paths: list[Path], wanted: Path | None) -> Iterator[Entry]:
    """A folder's videos and bags. One with no reference counts if others have one, or if named."""
    tables = list(filter(may_be_reference, paths))
    references = pair([path for path in paths if is_footage(path)], tables)
    for bag in filter(Path.is_dir, references):  # its reference may lie inside it
        inside = filter(may_be_reference, bag.glob("[!.]*"))
        references[bag] = pair([bag], sorted(inside))[bag] or references[bag]
    any_reference = any(references.values()) or any(columns_of(t) & set(SIGNALS) for t in tables)
    for media, found in references.items():
        name = media.name if media.is_dir() else media.stem
        fault = note = ""
        if len(found) > 1:
            fault = f"both {found[0].name} and {found[1].name} could be its reference; keep one"
        elif found and (sharers := list(references.values()).count(found)) > 1:
            note = (
                f"{found[0].name} is taken as the reference of all {sharers} recordings beside it"
            )
        elif not found:
            if media.name == _UBFC_VIDEO or not (any_reference or media == wanted):
                continue
            fault = f"has no reference; put {name}.csv beside it, with the columns t and ppg or hr"
        reference = found[0] if found else media.with_name(f"{name}.csv")
        yield Entry(
            "paired", _name(media.parent), _condition(name), name, media, reference, fault, note
        )


def _pure_entry(images: Path) -> Entry:
    number = images.name[-2:]
    condition = _PURE_CONDITIONS.get(number, number)
    return Entry("pure", "PURE", condition, images.name, images, images.with_suffix(".json"))


def _trace_entry(path: Path) -> Entry:
    return Entry("csv", _name(path.parent), _condition(path.stem), path.stem, path, path)


def _condition(name: str) -> str:
    """The last word of a name such as `p1_resting`."""
    person, _, word = name.rpartition("_")
    return word if person and word.isalpha() else ""


def _name(folder: Path) -> str:
    return os.path.basename(os.path.abspath(folder))


def _unreadable(error: OSError) -> None:
    raise InputError(f"{error.filename} cannot be read ({error.strerror})")
