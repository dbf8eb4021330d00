"""Causal PRISM for one face."""

from __future__ import annotations

from dataclasses import replace
from math import inf

from prism_ros.pulse import diagnosis, evidence, projection, spectrum
from prism_ros.pulse.confidence_weights import WEIGHTS
from prism_ros.pulse.config import PulseConfig
from prism_ros.pulse.counting import BeatCounter
from prism_ros.pulse.decision import Decision
from prism_ros.pulse.features import RateMemory
from prism_ros.pulse.fusion import fuse
from prism_ros.pulse.history import MAX_MAGNITUDE, RATE_HZ, History
from prism_ros.pulse.interference import Interference
from prism_ros.pulse.key_frames import KeyFrameDetector
from prism_ros.pulse.rate_filter import RateFilter
from prism_ros.pulse.result import Estimate, Status
from prism_ros.trace import NS_PER_S, FaceSample, TraceFrame

SLOWEST_BEAT_S = 60 / projection.MIN_BPM
RANGE_SLACK_BPM = 2.0  # so that a pulse at the very end of the range is not lost to noise
# Of the skin. Beyond it clipped pixels are sampled too, and as red clips first, a flickering white
# lamp takes on the colour of a pulse.
MOST_CLIPPED = 0.5


class PulseEstimator:
    """One face's recent colours, and the heart rate in them. Expects one `estimate` a second."""

    def __init__(self, config: PulseConfig) -> None:
        self._config = config
        self._history = History(config.window_s)
        self._full_windows = 0
        self._resumed_ns = -inf
        self._answered = False  # from then on, a doubt is not called warming up
        self._forget_rate()

    @staticmethod
    def accepts(frame: TraceFrame, sample: FaceSample, running: bool) -> bool:
        return all(0 <= level < MAX_MAGNITUDE for level in sample.rgb)  # also refuses NaN

    def add(self, frame: TraceFrame, sample: FaceSample) -> None:
        self._history.add(frame.stamp_ns, sample, frame.background)
        for chest in frame.chests:
            if chest.face_id == sample.face_id:
                self._history.add_chest(chest)

    def resume(self, stamp_ns: int) -> None:
        """The face is back after it was reported lost."""
        self._resumed_ns = stamp_ns

    def estimate(self, blank: Estimate, min_confidence: float, heart_bpm: float) -> Estimate:
        window = self._history.window(blank.stamp_ns)
        # A face first seen a few frames late has a full window all the same.
        full = window.length_s > self._config.window_s - 0.5
        self._full_windows += full
        warm = full or self._answered
        growing = self._full_windows <= 1
        blank = replace(blank, window_s=window.length_s)
        obstacle = diagnosis.obstacle(window)
        if obstacle or window.seen_s < 2 * SLOWEST_BEAT_S:
            self._forget_rate()
            return replace(blank, status=obstacle or (Status.LOW_QUALITY if warm else blank.status))

        # Merge the cells of skin, each by how clean it is.
        fused = fuse(window)

        # Weigh every rate, leaving out bursts and the rhythms of light and motion.
        colours = spectrum.normalised(fused.rgb, spectrum.WIDE_LAMBDA_S3)
        weights = spectrum.burst_weights(evidence.colour_axes(colours), window.seen)
        amplitudes = spectrum.amplitudes(colours, weights)
        key_frames = self._key_frames.update(window, growing)
        interference = Interference(window, fused.cell_steps, amplitudes, weights, key_frames)
        found = evidence.weigh(
            colours, weights, amplitudes, interference.suspect, self._memory.colour.pulse_model
        )

        # Follow the rate from window to window, and count the beats near it.
        belief = self._filter.update(found, growing)
        beats = self._counter.update(found, belief.median_bpm, growing)

        # Adapt PRISM's alpha and lambda to this face. Its signal is a second witness to the count.
        parameters, concentration = self._adaptation.update(
            amplitudes, window.length_s, beats.rate_bpm, beats.sure, growing
        )
        wave = projection.pulse_signal(fused.rgb, parameters) * weights

        # Decide whether to stand by the rate.
        features = self._memory.update(found, interference, belief, beats, concentration, growing)
        resuming = blank.stamp_ns - self._resumed_ns < SLOWEST_BEAT_S * NS_PER_S
        can_answer = _can_answer(interference, beats.rate_bpm) and not resuming
        irregular = can_answer and beats.irregular and features.of_blood
        probability, ok = self._decision.update(
            features, beats.rate_bpm, can_answer and not irregular, min_confidence
        )
        if irregular or ok:
            status = Status.OK if ok else Status.IRREGULAR
        else:
            status = diagnosis.cause(interference) if warm and not resuming else Status.WARMING_UP
        self._answered |= irregular or ok
        return replace(
            blank,
            status=status,
            raw_bpm=beats.rate_bpm,
            confidence=probability,
            snr_db=projection.snr_db(wave, beats.rate_bpm),
            parameters=parameters,
            wave=wave,
            wave_rate_hz=float(RATE_HZ),
        )

    def _forget_rate(self) -> None:
        config = self._config
        self._filter = RateFilter(config.window_s)
        self._counter = BeatCounter(config.window_s)
        self._key_frames = KeyFrameDetector()
        self._memory = RateMemory(config.window_s)
        self._decision = Decision(WEIGHTS)
        self._adaptation = projection.Adaptation(config)


def _can_answer(around: Interference, rate_bpm: float) -> bool:
    """The rate is in range and not ruled out, and enough was seen, in its true colours."""
    in_range = (
        projection.MIN_BPM - RANGE_SLACK_BPM <= rate_bpm <= projection.MAX_BPM + RANGE_SLACK_BPM
    )
    seen = around.window.seen_s >= max(3 * SLOWEST_BEAT_S, around.window.length_s / 2)
    clipped = around.window.clipped.mean() > MOST_CLIPPED
    return in_range and seen and not (clipped or around.suspect[spectrum.bin_of(rate_bpm)])
