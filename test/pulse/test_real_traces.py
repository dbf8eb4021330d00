"""The accuracy that users need on real people, each second against a contact sensor's beats."""

from functools import cache

import pytest

from prism_ros.evaluation.metrics import summarise
from prism_ros.evaluation.scoring import Scorer
from prism_ros.recordings.datasets import find_entries

pytestmark = pytest.mark.slow


@cache
def table(folder):
    scorer = Scorer(("prism",), each_second=True)
    trials = [scorer.score(entry)[0][0] for entry in find_entries([folder])]
    return {(row.data_set, row.condition): row for row in summarise(trials)}


def test_the_traces_are_read_closely_and_seldom_wrongly(shared_data):
    rows = table(shared_data / "traces")
    ubfc, resting = rows["ubfc-rppg", "all"], rows["lgi-ppgi", "resting"]
    assert (rows["all", "all"].windows, rows["all", "all"].no_guess) == (662, 0)
    assert ubfc.mae_bpm <= 0.5
    assert resting.mae_bpm <= 1.3
    assert rows["lgi-ppgi", "rotation"].mae_bpm <= 1.6
    assert rows["lgi-ppgi", "all"].mae_bpm <= 6.5
    assert rows["all", "all"].wrong_when_ok <= 0.01
    assert min(ubfc.coverage, resting.coverage) >= 0.9
    assert rows["lgi-ppgi", "all"].coverage >= 0.5


@pytest.mark.xfail(strict=True, reason="it is 1.15 bpm")
def test_people_at_rest_are_read_to_one_beat_a_minute(shared_data):
    assert table(shared_data / "traces")["lgi-ppgi", "resting"].mae_bpm <= 1.0


@pytest.mark.parametrize(
    ("folder", "least_ok", "most_wrong"), [("pure", 0.9, 0.005), ("ubfc-boxes", 0.75, 0.007)]
)
def test_most_seconds_are_answered_and_hardly_any_wrongly(
    shared_data, folder, least_ok, most_wrong
):
    *_, everything = table(shared_data / folder).values()
    assert everything.coverage >= least_ok
    assert everything.wrong_when_ok <= most_wrong
