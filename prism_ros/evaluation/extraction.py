"""Colour traces from a data set's videos, kept on disk because decoding is nearly all the work."""

from __future__ import annotations

import gzip
import hashlib
import json
import os
import tempfile
import zlib
from collections.abc import Callable
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any

from prism_ros import face, recordings, trace
from prism_ros.face.config import FaceConfig
from prism_ros.recordings.datasets import ImageFolder
from prism_ros.trace import Box, FaceSample, TraceFrame


@dataclass(frozen=True)
class Extracted:
    frames: list[TraceFrame]
    warnings: list[str]


def default_cache() -> Path:
    root = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(root) / "prism_ros" / "traces"


def extract(
    media: Path, config: FaceConfig, cache: Path | None, show: Callable[[float], None]
) -> Extracted:
    """The traces of a video or a folder of images. `show` is given the share done."""
    if cache is None:
        return _run_pipeline(media, config, show)
    path = cache / f"{_key(media, config)}.json.gz"
    try:
        return _load(path)
    except (OSError, EOFError, zlib.error, ValueError, TypeError):  # absent or damaged
        extracted = _run_pipeline(media, config, show)
    try:
        _save(path, extracted)
    except OSError as error:
        extracted.warnings.append(f"its trace cannot be kept in {cache} ({error.strerror})")
    return extracted


def _run_pipeline(media: Path, config: FaceConfig, show: Callable[[float], None]) -> Extracted:
    # Trace CSVs and cached traces need neither OpenCV nor PyAV, which are slow to import.
    from prism_ros.face.pipeline import FacePipeline
    from prism_ros.recordings.video import read_video

    images = ImageFolder(media) if media.is_dir() else read_video(media)
    pipeline = FacePipeline(config)
    frames = []
    for stamp_ns, image in images:
        frames.append(pipeline.process(image, stamp_ns))
        if len(frames) % 30 == 0:
            show(images.progress)
    return Extracted(frames, images.warnings)


def _key(media: Path, config: FaceConfig) -> str:
    """Changes with the files, the settings and the code that a trace is made from."""
    digest = hashlib.sha256(repr(config).encode())
    inputs = sorted(media.iterdir()) if media.is_dir() else [media]
    for path in filter(Path.is_file, [*inputs, Path(config.weights)]):
        status = path.stat()
        digest.update(repr((os.path.realpath(path), status.st_size, status.st_mtime_ns)).encode())
    for package in (face, recordings):
        for source in sorted(Path(package.__path__[0]).glob("*.py")):
            digest.update(source.read_bytes())
    digest.update(Path(trace.__file__).read_bytes())
    return digest.hexdigest()[:32]


def _save(path: Path, extracted: Extracted) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    # Written aside first, so that an interrupted or parallel run never leaves half a file.
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder) / path.name
        draft.write_bytes(gzip.compress(json.dumps(astuple(extracted)).encode(), 1))
        draft.replace(path)


def _load(path: Path) -> Extracted:
    frames, warnings = _tuples(json.loads(gzip.decompress(path.read_bytes())))
    return Extracted(
        [TraceFrame(ns, tuple(_face(*f) for f in faces), *rest) for ns, faces, *rest in frames],
        list(warnings),
    )


def _face(face_id: int, rgb: Any, box: Any, *rest: Any) -> FaceSample:
    return FaceSample(face_id, rgb, Box(*box), *rest)


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value
