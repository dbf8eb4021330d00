"""Which visits were to the same person.

Joining two people would hide one of them, and a second row only costs a look. So any doubt keeps
visits apart.
"""

from __future__ import annotations

from itertools import chain, count
from math import dist

from prism_ros.mission.reports import Report
from prism_ros.mission.visits import Visit
from prism_ros.trace import IDS_PER_RUN

SAME_PLACE_M = 0.6  # about the width of a lying adult
MOST_SD_M = 0.5  # that of a face at 5 m, or of a body at 2 m
OWN_FRAME = "odom"  # each robot has its own by this name (REP 105)


class Roster:
    def __init__(self) -> None:
        self.visits: list[Visit] = []  # in the order in which they began
        self._latest: dict[tuple[str, int], Visit] = {}  # by track
        self._own_numbers: dict[Visit, int] = {}

    def add(self, report: Report) -> Visit:
        track = report.source, report.record.face_id
        visit = self._latest.get(track)
        if visit is None or not visit.goes_on_with(report):
            visit = self._latest[track] = Visit(report)
            self.visits.append(visit)
        visit.add(report)
        visit.person = self._known_person(visit) or self._own_number(visit)
        return visit

    def people(self) -> dict[int, list[Visit]]:
        """Each person's visits, by their number."""
        people: dict[int, list[Visit]] = {}
        for visit in self.visits:
            people.setdefault(visit.person, []).append(visit)
        return people

    def forget(self, visit: Visit) -> None:
        self.visits.remove(visit)
        self._own_numbers.pop(visit, None)
        if self._latest.get(visit.track) is visit:
            del self._latest[visit.track]

    def _known_person(self, visit: Visit) -> int:
        """It is asked anew with each record, so that a passer-by does not stay in another's row."""
        others = [other for other in self.visits if other is not visit]
        if same_track := next((o for o in others if o.track == visit.track), None):
            return same_track.person
        near = [other for other in others if _same_place(visit, other)]
        people = {other.person for other in near}
        if len(people) != 1 or any(o.person in people and o.overlaps(visit) for o in others):
            return 0
        return people.pop()

    def _own_number(self, visit: Visit) -> int:
        """The number that the robot's debug_image shows, unless somebody else has it."""
        if visit not in self._own_numbers:
            taken = {0, *self._own_numbers.values(), *(other.person for other in self.visits)}
            wanted = chain([visit.face_id % IDS_PER_RUN], count(1))
            self._own_numbers[visit] = next(number for number in wanted if number not in taken)
        return self._own_numbers[visit]


def _same_place(visit: Visit, other: Visit) -> bool:
    one, two = visit.place, other.place
    if not (one and two and one.fixed and two.fixed and one.frame == two.frame):
        return False
    if one.frame == OWN_FRAME and visit.source != other.source:
        return False
    return max(one.sd_m, two.sd_m) <= MOST_SD_M and dist(one.point_m, two.point_m) <= SAME_PLACE_M
