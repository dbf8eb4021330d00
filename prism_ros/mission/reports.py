"""A record with its source and place, and how that is read from a serialized message.

The board and the mission's table share this reader, so that they agree. It needs no message
definition, which bags from before Iron do not carry.
"""

from __future__ import annotations

from math import dist, inf, isfinite, sqrt
from typing import Any, NamedTuple

from prism_ros.breathing.result import Breathing, BreathingStatus
from prism_ros.images.fields import Fields
from prism_ros.pulse.result import Estimate, Status
from prism_ros.trace import Box
from prism_ros.vitals.measures import status_of
from prism_ros.vitals.record import LastRate, Vitals

VITAL_SIGNS = "prism_ros/msg/VitalSigns"


class Place(NamedTuple):
    """Where somebody is."""

    frame: str
    fixed: bool  # else the frame is the camera's, and moves with the robot
    point_m: tuple[float, float, float]
    sd_m: float  # the root of the three variances' sum

    def __str__(self) -> str:
        if not self.fixed:
            return f"{dist(self.point_m, (0, 0, 0)):.1f} m from the camera"
        x, y = (round(value, 1) + 0 for value in self.point_m[:2])  # the sum turns -0 into 0
        return f"{self.frame} x {x}, y {y} (±{max(self.sd_m, 0.1):.1f} m)"


class Report(NamedTuple):
    """What one camera says of one person in one second."""

    source: str  # the camera's namespace; empty if it has none
    record: Vitals
    place: Place | None = None


def source_of(topic: str) -> str:
    """The name of the camera whose records are on a topic."""
    return topic.removesuffix("/vital_signs").removesuffix("/rgb_trace").strip("/")


def read_report(source: str, serialized: bytes) -> Report:
    """A VitalSigns message, or an InputError if it is malformed. Its `t_s` is left at 0."""
    fields = Fields(serialized)
    (stamp_ns, camera), face_id, _source_id = fields.header(), fields.number("Q"), fields.text()
    status, rate, confidence, snr_db, window_s, box = _rate(fields, Status, floats=2)
    pulse = Estimate(
        stamp_ns, face_id, status, rate, confidence, snr_db=snr_db, window_s=window_s, box=box
    )
    status, rate, confidence, window_s, box = _rate(fields, BreathingStatus, floats=1)
    last_pulse, last_breathing = (LastRate(*row) for row in fields.rows("3f", 2))
    since_s = fields.number("f")
    record = Vitals(
        stamp_ns=stamp_ns,
        t_s=0.0,
        face_id=face_id,
        box=Box(*next(fields.rows("5f"))),
        pulse=pulse,
        breathing=Breathing(
            stamp_ns, face_id, status, rate, confidence, window_s, box, since_breath_s=since_s
        ),
        last_pulse=last_pulse,
        last_breathing=last_breathing,
    )
    return Report(source, record, read_place(fields, fields.header()[1], camera))


def read_place(fields: Fields, frame: str, camera: str) -> Place | None:
    """The PoseWithCovariance that comes next. `camera` is the frame of the images."""
    x, y, z, *rest = (fields.number("d") for _ in range(7 + 36))
    variance_m2 = sum(rest[4::7][:3])
    if not isfinite(x + y + z):
        return None
    fixed = bool(camera) and frame not in ("", camera)
    return Place(frame, fixed, (x, y, z), sqrt(variance_m2) if variance_m2 >= 0 else inf)


def _rate(fields: Fields, statuses: Any, floats: int) -> tuple[Any, ...]:
    """A HeartRate's or BreathingRate's status, guess, confidence, further `floats` and box."""
    fields.header(), fields.number("Q")
    (rate, guess, confidence), number = next(fields.rows("3f")), fields.number("B")
    status = status_of(statuses, number, rate)
    further = [fields.number("f") for _ in range(floats)]
    shown = rate if status is statuses.OK else guess
    return status, shown, confidence, *further, Box(*next(fields.rows("5f")))
