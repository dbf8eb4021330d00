"""A recording through the same pipeline and monitor that the nodes run."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import isfinite, nan
from typing import TYPE_CHECKING, Any

import numpy as np

from prism_ros.errors import InputError, NothingMeasured
from prism_ros.offline.results import Result, TimedBreathing, TimedEstimate, timed
from prism_ros.offline.windowed import Windowed
from prism_ros.people.config import FaceConfig
from prism_ros.published.methods import WINDOW_METHODS
from prism_ros.published.paper import PaperConfig
from prism_ros.pulse.config import PulseConfig
from prism_ros.pulse.result import Status
from prism_ros.recordings.recording import Recording
from prism_ros.timeline import Withheld
from prism_ros.timeline.steps import Timeline
from prism_ros.trace import FaceSample, TraceFrame
from prism_ros.vitals.measures import BREATHING, MEASURES, PULSE, is_answer, is_lost
from prism_ros.vitals.monitor import monitor_of
from prism_ros.vitals.person import Person
from prism_ros.vitals.record import Vitals
from prism_ros.vitals.words import fault_of_source

if TYPE_CHECKING:
    from prism_ros.images.frame import Frame
    from prism_ros.people.pipeline import FacePipeline
    from prism_ros.people.pointing import PointedPipeline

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
    region: Sequence[float] | None = None  # left, top, width and height around the one to measure

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"method must be one of {', '.join(METHODS)}, not {self.method!r}")
        if self.region is not None:
            from prism_ros.people.finding.rectangles import checked_region

            checked_region(self.region)

    def run(
        self,
        recording: Recording,
        watch: Callable[[TraceFrame, Frame | None], None] = lambda frame, image: None,
    ) -> Result:
        """`watch` is shown each frame's colours, and its image if there is one."""
        method = WINDOW_METHODS.get(self.method)
        windowed = Windowed(method, self.paper) if method else None
        measures = [PULSE] * (not windowed) + [BREATHING] * self.face.breathing
        monitor, seen = monitor_of(measures, self.pulse), _Seen()
        records: list[Vitals] = []
        windows: list[TimedEstimate] = []
        for frame, image in self._traces(recording):
            watch(frame, image)
            seen.add(frame, image, monitor.timeline.frame_count)
            records += map(self._kept, monitor.push(frame))
            windows += windowed.push(frame, monitor.timeline.origin_ns) if windowed else []
        windows += windowed.finish() if windowed else []

        if seen.withheld:  # the clock cut these short, which "warming up" would blame on the face
            estimates = [*windows, *(e for record in records for e in record.estimates)]
            answered = {e.face_id for e in estimates if is_answer(e.status)}
            records = [record for record in records if record.face_id in answered]
            windows = [window for window in windows if window.face_id in answered]
        elif not (seen.face or records):
            raise NothingMeasured(
                seen.why_no_face(monitor.timeline.frame_count, recording.warnings)
            )
        breathing = timed(TimedBreathing, BREATHING.key, records)
        if seen.face and not seen.colour:
            if not breathing:
                raise NothingMeasured(
                    "PRISM needs colour, and every face here is grey: use a colour camera"
                )
            # These methods would read a codec's rounding as colour.
            grey: dict[str, Any] = {"status": Status.NO_COLOUR, "raw_bpm": nan, "wave": _NO_WAVE}
            windows = [w if is_lost(w.status) else replace(w, **grey) for w in windows]
        records = _beside(windows, records) if windowed else records
        pulses, timeline = timed(TimedEstimate, PULSE.key, records), monitor.timeline
        faults = sorted({fault_of_source(pulse.status) for pulse in pulses} - {""})
        warnings = [*recording.warnings, *_stamp_warnings(timeline), *faults]
        window_s = (self.paper if windowed else self.pulse).window_s
        if round(timeline.duration_s, 1) < window_s:
            warnings.append(
                f"is only {timeline.duration_s:.1f} s long, too short for a full window of "
                f"{window_s:g} s; record for longer"
            )
            if not records:
                raise NothingMeasured(warnings[-1])
        length = timeline.duration_s, timeline.frame_count
        return Result(pulses, *length, tuple(warnings), breathing, tuple(records))

    def _traces(self, recording: Recording) -> Iterator[tuple[TraceFrame, Frame | None]]:
        pipeline = None
        for batch in _batches(recording):
            traces: list[tuple[TraceFrame, Frame | None]] = []
            for stamp_ns, content in batch:
                if isinstance(content, TraceFrame):
                    if self.region is not None and content.faces:
                        raise InputError("holds traces and no images, so no region can be named")
                    traces.append((replace(content, stamp_ns=stamp_ns), None))
                    continue
                pipeline = pipeline or self._pipeline()
                traces.append((pipeline.process(content, stamp_ns), content))
            yield from traces

    def _pipeline(self) -> FacePipeline | PointedPipeline:
        # A CSV needs neither OpenCV nor a detector.
        from prism_ros.people.pipeline import FacePipeline
        from prism_ros.people.pointing import PointedPipeline

        pipeline = FacePipeline(self.face)
        return pipeline if self.region is None else PointedPipeline(pipeline, self.region)

    def _kept(self, record: Vitals) -> Vitals:
        if self.keep_waves:
            return record
        bare = {m.key: replace(getattr(record, m.key), wave=_NO_WAVE) for m in MEASURES}
        return replace(record, **bare)


@dataclass
class _Seen:
    """What a recording has shown, for the reason why it gives nothing."""

    face: bool = False
    colour: bool = False
    withheld: bool = False
    brightest: int = -1  # of the images that had no face

    def add(self, frame: TraceFrame, image: Frame | None, number: int) -> None:
        self.withheld |= isinstance(frame, Withheld)
        if not self.face and image is not None and number % _LOOK_EVERY == 0:
            self.brightest = max(self.brightest, int(image.picture(step=8).max()))
        if not self.colour:
            faces = [face for face in frame.faces if isfinite(sum(face.rgb))]
            self.face |= bool(faces)
            self.colour = any(map(_has_colour, faces))

    def why_no_face(self, frame_count: int, warnings: list[str]) -> str:
        """Names only what was measured. A refusal is one line, so it carries the warnings too."""
        black = ["the picture is nearly black; add light"] * (0 <= self.brightest < _BLACK_LEVEL)
        causes = "; ".join(black + warnings) or "no cause was measured"
        return f"no face was found in {frame_count} frames, and no body; {causes}"


def _beside(windows: list[TimedEstimate], records: list[Vitals]) -> list[Vitals]:
    """A record for each window's heart rate, with the other measures of that second."""
    others = {(r.face_id, round(r.t_s, 3), r.lost): r for r in records}
    return [
        replace(
            others.get((pulse.face_id, round(pulse.t_s, 3), is_lost(pulse.status)))
            or Person(pulse.face_id, ()).record(pulse.stamp_ns, pulse.t_s, 1.0, lost=False),
            pulse=pulse,
            box=pulse.box,
        )
        for pulse in windows
    ]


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


def _has_colour(face: FaceSample) -> bool:
    """With no box, the channels may have been scaled alike: only equal ones are surely grey."""
    least_spread = _GREY_SPREAD if isfinite(face.box.width) else 1e-6
    return max(face.rgb) - min(face.rgb) > least_spread * max(face.rgb)


def _stamp_warnings(timeline: Timeline) -> Iterator[str]:
    if timeline.repeats:
        yield f"{timeline.repeats} frames have a duplicate or out-of-order stamp"
    if timeline.jumps:
        times = "once" if timeline.jumps == 1 else f"{timeline.jumps} times"
        yield f"the clock jumps or loops {times}; measuring starts anew there, and t counts on"
