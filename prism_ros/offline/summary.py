"""A face's estimates in words, for the summary and the report. A guess is never called the rate."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from statistics import median

from prism_ros.offline.results import Result, TimedEstimate
from prism_ros.pulse.result import Status
from prism_ros.trace import IDS_PER_RUN

NOTICE = "Not a medical device. A missing rate does not mean no pulse: no camera can show that."
NO_ESTIMATES = "no face stayed in view for long enough to be measured"

_ADVICE = {
    Status.WARMING_UP: "the face was not in view for long enough",
    Status.LOW_QUALITY: "no pulse stands out from the noise, and no cause was measured",
    Status.MOTION: "there is too much motion; keep the camera and the face still",
    Status.TOO_DARK: "the face is too dark, at least in green; add white light",
    Status.CLIPPED: "the face is over-exposed; lower the exposure",
    Status.FACE_TOO_SMALL: "the face is too small; move closer",
    Status.LOW_FRAME_RATE: "the frame rate is too low",
    Status.FLICKER: "the light flickers; use steady light",
    Status.NO_COLOUR: "the image is grey, and PRISM needs colour",
    Status.COMPRESSED: "the video's key frames beat like a pulse; compress less or space them out",
    Status.FROZEN: "the picture is frozen, or the same few keep coming; restart the camera",
    Status.UNEVEN_STAMPS: (
        "the stamps are uneven, as when frames are stamped on arrival behind a link that stalls; "
        "stamp them at the camera, or lighten the link"
    ),
    Status.IRREGULAR: "the beats are uneven; check the pulse by hand. This is no diagnosis",
}


def advice(status: Status) -> str:
    """What a status means and what to do about it; empty if there is nothing to say."""
    return _ADVICE.get(status, "")


def fault_of_source(status: Status) -> str:
    """A warning, if the status blames the camera or its link rather than the scene."""
    return advice(status) if status in (Status.FROZEN, Status.UNEVEN_STAMPS) else ""


def status_name(status: Status) -> str:
    return status.name.lower()


def face_names(face_ids: Collection[int]) -> dict[int, str]:
    """The short ids that the nodes show, unless two faces would then share one."""
    short = {face_id: face_id % IDS_PER_RUN for face_id in face_ids}
    distinct = len(set(short.values())) == len(short)
    return {face_id: f"face {short[face_id] if distinct else face_id}" for face_id in face_ids}


def describe_recording(result: Result, method: str) -> str:
    return f"{result.duration_s:.1f} s, {result.frame_count} frames, method {method}"


def headline(estimates: Sequence[TimedEstimate]) -> str:
    if rates_bpm := [e.bpm for e in estimates if e.status is Status.OK]:
        return f"{median(rates_bpm):.1f} bpm"
    return "no checked heart rate" if _unchecked(estimates) else "no reliable heart rate"


def details(estimates: Sequence[TimedEstimate]) -> list[str]:
    """What stands behind the headline, a line for each fact."""
    statuses = Counter(estimate.status for estimate in estimates)
    if good := [e for e in estimates if e.status is Status.OK]:
        last = good[-1]
        lines = [
            f"ok rates: {_spread([e.bpm for e in good])}; the first at {good[0].t_s:.0f} s",
            f"latest: {last.bpm:.1f} bpm at {last.t_s:.0f} s, confidence {last.confidence:.2f}",
        ]
        if last is not estimates[-1]:
            lines[-1] += f"; since then: {status_name(estimates[-1].status)}"
    elif guesses_bpm := _unchecked(estimates):
        lines = [
            f"unchecked guesses: {_spread(guesses_bpm)}",
            "this method answers for anything, a photograph included; the method prism checks",
        ]
    else:
        # Every face warms up, so that is the cause only when there is no other.
        causes = [s for s, _ in statuses.most_common() if s in _ADVICE and s != Status.WARMING_UP]
        lines = [_ADVICE[causes[0] if causes else Status.WARMING_UP]]
    if Status.IRREGULAR in statuses and advice(Status.IRREGULAR) not in lines:
        lines.append(f"at times {advice(Status.IRREGULAR)}")
    counts = ", ".join(f"{count} {status_name(status)}" for status, count in statuses.most_common())
    return [*lines, f"{estimates[0].t_s:.0f} to {estimates[-1].t_s:.0f} s: {counts}"]


def _unchecked(estimates: Sequence[TimedEstimate]) -> list[float]:
    return [e.raw_bpm for e in estimates if e.status is Status.UNCHECKED]


def _spread(rates_bpm: list[float]) -> str:
    if len(rates_bpm) == 1:
        return f"{rates_bpm[0]:.1f} bpm, in one window"
    return f"median {median(rates_bpm):.1f} bpm, range {min(rates_bpm):.1f} to {max(rates_bpm):.1f}"
