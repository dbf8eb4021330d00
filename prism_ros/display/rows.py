"""One person's row on the page, as JSON."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Any

from prism_ros.display.waves import with_gaps
from prism_ros.mission.alerts import Limits, alert_of
from prism_ros.mission.table import duration_s, outcome
from prism_ros.mission.visits import TREND_S, Course, Finding, Visit
from prism_ros.trace import NS_PER_S
from prism_ros.vitals.measures import MEASURES, Measure, is_ok
from prism_ros.vitals.words import explain

RECORD_LIFE_S = 1.7  # records come every second, and a stale one must be past within two


@dataclass
class Sighting:
    """Of a visit's latest record."""

    heard_s: float
    in_picture: bool
    waves: dict[Measure, Any]


def describe(
    visits: Sequence[Visit], sightings: Mapping[Visit, Sighting], limits: Limits, now_s: float
) -> dict[str, Any]:
    """Each vital sign shows the latest finding of any visit, with its age."""
    visits = sorted(visits, key=lambda visit: sightings[visit].heard_s)
    ages_s = [now_s - sightings[visit].heard_s for visit in visits]
    latest, sighting = visits[-1], sightings[visits[-1]]
    life_s = RECORD_LIFE_S - ages_s[-1] if sighting.in_picture else 0
    signs = []
    for index, measure in enumerate(MEASURES):
        finding, age_s, found_in = None, 0.0, latest
        for visit, visit_age_s in zip(visits, ages_s, strict=True):
            if (own := visit.courses[index].finding) and own.after(finding) is own:
                finding, found_in = own, visit
                age_s = visit_age_s + visit.age_s(own)
        course = latest.courses[index]
        now = life_s > 0 and finding is not None and finding.stamp_ns == latest.last.stamp_ns
        # A doubt is told while it lasts, and afterwards if it left nothing else to show.
        doubt = course.status if life_s > 0 and not now else None if finding else course.cause
        signs.append(
            {
                "name": measure.key,
                "now": now,
                "finding": finding and _finding(finding, measure, age_s, limits),
                "doubt": None if doubt is None else explain(doubt)._asdict(),
                "trend": _trend(found_in.courses[index], found_in),
                "tolerance": measure.tolerance,
                "wave": _wave(sighting.waves[measure]) if now and is_ok(course.status) else [],
            }
        )
    return {
        "number": latest.person,
        "source": latest.source,
        "place": latest.place and str(latest.place),
        "marker": next((v.place for v in visits[::-1] if v.place and v.place.fixed), None),
        "age_s": ages_s[-1],
        "life_s": life_s,
        "signs": signs,
        "visits": [_visit(*pair) for pair in zip(visits[::-1], ages_s[::-1], strict=True)],
    }


def urgency(person: Mapping[str, Any]) -> tuple[Any, ...]:
    """The order of the rows. It changes only with a finding, or as somebody comes or goes."""
    findings = [sign["finding"] for sign in person["signs"]]
    alerts = [finding["alert"] for finding in findings if finding and finding["alert"]]
    grave = any(alert["grave"] for alert in alerts)
    unknown = sum(not finding or finding["rate"] is None for finding in findings)
    return not grave, -len(alerts), -unknown * (person["life_s"] <= 0), person["number"]


def _finding(finding: Finding, measure: Measure, age_s: float, limits: Limits) -> dict[str, Any]:
    alert = alert_of(finding, limits)
    return {
        **explain(finding.status)._asdict(),
        "rate": _number(finding.rate),
        "unit": measure.unit,
        "confidence": _number(finding.confidence),
        "since_breath_s": _number(finding.since_breath_s),
        "age_s": age_s,
        "alert": alert and alert._asdict(),
    }


def _trend(course: Course, visit: Visit) -> list[int | None]:
    """The rates in the last minute of a visit, by the second."""
    rates = {(visit.last.stamp_ns - ns) // NS_PER_S: round(r) for ns, r in course.trend}
    span_s = min(max(*rates, TREND_S // 3) + 1, TREND_S) if rates else 0
    return [rates.get(ago_s) for ago_s in reversed(range(span_s))]


def _wave(samples: Sequence[float]) -> list[float | None]:
    return [_number(float(f"{sample:.3g}")) for sample in with_gaps(samples)]


def _visit(visit: Visit, age_s: float) -> dict[str, Any]:
    found = "; ".join(f"{c.measure.key}: {outcome(c, visit)}" for c in visit.courses)
    return {"age_s": age_s, "source": visit.source, "text": f"{duration_s(visit):.0f} s: {found}"}


def _number(value: float) -> float | None:
    return value if isfinite(value) else None
