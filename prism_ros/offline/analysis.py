"""A recording through the same face pipeline and monitors that the nodes run."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from math import isfinite
from typing import TYPE_CHECKING

import numpy as np

from prism_ros.breathing.monitor import BreathingMonitor
from prism_ros.errors import InputError
from prism_ros.face.config import FaceConfig
from prism_ros.offline.elapsed_time import ElapsedTime
from prism_ros.offline.estimators import Live, Windowed
from prism_ros.offline.results import Result, T, TimedBreathing, TimedEstimate
from prism_ros.offline.words import fault_of_source, is_answer
from prism_ros.published.methods import WINDOW_METHODS
from prism_ros.published.paper import PaperConfig
from prism_ros.pulse.config import PulseConfig
from prism_ros.pulse.monitor import PulseMonitor
from prism_ros.recordings.recording import Recording
from prism_ros.timeline import Withheld
from prism_ros.trace import FaceSample, TraceFrame

if TYPE_CHECKING:
    from prism_ros.images.frame import Frame

METHODS = ("prism", *WINDOW_METHODS)

_GREY_SPREAD = 0.005  # of a mean colour's channels, over its level; skin has ten times that
_BATCH_FRAMES, _BATCH_PIXELS = 16, 5_000_000
_LOOK_EVERY = 15  # frames
_BLACK_LEVEL = 20  # of 255, for the brightest pixel
_NO_WAVE = np.empty(0)


@dataclass(frozen=True)
class Analysis:
    """A method and its settings."""

    method: str = "prism"
    face: FaceConfig = field(default_factory=FaceConfig)
    pulse: PulseConfig = field(default_factory=PulseConfig)
    paper: PaperConfig = field(default_factory=PaperConfig)
    keep_waves: bool = True  # they are most of a result's size

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"method must be one of {', '.join(METHODS)}, not {self.method!r}")

    def run(
        self,
        recording: Recording,
        watch: Callable[[TraceFrame, Frame | None], None] = lambda frame, image: None,
    ) -> Result:
        """`watch` is shown each frame's colours, and its image if there is one."""
        method = WINDOW_METHODS.get(self.method)
        estimator = (
            Windowed(method, self.paper)
            if method
            else Live(PulseMonitor(self.pulse), TimedEstimate)
        )
        window_s = (self.paper if method else self.pulse).window_s
        chests = Live(BreathingMonitor(self.pulse.min_confidence), TimedBreathing)
        breathing: list[TimedBreathing] = []
        elapsed = ElapsedTime()
        estimates: list[TimedEstimate] = []
        saw_face = saw_colour = withheld = False
        brightest = -1  # of the images that had no face
        for frame, image in self._traces(recording):
            watch(frame, image)
            withheld |= isinstance(frame, Withheld)
            if not saw_face and image is not None and elapsed.frame_count % _LOOK_EVERY == 0:
                brightest = max(brightest, int(image.picture(step=8).max()))
            if not saw_colour:
                seen = [face for face in frame.faces if isfinite(sum(face.rgb))]
                saw_face |= bool(seen)
                saw_colour = any(map(_has_colour, seen))
            elapsed.advance(frame.stamp_ns)
            estimates += self._kept(estimator.push(frame, elapsed.origin_ns))
            if self.face.breathing:
                breathing += self._kept(chests.push(frame, elapsed.origin_ns))
        estimates += self._kept(estimator.finish())

        if withheld:  # the clock cut these short, which "warming up" would blame on the face
            both: list[TimedEstimate | TimedBreathing] = [*estimates, *breathing]
            measured = {e.face_id for e in both if is_answer(e.status)}
            estimates = [e for e in estimates if e.face_id in measured]
            breathing = [e for e in breathing if e.face_id in measured]
        elif not saw_face:
            raise InputError(_why_no_face(elapsed.frame_count, brightest, recording.warnings))
        if saw_face and not saw_colour:
            raise InputError("PRISM needs colour, and every face here is grey: use a colour camera")
        faults = sorted({fault_of_source(estimate.status) for estimate in estimates} - {""})
        warnings = [*recording.warnings, *_stamp_warnings(elapsed), *faults]
        if round(elapsed.duration_s, 1) < window_s:
            too_short = (
                f"is only {elapsed.duration_s:.1f} s long, too short for a full window of "
                f"{window_s:g} s; record for longer"
            )
            if not estimates:
                raise InputError(too_short)
            warnings.append(too_short)
        return Result(
            tuple(estimates),
            elapsed.duration_s,
            elapsed.frame_count,
            tuple(warnings),
            tuple(breathing),
        )

    def _traces(self, recording: Recording) -> Iterator[tuple[TraceFrame, Frame | None]]:
        pipeline = None
        for batch in _batches(recording):
            traces: list[tuple[TraceFrame, Frame | None]] = []
            for stamp_ns, content in batch:
                if isinstance(content, TraceFrame):
                    traces.append((replace(content, stamp_ns=stamp_ns), None))
                    continue
                if pipeline is None:  # a CSV needs neither OpenCV nor a detector
                    from prism_ros.face.pipeline import FacePipeline

                    pipeline = FacePipeline(self.face)
                traces.append((pipeline.process(content, stamp_ns), content))
            yield from traces

    def _kept(self, estimates: list[T]) -> list[T]:
        return estimates if self.keep_waves else [replace(e, wave=_NO_WAVE) for e in estimates]


def _batches(recording: Recording) -> Iterator[list[tuple[int, Frame | TraceFrame]]]:
    """A few images at a time: in turns of one, decoder and tracker evict each other's caches."""
    batch, pixels = [], 0
    for stamp_ns, content in recording:
        batch.append((stamp_ns, content))
        pixels += 0 if isinstance(content, TraceFrame) else content.width * content.height
        if pixels >= _BATCH_PIXELS or len(batch) >= _BATCH_FRAMES:
            yield batch
            batch, pixels = [], 0
    yield batch


def _why_no_face(frame_count: int, brightest: int, warnings: list[str]) -> str:
    """Names only what was measured. A refusal is one line, so it carries the warnings too."""
    causes = ["the picture is nearly black; add light"] if 0 <= brightest < _BLACK_LEVEL else []
    causes += warnings
    return f"no face was found in {frame_count} frames; " + (
        "; ".join(causes) or "no cause was measured"
    )


def _has_colour(face: FaceSample) -> bool:
    """With no box, the channels may have been scaled alike: only equal ones are surely grey."""
    least_spread = _GREY_SPREAD if isfinite(face.box.width) else 1e-6
    return max(face.rgb) - min(face.rgb) > least_spread * max(face.rgb)


def _stamp_warnings(elapsed: ElapsedTime) -> Iterator[str]:
    if elapsed.repeats:
        yield f"{elapsed.repeats} frames have a duplicate or out-of-order stamp"
    if elapsed.jumps:
        times = "once" if elapsed.jumps == 1 else f"{elapsed.jumps} times"
        yield f"the clock jumps or loops {times}; measuring starts anew there, and t counts on"
