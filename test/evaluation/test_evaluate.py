"""`prism evaluate`, as a user runs it."""

import csv
import io

import cv2
import numpy as np
import pytest
from support.data_sets import write_trace, write_ubfc_2

from prism_ros.cli.main import main
from prism_ros.offline.analysis import METHODS


@pytest.fixture
def evaluate(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / ".cache"))
    write_trace(tmp_path / "lab/p1_rest.csv", 66, seconds=20)
    write_trace(tmp_path / "lab/p1_gym.csv", 140, seconds=10, reference="ppg")
    return lambda *words: (main(["evaluate", *words]), *capsys.readouterr())


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_every_method_is_scored_as_a_table_as_csv_and_in_plots(evaluate, tmp_path):
    status, out, err = evaluate("lab", "--methods", "all", "--csv", "all.csv", "--details", "a/b")
    assert (status, err) == (0, "")
    assert "lab, gym: 1 recording, 1 window\n" in out
    assert "lab: 2 recordings, 3 windows\n" in out
    assert "Reliability of confidence" in out
    overall = [
        row for row in rows_of((tmp_path / "all.csv").read_text()) if row["data_set"] == "all"
    ]
    assert [row["method"] for row in overall] == list(METHODS)
    assert all(float(row["mae_bpm"]) < 1 for row in overall)
    windows = rows_of((tmp_path / "a/b/windows.csv").read_text())
    assert len(windows) == 3 * len(METHODS)
    unchecked = {(r["status"], r["confidence"]) for r in windows if r["method"] != "prism"}
    assert unchecked == {("unchecked", "")}
    reliability = rows_of((tmp_path / "a/b/reliability.csv").read_text())
    assert sum(int(row["windows"]) for row in reliability) == 3
    for name in ("bland_altman.png", "coverage_error.png"):
        assert cv2.imread(str(tmp_path / "a/b" / name)).std() > 10


def test_parallel_and_serial_runs_agree(evaluate):
    serial, parallel = (evaluate("lab", "--csv", "-", "--jobs", jobs) for jobs in "12")
    assert serial == parallel
    assert len(rows_of(serial[1])) == 4 * 9


def test_settings_reach_the_methods(evaluate):
    def figure(name, method, *options):
        out = evaluate("lab/p1_gym.csv", "--methods", method, "--csv", "-", *options)[1]
        return float(rows_of(out)[-1][name])

    narrow = ["--paper-high-band-hz", "0.75,2"]
    assert figure("mae_bpm", "paper") < 1 < figure("mae_bpm", "paper", *narrow)
    assert figure("coverage", "prism") == 1
    assert figure("coverage", "prism", "--min-confidence", "1") == 0


def test_traces_are_kept_where_asked_and_not_when_refused(evaluate, tmp_path):
    write_ubfc_2(tmp_path / "ubfc/subject1", 70)
    command = ["ubfc", "--methods", "paper", "--roi", "box"]
    uncached = evaluate(*command, "--no-cache")
    assert (uncached[0], list(tmp_path.rglob("*.gz"))) == (0, [])
    assert evaluate(*command) == evaluate(*command) == uncached
    assert [path.parent for path in tmp_path.rglob("*.gz")] == [
        tmp_path / ".cache/prism_ros/traces"
    ]


def test_gaps_in_the_face_count_and_gaps_in_the_reference_are_reported(evaluate, tmp_path):
    def cut(table):
        table[300:600, 1:4] = table[600:, 4] = np.nan

    write_trace(tmp_path / "cut.csv", edit=cut)
    status, out, err = evaluate("cut.csv", "--methods", "prism,pos", "--csv", "-")
    assert (status, "1 of 3 windows are not scored" in err) == (0, True)
    figures = {(row["windows"], row["no_guess"], row["within_5_bpm"]) for row in rows_of(out)}
    assert figures == {("2", "1", "0.5")}


def looped(table):
    table[450:, 0] -= 15


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"reference": "spo2"}, "has no reference"),
        ({"seconds": 9}, "only 9.0 s long"),
        ({"edit": lambda table: table[:, 4].fill(0)}, "flat or incomplete"),
        ({"edit": looped}, "jumps back"),
    ],
)
def test_a_bad_recording_is_named_and_the_others_are_scored(evaluate, tmp_path, options, cause):
    write_trace(tmp_path / "lab/bad.csv", **options)
    status, out, err = evaluate("lab", "--methods", "pos")
    assert (status, "lab: 2 recordings" in out) == (2, True)
    named, counted = err.splitlines()
    assert named.startswith("prism: error: lab/bad.csv: ")
    assert cause in named
    assert "leave out 1 of 3" in counted


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["nowhere"], "no such file"),
        (["empty"], "no recording with a reference"),
        (["lab", "--methods", "pos,poss"], "not 'poss'"),
        (["lab", "--jobs", "0"], "--jobs"),
        (["lab", "--paper-window-s", "20"], "--paper-window-s"),
        (["lab", "--csv", "lab/p1_gym.csv"], "is an input"),
        (["lab", "--details", "lab/p1_gym.csv"], "cannot be a folder"),
    ],
)
def test_bad_usage_gets_one_line(evaluate, tmp_path, words, cause):
    (tmp_path / "empty").mkdir()
    status, out, err = evaluate(*words)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_names_stay_text(evaluate, tmp_path):
    (tmp_path / "lab").rename(tmp_path / "=1,\x1b[2J")
    assert "\x1b" not in evaluate(".", "--methods", "pos")[1]
    out = evaluate(".", "--methods", "pos", "--csv", "-")[1]
    assert rows_of(out)[0]["data_set"] == "'=1,\x1b[2J"
