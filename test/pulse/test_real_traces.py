"""The accuracy that users need on real people, each second against a contact sensor's beats."""

from functools import cache

import numpy as np
import pytest
from support.live import oks

from prism_ros import api
from prism_ros.evaluation.metrics import summarise
from prism_ros.evaluation.scoring import Scorer
from prism_ros.evaluation.truth import counted_rate_bpm
from prism_ros.recordings.datasets import find_entries
from prism_ros.recordings.reference import Reference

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


def answers_from(start_s, t_s, rgb):
    """Those of a robot that arrives then, and stays for 20 s."""
    part = (t_s >= start_s) & (t_s < start_s + 20)
    return oks(api.estimate_trace(t_s[part] - start_s, np.transpose(rgb)[part]).estimates)


def test_no_first_answer_is_far_off_wherever_a_recording_is_started(shared_data):
    errors_bpm = []
    for path in sorted(shared_data.glob("pure/*_talking.csv")):
        t_s, *rgb, ppg = np.loadtxt(path, delimiter=",", skiprows=1).T
        for start_s in range(0, int(t_s[-1]) - 20, 5):
            reference = Reference(t_s - start_s, ppg, is_waveform=True)
            for first in answers_from(start_s, t_s, rgb)[:1]:
                errors_bpm.append(first.bpm - counted_rate_bpm(reference, first.t_s))
    assert len(errors_bpm) >= 30
    assert np.nanmax(np.abs(errors_bpm)) < 8


@pytest.mark.parametrize("start_s", range(15, 30))
def test_a_talker_s_slow_pulse_is_not_taken_for_a_faster_rhythm(shared_data, start_s):
    """The finger shows about 54 bpm throughout, but for a while the face has a rhythm of 77."""
    t_s, *rgb, _ = np.loadtxt(shared_data / "pure/p05_talking.csv", delimiter=",", skiprows=1).T
    assert [e.bpm for e in answers_from(start_s, t_s, rgb) if e.bpm > 68] == []
