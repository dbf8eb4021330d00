"""One request for one or both vital signs, from its first frame to its outcome. Needs no ROS."""

from __future__ import annotations

import dataclasses
from enum import IntEnum
from typing import Any, Generic, TypeVar

from prism_ros.breathing.history import WINDOW_S
from prism_ros.breathing.monitor import BreathingMonitor
from prism_ros.breathing.result import Breathing, BreathingStatus
from prism_ros.offline.words import BREATHING, PULSE, is_lost
from prism_ros.pulse.config import PulseConfig
from prism_ros.pulse.monitor import PulseMonitor
from prism_ros.pulse.result import Estimate, Status
from prism_ros.signals.monitor import LOST_AFTER_NS, Monitor
from prism_ros.trace import NS_PER_S, TraceFrame

E = TypeVar("E", Estimate, Breathing)

DEFAULT_TIMEOUT_S, DEFAULT_BREATHING_TIMEOUT_S = 30.0, 60.0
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


class _Sign(Generic[E]):
    """What one vital sign's monitor has said of the chosen face. `blank` stands in until then."""

    def __init__(self, name: str, monitor: Monitor[E], blank: E, window_s: float) -> None:
        self.name, self.window_s = name, window_s
        self.monitor: Monitor[E] = monitor
        self.latest: E = blank
        self.heard = self.measured = False

    def take(self, estimate: E, min_confidence: float) -> None:
        """One that was good enough is replaced only by another, and no other reads as OK."""
        statuses: Any = type(estimate.status)
        ok = estimate.status is statuses.OK
        good = ok and estimate.confidence >= min_confidence
        if good or not self.measured:
            status = statuses.LOW_QUALITY if ok and not good else estimate.status
            self.latest = dataclasses.replace(estimate, status=status)
        self.heard, self.measured = True, self.measured or good

    @property
    def progress(self) -> float:
        return 1.0 if self.measured else min(self.latest.window_s / self.window_s, 1.0)


class Measurement:
    """Has estimators of its own, so that nothing from before the request can count."""

    def __init__(
        self,
        config: PulseConfig,
        face_id: int,
        min_confidence: float,
        timeout_s: float,
        breathing: bool = False,
    ) -> None:
        self.face_id = face_id  # 0 until a face is chosen; it never changes after that
        self.outcome: Outcome | None = None
        self.message = ""
        self.elapsed_s = 0.0
        self._min_confidence = min_confidence
        self._timeout_s = timeout_s or (
            DEFAULT_BREATHING_TIMEOUT_S if breathing else DEFAULT_TIMEOUT_S
        )
        self._monitors = PulseMonitor(config), BreathingMonitor(config.min_confidence)
        blanks = Estimate(0, 0, Status.WARMING_UP), Breathing(0, 0, BreathingStatus.WARMING_UP)
        self._pulse = _Sign(PULSE.name, self._monitors[0], blanks[0], config.window_s)
        self._breathing = _Sign(BREATHING.name, self._monitors[1], blanks[1], WINDOW_S)
        self._signs: list[_Sign[Any]] = [self._pulse, *[self._breathing] * breathing]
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
        """The chosen face's heart rate. It is OK only if it was good enough."""
        return self._estimate_of(self._pulse)

    @property
    def breathing(self) -> Breathing:
        """The same for its breathing rate."""
        return self._estimate_of(self._breathing)

    @property
    def progress(self) -> float:
        """The share of a full window that has been seen, for the sign that is furthest behind."""
        return min(sign.progress for sign in self._signs)

    def configure(self, config: PulseConfig) -> None:
        """Take a new min_confidence."""
        self._monitors[0].config, self._monitors[1].min_confidence = config, config.min_confidence

    def push(self, frame: TraceFrame) -> None:
        self._last_frame = frame
        if not self.face_id:
            self._choose(frame)
        faces = tuple(face for face in frame.faces if self.face_id in (0, face.face_id))
        for sign in self._signs:
            self._judge(sign, sign.monitor.push(dataclasses.replace(frame, faces=faces)))

    def camera_stopped(self) -> None:
        for sign in self._signs:
            self._judge(sign, sign.monitor.lose_all())

    def wait(self, seconds: float, paused: bool = False) -> None:
        """Count time towards the time-out."""
        self.elapsed_s += seconds
        if self.elapsed_s < self._timeout_s:
            return
        if self._last_frame is None:
            cause = "face_roi_node is paused" if paused else "check the camera and face_roi_node"
            self.end(Outcome.NO_FRAMES, f"No frame arrived; {cause}")
        elif self._pulse.heard or self._pulse.monitor.face_count:
            missing = "; ".join(
                f"the {sign.name} is unknown: {sign.latest.status.name}"
                for sign in self._signs
                if not sign.measured
            )
            if self._breathing in self._signs and not self._breathing.heard:
                missing += ", as nothing arrived on chest_trace"
            self.end(Outcome.TIMED_OUT, f"After {self._timeout_s:g} s {missing}")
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

    def _estimate_of(self, sign: _Sign[E]) -> E:
        if sign.heard:
            return sign.latest
        stamp_ns = self._last_frame.stamp_ns if self._last_frame else 0
        return dataclasses.replace(sign.latest, stamp_ns=stamp_ns, face_id=self.face_id)

    def _judge(self, sign: _Sign[E], estimates: list[E]) -> None:
        for estimate in estimates:
            if self.outcome in (None, Outcome.FACE_LOST) and estimate.face_id == self.face_id != 0:
                sign.take(estimate, self._min_confidence)
                if is_lost(estimate.status):
                    self.end(Outcome.FACE_LOST, f"Lost face {self.face_id}")
                elif all(sign.measured for sign in self._signs):
                    self.end(Outcome.MEASURED, f"Measured face {self.face_id}{self._choice}")
