"""Reads one recording with its reference, and scores each method on it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from math import nan
from pathlib import Path

import numpy as np

from prism_ros.errors import InputError
from prism_ros.evaluation.breathing_scoring import breathing_trials, read_belt
from prism_ros.evaluation.extraction import extract
from prism_ros.evaluation.pulse_scoring import pulse_trial, true_rates
from prism_ros.evaluation.subject import subject_only, times_s
from prism_ros.evaluation.trial import Trial
from prism_ros.evaluation.truth import WINDOW_S
from prism_ros.people.config import FaceConfig
from prism_ros.published.methods import WINDOW_METHODS
from prism_ros.published.paper import PaperConfig
from prism_ros.pulse.config import PulseConfig
from prism_ros.pulse.result import Estimate
from prism_ros.recordings.datasets import Entry
from prism_ros.recordings.naming import errors_name
from prism_ros.recordings.recording import FPS_REFUSAL, Source
from prism_ros.recordings.reference import Reference, read_pure, read_ubfc_1, read_ubfc_2
from prism_ros.recordings.reference_columns import LogConfig
from prism_ros.recordings.reference_log import read_reference_log
from prism_ros.recordings.sensor_log import contents_of
from prism_ros.recordings.trace_csv import read_trace_csv
from prism_ros.trace import NO_COLOUR, TraceFrame, frames_from_arrays
from prism_ros.vitals.measures import BREATHING, PULSE, is_measured
from prism_ros.vitals.monitor import monitor_of
from prism_ros.vitals.record import Vitals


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
    logs: LogConfig = field(default_factory=LogConfig)

    def score(
        self,
        entry: Entry,
        show: Callable[[float], None] = lambda share: None,
        tell: Callable[[str], None] = lambda line: None,
    ) -> tuple[list[Trial], list[str]]:
        """A trial per method, one of breathing if there is a belt, and warnings.

        `show` is given the share done, and `tell` what was taken from each log.
        """
        try:
            frames, reference, warnings = self._read_all(entry, show)
            subject, belt = subject_only(frames), read_belt(entry, frames, self.logs, warnings)
        except OSError as error:
            raise InputError(f"{error.filename}: cannot be read ({error.strerror})") from None
        for line in _readings([log for log in (reference, belt) if log and log.file]):
            tell(line)
        measures = [PULSE] * bool(reference and "prism" in self.methods)
        measures += [BREATHING] * bool(belt and self.face.breathing)
        records, t_s = monitor_of(measures, self.pulse).push_all(subject), times_s(subject)
        trials: list[Trial] = []
        with errors_name(entry.media):
            if belt:
                breaths = [r.breathing for r in records if is_measured(r.breathing.status)]
                trials += breathing_trials(entry, t_s, breaths, belt, warnings)
            try:
                truths = true_rates(t_s, reference, self.each_second, warnings) if reference else {}
            except InputError as error:
                if not trials:
                    raise
                warnings.append(f"the pulse is not scored: {error}")
                reference = None
            if reference:
                trials[:0] = [
                    pulse_trial(entry, name, self._estimate(name, subject, records), truths)
                    for name in self.methods
                ]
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
        return subject_only(frames), reference, warnings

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
        frames, warnings = extracted.frames, [*entry.notes, *extracted.warnings]
        if not frames:
            raise InputError("; ".join([f"{entry.media}: has no readable frame", *warnings[-1:]]))
        if entry.layout == "paired":
            if contents_of(entry.reference, self.logs) == {"breathing"}:
                return frames, None, warnings
            first_ns, length_s = frames[0].stamp_ns, times_s(frames).max()
            reference = read_reference_log(
                entry.reference, first_ns, length_s, warnings, "pulse", self.logs
            )
        elif entry.layout == "pure":
            reference = read_pure(entry.reference, frames[0].stamp_ns)
        elif entry.layout == "ubfc-1":
            reference = read_ubfc_1(entry.reference)
        else:
            reference = read_ubfc_2(entry.reference, times_s(frames))
        return frames, reference, warnings

    def _estimate(
        self, method: str, frames: list[TraceFrame], records: list[Vitals]
    ) -> list[Estimate]:
        if method == "prism":
            return [record.pulse for record in records if is_measured(record.pulse.status)]
        rgb = np.array([frame.faces[0].rgb if frame.faces else NO_COLOUR for frame in frames])
        t_s, estimates = times_s(frames), []
        # These methods cut separate windows from the first row on, so each start is a run.
        for start_s in range(round(WINDOW_S) if self.each_second else 1):
            later = t_s >= start_s
            trace = t_s[later], rgb[later]
            if start_s and not (t_s == start_s).any():
                trace = np.insert(trace[0], 0, start_s), np.insert(trace[1], 0, nan, axis=0)
            estimates += WINDOW_METHODS[method](*trace, self.paper)
        return estimates


def _readings(references: list[Reference]) -> Iterator[str]:
    """A line for each log."""
    for file in dict.fromkeys(reference.file for reference in references):
        own = [reference for reference in references if reference.file == file]
        unused = [name for name in own[0].unused if name in own[-1].unused]
        rest = f"; not used: {', '.join(unused)}" if unused else ""
        yield f"{file}: took {', and '.join(reference.taken for reference in own)}{rest}"
