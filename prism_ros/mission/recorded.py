"""The reports in a recording."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import replace
from operator import itemgetter
from pathlib import Path

from prism_ros.errors import InputError
from prism_ros.images.fields import Fields
from prism_ros.mission.reports import VITAL_SIGNS, Place, Report, read_place, read_report, source_of
from prism_ros.recordings.bags.bag import Bag
from prism_ros.recordings.bags.files import BagFiles
from prism_ros.recordings.recording import Recording
from prism_ros.recordings.trace_message import POSITION_LIFE_NS, RGB_TRACE
from prism_ros.trace import NS_PER_S
from prism_ros.vitals.record import Vitals


def recorded_reports(bag: Path, warnings: list[str]) -> list[Report]:
    """What the robots published on any vital_signs, in the order in which it was recorded."""
    files, found, bad = BagFiles(bag, warnings), [], 0
    for topic in sorted(topic for topic in files.counts if topic[1] == VITAL_SIGNS):
        for record_ns, data, _ in files.messages(topic):
            try:
                found.append((record_ns, read_report(source_of(topic[0]), data)))
            except InputError:
                bad += 1
    files.warn_of_damage()
    if bad:
        warnings.append(f"{bad} records are malformed, and were left out")
    found.sort(key=itemgetter(0))
    return [
        report._replace(record=replace(report.record, t_s=(record_ns - found[0][0]) / NS_PER_S))
        for record_ns, report in found
    ]


def measured_reports(records: Iterable[Vitals], recording: Recording) -> list[Report]:
    """Records that were just made of a recording, with the positions that it holds."""
    if not isinstance(recording, Bag) or recording.topic[1] != RGB_TRACE:
        return [Report("", record) for record in records]
    places, reports = _places(recording), []
    for record in records:
        own = places.get(record.face_id, [])
        index = bisect_right(own, record.stamp_ns, key=itemgetter(0))
        recent = index and record.stamp_ns - own[index - 1][0] <= POSITION_LIFE_NS
        place = own[index - 1][1] if recent else None
        reports.append(Report(source_of(recording.topic[0]), record, place))
    return reports


def _places(bag: Bag) -> dict[int, list[tuple[int, Place]]]:
    """Each face id's stamps and places, in the order of time."""
    places: dict[int, list[tuple[int, Place]]] = {}
    if topic := bag.side_topics.get("face_position"):
        camera = _camera_frame(bag)
        for _, data, ros1 in bag.files.messages(topic):
            with suppress(InputError):
                fields = Fields(data, ros1)
                (stamp_ns, frame), face_id = fields.header(), fields.number("Q")
                if place := read_place(fields, frame, camera):
                    places.setdefault(face_id, []).append((stamp_ns, place))
    return {face_id: sorted(own, key=itemgetter(0)) for face_id, own in places.items()}


def _camera_frame(bag: Bag) -> str:
    with closing(bag.files.messages(bag.topic)) as traces:
        for _, data, ros1 in traces:
            with suppress(InputError):
                return Fields(data, ros1).header()[1]
    return ""
