"""Which image files make a recording, and when each was taken, going by their names."""

from __future__ import annotations

import glob
import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise, takewhile
from pathlib import Path

import numpy as np

from prism_ros.errors import InputError
from prism_ros.recordings.name_times import numbers_in, times_in_names, usual_step
from prism_ros.timeline.stated_rate import usual_fps
from prism_ros.trace import NS_PER_S

_SUFFIXES = {".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".ppm", ".webp"}
_PRINTF = re.compile(r"%\d*d")
_NUMBER = re.compile(r"\d+(?:\.\d+)?", re.ASCII)


def is_image(path: Path) -> bool:
    return path.suffix.lower() in _SUFFIXES and not path.name.startswith(".")


def image_files(path: Path) -> list[Path]:
    """The images in a folder, or that match a pattern such as `*.png` or `%04d.png`."""
    if path.is_dir():
        return [file for file in path.iterdir() if is_image(file)]
    if path.exists() or not path.parent.is_dir():
        return []
    if _PRINTF.search(path.name):
        pattern = re.compile(r"\d+".join(map(re.escape, _PRINTF.split(path.name))))
        return [file for file in image_files(path.parent) if pattern.fullmatch(file.name)]
    names = glob.glob(path.name, root_dir=path.parent)
    return [path.parent / name for name in names if is_image(Path(name))]


def as_pattern(paths: Sequence[Path]) -> Path | None:
    """A pattern for images that a shell has listed one by one; None for any other paths."""
    if len(paths) < 2 or not all(is_image(path) and path.is_file() for path in paths):
        return None
    start = _common_start([path.name for path in paths])
    end = _common_start([path.name[len(start) :][::-1] for path in paths])[::-1]
    pattern = paths[0].with_name(f"{glob.escape(start)}*{glob.escape(end)}")
    if set(image_files(pattern)) != set(paths):
        raise InputError("several still images are given; give their folder, or a quoted pattern")
    return pattern


def _common_start(names: list[str]) -> str:
    shared = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return "".join(letters[0] for letters in shared)


def timed_files(files: Sequence[Path], fps: float, warnings: list[str]) -> list[tuple[int, Path]]:
    """Each file's stamp in nanoseconds, in order. `fps`, unless 0, overrules stamps in names."""
    files = sorted(_one_series(files, warnings), key=lambda file: numbers_in(file.stem))
    stamps_ns = times_in_names([file.stem for file in files])
    if stamps_ns:
        timed = sorted(zip(stamps_ns, files, strict=True))
        if not fps:
            return timed
        stamps_ns, files = sorted(stamps_ns), [file for _, file in timed]
    counts = stamps_ns or _frame_numbers(files)
    if not fps:
        raise InputError("holds numbered images with no time stamps; state their rate with --fps")
    stride: float = usual_step(counts)
    if stamps_ns:  # rounded times step by 33, 34 and 33 ms
        stride = NS_PER_S / usual_fps((np.array(stamps_ns) - stamps_ns[0]) / NS_PER_S)
    if stride > 1 and not stamps_ns:
        warnings.append(f"the images' numbers rise by {stride}; they were read at {fps:g} a second")
    # By number and not by place, so that a missing image leaves a gap.
    times_ns = (round((count - counts[0]) / stride * NS_PER_S / fps) for count in counts)
    return sorted(zip(times_ns, files, strict=True))


def _one_series(files: Sequence[Path], warnings: list[str]) -> list[Path]:
    """The files whose names differ in their numbers alone."""
    by_pattern = defaultdict(list)
    for file in files:
        by_pattern[_NUMBER.sub("*", file.stem) + file.suffix.lower()].append(file)
    series = {pattern: found for pattern, found in sorted(by_pattern.items()) if len(found) > 1}
    if not series:
        raise InputError("holds no series of numbered or stamped images")
    if len(series) > 1:
        listed = ", ".join(f"{name} ({len(found)})" for name, found in [*series.items()][:8])
        raise InputError(f"holds several series of images; give one as a quoted pattern: {listed}")
    (chosen,) = series.values()
    if others := sorted(set(files) - set(chosen)):
        more = f" and {len(others) - 1} more" if len(others) > 1 else ""
        warnings.append(f"left out, as not named like the other images: {others[0].name}{more}")
    return chosen


def _frame_numbers(files: list[Path]) -> Sequence[int]:
    for column in zip(*(numbers_in(file.stem) for file in files), strict=True):
        if all(before < after for before, after in pairwise(column)):
            return column
    raise InputError(
        f"the names from {files[0].name} to {files[-1].name} do not count up in one series; "
        "give one camera's images as a quoted pattern"
    )
