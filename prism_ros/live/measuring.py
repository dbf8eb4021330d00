"""A live source through the same face pipeline and monitors that the nodes run."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator

import cv2

from prism_ros.breathing.monitor import BreathingMonitor
from prism_ros.face.config import FaceConfig
from prism_ros.face.overlay import Label, Reading, draw
from prism_ros.face.pipeline import FacePipeline
from prism_ros.images.frame import Frame
from prism_ros.live.board import Board
from prism_ros.live.sources import Source
from prism_ros.offline.elapsed_time import ElapsedTime
from prism_ros.offline.estimators import Live
from prism_ros.offline.results import Pair, TimedBreathing, TimedEstimate, paired
from prism_ros.offline.words import BREATHING, PULSE, AnyStatus, brief, fault_of_source, is_ok
from prism_ros.pulse.config import PulseConfig
from prism_ros.pulse.monitor import PulseMonitor
from prism_ros.pulse.result import Status
from prism_ros.timeline import StreamClock
from prism_ros.trace import NS_PER_S

SILENT_S = 1.5  # without a frame, after which every face is lost
HINT_S = 5.0  # without a frame or a face, after which that is said
_PICTURE_PERIOD_S = 0.09
_READING_LIFE_NS = 3 * NS_PER_S // 2


class Measurement:
    """`board`, if there is one, is kept up to date for the page."""

    def __init__(self, face: FaceConfig, pulse: PulseConfig, board: Board | None = None) -> None:
        self._pipeline = FacePipeline(face)
        self._pulses = Live(PulseMonitor(pulse), TimedEstimate)
        self._chests = Live(BreathingMonitor(pulse.min_confidence), TimedBreathing)
        self._board = board
        self._elapsed = ElapsedTime()
        self._latest: dict[int, Pair] = {}
        self._drawn_s = 0.0

    def run(
        self, source: Source, clock_setting: str, warn: Callable[[str], None]
    ) -> Iterator[Pair]:
        """Each estimate as it is made, until the source ends."""
        clock: StreamClock[Frame]
        clock = StreamClock(clock_setting if source.has_stamps else "arrival", live=True)
        framed_s = faced_s = time.monotonic()
        hinted, faults = False, {""}
        while not source.finished:
            frames = [timed for item in source.take(0.1) for timed in clock.push(*item)]
            frames += clock.flush() if source.finished else []
            now_s = time.monotonic()
            for warning in source.take_warnings() + clock.take_warnings():
                warn(warning)
            if self._board:
                self._board.problem = source.problem or clock.problem
            for stamp_ns, frame in frames:
                trace = self._pipeline.process(frame, stamp_ns)
                if trace.faces:
                    faced_s, hinted = now_s, False
                self._elapsed.advance(stamp_ns)
                timed = clock.vetted(trace), self._elapsed.origin_ns
                estimates = self._pulses.push(*timed)
                for fault in {fault_of_source(estimate.status) for estimate in estimates} - faults:
                    faults.add(fault)
                    warn(fault)
                yield from self._report(estimates, self._chests.push(*timed))
                self._show(frame, stamp_ns)
                framed_s = time.monotonic()
            # A file's own stamps tell its gaps, however busy this computer is.
            if not source.is_file and now_s - framed_s > SILENT_S:
                yield from self._report(self._pulses.lose_all(), self._chests.lose_all())
            if not hinted and now_s - faced_s > HINT_S:
                hinted = True
                warn(self._no_face() if now_s - framed_s < SILENT_S else self._no_frame(source))

    def _report(self, pulses: list[TimedEstimate], chests: list[TimedBreathing]) -> list[Pair]:
        pairs = paired(pulses, chests)
        for pulse, chest in pairs:
            face_id = pulse.face_id
            self._latest[face_id] = pulse, chest
            if pulse.status is Status.FACE_LOST:
                del self._latest[face_id]
            if self._board:
                self._board.post_rate(face_id, pulse.status, pulse.bpm, pulse.confidence)
                self._board.post_wave(face_id, PULSE, pulse.wave)
            if self._board and chest:
                self._board.post_rate(
                    face_id, chest.status, chest.breaths_per_min, chest.confidence
                )
                self._board.post_wave(face_id, BREATHING, chest.wave)
        return pairs

    def _show(self, frame: Frame, stamp_ns: int) -> None:
        now_s = time.monotonic()
        if not (self._board and self._board.watched) or now_s - self._drawn_s < _PICTURE_PERIOD_S:
            return
        self._drawn_s = now_s
        readings = {
            face_id: _reading(pulse, chest)
            for face_id, (pulse, chest) in self._latest.items()
            if stamp_ns - pulse.stamp_ns < _READING_LIFE_NS
        }
        bgr = cv2.cvtColor(draw(frame, self._pipeline, readings), cv2.COLOR_RGB2BGR)
        jpeg = cv2.imencode(".jpg", bgr, [cv2.IMWRITE_JPEG_QUALITY, 80])[1]
        self._board.post_picture(jpeg.tobytes())

    def _no_face(self) -> str:
        least_px = self._pipeline.config.min_face_px
        return f"no face is in view; one must be lit, uncovered and at least {least_px} pixels wide"

    def _no_frame(self, source: Source) -> str:
        return "no frames are coming" + (f": {source.problem}" if source.problem else "")


def _reading(pulse: TimedEstimate, chest: TimedBreathing | None) -> Reading:
    rates: list[tuple[AnyStatus, float]] = [(pulse.status, pulse.bpm)]
    rates += [(chest.status, chest.breaths_per_min)] if chest else []
    return Reading(
        [Label(brief(status, rate), is_ok(status)) for status, rate in rates], pulse.wave
    )
