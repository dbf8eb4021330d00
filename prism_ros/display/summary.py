"""A face's estimates in words, for the summary and the report. A guess is never called the rate."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from math import nan
from statistics import median
from typing import NamedTuple

from prism_ros.offline.results import Result, TimedBreathing, TimedEstimate
from prism_ros.pulse.result import Status
from prism_ros.trace import IDS_PER_RUN
from prism_ros.vitals.measures import AnyStatus, is_lost, is_ok, measure_of, raw_rate
from prism_ros.vitals.words import advice, explain, is_alarming, is_finding

Timed = TimedEstimate | TimedBreathing
RECENT_S = 2.0  # a rate of this age is still the present one


class Point(NamedTuple):
    """What the estimates of both vital signs have in common."""

    t_s: float
    status: AnyStatus
    guess: float  # the rate if the status is OK
    confidence: float
    since_breath_s: float


def points_of(estimates: Sequence[Timed]) -> list[Point]:
    return [
        Point(e.t_s, e.status, raw_rate(e), e.confidence, getattr(e, "since_breath_s", nan))
        for e in estimates
    ]


def face_names(face_ids: Collection[int]) -> dict[int, str]:
    """The short ids that the nodes show, unless two faces would then share one."""
    short = {face_id: face_id % IDS_PER_RUN for face_id in face_ids}
    distinct = len(set(short.values())) == len(short)
    return {face_id: f"face {short[face_id] if distinct else face_id}" for face_id in face_ids}


def describe_recording(result: Result, method: str) -> str:
    return f"{result.duration_s:.1f} s, {result.frame_count} frames, method {method}"


def headline(points: Sequence[Point], duration_s: float) -> str:
    """The latest rate and its age."""
    measure, good = measure_of(points[0].status), [point for point in points if is_ok(point.status)]
    found = [point for point in points if is_finding(point.status)]
    if found and found[-1].since_breath_s > 0:
        stopped_s = found[-1].since_breath_s + points[-1].t_s - found[-1].t_s
        return f"breaths stopped {stopped_s:.0f} s before the person was last seen"
    if not good:
        return f"{measure.name} unknown"
    age_s = duration_s - good[-1].t_s
    when = "at the end" if age_s < RECENT_S else f"{age_s:.0f} s before the end"
    return f"{measure.name} {good[-1].guess:.0f} {measure.unit}, {when}"


def details(points: Sequence[Point]) -> list[str]:
    """What stands behind the headline, a line for each fact."""
    statuses = Counter(point.status for point in points)
    unit = measure_of(points[0].status).unit
    if good := [point for point in points if is_ok(point.status)]:
        lines = [f"range {_range([point.guess for point in good], unit)}", *_trend(good)]
        # There is an estimate a second, and the first sums up a second of its own.
        in_view_s = sum(not is_lost(point.status) for point in points)
        lines.append(
            f"measured for {len(good)} s of {in_view_s} s in view, first after "
            f"{good[0].t_s - points[0].t_s + 1:.0f} s; "
            f"the latest has confidence {good[-1].confidence:.2f}"
        )
        if good[-1] is not points[-1]:
            lines.append(f"since then: {advice(points[-1].status)}")
    elif guesses := [point.guess for point in points if point.status is Status.UNCHECKED]:
        spread = f"median {median(guesses):.1f} {unit}, range {_range(guesses, unit)}"
        lines = [
            f"unchecked guesses: {spread}",
            "this method answers for anything, a photograph included; the method prism checks",
        ]
    else:
        # Every face warms up and may leave, so those are the cause only when there is no other.
        causes = [s for s, _ in statuses.most_common() if s.name not in ("WARMING_UP", "FACE_LOST")]
        lines = [advice(causes[0]) if causes else "the person was not in view for long enough"]
    for status in filter(is_alarming, statuses):
        if not any(advice(status) in line for line in lines):
            lines.append(f"at times {advice(status)}")
    return lines


def tally(points: Sequence[Point]) -> str:
    counts = Counter(point.status for point in points).most_common()
    listed = ", ".join(f"{count} {explain(status).cause}" for status, count in counts)
    return f"{points[0].t_s:.0f} to {points[-1].t_s:.0f} s: {listed}"


def _range(rates: list[float], unit: str) -> str:
    return (
        " to ".join(dict.fromkeys(f"{rate:.0f}" for rate in (min(rates), max(rates)))) + f" {unit}"
    )


def _trend(good: Sequence[Point]) -> list[str]:
    """Of the last half minute of rates: its first ten seconds against its last ten."""
    good = [point for point in good if point.t_s >= good[-1].t_s - 30]
    first, last = good[0].t_s, good[-1].t_s
    if last - first < 20:
        return []
    before = median(point.guess for point in good if point.t_s < first + 10)
    after = median(point.guess for point in good if point.t_s > last - 10)
    measure = measure_of(good[0].status)
    way = "rising" if after > before else "falling"
    if abs(after - before) < measure.tolerance:
        way = "steady"
    return [f"{way}: from about {before:.0f} to {after:.0f} in the last {last - first:.0f} s"]
