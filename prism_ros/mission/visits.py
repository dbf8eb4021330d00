"""One camera's unbroken look at one person, and what it found."""

from __future__ import annotations

from collections import Counter, deque
from dataclasses import replace
from math import isfinite, nan
from statistics import median
from typing import NamedTuple

from prism_ros.breathing.result import BreathingStatus
from prism_ros.mission.reports import Place, Report
from prism_ros.trace import NS_PER_S
from prism_ros.vitals.measures import MEASURES, AnyStatus, Measure, is_lost, is_ok, raw_rate
from prism_ros.vitals.words import is_finding

TREND_S = 60
LONGEST_BREAK_NS = 10 * NS_PER_S  # a track that is back after longer is on a new visit
PLACES_KEPT = 9  # their median is the place, so that no stray one moves it


class Finding(NamedTuple):
    """What was last learnt of the person: a rate, an alarm, or that breaths were seen.

    A doubt about the picture says nothing of them, and so replaces no finding.
    """

    status: AnyStatus
    stamp_ns: int
    rate: float = nan  # NaN unless the status is OK
    confidence: float = nan
    since_breath_s: float = nan

    def after(self, earlier: Finding | None) -> Finding:
        """The one that stands. That breaths are seen says less than their earlier rate."""
        vague = self.status is BreathingStatus.BREATHS_SEEN
        return earlier if vague and earlier and is_ok(earlier.status) else self


class Course:
    """One vital sign during a visit."""

    def __init__(self, measure: Measure) -> None:
        self.measure = measure
        self.finding: Finding | None = None
        self.status: AnyStatus = measure.statuses.NOT_MEASURED  # the latest while in view
        self.trend: deque[tuple[int, float]] = deque(maxlen=TREND_S)  # stamps and OK rates
        self._seconds: Counter[AnyStatus] = Counter()

    def add(self, report: Report) -> None:
        record, key = report.record, self.measure.key
        estimate, last = getattr(record, key), getattr(record, f"last_{key}")
        status, now_ns = estimate.status, record.stamp_ns
        if not is_lost(status):
            self.status = status
            self._seconds[status] += 1
        if is_ok(status):
            self.finding = Finding(status, now_ns, raw_rate(estimate), estimate.confidence)
            self.trend.append((now_ns, raw_rate(estimate)))
        elif is_finding(status):
            since_s = getattr(estimate, "since_breath_s", nan)
            self.finding = Finding(status, now_ns, since_breath_s=since_s).after(self.finding)
        elif not self.finding and isfinite(last.rate + last.age_s):
            # The records that held this rate were lost, or came before anybody listened.
            then_ns = now_ns - round(max(last.age_s, 0) * NS_PER_S)
            self.finding = Finding(self.measure.statuses.OK, then_ns, last.rate, last.confidence)

    @property
    def cause(self) -> AnyStatus:
        """Why there is no finding. Everybody warms up, so that counts only if nothing else does."""
        doubts = (s for s, _ in self._seconds.most_common() if s.name != "WARMING_UP")
        return next(doubts, self.status)


class Visit:
    def __init__(self, report: Report) -> None:
        self.source, self.face_id = report.source, report.record.face_id
        self.first = self.last = report.record
        self.courses = [Course(measure) for measure in MEASURES]
        self.place: Place | None = None
        self.person = 0  # the number that the roster gives
        self._place_rank = False, False
        self._places: deque[Place] = deque(maxlen=PLACES_KEPT)

    def goes_on_with(self, report: Report) -> bool:
        """A loss is stamped with the last frame, which may be just before the last second's end."""
        return -NS_PER_S < report.record.stamp_ns - self.last.stamp_ns <= LONGEST_BREAK_NS

    def add(self, report: Report) -> None:
        self.last = replace(report.record, stamp_ns=max(report.record.stamp_ns, self.last.stamp_ns))
        for course in self.courses:
            course.add(report)
        # A track may outlive its person as the robot leaves, so a place of measuring is kept.
        measuring = any(is_finding(estimate.status) for estimate in report.record.estimates)
        if (place := report.place) and (rank := (place.fixed, measuring)) >= self._place_rank:
            self._place_rank = rank
            self._places.append(place)
            alike = [other for other in self._places if other.frame == place.frame]
            x, y, z = map(median, zip(*(other.point_m for other in alike), strict=True))
            self.place = place._replace(point_m=(x, y, z), sd_m=median(p.sd_m for p in alike))

    @property
    def track(self) -> tuple[str, int]:
        return self.source, self.face_id

    def age_s(self, finding: Finding) -> float:
        """At the visit's latest record."""
        return (self.last.stamp_ns - finding.stamp_ns) / NS_PER_S

    def overlaps(self, other: Visit) -> bool:
        return (
            self.first.stamp_ns <= other.last.stamp_ns
            and other.first.stamp_ns <= self.last.stamp_ns
        )
