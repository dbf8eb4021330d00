"""Colour traces from videos and bags, kept on disk because decoding is nearly all the work."""

from __future__ import annotations

import gzip
import hashlib
import json
import os
import tempfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import prism_ros
from prism_ros.people.config import FaceConfig
from prism_ros.people.finding import pose_model
from prism_ros.people.finding.model_files import user_cache
from prism_ros.recordings.naming import errors_name
from prism_ros.recordings.recording import Source, open_recording
from prism_ros.trace import Box, ChestSample, FaceSample, TraceFrame

_MADE_BY = ("images", "people", "recordings", "timeline", "trace")  # the code that shapes a trace


@dataclass(frozen=True)
class Extracted:
    frames: list[TraceFrame]
    warnings: list[str]


def default_cache() -> Path:
    return user_cache() / "traces"


def extract(
    source: Source,
    config: FaceConfig,
    cache: Path | None,
    show: Callable[[float], None],
    topic: str | None = None,
) -> Extracted:
    """The traces of a video, a bag or a folder of images. `show` is given the share done."""
    if cache is None:
        return _run_pipeline(source, config, show, topic)
    path = cache / f"{_key(source, config, topic)}.json.gz"
    try:
        return _load(path)
    except (OSError, EOFError, zlib.error, ValueError, TypeError):  # absent or damaged
        extracted = _run_pipeline(source, config, show, topic)
    try:
        _save(path, extracted)
    except OSError as error:
        extracted.warnings.append(f"its trace cannot be kept in {cache} ({error.strerror})")
    return extracted


def _run_pipeline(
    source: Source, config: FaceConfig, show: Callable[[float], None], topic: str | None
) -> Extracted:
    # Trace CSVs and cached traces need neither OpenCV nor PyAV, which are slow to import.
    from prism_ros.people.pipeline import FacePipeline

    pipeline = FacePipeline(config)
    frames = []
    with errors_name(source.path):
        recording = open_recording(source, topic)
        for stamp_ns, content in recording:
            if isinstance(content, TraceFrame):  # a bag of results, or a frame that is withheld
                frames.append(
                    TraceFrame(stamp_ns, content.faces, content.background, content.chests)
                )
            else:
                frames.append(pipeline.process(content, stamp_ns))
            if len(frames) % 30 == 0:
                show(recording.progress)
    return Extracted(frames, list(recording.warnings))


def _key(source: Source, config: FaceConfig, topic: str | None) -> str:
    """Changes with the files, the settings and the code that a trace is made from."""
    digest = hashlib.sha256(repr((config, topic, source.fps, source.clock)).encode())
    media = Path(source.path)
    inputs = sorted(media.iterdir()) if media.is_dir() else [media]
    bodies = Path(config.body_weights).expanduser()
    models = [Path(config.weights), bodies, *(bodies / name for name in pose_model.FILES)]
    for path in filter(Path.is_file, [*inputs, *models, *(pose_model.find() or ())]):
        status = path.stat()
        digest.update(repr((os.path.realpath(path), status.st_size, status.st_mtime_ns)).encode())
    package = Path(prism_ros.__file__).parent
    for part in _MADE_BY:
        modules = [*package.glob(f"{part}.py"), *package.glob(f"{part}/**/*.py")]
        for module in sorted(filter(Path.is_file, modules)):  # an upgrade may leave dead links
            digest.update(module.read_bytes())
    return digest.hexdigest()[:32]


def _save(path: Path, extracted: Extracted) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    # Written aside first, so that an interrupted or parallel run never leaves half a file.
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder) / path.name
        draft.write_bytes(gzip.compress(json.dumps(extracted, default=_values).encode(), 1))
        draft.replace(path)


def _values(record: Any) -> list[Any]:
    """Unlike dataclasses.astuple, this does not copy each of a trace's many numbers."""
    return [getattr(record, field.name) for field in fields(record)]


def _load(path: Path) -> Extracted:
    frames, warnings = _tuples(json.loads(gzip.decompress(path.read_bytes())))
    return Extracted([_frame(*values) for values in frames], list(warnings))


def _frame(stamp_ns: int, faces: Any, background: Any, chests: Any) -> TraceFrame:
    samples = tuple(ChestSample(*chest) for chest in chests)
    return TraceFrame(stamp_ns, tuple(_face(*face) for face in faces), background, samples)


def _face(face_id: int, rgb: Any, box: Any, *rest: Any) -> FaceSample:
    return FaceSample(face_id, rgb, Box(*box), *rest)


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value
