"""`prism estimate`: its output, its options and its refusals."""

import os
import re
import shutil

import pytest
from support.command import CLIP_BPM, clip, prism_estimate, write_trace_csv
from support.videos import write_video

from prism_ros import api
from prism_ros.cli import output
from prism_ros.cli.main import build_parser, main
from prism_ros.vitals import words


@pytest.fixture
def trace(tmp_path):
    return write_trace_csv(tmp_path / "trace.csv", bpm=97)


def test_the_csv_has_a_row_a_second_and_no_rate_unless_ok(trace):
    run = prism_estimate(trace, "--csv", "-")
    assert (run.status, run.err) == (0, "")
    assert run.out.startswith("t,face_id,bpm,raw_bpm,confidence,status,")
    assert "nan" not in run.out
    assert [float(row["t"]) for row in run.rows] == list(range(1, 16))
    first, last = run.rows[0], run.rows[-1]
    assert (first["face_id"], first["status"], first["raw_bpm"]) == ("1", "warming_up", "")
    assert (last["status"], float(last["bpm"])) == ("ok", pytest.approx(97, abs=1))
    for row in run.rows:
        assert row["bpm"] == (row["raw_bpm"] if row["status"] == "ok" else "")


@pytest.mark.parametrize("method", ["paper", "POS"])
@pytest.mark.parametrize(("frames", "ends_s"), [(300, [10]), (599, [10]), (600, [10, 20])])
def test_window_methods_give_a_row_per_full_window(tmp_path, method, frames, ends_s):
    path = write_trace_csv(tmp_path / "trace.csv", bpm=97, seconds=frames / 30)
    rows = prism_estimate(path, "--method", method, "--csv", "-").rows
    assert [float(row["t"]) for row in rows] == ends_s
    assert all(abs(float(row["raw_bpm"]) - 97) < 1 and not row["bpm"] for row in rows)


def test_a_video_gives_a_summary_and_a_csv_file(tmp_path):
    video = write_video(tmp_path / "face.mp4", clip())
    run = prism_estimate(video, "--csv", tmp_path / "out.csv")
    assert (run.status, run.err) == (0, "")
    assert float(re.search(r"face 1: heart rate (\S+) bpm", run.out)[1]) == pytest.approx(
        CLIP_BPM, abs=2
    )
    assert "Not a medical device" in run.out
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 1 + 12


def estimates(*rows, face_id=1):
    return tuple(
        api.TimedEstimate(0, face_id, api.Status[status], raw_bpm, 0.5, t_s=t_s)
        for t_s, (status, raw_bpm) in enumerate(rows)
    )


def test_the_summary_never_shows_a_guess_that_is_not_ok():
    guesses = [("WARMING_UP", 141)] * 9 + [("MOTION", 142)] * 3
    faces = estimates(*guesses) + estimates(("OK", 66), *guesses, face_id=7_000_002)
    summary = output.summary_text("clip", api.Result(faces, 13, 390, ()), "prism")
    assert "face 1: heart rate unknown\n    too much motion" in summary
    assert "face 2: heart rate 66 bpm, 13 s before the end" in summary
    assert "since then: too much motion" in summary
    assert not re.search("14[12]", summary)


def test_faces_of_two_runs_of_a_node_keep_different_names():
    faces = estimates(("OK", 66), face_id=3_000_001) + estimates(("OK", 90), face_id=8_000_001)
    summary = output.summary_text("bag", api.Result(faces, 1, 30, ()), "prism")
    assert re.findall(r"face (\d+)", summary) == ["3000001", "8000001"]


def test_the_summary_leads_with_the_latest_rate_and_gives_the_trend():
    climb = estimates(*[("OK", 90)] * 20, *[("LOW_QUALITY", 99)] * 5, *[("OK", 118)] * 12)
    lines = output.summary_text("clip", api.Result(climb, 37, 1110, ()), "prism").splitlines()
    assert lines[1:3] == ["  face 1: heart rate 118 bpm, at the end", "    range 90 to 118 bpm"]
    assert lines[3].startswith("    rising: from about 90 to 118 in the last 30 s")


@pytest.mark.parametrize("status", [*api.Status, *api.BreathingStatus], ids=repr)
def test_no_words_can_be_skimmed_as_no_pulse_or_no_breathing(status):
    texts = words.NOTICE, words.brief(status, 70), words.in_full(status, 70, 0.5)
    assert not re.search(
        r"\b(no|not|absent|faint|weak|lost)\b(?! a | in view)", " ".join(texts).lower()
    )


def test_the_summary_calls_the_papers_rates_unchecked(trace):
    summary = prism_estimate(trace, "--method", "paper").out
    assert re.search(
        r"face 1: heart rate unknown\n +unchecked guesses: median 9[67]\.\d bpm", summary
    )


def test_every_setting_is_an_option_with_the_same_default():
    args = vars(build_parser(["estimate"]).parse_args(["estimate", "x"]))
    for config, prefix in (
        (api.FaceConfig, ""),
        (api.PulseConfig, ""),
        (api.PaperConfig, "paper_"),
    ):
        assert all(args[prefix + item.name] == item.default for item in config.settings())


def test_options_reach_the_estimators(trace):
    assert prism_estimate(trace, "--window-s", 12, "--csv", "-").rows[-1]["window_s"] == "12.00"
    options = ["--method", "paper", "--paper-window-s", 5, "--paper-alphas", "0.25,0.25"]
    rows = prism_estimate(trace, *options, "--csv", "-").rows
    assert [row["alpha"] for row in rows] == ["0.250"] * 3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--method", "magic"], "invalid choice: 'magic'"),
        (["--min-confidence", "7"], "min_confidence must be between"),
        (["--min-confidence", "nan"], "min_confidence must be between"),
        (["--paper-alphas", "a,b"], "--paper-alphas"),
        (["--jobs", "0"], "--jobs must be at least 1"),
        (["--thumbnails"], "add --report"),
        (["--meth", "pos"], "unrecognized arguments"),
        (["--csv", "no/such/folder.csv"], "cannot be written"),
        (["--report", "."], "is a folder"),
        (["--csv", "same", "--report", "./same"], "another output"),
    ],
)
def test_a_bad_option_gets_one_line(trace, arguments, cause, monkeypatch):
    monkeypatch.chdir(trace.parent)
    assert cause in prism_estimate(trace, *arguments).refusal


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "no such file"),
        (b"", "is empty"),
        (b"PK\3\4", "save it as CSV"),
        (b"hi", "no column"),
    ],
)
def test_a_bad_input_gets_one_line_and_replaces_no_output(tmp_path, content, cause):
    path, earlier = tmp_path / "two\nlines\x1b[2J", tmp_path / "out.csv"
    earlier.write_text("earlier results")
    if content is not None:
        path.write_bytes(content)
    message = prism_estimate(path, "--csv", earlier).refusal
    assert cause in message
    assert r"two\nlines\x1b[2J" in message
    assert earlier.read_text() == "earlier results"


@pytest.mark.parametrize("option", ["--csv", "--report"])
@pytest.mark.parametrize("alias", [None, os.symlink, os.link], ids=["itself", "symlink", "link"])
def test_an_input_is_never_overwritten(trace, option, alias):
    before, target = trace.read_bytes(), trace.with_name("alias") if alias else trace
    if alias:
        alias(trace, target)
    assert "is an input" in prism_estimate(trace, option, target).refusal
    assert trace.read_bytes() == before


def test_a_bags_own_files_are_never_overwritten(tmp_path):
    (tmp_path / "run_0.mcap").write_bytes(b"precious")
    assert "is an input" in prism_estimate(tmp_path, "--csv", tmp_path / "run_0.mcap").refusal


def test_a_bad_input_loses_nothing_of_the_others(tmp_path, trace, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.move(write_trace_csv(tmp_path / "slow.csv", bpm=55), "=1+1, really.csv")
    names = ["missing.mp4", "trace.csv", "=1+1, really.csv"]
    run = prism_estimate(*names, "--csv", "-", "--jobs", 2)
    assert (run.status, run.err.count("\n")) == (2, 1)
    assert "missing.mp4" in run.err
    expected = [
        {**row, "input": shown}
        for name, shown in zip(names[1:], ["trace.csv", "./=1+1, really.csv"], strict=True)
        for row in prism_estimate(name, "--csv", "-").rows
    ]
    assert run.rows == expected


@pytest.mark.parametrize("command", [[], ["estimate"], ["evaluate"]], ids=str)
def test_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*command, "--help"])
    assert capsys.readouterr().out.startswith(" ".join(["usage: prism", *command]))


@pytest.mark.parametrize("name", ["0", "/dev/video0", "rtsp://admin:secret@127.0.0.1/stream"])
def test_a_camera_is_pointed_to_prism_live_and_its_password_never_printed(name):
    refusal = prism_estimate(name).refusal
    assert "prism live" in refusal and "secret" not in refusal
