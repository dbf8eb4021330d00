"""The breathing rate of one face."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from prism_ros.breathing.confidence_weights import WEIGHTS
from prism_ros.breathing.counting import Count, count_breaths
from prism_ros.breathing.features import FAINT, Features, depth, describe, is_ambiguous
from prism_ros.breathing.history import RATE_HZ, WINDOW_S, History, Window
from prism_ros.breathing.motion import Motion, Signal
from prism_ros.breathing.result import Breathing, BreathingStatus
from prism_ros.signals.confidence import Confidence
from prism_ros.trace import FaceSample, TraceFrame

RANGE_PER_MIN = (5.0, 63.0)  # 6 to 60, and room for noise
LEAST_WINDOW_S = 8.0
LEAST_EARLY_BREATHS = 5  # before the window is full
MOST_UNSEEN = 0.6  # of one breath; gaps that add up to more may have hidden one
LEAST_SAMPLE_RATE_HZ = 4.0  # any lower, and very fast breathing would pose as slower
LEAST_IN_VIEW = 1.0  # of the chest's eight regions
LEAST_DEPTH = FAINT / 4
# A slow heart shakes the chest at the rate of fast breathing, by up to half a millimetre.
HEART_PER_MIN, HEART_DEPTH = 40.0, 0.75 * FAINT
CLEAR = -0.7  # the merit of a count that steadying would hardly improve
RIGID = 0.7  # a rhythm that the head shares so nearly is the camera's or the whole body's
LEAST_SPREAD = 0.3  # a rhythm on less of the chest is a hand's or a neighbour's
MOST_HELD = 0.85  # of the time; a chest that only jumps now and then shows a codec's key frames


@dataclass(frozen=True)
class _Reading:
    count: Count
    features: Features
    foreign: bool  # the rhythm is not the chest's own
    ambiguous: bool

    @property
    def merit(self) -> float:
        return -math.inf if self.foreign else self.count.merit


class BreathingEstimator:
    """One chest's recent motion, and the breathing rate in it. Expects one `estimate` a second."""

    def __init__(self) -> None:
        self._history = History()
        self._answered = False  # from then on, a doubt is not called warming up
        self._confidence = Confidence(WEIGHTS)

    @staticmethod
    def accepts(frame: TraceFrame, sample: FaceSample, running: bool) -> bool:
        """Only some frames carry a chest's samples, so the first of those starts the measure."""
        return running or any(chest.face_id == sample.face_id for chest in frame.chests)

    def add(self, frame: TraceFrame, sample: FaceSample) -> None:
        for chest in frame.chests:
            if chest.face_id == sample.face_id:
                self._history.add(frame.stamp_ns, chest)

    def resume(self, stamp_ns: int) -> None:
        """The face is back after it was reported lost. The window knows of the gap."""
        self._confidence = Confidence(WEIGHTS)

    def estimate(self, blank: Breathing, min_confidence: float) -> Breathing:
        window = self._history.window(blank.stamp_ns)
        if window is None:
            return replace(blank, status=BreathingStatus.LOW_FRAME_RATE)
        blank, motion = replace(blank, window_s=window.length_s), Motion(window)
        if (obstacle := _obstacle(motion)) is not None:
            return replace(blank, status=obstacle)

        # Count the breaths in the chest's motion, steadied if the camera or the body moves too.
        reading = _read(motion, motion.as_seen())
        if reading is None or reading.merit < CLEAR:
            readings = filter(None, [reading, _read(motion, motion.steadied())])
            reading = max(readings, key=lambda one: one.merit, default=None)
        if reading is None:
            self._confidence = Confidence(WEIGHTS)
            return replace(blank, status=self._cause(window, None))

        # Decide whether to stand by the rate.
        probability = self._confidence.update(reading.features)
        if reading.foreign or _has_faded(window, reading.count):
            probability = 0.0  # whatever was counted, it is not this chest's present breathing
        ok = probability >= min_confidence and _can_answer(window, reading)
        self._answered |= ok
        return replace(
            blank,
            status=BreathingStatus.OK if ok else self._cause(window, reading),
            raw_breaths_per_min=reading.count.rate_per_min,
            confidence=probability,
            wave=reading.count.wave,
            wave_rate_hz=float(RATE_HZ),
        )

    def _cause(self, window: Window, reading: _Reading | None) -> BreathingStatus:
        warm = _is_full(window) or self._answered
        return _measured_cause(window, reading) if warm else BreathingStatus.WARMING_UP


def _obstacle(motion: Motion) -> BreathingStatus | None:
    """What rules out any guess, if something does."""
    window = motion.window
    if window.length_s >= 2 and (
        window.seen.mean() < 0.5 or window.sample_rate_hz < LEAST_SAMPLE_RATE_HZ
    ):
        return BreathingStatus.LOW_FRAME_RATE
    if window.length_s >= 2 and motion.chest_in_view < LEAST_IN_VIEW:
        return BreathingStatus.CHEST_NOT_IN_VIEW
    return BreathingStatus.WARMING_UP if window.length_s < LEAST_WINDOW_S else None


def _read(motion: Motion, signal: Signal | None) -> _Reading | None:
    if signal is None or not (counts := count_breaths(signal.wave)):
        return None
    shared = motion.rigidity(counts[0].carrier)
    held = motion.held
    features = describe(signal, counts, shared, held)
    foreign = max(shared) > RIGID or signal.spread < LEAST_SPREAD or held > MOST_HELD
    return _Reading(counts[0], features, foreign, is_ambiguous(counts))


def _is_full(window: Window) -> bool:
    return window.length_s > WINDOW_S - 0.5  # a face may first be seen a few frames late


def _has_gaps(window: Window, count: Count) -> bool:
    return bool((~window.seen).sum() / RATE_HZ > MOST_UNSEEN * 60 / count.rate_per_min)


def _has_faded(window: Window, count: Count) -> bool:
    """Whether the breaths are too shallow to tell, or the next one is overdue."""
    period_s = 60 / count.rate_per_min
    since_s = window.length_s - count.times[-1] / RATE_HZ
    least = HEART_DEPTH if count.rate_per_min > HEART_PER_MIN else LEAST_DEPTH
    return depth(count) < least or since_s > 1.2 * period_s + 3


def _can_answer(window: Window, reading: _Reading) -> bool:
    count = reading.count
    in_range = RANGE_PER_MIN[0] <= count.rate_per_min <= RANGE_PER_MIN[1]
    enough = _is_full(window) or len(count.times) >= LEAST_EARLY_BREATHS
    seen = not _has_gaps(window, count)
    return in_range and enough and seen and not reading.ambiguous


def _measured_cause(window: Window, reading: _Reading | None) -> BreathingStatus:
    """The measured cause of a doubt, or LOW_QUALITY if none was measured."""
    if reading is None:
        return BreathingStatus.TOO_FAINT
    if _has_gaps(window, reading.count):
        return BreathingStatus.LOW_FRAME_RATE
    features = reading.features
    if (reading.foreign and not features.faint) or features.removed > 1 or features.bursts > 1:
        return BreathingStatus.MOTION
    faint = features.faint or _has_faded(window, reading.count)
    return BreathingStatus.TOO_FAINT if faint else BreathingStatus.LOW_QUALITY
