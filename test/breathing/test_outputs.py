"""Where the breathing rate shows without ROS: bags, CSVs, the report, the scores and the action."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from support.bags import chest_message, residual_message, trace_message, write_bag
from support.chests import breathing, under_moving_light
from support.command import prism_estimate
from support.node_inputs import people

from prism_ros import api
from prism_ros.cli.main import main
from prism_ros.cli.output import CSV_COLUMNS
from prism_ros.evaluation.reference_breaths import breathing_rate_per_min
from prism_ros.nodes.action.measurement import Measurement, Outcome
from prism_ros.recordings.pairing import pair
from prism_ros.recordings.reference import Reference
from prism_ros.recordings.reference_columns import LogConfig


@cache
def frames():
    return breathing(people(36, (1, 80, 100)), 26)


def records(frames, folder="", late_ns=0):
    for frame in frames:
        yield f"{folder}/rgb_trace", frame.stamp_ns, trace_message(frame)
        if frame.chests:
            yield f"{folder}/chest_trace", frame.stamp_ns + late_ns, chest_message(frame)
        if frame.chests and frame.chests[0].residual:
            yield f"{folder}/chest_residual", frame.stamp_ns, residual_message(frame)


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    return write_bag(tmp_path_factory.mktemp("bag") / "run", records(frames(), late_ns=10**8))


def test_a_bag_gives_the_monitors_own_rates(bag):
    direct = api.BreathingMonitor().push_all(frames())
    recorded = api.estimate(bag).breathing
    assert [(e.stamp_ns, e.status) for e in recorded] == [(e.stamp_ns, e.status) for e in direct]
    assert recorded[-1].breaths_per_min == direct[-1].breaths_per_min == pytest.approx(26, abs=0.5)
    assert api.estimate(bag, face=api.FaceConfig(breathing=False)).breathing == ()


def test_a_bags_residual_is_read_with_its_chests(tmp_path):
    lit = under_moving_light(frames())
    recorded = api.estimate(write_bag(tmp_path / "lit", records(lit))).breathing
    assert recorded[-1].status is api.BreathingStatus.FLICKER
    assert [e.status for e in recorded] == [e.status for e in api.BreathingMonitor().push_all(lit)]


def test_a_stop_is_in_the_csv_and_heads_the_summary(tmp_path):
    per_min = 26 * (np.arange(360) < 220)
    path = write_bag(tmp_path / "stop", records(breathing(people(36, (1, 80, 100)), per_min)))
    last = prism_estimate(path, "--csv", "-").rows[-1]
    assert last["breathing_status"] == "breaths_stopped"
    assert float(last["since_breath_s"]) == pytest.approx(14, abs=1)
    assert "face 1: breaths stopped 14 s before" in prism_estimate(path).out


def test_each_camera_of_a_bag_has_its_own_chests(tmp_path):
    other = breathing(people(36, (1, 80, 100)), 40)
    both = sorted([*records(frames(), "/a"), *records(other, "/b")], key=lambda record: record[1])
    path = write_bag(tmp_path / "two", both)
    for folder, per_min in (("/a", 26), ("/b", 40)):
        last = api.estimate(path, topic=f"{folder}/rgb_trace").breathing[-1]
        assert last.breaths_per_min == pytest.approx(per_min, abs=0.5)


@pytest.mark.parametrize("method", ["prism", "paper"])
def test_the_csv_gains_columns_at_its_end(bag, method):
    rows = prism_estimate(bag, bag, "--csv", "-", "--method", method, "--jobs", 1).rows
    assert list(rows[0])[:14] == [*CSV_COLUMNS, "input", "breaths_per_min"]
    assert float(rows[-1]["breaths_per_min"]) == pytest.approx(26, abs=0.5)
    assert all(bool(row["breaths_per_min"]) == (row["breathing_status"] == "ok") for row in rows)


def test_the_summary_and_the_report_show_it_beside_the_pulse(bag, tmp_path):
    run = prism_estimate(bag, "--report", tmp_path / "page.html")
    for text in (run.out, (tmp_path / "page.html").read_text()):
        assert "heart rate 80 bpm" in text and "breathing rate 26 breaths/min" in text


@pytest.mark.parametrize(("belt_per_min", "wrong"), [(26, "0"), (22, "1")])
def test_a_belt_alone_is_a_reference(tmp_path, capsys, belt_per_min, wrong):
    write_bag(tmp_path / "run", records(frames()))
    t_s = np.arange(720) / 20
    rows = np.column_stack([t_s, np.sin(2 * np.pi * belt_per_min / 60 * t_s)])
    np.savetxt(tmp_path / "run.csv", rows, delimiter=",", header="Time,Respiration", comments="")
    assert main(["evaluate", str(tmp_path), "--csv", "-", "--no-cache"]) == 0
    names, values = (line.split(",") for line in capsys.readouterr().out.splitlines()[:2])
    row = dict(zip(names, values, strict=True))
    assert (row["coverage"], row["wrong_when_ok"]) == ("1", wrong)
    assert float(row["mae_per_min"]) == pytest.approx(26 - belt_per_min, abs=0.3)


def test_a_belts_table_does_not_displace_a_pulse_reference(tmp_path):
    belt, finger = tmp_path / "walk_resp.csv", tmp_path / "ppg.csv"
    belt.write_text("t,resp\n0,1\n")
    finger.write_text("t,ppg\n0,1\n")
    video = tmp_path / "walk.mp4"
    assert pair([video], [belt, finger], LogConfig())[video] == ([finger], [belt], [])
    assert pair([video], [belt], LogConfig())[video] == ([], [belt], [])


def test_the_reference_counts_the_breaths_that_were_marked_in_patients(shared_data):
    errors = []
    for path in sorted((shared_data / "icu").glob("*.csv")):
        t_s, _, resp, marks = np.loadtxt(path, delimiter=",", skiprows=1).T
        for end_s in range(30, 240, 30):
            marked_s = t_s[(marks > 0) & (t_s >= end_s - 30) & (t_s < end_s)]
            counted = breathing_rate_per_min(Reference(t_s, resp, True), end_s)
            errors.append(abs(counted - 60 / np.diff(marked_s).mean()))
    assert np.median(errors) < 0.2 and np.mean(np.less(errors, 3)) > 0.85


def measure(frames, timeout_s=0.0):
    measurement = Measurement(api.PulseConfig(), 0, 0.0, timeout_s, breathing=True)
    for frame in frames:
        if measurement.outcome is None:
            measurement.push(frame)
            measurement.wait(1 / 30)
    return measurement


def test_a_goal_waits_for_both_signs():
    result = measure(frames())
    assert (result.outcome, result.progress) == (Outcome.MEASURED, 1)
    assert result.estimate.bpm == pytest.approx(80, abs=2)
    assert result.breathing.breaths_per_min == pytest.approx(26, abs=1)


def test_a_goal_that_runs_out_of_time_keeps_the_sign_that_it_has():
    result = measure(people(16, (1, 80, 100)), 15)
    assert result.outcome is Outcome.TIMED_OUT and "chest_trace" in result.message
    assert result.estimate.bpm == pytest.approx(80, abs=2)
    assert math.isnan(result.breathing.breaths_per_min) and result.breathing.face_id == 1

    grey = (
        replace(f, faces=(replace(f.faces[0], rgb=(90.0 + n % 50,) * 3),))
        for n, f in enumerate(frames())
    )
    result = measure(grey, 33)
    assert result.outcome is Outcome.TIMED_OUT and math.isnan(result.estimate.bpm)
    assert result.breathing.breaths_per_min == pytest.approx(26, abs=1)
