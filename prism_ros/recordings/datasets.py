"""Recordings with a contact reference: trace CSVs, videos and bags, and three data sets."""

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
from prism_ros.recordings.reference_columns import SIGNALS, LogConfig
from prism_ros.recordings.sensor_log import contents_of

Layout = Literal["csv", "paired", "ubfc-1", "ubfc-2", "pure"]

_UBFC_REFERENCES: dict[str, Layout] = {"gtdump.xmp": "ubfc-1", "ground_truth.txt": "ubfc-2"}
_UBFC_SETS = {"ubfc-1": "UBFC-rPPG-1", "ubfc-2": "UBFC-rPPG-2"}
_UBFC_VIDEO = "vid.avi"
_COHFACE_FILES = ("data.avi", "data.hdf5")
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
    notes: tuple[str, ...] = ()  # warnings of the same kind
    belt: Path | None = None  # the log with the breathing; it is the reference too if that is all


def find_entries(
    paths: Iterable[str | os.PathLike[str]], logs: LogConfig | None = None
) -> list[Entry]:
    """Every recording at or below the paths, each once. A path that has none is refused."""
    entries: dict[str, Entry] = {}
    logs = logs or LogConfig()
    for path in map(Path, paths):
        with errors_name(path):
            if not path.exists():
                raise InputError("no such file or folder; check the path")
            found = list(_in_tree(path, logs) if path.is_dir() else _of_file(path, logs))
            if not found:
                raise InputError(
                    "has no recording with a reference; give trace CSVs with a ppg or hr column, "
                    "videos or bags with such a CSV beside them, "
                    "or the unpacked folders of UBFC-rPPG, PURE or COHFACE"
                )
        for entry in found:
            entries.setdefault(os.path.realpath(entry.media), entry)
    return list(entries.values())


def _of_file(path: Path, logs: LogConfig) -> Iterator[Entry]:
    if contents_of(path, logs) == {"colours"}:
        yield _trace_entry(path)
        return
    if path.suffix.lower() not in TABLE_SUFFIXES and is_bag_folder(path.parent):
        yield from _of_bag(path.parent, logs)
        return
    siblings = _in_folder(path.parent, os.listdir(path.parent), logs, wanted=path)
    if found := [entry for entry in siblings if path in (entry.media, entry.reference, entry.belt)]:
        yield from found
    elif path.suffix.lower() not in (".xmp", ".json"):
        yield _trace_entry(path)


def _of_bag(folder: Path, logs: LogConfig) -> Iterator[Entry]:
    folder = folder if folder.name not in ("", "..") else Path(os.path.abspath(folder))
    siblings = _in_folder(folder.parent, os.listdir(folder.parent), logs, wanted=folder)
    yield from (entry for entry in siblings if entry.media == folder)


def _in_tree(root: Path, logs: LogConfig) -> Iterator[Entry]:
    if is_bag_folder(root):
        yield from _of_bag(root, logs)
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
        yield from _in_folder(Path(folder), files + bags, logs)


def _in_folder(
    folder: Path, files: list[str], logs: LogConfig, wanted: Path | None = None
) -> Iterator[Entry]:
    """Half a recording is an entry too, so that its absence is reported and not overlooked."""
    if _PURE_NAME.fullmatch(folder.name) and any(map(_PURE_IMAGE.fullmatch, files)):
        yield _pure_entry(folder)
    paths = sorted(folder / name for name in files if not name.startswith("."))
    paired = [] if _UBFC_REFERENCES.keys() & files else list(_paired_entries(paths, logs, wanted))
    yield from paired
    taken = {path for entry in paired for path in (entry.media, entry.reference, entry.belt)}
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
            not paired or contents_of(path, logs) == {"colours"}
        ):
            yield _trace_entry(path)


def _paired_entries(paths: list[Path], config: LogConfig, wanted: Path | None) -> Iterator[Entry]:
    """A folder's videos and bags. One with no reference counts if others have one, or if named."""
    tables = [path for path in paths if may_be_reference(path, config)]
    paired = pair([path for path in paths if is_footage(path)], tables, config)
    for bag in filter(Path.is_dir, paired):  # its reference may lie inside it
        inside = [path for path in sorted(bag.glob("[!.]*")) if may_be_reference(path, config)]
        own = pair([bag], inside, config)[bag]
        paired[bag] = own if own.pulse or own.breathing else paired[bag]
    references = [logs.pulse or logs.breathing for logs in paired.values()]
    signals = (set(SIGNALS) & (contents_of(table, config) or set()) for table in tables)
    any_reference = any(references) or any(signals)
    for (media, logs), found in zip(paired.items(), references, strict=True):
        name, fault = media.name if media.is_dir() else media.stem, ""
        unused = logs.unused + logs.breathing * (len(logs.breathing) > 1)
        notes = [f"{log.name} is not used" for log in unused]
        if len(found) > 1:
            fault = f"both {found[0].name} and {found[1].name} could be its reference; keep one"
        elif found and (sharers := references.count(found)) > 1:
            shared = f"is taken as the reference of all {sharers} recordings beside it"
            notes.append(f"{found[0].name} {shared}")
        elif not found:
            if media.name == _UBFC_VIDEO or not (any_reference or media == wanted):
                continue
            fault = f"has no reference; put {name}.csv beside it, with the columns t and ppg or hr"
        reference = found[0] if found else media.with_name(f"{name}.csv")
        belt = logs.breathing[0] if len(logs.breathing) == 1 else None
        names = _name(media.parent), _condition(name), name
        if (media.name, reference.name) == _COHFACE_FILES:  # in the folders of person and session
            names = "COHFACE", "", f"{_name(Path(os.path.abspath(media)).parents[1])}_{names[0]}"
        yield Entry("paired", *names, media, reference, fault, tuple(notes), belt)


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
