"""Which visits are joined, and what each one keeps."""

import random
from dataclasses import replace
from itertools import combinations

import pytest
from support.reports import report, serialized, visit

from prism_ros.errors import InputError
from prism_ros.mission.alerts import Limits
from prism_ros.mission.reports import read_report
from prism_ros.mission.roster import Roster
from prism_ros.mission.table import outcome, table_of
from prism_ros.vitals.record import LastRate


def table(*visits):
    reports = sorted((r for own in visits for r in own), key=lambda r: r.record.stamp_ns)
    return table_of(reports, Limits())


def people(*visits):
    return [row.visit.person for row in sorted(table(*visits), key=lambda r: r.visit.first.t_s)]


def outcomes(row):
    return [outcome(course, row.visit) for course in row.visit.courses]


def test_a_second_visit_joins_the_first_and_keeps_its_own_rates():
    rows = table(
        visit(0, 1, at=(2, 0)), visit(30, 2, at=(6, 3)), visit(60, 3, at=(2.3, 0.2), pulse=131)
    )
    assert [(row.visit.person, row.number) for row in rows] == [(1, 1), (1, 2), (2, 1)]
    assert [outcomes(row)[0][:7] for row in rows] == ["72 bpm ", "131 bpm", "72 bpm "]
    assert [[alert.text for alert in row.alerts] for row in rows][:2] == [
        [],
        ["heart rate over 120"],
    ]


def test_another_robot_joins_too_but_takes_no_stranger_s_number():
    first = visit(0, at=(2, 0))
    assert people(first, visit(30, at=(2, 0), source="dog")) == [1, 1]
    assert people(first, visit(30, at=(5, 0), source="dog")) == [1, 2]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({}, {"at": (2.8, 0)}),
        ({}, {"sd_m": 0.8}),
        ({"sd_m": 0.8}, {}),
        ({}, {"at": None}),
        ({}, {"frame": "world"}),
        ({"frame": "camera"}, {"frame": "camera"}),
        ({"frame": "odom"}, {"frame": "odom", "source": "dog"}),
    ],
)
def test_any_doubt_keeps_visits_apart(first, second):
    here = {"at": (2, 0)}
    assert people(visit(0, 1, **here | first), visit(30, 2, **here | second)) == [1, 2]


def test_people_who_were_seen_at_once_stay_two_and_nobody_later_is_taken_for_either():
    pair = visit(0, 1, at=(2, 0)), visit(2, 2, at=(2.3, 0))
    assert people(*pair, visit(30, 3, at=(2, 0))) == [1, 2, 3]


def test_neither_a_casualty_nor_the_helper_beside_them_takes_the_old_row():
    later = visit(30, 2, at=(2.2, 0)), visit(31, 3, at=(2, 0))
    assert people(visit(0, 1, at=(2, 0)), *later) == [1, 2, 3]


def test_a_passer_by_leaves_the_row_of_the_place_that_they_started_from():
    walk = [report(30 + s, 2, at=(2 + 0.4 * s, 0)) for s in range(8)]
    assert people(visit(0, 1, at=(2, 0)), walk) == [1, 2]


def test_the_place_is_where_the_person_was_measured():
    leaving = [report(5 + s, 1, "NO_SKIN", "MOTION", at=(3 + s, 0)) for s in range(9)]
    assert people([report(s, at=(2, 0)) for s in range(5)], leaving, visit(40, 2, at=(2, 0))) == [
        1,
        1,
    ]


def test_a_loss_that_is_stamped_before_the_last_record_ends_the_same_visit():
    roster = Roster()
    for one in report(1), report(0.97, pulse="FACE_LOST"):
        roster.add(one)
    assert [one.last.lost for one in roster.visits] == [True]


def test_a_track_that_returns_is_the_same_person_without_a_place():
    assert people(visit(0), visit(40)) == [1, 1]


@pytest.mark.parametrize("seed", range(10))
def test_no_row_ever_holds_two_people_who_were_seen_at_once(seed):
    rng = random.Random(seed)
    visits = [
        visit(rng.uniform(0, 150), face, rng.randint(1, 20), at=(rng.uniform(0, 3), 0))
        for face in range(1, 15)
    ]
    rows = table(*visits)
    assert len(rows) == len(visits)
    for one, other in combinations((row.visit for row in rows), 2):
        assert one.person != other.person or not one.overlaps(other)


def test_an_alarm_outlasts_the_robot_s_leaving_and_withdraws_the_rate():
    (row,) = table([report(0)], visit(1, pulse="IRREGULAR", breathing="BREATHS_STOPPED"))
    assert outcomes(row) == ["uneven beats", "breaths stopped"]
    assert [alert.grave for alert in row.alerts] == [False, True]
    (row,) = table([report(0, breathing="BREATHS_STOPPED")], visit(1, breathing="BREATHS_SEEN"))
    assert outcomes(row)[1] == "breaths are seen" and not row.alerts


def test_a_visit_without_a_rate_names_its_main_cause_and_an_old_rate_its_age():
    doubts = ["WARMING_UP"] * 9 + ["TOO_DARK"] * 3
    seconds = [report(s, pulse=doubt, breathing="MOTION") for s, doubt in enumerate(doubts, 1)]
    (row,) = table([report(0, pulse="WARMING_UP")], seconds, visit(13, seconds=0))
    assert outcomes(row) == [
        "unknown: too dark",
        "15 breaths/min (confidence 0.97), 14 s before the visit's end",
    ]


def test_a_rate_that_was_missed_is_taken_from_a_later_record():
    late = report(20, pulse="MOTION")
    late = late._replace(record=replace(late.record, last_pulse=LastRate(88, 0.95, 7)))
    assert outcomes(table([late])[0])[0] == "88 bpm (confidence 0.95), 7 s before the visit's end"


@pytest.mark.parametrize(("bpm", "alerted"), [(49.4, True), (49.6, False), (120.4, False)])
def test_a_limit_applies_to_the_rate_as_it_is_shown(bpm, alerted):
    assert bool(table([report(0, pulse=bpm)])[0].alerts) == alerted


def test_a_message_is_read_whole_and_a_damaged_one_is_refused_or_harmless():
    data = serialized(report(3, 2, 88, "BREATHS_STOPPED", at=(1.5, -2)))
    _, record, place = read_report("", data)
    assert (record.face_id % 10, record.pulse.bpm, record.breathing.since_breath_s) == (2, 88, 9)
    assert str(place) == "map x 1.5, y -2.0 (±0.2 m)"
    rng, refused = random.Random(0), 0
    for _ in range(500):
        damaged = bytearray(data)
        for _ in range(8):
            damaged[rng.randrange(len(data))] = rng.choice([0, 1, 127, 255])
        try:
            (row,) = table([read_report("", bytes(damaged))])
        except InputError:
            refused += 1
        else:
            assert row.cells() and outcomes(row)
    assert 0 < refused < 500
