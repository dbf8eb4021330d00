"""The breathing of one person."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from prism_ros.breathing import diagnosis, rhythm
from prism_ros.breathing.confidence_weights import WEIGHTS
from prism_ros.breathing.counting import Count, count_breaths
from prism_ros.breathing.features import Features, describe, is_ambiguous
from prism_ros.breathing.history import RATE_HZ, WINDOW_S, History
from prism_ros.breathing.motion import Motion, Signal
from prism_ros.breathing.result import Breathing, BreathingStatus
from prism_ros.breathing.source import Misfit, least_depth, misfit
from prism_ros.breathing.stopping import StopAlarm
from prism_ros.signals.confidence import Confidence
from prism_ros.trace import NS_PER_S, FaceSample, TraceFrame

RANGE_PER_MIN = (5.0, 63.0)  # 6 to 60, and room for noise
LEAST_WINDOW_S = 4.0
LEAST_BREATHS, LEAST_FULL_BREATHS = 3.0, 2.0  # for a rate; the latter in a full window
LEAST_RATE_S = 8.0
CLEAR = -0.7  # the merit of a count that the head's motion would hardly improve
PAUSE_MEMORY_S = 60.0  # outlasts the deep breaths between two of Cheyne-Stokes's pauses


@dataclass(frozen=True)
class _Reading:
    signal: Signal
    counts: list[Count]
    misfit: Misfit

    @property
    def merit(self) -> float:
        return self.counts[0].merit if self.misfit.is_own else -math.inf


class BreathingEstimator:
    """One chest's recent motion, and the breathing in it. Expects one `estimate` a second."""

    def __init__(self) -> None:
        self._history, self._alarm = History(), StopAlarm()
        self._forget_count()
        self._warm = False  # from then on, a doubt is not called warming up
        self._paused_s = self._changed_s = -math.inf  # when a pause last ended, and a pace began

    @staticmethod
    def accepts(frame: TraceFrame, sample: FaceSample, running: bool) -> bool:
        """Only some frames carry a chest's samples, so the first of those starts the measure."""
        return running or any(c.face_id == sample.face_id and c.regions for c in frame.chests)

    def add(self, frame: TraceFrame, sample: FaceSample) -> None:
        for chest in frame.chests:
            if chest.face_id == sample.face_id:
                self._history.add(frame.stamp_ns, chest)

    def resume(self, stamp_ns: int) -> None:
        """The person is back after being reported lost. The window knows of the gap."""
        self._forget_count()

    def estimate(self, blank: Breathing, min_confidence: float, heart_bpm: float) -> Breathing:
        now_s, window = blank.stamp_ns / NS_PER_S, self._history.window(blank.stamp_ns)
        if window is None:
            return replace(blank, status=BreathingStatus.LOW_FRAME_RATE)
        self._warm |= _is_full(window.length_s)

        # Keep the stretch that is still, and at the present pace.
        motion = Motion(window, now_s - self._changed_s)
        blank = replace(blank, window_s=motion.window.length_s)
        obstacle = diagnosis.obstacle(window, motion)
        if obstacle or blank.window_s < LEAST_WINDOW_S:
            self._alarm.interrupt()
            return replace(blank, status=obstacle or BreathingStatus.WARMING_UP)

        # Raise the alarm if a chest that breathed is still.
        if math.isfinite(still_s := self._alarm.still_s(motion, now_s)):
            self._forget_count()
            self._paused_s = now_s
            return replace(blank, status=BreathingStatus.BREATHS_STOPPED, since_breath_s=still_s)

        # Take the camera's sway out, count the breaths, and test that they are the trunk's own.
        signal = motion.signal(with_head=False)
        reading = _best_reading(motion, signal)
        if reading is None:
            self._forget_count()
            return replace(blank, status=diagnosis.cause(motion, signal, None, 0, self._warm))
        signal, count = reading.signal, reading.counts[0]
        features = describe(signal, reading.counts, reading.misfit)
        probability, seen = self._judge(reading, features, heart_bpm)

        # Decide whether to stand by the rate, or only by the breaths.
        if seen >= min_confidence:
            self._alarm.note(motion, signal, count)
            status = self._status(reading, now_s, probability >= min_confidence)
            self._warm = True
        else:
            status = diagnosis.cause(motion, signal, reading.misfit, count.depth, self._warm)
        return replace(
            blank,
            status=status,
            raw_breaths_per_min=float(count.rate_per_min),
            confidence=probability,
            wave=count.wave * motion.window.seen,
            wave_rate_hz=float(RATE_HZ),
        )

    def _judge(
        self, reading: _Reading, features: Features, heart_bpm: float
    ) -> tuple[float, float]:
        """The probability that the rate is right, and that these are present breaths at all."""
        probability, count = self._confidence.update(features), reading.counts[0]
        least = least_depth(count.rate_per_min, heart_bpm, len(count.wave) / RATE_HZ)
        deep = count.depth * reading.signal.peak >= least
        in_range = RANGE_PER_MIN[0] <= count.rate_per_min <= RANGE_PER_MIN[1]
        if not (reading.misfit.is_own and deep and in_range) or rhythm.is_overdue(count):
            return 0.0, 0.0
        return probability, self._confidence.weighted({"miscount": 0, "harmonic": 0})

    def _status(self, reading: _Reading, now_s: float, sure: bool) -> BreathingStatus:
        """Of breaths that are surely seen."""
        count, length_s = reading.counts[0], len(reading.signal.wave) / RATE_HZ
        if (since_s := rhythm.since_pause_s(count)) is not None:
            self._paused_s = max(now_s - since_s, self._paused_s)
        if now_s - self._paused_s < PAUSE_MEMORY_S:
            return BreathingStatus.IRREGULAR
        if (since_s := rhythm.since_change_s(count)) is not None:
            self._changed_s = now_s - since_s
            return BreathingStatus.BREATHS_SEEN
        if rhythm.is_uneven(count):
            return BreathingStatus.IRREGULAR
        least = LEAST_FULL_BREATHS if _is_full(length_s) else LEAST_BREATHS
        enough = count.breaths >= least and length_s >= LEAST_RATE_S
        ok = sure and enough and not is_ambiguous(reading.counts)
        return BreathingStatus.OK if ok else BreathingStatus.BREATHS_SEEN

    def _forget_count(self) -> None:
        self._confidence = Confidence(WEIGHTS)


def _is_full(length_s: float) -> bool:
    return length_s > WINDOW_S - 0.5


def _best_reading(motion: Motion, signal: Signal) -> _Reading | None:
    """The head is a witness too, if the scene alone does not leave a clear count."""
    first = _read(motion, signal)
    if first and first.merit >= CLEAR and not signal.removed.any():
        return first
    second = _read(motion, motion.signal(with_head=True))
    if not (first and second):
        return first or second
    # Regression can make a clear rhythm fit that did not, but it is still the same rhythm.
    count, other = first.counts[0], second.counts[0]
    same = count.merit >= CLEAR and abs(count.rate_per_min / other.rate_per_min - 1) < 0.1
    refuted = same and first.misfit._replace(rigid=0).size >= 1
    return first if refuted or first.merit >= second.merit else second


def _read(motion: Motion, signal: Signal) -> _Reading | None:
    counts = count_breaths(signal.wave, motion.window.seen)
    return _Reading(signal, counts, misfit(motion, signal, counts[0].carrier)) if counts else None
