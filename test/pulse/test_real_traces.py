"""The accuracy that the manual states, on real people with contact references."""

import pytest

from prism_ros.evaluation.metrics import summarise
from prism_ros.evaluation.scoring import Scorer
from prism_ros.recordings.datasets import find_entries


def test_prism_meets_its_targets(shared_data):
    scorer = Scorer(("prism",))
    trials = [scorer.score(entry)[0][0] for entry in find_entries([shared_data / "traces"])]
    rows = {(row.data_set, row.condition): row for row in summarise(trials)}
    ubfc, lgi, resting = (
        rows["ubfc-rppg", "all"],
        rows["lgi-ppgi", "all"],
        rows["lgi-ppgi", "resting"],
    )
    assert (rows["all", "all"].windows, rows["all", "all"].no_guess) == (77, 0)
    assert ubfc.mae_bpm <= 0.5
    assert resting.mae_bpm <= 1.0
    assert rows["lgi-ppgi", "rotation"].mae_bpm <= 1.6
    assert lgi.mae_bpm <= 6.5
    assert rows["all", "all"].wrong_when_ok <= 0.02
    assert min(ubfc.coverage, resting.coverage) >= 0.9
    assert lgi.coverage >= 0.5


@pytest.mark.parametrize(
    ("folder", "least_ok", "most_wrong"), [("pure", 0.9, 0.005), ("ubfc-boxes", 0.75, 0.007)]
)
def test_most_seconds_are_answered_and_hardly_any_wrongly(
    shared_data, folder, least_ok, most_wrong
):
    scorer = Scorer(("prism",), each_second=True)
    trials = [scorer.score(entry)[0][0] for entry in find_entries([shared_data / folder])]
    row = summarise(trials)[-1]
    assert row.coverage >= least_ok
    assert row.wrong_when_ok <= most_wrong
