"""What the page shows: everybody who was seen, and every robot that was heard.

Ages run on this computer's clock from when a record arrived, so a robot's clock may be any.
"""

from __future__ import annotations

import base64
import threading
import time
from collections.abc import Callable, Collection, Iterable
from typing import Any

from prism_ros.display.rows import Sighting, describe, urgency
from prism_ros.mission.alerts import Limits, alert_of
from prism_ros.mission.reports import Report
from prism_ros.mission.roster import Roster
from prism_ros.mission.visits import Visit
from prism_ros.vitals.measures import MEASURES, Measure
from prism_ros.vitals.words import NOTICE

PICTURE_LIFE_S = 0.8
SILENT_S = 2.4  # a robot speaks every second, so one message may be lost
MOST_VISITS, MOST_NODES = 1000, 8
_WATCHED_S = 2.0


class Board:
    """Written by the measuring thread, and read by the server's.

    `pictured` is for one camera on this computer, whose picture is shown too.
    """

    def __init__(
        self,
        title: str,
        limits: Limits | None = None,
        pictured: bool = False,
        now_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self.limits = limits or Limits()
        self._title, self._pictured, self._now_s = title, pictured, now_s
        self._lock = threading.Lock()
        self._roster, self._forgotten = Roster(), 0
        self._sightings: dict[Visit, Sighting] = {}
        # By source and then by node: when it last spoke, and of what problem.
        self._voices: dict[str, dict[str, tuple[float, str]]] = {}
        self._jpeg, self._somebody = b"", False
        self._pictured_s = self._read_s = -float("inf")

    @property
    def watched(self) -> bool:
        return self._now_s() - self._read_s < _WATCHED_S

    def post(self, report: Report) -> None:
        record = report.record
        with self._lock:
            visit = self._roster.add(report)
            waves = {measure: getattr(record, measure.key).wave for measure in MEASURES}
            self._sightings[visit] = Sighting(self._now_s(), not record.lost, waves)
            if len(self._sightings) > MOST_VISITS:
                self._forget_one()
        if (
            not self._pictured
        ):  # else this is the one camera's own program, which says what is amiss
            self.hear(report.source)

    def hear(self, source: str, node: str = "", problem: str = "") -> None:
        """A sign of life from a source, or from one of its nodes."""
        with self._lock:
            voices = self._voices.setdefault(source, {})
            if node in voices or len(voices) < MOST_NODES:
                voices[node] = self._now_s(), problem

    def post_wave(self, face_id: int, measure: Measure, samples: Iterable[float]) -> None:
        with self._lock:
            for visit, sighting in self._sightings.items():
                if visit.face_id == face_id:
                    sighting.waves[measure] = list(samples)

    def see(self, face_ids: Collection[int]) -> None:
        """Who is in the latest picture. The others' rates are past from now on."""
        self._somebody = bool(face_ids)
        with self._lock:
            for visit, sighting in self._sightings.items():
                sighting.in_picture = visit.face_id in face_ids and not visit.last.lost

    def post_picture(self, jpeg: bytes) -> None:
        with self._lock:
            self._jpeg, self._pictured_s = jpeg, self._now_s()

    def people(self) -> list[dict[str, Any]]:
        """Whoever most needs a look comes first."""
        with self._lock:
            people = [
                describe(visits, self._sightings, self.limits, self._now_s())
                for visits in self._roster.people().values()
            ]
        return sorted(people, key=urgency)

    def read(self) -> dict[str, Any]:
        """For JSON. Each `life_s` says for how much longer its part is the present."""
        people = [person | {"marker": None} for person in self.people()]  # that is for RViz alone
        now_s = self._read_s = self._now_s()
        with self._lock:
            sources = [_source(name, own, now_s) for name, own in sorted(self._voices.items())]
            jpeg, life_s = self._jpeg, self._pictured_s + PICTURE_LIFE_S - now_s
        picture = {"jpeg": base64.b64encode(jpeg).decode(), "life_s": life_s}
        return {
            "title": self._title,
            "pictured": self._pictured,
            "picture": picture if life_s > 0 else None,
            "somebody": self._somebody,  # in the picture, even before their first record
            "sources": sources,
            "people": people,
            "forgotten": self._forgotten,
            "limits": str(self.limits),
            "notice": NOTICE,
        }

    def _forget_one(self) -> None:
        """The oldest visit that found the least."""

        def worth(visit: Visit) -> tuple[bool, bool, float]:
            findings = [course.finding for course in visit.courses]
            alerted = any(alert_of(finding, self.limits) for finding in findings)
            return alerted, any(findings), self._sightings[visit].heard_s

        visit = min(self._roster.visits[:-1], key=worth)
        self._roster.forget(visit)
        del self._sightings[visit]
        self._forgotten += 1


def _source(name: str, voices: dict[str, tuple[float, str]], now_s: float) -> dict[str, Any]:
    silent_s = now_s - max(heard_s for heard_s, _ in voices.values())
    problems = (
        f"{node} is silent" if node and now_s - heard_s > SILENT_S else problem
        for node, (heard_s, problem) in sorted(voices.items())
    )
    return {
        "name": name,
        "age_s": silent_s,
        "life_s": SILENT_S - silent_s,
        "problem": next(filter(None, problems), ""),
    }
