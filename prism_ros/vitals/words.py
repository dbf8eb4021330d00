"""Rates and statuses in an operator's words.

A rate that was not measured is "unknown", and its cause speaks of the camera and the scene. No
text here may be skimmed as "no pulse" or "not breathing", but for the alarm that breaths stopped.
"""

from __future__ import annotations

from typing import NamedTuple

from prism_ros.breathing.result import BreathingStatus
from prism_ros.pulse.result import Status
from prism_ros.vitals.measures import AnyStatus, is_ok, measure_of

NOTICE = "Not a medical device. An unknown rate says nothing about the person: check by hand."
NO_ESTIMATES = "nobody stayed in view for long enough to be measured"


class Words(NamedTuple):
    cause: str
    advice: str


# By the status's name, since the measures share most of them.
_WORDS = {
    "OK": Words("measured", "use this rate"),
    "WARMING_UP": Words("still measuring", "keep the camera and the person still"),
    "LOW_QUALITY": Words("count is unsure", "check by hand; more light or a closer view may help"),
    "FACE_LOST": Words("face out of view", "point the camera at the face"),
    "MOTION": Words("too much motion", "keep the camera and the person still"),
    "TOO_DARK": Words("too dark", "add white light"),
    "CLIPPED": Words("over-exposed", "lower the exposure"),
    "FACE_TOO_SMALL": Words("face too small", "move closer"),
    "LOW_FRAME_RATE": Words("too few frames", "check the camera's frame rate and its link"),
    "FLICKER": Words("light flickers", "use steady light"),
    "NO_COLOUR": Words("grey picture", "use a colour camera"),
    "UNCHECKED": Words("unchecked method", "use the method prism, which checks its rates"),
    "FROZEN": Words("picture frozen", "restart a stuck camera, or compress its video less"),
    "COMPRESSED": Words("video too compressed", "compress less, or space the key frames out"),
    "IRREGULAR": Words("uneven beats", "check the pulse by hand; this is not a diagnosis"),
    "UNEVEN_STAMPS": Words(
        "stamps are uneven", "stamp the frames at the camera, or lighten a link that stalls"
    ),
    "CHEST_NOT_IN_VIEW": Words(
        "chest not in view", "show the shoulders and chest, clear of people and plain covers"
    ),
    "NO_SKIN": Words("skin is hidden", "move to where the face, the neck or a hand shows"),
    "TOO_FAINT": Words("camera cannot tell", "check the breathing by hand; a closer view may help"),
    "NOT_MEASURED": Words("measure is off", "turn it on in both nodes, or check by hand"),
}
_BREATHING_WORDS = _WORDS | {
    "LOW_QUALITY": Words("count is unsure", "keep the person still and quiet, or check by hand"),
    "FLICKER": Words("light or focus wavers", "use steady light, and fix the camera's settings"),
    "BREATHS_SEEN": Words("breaths are seen", "keep still for the rate"),
    "IRREGULAR": Words("uneven breaths", "check the breathing by hand; this is not a diagnosis"),
    "BREATHS_STOPPED": Words("breaths stopped", "check the person now; this is not a diagnosis"),
}


def explain(status: AnyStatus) -> Words:
    return (_BREATHING_WORDS if isinstance(status, BreathingStatus) else _WORDS)[status.name]


def is_alarming(status: AnyStatus) -> bool:
    """Whether it speaks of the person, and asks for a check by hand."""
    return status.name in ("BREATHS_STOPPED", "IRREGULAR")


def is_finding(status: AnyStatus) -> bool:
    """Whether it speaks of the person at all, and not of the picture."""
    return is_ok(status) or is_alarming(status) or status is BreathingStatus.BREATHS_SEEN


def advice(status: AnyStatus) -> str:
    """What a status means, and what to do about it."""
    return "; ".join(explain(status))


def fault_of_source(status: Status) -> str:
    """A warning, if the status blames the camera or its link rather than the scene."""
    return advice(status) if status in (Status.FROZEN, Status.UNEVEN_STAMPS) else ""


def status_name(status: AnyStatus) -> str:
    """As in a CSV."""
    return status.name.lower()


def brief(status: AnyStatus, rate: float) -> str:
    """For a label in a picture."""
    measure = measure_of(status)
    if is_ok(status):
        return f"{rate:.0f} {measure.unit}"
    return f"{measure.key} unknown: {explain(status).cause}"


def in_full(status: AnyStatus, rate: float, confidence: float) -> str:
    """For a line in a terminal."""
    measure = measure_of(status)
    if is_ok(status):
        return f"{rate:.1f} {measure.unit} (confidence {confidence:.2f})"
    return f"{measure.name} unknown: {advice(status)}"


def not_measured(count: int) -> str:
    """A warning, if so many people are in view beyond max_faces."""
    people = "1 more person is" if count == 1 else f"{count} more people are"
    return f"at least {people} in view and not measured; raise max_faces" if count else ""
