"""One request for a heart rate, from its first frame to its outcome. Needs no ROS."""

from __future__ import annotations

import dataclasses
from enum import IntEnum

from prism_ros.pulse.config import PulseConfig
from prism_ros.pulse.monitor import LOST_AFTER_NS, PulseMonitor
from prism_ros.pulse.result import Estimate, Status
from prism_ros.trace import NS_PER_S, TraceFrame

DEFAULT_TIMEOUT_S = 30.0
LONGEST_TIMEOUT_S = 3600.0
CHOOSING_NS = 2 * NS_PER_S  # a face that lies at an angle can take this long to be found
LONGEST_LAG_NS = 3 * NS_PER_S  # more than a full queue of images at 15 fps
CLEARLY_WIDER = 1.5  # the others are then half as far away again: bystanders


class Outcome(IntEnum):
    TIMED_OUT = 0
    MEASURED = 1
    NO_FACE = 2
    FACE_LOST = 3
    NO_FRAMES = 4
    CANCELED = 5
    RESET = 6
    BAD_GOAL = 7
    SEVERAL_FACES = 8


class Backlog:
    """Tells the frames that were taken before a request but arrive after it.

    A delay is a frame's arrival on the node's clock less its stamp. `delay_ns` is that of the
    last frame before the request, if there was one.
    """

    def __init__(self, request_ns: int, delay_ns: int | None, most_frames: int) -> None:
        self._request_ns, self._delay_ns, self._frames_left = request_ns, delay_ns, most_frames

    def holds(self, stamp_ns: int, delay_ns: int) -> bool:
        """Call this for each frame after the request, in order."""
        if self._delay_ns is None:
            self._delay_ns = delay_ns
        # A short delay is lag. Any other means that the camera keeps a clock of its own.
        offset_ns = 0 if 0 <= self._delay_ns <= LONGEST_LAG_NS else self._delay_ns
        if stamp_ns + offset_ns >= self._request_ns:
            self._frames_left = 0
        self._frames_left -= 1  # queues are finite, so a clock that jumped cannot starve a goal
        return self._frames_left >= 0


class Measurement:
    """Has an estimator of its own, so that nothing from before the request can count."""

    def __init__(
        self, config: PulseConfig, face_id: int, min_confidence: float, timeout_s: float
    ) -> None:
        self.face_id = face_id  # 0 until a face is chosen; it never changes after that
        self.outcome: Outcome | None = None
        self.message = ""
        self.elapsed_s = 0.0
        self._min_confidence = min_confidence
        self._timeout_s = timeout_s or DEFAULT_TIMEOUT_S
        self._monitor = PulseMonitor(config)
        self._latest: Estimate | None = None
        self._last_frame: TraceFrame | None = None
        self._candidates: dict[int, tuple[int, float]] = {}  # by id: last stamp, and width in px
        self._choosing_since_ns = 0
        self._choice = ""
        if not 0 <= min_confidence <= 1:
            self.end(Outcome.BAD_GOAL, f"min_confidence must be 0 to 1, not {min_confidence:g}")
        if not 0 <= timeout_s <= LONGEST_TIMEOUT_S:
            limits = f"0 to {LONGEST_TIMEOUT_S:g}"
            self.end(Outcome.BAD_GOAL, f"timeout_s must be {limits}, not {timeout_s:g}")

    @property
    def estimate(self) -> Estimate:
        """The latest estimate of the chosen face. It is OK only if it was good enough."""
        if self._latest is None:
            stamp_ns = self._last_frame.stamp_ns if self._last_frame else 0
            return Estimate(stamp_ns, self.face_id, Status.WARMING_UP)
        if self._latest.status is Status.OK and self.outcome is not Outcome.MEASURED:
            return dataclasses.replace(self._latest, status=Status.LOW_QUALITY)
        return self._latest

    @property
    def progress(self) -> float:
        """The share of a full window that has been seen."""
        return min(self.estimate.window_s / self._monitor.config.window_s, 1.0)

    def configure(self, config: PulseConfig) -> None:
        """Take a new min_confidence."""
        self._monitor.config = config

    def push(self, frame: TraceFrame) -> None:
        self._last_frame = frame
        if not self.face_id:
            self._choose(frame)
        faces = tuple(face for face in frame.faces if self.face_id in (0, face.face_id))
        self._judge(self._monitor.push(dataclasses.replace(frame, faces=faces)))

    def camera_stopped(self) -> None:
        self._judge(self._monitor.lose_all())

    def wait(self, seconds: float, paused: bool = False) -> None:
        """Count time towards the time-out."""
        self.elapsed_s += seconds
        if self.elapsed_s < self._timeout_s:
            return
        if self._last_frame is None:
            cause = "face_roi_node is paused" if paused else "check the camera and face_roi_node"
            self.end(Outcome.NO_FRAMES, f"No frame arrived; {cause}")
        elif self._latest or self._monitor.face_count:
            status = self.estimate.status.name
            self.end(Outcome.TIMED_OUT, f"No rate good enough in {self._timeout_s:g} s: {status}")
        else:
            wanted = f"Face {self.face_id} is not" if self.face_id else "No face is"
            others = [face.face_id for face in self._last_frame.faces]
            # Faces are also withheld while the camera's clock is wrong.
            rest = f", but {others}" if others else "; if that is wrong, see /diagnostics"
            self.end(Outcome.NO_FACE, f"{wanted} in view{rest}")

    def end(self, outcome: Outcome, message: str) -> None:
        """The first outcome stands."""
        if self.outcome is None:
            self.outcome, self.message = outcome, message

    def _choose(self, frame: TraceFrame) -> None:
        """Take the only face or the clearly nearest. A guess could give the medic's own rate."""
        now_ns = frame.stamp_ns
        self._candidates = {
            face_id: seen
            for face_id, seen in self._candidates.items()
            if abs(now_ns - seen[0]) <= LOST_AFTER_NS
        }
        if not self._candidates:
            self._choosing_since_ns = now_ns
        self._candidates.update({face.face_id: (now_ns, face.box.width) for face in frame.faces})
        if now_ns - self._choosing_since_ns < CHOOSING_NS:
            return
        widths = {face_id: width for face_id, (_, width) in self._candidates.items()}
        widest = max(widths, key=lambda face_id: widths[face_id])
        others = [width for face_id, width in widths.items() if face_id != widest]
        if all(widths[widest] >= CLEARLY_WIDER * width for width in others):
            self.face_id = widest
            self._choice = f", the largest of {len(widths)} in view" if others else ""
        else:
            self.end(Outcome.SEVERAL_FACES, f"Several faces; give one of the ids {sorted(widths)}")

    def _judge(self, estimates: list[Estimate]) -> None:
        for estimate in estimates:
            if self.outcome is None and self.face_id and estimate.face_id == self.face_id:
                self._latest = estimate
                if estimate.status is Status.FACE_LOST:
                    self.end(Outcome.FACE_LOST, f"Lost face {self.face_id}")
                elif estimate.status is Status.OK and estimate.confidence >= self._min_confidence:
                    self.end(Outcome.MEASURED, f"Measured face {self.face_id}{self._choice}")
