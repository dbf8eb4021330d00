"""A video, a bag, a series of images or a trace CSV, behind one interface."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

import numpy as np

from prism_ros.errors import InputError
from prism_ros.recordings.image_names import image_files
from prism_ros.recordings.kinds import bag_path, kind_of
from prism_ros.recordings.trace_csv import read_trace_csv
from prism_ros.settings import Setting
from prism_ros.timeline import ClockConfig, mend_stamps
from prism_ros.trace import TraceFrame, frames_from_arrays

if TYPE_CHECKING:
    from prism_ros.images.frame import Frame

FPS_REFUSAL = "has times of its own; --fps is for videos and images"
_BATCH = 512  # rows turned into Python objects at a time
_FPS = Setting("fps", 0.0, "The true frame rate.", (1.0, 1000.0))


class Recording(Protocol):
    warnings: list[str]  # complete once every frame has been read
    progress: float  # share that has been read, 0-1

    def __iter__(self) -> Iterator[tuple[int, Frame | TraceFrame]]:
        """Each frame's stamp in nanoseconds, and its image or its recorded colours."""


class TraceRecording:
    """One face's times (n,) and colours (n, 3)."""

    def __init__(self, t_s: np.ndarray, rgb: np.ndarray, warnings: Iterable[str] = ()) -> None:
        self._t_s, self._rgb = t_s, rgb
        self.warnings = list(warnings)
        self.progress = 0.0

    def __iter__(self) -> Iterator[tuple[int, TraceFrame]]:
        return mend_stamps(self._frames(), self.warnings)

    def _frames(self) -> Iterator[tuple[int, TraceFrame]]:
        for start in range(0, len(self._t_s), _BATCH):
            self.progress = start / len(self._t_s)
            rows = slice(start, start + _BATCH)
            for frame in frames_from_arrays(self._t_s[rows], self._rgb[rows]):
                yield frame.stamp_ns, frame


@dataclass(frozen=True)
class Source:
    """A recording's path, with what the user knows of its time.

    `fps` is the true frame rate of a video or of images; 0 leaves it to the files. `clock` says
    which of a bag's two clocks to believe: auto, header or arrival.
    """

    path: str | os.PathLike[str]
    _: KW_ONLY
    fps: float = 0.0
    clock: str = "auto"

    def __post_init__(self) -> None:
        ClockConfig(clock=self.clock)
        if self.fps != 0:
            _FPS.checked(self.fps)


def open_recording(source: Source, topic: str | None = None) -> Recording:
    """`topic` is a bag's topic or a video's track. Readers are imported late, to start fast."""
    path = Path(source.path)
    kind = kind_of(path)
    if kind == "video":
        from prism_ros.recordings.video import read_video

        return read_video(path, topic, source.fps)
    if kind == "images":
        from prism_ros.recordings.image_sequence import ImageSequence

        return ImageSequence(image_files(path), source.fps)
    if source.fps:
        raise InputError(FPS_REFUSAL)
    if kind == "bag":
        from prism_ros.recordings.bags.bag import Bag

        return Bag(bag_path(path), topic, source.clock)
    table = read_trace_csv(path, references=False)
    return TraceRecording(table.t_s, table.rgb, table.warnings)
