"""Each method's estimate for each window of one recording, beside the true rate."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import inf, isfinite, nan
from pathlib import Path

import numpy as np

from prism_ros.breathing.monitor import BreathingMonitor
from prism_ros.breathing.result import BreathingStatus
from prism_ros.errors import InputError
from prism_ros.evaluation import reference_breaths
from prism_ros.evaluation.extraction import extract
from prism_ros.evaluation.truth import WINDOW_S, counted_rate_bpm, true_rate_bpm
from prism_ros.face.config import FaceConfig
from prism_ros.published.methods import WINDOW_METHODS
from prism_ros.published.paper import PaperConfig
from prism_ros.published.windows import complete_windows, jumps_back
from prism_ros.pulse.config import PulseConfig
from prism_ros.pulse.monitor import PulseMonitor
from prism_ros.pulse.result import Estimate, Status
from prism_ros.recordings.datasets import Entry
from prism_ros.recordings.naming import errors_name
from prism_ros.recordings.recording import FPS_REFUSAL, Source
from prism_ros.recordings.reference import Reference, read_pure, read_ubfc_1, read_ubfc_2
from prism_ros.recordings.reference_columns import columns_of
from prism_ros.recordings.reference_csv import read_reference_csv
from prism_ros.recordings.trace_csv import read_trace_csv
from prism_ros.trace import NO_COLOUR, NS_PER_S, TraceFrame, frames_from_arrays

# A method without a quality test stands behind every rate that it gives.
ANSWERS = (Status.OK, Status.UNCHECKED)
BREATHING = "breathing"  # in place of a method's name


@dataclass(frozen=True)
class Window:
    """In a trial of breathing, the rates are in breaths a minute."""

    end_s: float
    reference_bpm: float
    raw_bpm: float = nan
    confidence: float = nan
    status: Status | BreathingStatus | None = None  # None if the method gave no estimate at all


@dataclass(frozen=True)
class Trial:
    """One method on one recording."""

    entry: Entry
    method: str
    windows: list[Window]
    first_ok_s: float  # since the first frame; infinite if it never answered


@dataclass(frozen=True)
class Scorer:
    methods: tuple[str, ...]
    face: FaceConfig = field(default_factory=FaceConfig)
    pulse: PulseConfig = field(default_factory=PulseConfig)
    paper: PaperConfig = field(default_factory=PaperConfig)
    cache: Path | None = None
    topic: str | None = None  # of bags
    timing: Source = field(default_factory=lambda: Source(""))  # all but its path
    each_second: bool = False  # against counted beats, in place of the paper's scoring

    def score(
        self, entry: Entry, show: Callable[[float], None] = lambda share: None
    ) -> tuple[list[Trial], list[str]]:
        """A trial per method, one of breathing if there is a belt, and warnings.

        `show` is given the share done.
        """
        try:
            frames, reference, warnings = self._read_all(entry, show)
            subject, belt = _subject_only(frames), self._belt(entry, frames, warnings)
        except OSError as error:
            raise InputError(f"{error.filename}: cannot be read ({error.strerror})") from None
        trials = []
        with errors_name(entry.media):
            if reference:
                truths = _true_rates(_times_s(subject), reference, self.each_second, warnings)
                trials += [
                    _trial(entry, name, self._estimate(name, subject), truths)
                    for name in self.methods
                ]
            if belt:
                trials += self._score_breathing(entry, subject, belt, warnings)
            if not trials:
                raise InputError("; ".join(["its breathing cannot be scored", *warnings[-1:]]))
        return trials, warnings

    def read(
        self, entry: Entry, show: Callable[[float], None] = lambda share: None
    ) -> tuple[list[TraceFrame], Reference, list[str]]:
        """The subject's frames, stamped from 0, their reference, and warnings."""
        frames, reference, warnings = self._read_all(entry, show)
        if reference is None:
            raise InputError(f"{entry.reference}: has no column ppg or hr")
        return _subject_only(frames), reference, warnings

    def _belt(
        self, entry: Entry, frames: list[TraceFrame], warnings: list[str]
    ) -> Reference | None:
        if entry.layout != "paired" or "resp" not in columns_of(entry.reference):
            return None
        notes: list[str] = []
        try:
            belt = read_reference_csv(
                entry.reference, frames[0].stamp_ns, _times_s(frames).max(), notes, ("resp",)
            )
        except InputError as error:  # the pulse is still scored
            warnings.append(f"resp is not scored: {error}")
            return None
        warnings += [note for note in notes if note not in warnings]
        return belt

    def _score_breathing(
        self, entry: Entry, frames: list[TraceFrame], belt: Reference, warnings: list[str]
    ) -> list[Trial]:
        """Each second that ends a full window."""
        monitor, window_s = BreathingMonitor(self.pulse.min_confidence), reference_breaths.WINDOW_S
        estimates = monitor.push_all(frames) if self.face.breathing else []
        found = {round(estimate.stamp_ns / NS_PER_S): estimate for estimate in estimates}
        last_s = complete_windows(np.unique(_times_s(frames)), 1.0)
        sampled_s = np.unique(np.ceil(belt.t_s[(belt.t_s > window_s - 1) & (belt.t_s <= last_s)]))
        truths = {
            end_s: reference_breaths.breathing_rate_per_min(belt, end_s)
            for end_s in sampled_s.tolist()
        }
        windows = [
            Window(end_s, rate, own.raw_breaths_per_min, own.confidence, own.status)
            if (own := found.get(round(end_s)))
            else Window(end_s, rate)
            for end_s, rate in truths.items()
            if isfinite(rate)
        ]
        if not windows or not estimates:
            cause = (
                f"that takes {window_s:g} s of video and of waveform"
                if estimates
                else "no chest was followed"
            )
            warnings.append(f"resp is not scored: {cause}")
            return []
        first_ok_ns = min(
            (e.stamp_ns for e in estimates if e.status is BreathingStatus.OK), default=inf
        )
        return [Trial(entry, BREATHING, windows, first_ok_ns / NS_PER_S)]

    def _read_all(
        self, entry: Entry, show: Callable[[float], None]
    ) -> tuple[list[TraceFrame], Reference | None, list[str]]:
        """The reference is None for a recording that has only a breathing belt."""
        if entry.layout == "csv":
            if self.timing.fps:
                raise InputError(f"{entry.media}: {FPS_REFUSAL}")
            table = read_trace_csv(entry.media)
            values = (
                table.ppg if table.ppg is not None and np.isfinite(table.ppg).any() else table.hr
            )
            if values is None:
                raise InputError(f"{entry.media}: has no reference; add a column ppg or hr")
            reference = Reference(table.t_s, values, is_waveform=values is table.ppg)
            return list(frames_from_arrays(table.t_s, table.rgb)), reference, list(table.warnings)

        if entry.fault:
            raise InputError(f"{entry.media}: {entry.fault}")
        for path in (entry.media, entry.reference):
            if not path.exists():
                raise InputError(f"{path}: is missing; get the whole recording")
        source = replace(self.timing, path=entry.media)
        extracted = extract(source, self.face, self.cache, show, self.topic)
        frames, warnings = extracted.frames, [*filter(None, [entry.note]), *extracted.warnings]
        if not frames:
            raise InputError("; ".join([f"{entry.media}: has no readable frame", *warnings[-1:]]))
        if entry.layout == "paired" and columns_of(entry.reference) == {"resp"}:
            return frames, None, warnings
        if entry.layout == "paired":
            length_s = _times_s(frames).max()
            reference = read_reference_csv(entry.reference, frames[0].stamp_ns, length_s, warnings)
        elif entry.layout == "pure":
            reference = read_pure(entry.reference, frames[0].stamp_ns)
        elif entry.layout == "ubfc-1":
            reference = read_ubfc_1(entry.reference)
        else:
            reference = read_ubfc_2(entry.reference, _times_s(frames))
        return frames, reference, warnings

    def _estimate(self, method: str, frames: list[TraceFrame]) -> list[Estimate]:
        if method == "prism":
            return PulseMonitor(self.pulse).push_all(frames)
        rgb = np.array([frame.faces[0].rgb if frame.faces else NO_COLOUR for frame in frames])
        t_s, estimates = _times_s(frames), []
        # These methods cut separate windows from the first row on, so each start is a run.
        for start_s in range(round(WINDOW_S) if self.each_second else 1):
            later = t_s >= start_s
            trace = t_s[later], rgb[later]
            if start_s and not (t_s == start_s).any():
                trace = np.insert(trace[0], 0, start_s), np.insert(trace[1], 0, nan, axis=0)
            estimates += WINDOW_METHODS[method](*trace, self.paper)
        return estimates


def _times_s(frames: list[TraceFrame]) -> np.ndarray:
    return np.array([(frame.stamp_ns - frames[0].stamp_ns) / NS_PER_S for frame in frames])


def _true_rates(
    t_s: np.ndarray, reference: Reference, each_second: bool, warnings: list[str]
) -> dict[float, float]:
    """The true rate of each window that has one, by the window's end."""
    if jumps_back(t_s).any():
        raise InputError("its time jumps back, so windows are ambiguous; split it there")
    step_s, rate_of = (1.0, counted_rate_bpm) if each_second else (WINDOW_S, true_rate_bpm)
    steps = round(WINDOW_S / step_s)  # in a window
    count = complete_windows(np.unique(t_s), step_s) - steps + 1
    if count < 1:
        raise InputError(f"is only {t_s.max():.1f} s long; a scored window takes {WINDOW_S:g} s")
    # Only windows with a sample are tried, so that a stray stamp costs no time.
    sampled = np.unique(reference.t_s[np.isfinite(reference.t_s)] // step_s)
    numbers = np.unique(sampled[:, None] - np.arange(steps))
    ends_s = (step_s * numbers[(numbers >= 0) & (numbers < count)] + WINDOW_S).tolist()
    rates = {end_s: rate_of(reference, end_s) for end_s in ends_s}
    truths = {end_s: rate_bpm for end_s, rate_bpm in rates.items() if isfinite(rate_bpm)}
    fault = "flat, incomplete or uneven" if each_second else "flat or incomplete"
    # A waveform that is there, but too uneven to count, is no fault of the file's.
    if not truths and not any(isfinite(true_rate_bpm(reference, end_s)) for end_s in ends_s):
        raise InputError(f"its reference is flat or incomplete in all {count} windows")
    if len(truths) < count:
        warnings.append(
            f"{count - len(truths)} of {count} windows are not scored: their reference is {fault}"
        )
    return truths


def _subject_only(frames: list[TraceFrame]) -> list[TraceFrame]:
    """Stamps from 0, and only the face that fills most of the recording, under any of its ids."""
    presence: Counter[int] = Counter()
    seen_with: defaultdict[int, set[int]] = defaultdict(set)
    for frame in frames:
        for face in frame.faces:
            area = face.box.width * face.box.height
            presence[face.face_id] += round(area) if isfinite(area) else 1
            seen_with[face.face_id].update(other.face_id for other in frame.faces)
    subject: set[int] = set()
    for face_id, _ in presence.most_common():
        if not subject & seen_with[face_id]:  # or a bystander would stand in for a hidden subject
            subject.add(face_id)
    return [
        replace(
            frame,
            stamp_ns=frame.stamp_ns - frames[0].stamp_ns,
            faces=tuple(face for face in frame.faces if face.face_id in subject),
        )
        for frame in frames
    ]


def _trial(
    entry: Entry, method: str, estimates: list[Estimate], truths: dict[float, float]
) -> Trial:
    # While one id hands over to the next, both report; the later one is the subject's.
    by_end_ms = {round(estimate.stamp_ns / 1e6): estimate for estimate in estimates}
    windows = [
        Window(end_s, true_bpm, found.raw_bpm, found.confidence, found.status)
        if (found := by_end_ms.get(round(end_s * 1000)))
        else Window(end_s, true_bpm)
        for end_s, true_bpm in truths.items()
    ]
    first_ok_ns = min((e.stamp_ns for e in estimates if e.status in ANSWERS), default=inf)
    return Trial(entry, method, windows, first_ok_ns / NS_PER_S)
