"""A live source through the same pipeline and monitor that the nodes run."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator

import cv2

from prism_ros.display.board import Board
from prism_ros.display.overlay import draw
from prism_ros.images.frame import Frame
from prism_ros.live.sources import Source
from prism_ros.mission.reports import Report
from prism_ros.people.config import FaceConfig
from prism_ros.people.pipeline import FacePipeline
from prism_ros.pulse.config import PulseConfig
from prism_ros.timeline import StreamClock
from prism_ros.trace import TraceFrame
from prism_ros.vitals.monitor import VitalsMonitor
from prism_ros.vitals.record import Vitals
from prism_ros.vitals.words import fault_of_source, not_measured

SILENT_S = 1.5  # without a frame, after which every face is lost
HINT_S = 5.0  # without a frame or a face, after which that is said
_PICTURE_PERIOD_S = 0.09


class Measurement:
    """`board`, if there is one, is kept up to date for the page."""

    def __init__(self, face: FaceConfig, pulse: PulseConfig, board: Board | None = None) -> None:
        self._pipeline = FacePipeline(face)
        self._monitor = VitalsMonitor(pulse)
        self._board = board
        self._drawn_s = 0.0

    def run(
        self, source: Source, clock_setting: str, warn: Callable[[str], None]
    ) -> Iterator[Vitals]:
        """Each record as it is made, until the source ends."""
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
            if (crowd := not_measured(self._pipeline.passed_over)) not in faults:
                faults.add(crowd)
                warn(crowd)
            if self._board:
                self._board.hear("", "", source.problem or clock.problem or crowd)
            for stamp_ns, frame in frames:
                trace = self._pipeline.process(frame, stamp_ns)
                if trace.faces:
                    faced_s, hinted = now_s, False
                records = self._monitor.push(clock.vetted(trace))
                for fault in {fault_of_source(record.pulse.status) for record in records} - faults:
                    faults.add(fault)
                    warn(fault)
                yield from self._posted(records)
                self._show(frame, trace)
                framed_s = time.monotonic()
            # A file's own stamps tell its gaps, however busy this computer is.
            if not source.is_file and now_s - framed_s > SILENT_S:
                yield from self._posted(self._monitor.lose_all())
            if not hinted and now_s - faced_s > HINT_S:
                hinted = True
                warn(self._no_face() if now_s - framed_s < SILENT_S else self._no_frame(source))

    def _posted(self, records: list[Vitals]) -> list[Vitals]:
        if self._board:
            for record in records:
                self._board.post(Report("", record))
        return records

    def _show(self, frame: Frame, trace: TraceFrame) -> None:
        now_s = time.monotonic()
        if not (self._board and self._board.watched) or now_s - self._drawn_s < _PICTURE_PERIOD_S:
            return
        self._drawn_s = now_s
        self._board.see([face.face_id for face in trace.faces])
        bgr = cv2.cvtColor(draw(frame, self._pipeline), cv2.COLOR_RGB2BGR)
        jpeg = cv2.imencode(".jpg", bgr, [cv2.IMWRITE_JPEG_QUALITY, 80])[1]
        self._board.post_picture(jpeg.tobytes())

    def _no_face(self) -> str:
        least_px = self._pipeline.config.min_face_px
        return f"no face is in view; one must be lit, uncovered and at least {least_px} pixels wide"

    def _no_frame(self, source: Source) -> str:
        return "no frames are coming" + (f": {source.problem}" if source.problem else "")
