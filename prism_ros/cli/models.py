"""Getting the detectors' weights on first need: once, and before any worker starts."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path

from prism_ros.cli.console import complain
from prism_ros.errors import InputError
from prism_ros.people.config import FaceConfig
from prism_ros.people.finding import pose_model, yunet_model
from prism_ros.recordings.kinds import kind_of
from prism_ros.recordings.naming import errors_name
from prism_ros.recordings.recording import Source, open_recording


def with_model(config: FaceConfig, needed: Callable[[], bool]) -> FaceConfig:
    """The settings to run with, which do without any model that is needed and cannot be had.

    `needed` is asked only if one is missing, so it may take the time to open the inputs.
    """
    needed = cache(needed)
    return _with_bodies(_with_faces(config, needed), needed)


def _with_faces(config: FaceConfig, needed: Callable[[], bool]) -> FaceConfig:
    if config.weights:  # `evaluate` looks at this file, to tell whether its traces are stale
        return replace(config, weights=os.path.expanduser(config.weights))
    if config.detector != "yunet" or yunet_model.find() or not needed():
        return config
    print(f"prism: {yunet_model.DOWNLOADING}", file=sys.stderr, flush=True)
    try:
        yunet_model.download()
    except InputError as error:
        complain("warning", f"{error}. {yunet_model.WITHOUT_YUNET}")
        return replace(config, detector="cascade")
    return config


def _with_bodies(config: FaceConfig, needed: Callable[[], bool]) -> FaceConfig:
    if not config.bodies or config.body_weights or config.detector == "yolo":
        return config
    runs = pose_model.has_runtime()
    if (runs and pose_model.find()) or not needed():
        return config
    cause, mend = "LiteRT is not installed", pose_model.GET_RUNTIME
    if runs:
        print(f"prism: {pose_model.DOWNLOADING}", file=sys.stderr, flush=True)
        try:
            pose_model.download()
            return config
        except InputError as error:
            cause, mend = str(error), pose_model.GET_FILES
    complain("warning", f"{cause}. {pose_model.WITHOUT_BODIES} {mend}")
    return replace(config, bodies=False)


def holds_images(source: Source, topic: str | None) -> bool:
    """Whether a recording needs a detector. One that cannot be read is refused later, by name."""
    from prism_ros.recordings.bags.bag import Bag
    from prism_ros.recordings.trace_message import RGB_TRACE

    path = Path(source.path)
    try:
        with errors_name(path):
            if kind_of(path) == "table":
                return False
            recording = open_recording(source, topic)
    except InputError:
        return False
    return not (isinstance(recording, Bag) and recording.topic[1] == RGB_TRACE)
