"""The mission's table: a row for each person and visit."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import datetime
from math import isfinite, nan
from typing import NamedTuple

from prism_ros.mission.alerts import Alert, Limits, alert_of
from prism_ros.mission.reports import Report
from prism_ros.mission.roster import Roster
from prism_ros.mission.visits import Course, Visit
from prism_ros.trace import NS_PER_S
from prism_ros.vitals.measures import is_ok
from prism_ros.vitals.words import explain, status_name

COLUMNS = (
    *("person", "visit", "source", "face_id", "time", "t", "duration_s"),
    *("frame", "x", "y", "z", "position_sd_m"),
    *("bpm", "confidence", "status", "age_s"),
    *("breaths_per_min", "breathing_confidence", "breathing_status", "breathing_age_s"),
    "alerts",
)
OLD_S = 5.0  # a finding that old at the end of its visit is shown with its age
FIRST_DATE_NS = 946_684_800 * NS_PER_S  # the year 2000; earlier stamps count from a boot or a start


class Row(NamedTuple):
    visit: Visit
    number: int  # among the visits to this person, from 1
    alerts: list[Alert]

    def cells(self) -> list[str | float]:
        """By `COLUMNS`. NaN stands for an empty cell."""
        visit, place, time = self.visit, self.visit.place, clock_time(self.visit)
        return [
            *(visit.person, self.number, visit.source, visit.face_id),
            time.isoformat(timespec="seconds") if time else "",
            round(visit.first.t_s, 1),
            round(duration_s(visit), 1),
            place.frame if place else "",
            *(round(value, 2) for value in ((*place.point_m, place.sd_m) if place else [nan] * 4)),
            *(cell for course in visit.courses for cell in _cells(course, visit)),
            "; ".join(alert.text for alert in self.alerts),
        ]


def table_of(reports: Iterable[Report], limits: Limits) -> list[Row]:
    """Each person's visits stand together, and the people come as they were met."""
    roster = Roster()
    for report in reports:
        roster.add(report)
    return [
        Row(visit, number, [a for c in visit.courses if (a := alert_of(c.finding, limits))])
        for visits in roster.people().values()
        for number, visit in enumerate(visits, 1)
    ]


def clock_time(visit: Visit) -> datetime | None:
    """When it began, in this computer's time zone, if its stamps are dates."""
    stamp_ns = visit.first.stamp_ns
    dated = FIRST_DATE_NS <= stamp_ns < 2**32 * NS_PER_S
    return datetime.fromtimestamp(stamp_ns // NS_PER_S).astimezone() if dated else None


def when(visit: Visit) -> str:
    time = clock_time(visit)
    return f"{time:%Y-%m-%d %H:%M:%S}" if time else f"at {visit.first.t_s:.0f} s"


def duration_s(visit: Visit) -> float:
    """The first record sums up a second of its own."""
    return (visit.last.stamp_ns - visit.first.stamp_ns) / NS_PER_S + 1


def outcome(course: Course, visit: Visit) -> str:
    """A visit's rate with its confidence, or why there is none."""
    finding = course.finding
    if finding is None:
        return f"unknown: {explain(course.cause).cause}"
    age_s = visit.age_s(finding)
    age = f", {age_s:.0f} s before the visit's end" if age_s >= OLD_S else ""
    if not is_ok(finding.status):
        return explain(finding.status).cause + age
    sure = f" (confidence {finding.confidence:.2f})" if isfinite(finding.confidence) else ""
    return f"{finding.rate:.0f} {course.measure.unit}{sure}{age}"


def _cells(course: Course, visit: Visit) -> list[str | float]:
    if (finding := course.finding) is None:
        return [nan, nan, status_name(course.cause), nan]
    rate, confidence = round(finding.rate, 1), round(finding.confidence, 3)
    return [rate, confidence, status_name(finding.status), round(visit.age_s(finding), 1)]
