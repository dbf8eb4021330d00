"""Scoring every second against the reference's beats."""

import csv

import numpy as np
import pytest
from support.bags import image_records, write_bag
from support.videos import write_video

from prism_ros.cli.main import main
from prism_ros.evaluation.truth import counted_rate_bpm, true_rate_bpm
from prism_ros.recordings.reference import Reference
from prism_ros.simulation.scene import Scene
from prism_ros.simulation.traces import simulate_trace

T_S = np.arange(1800) / 60


def finger(beats_s, t_s=T_S):
    """A steep rise at each beat, a slow fall, and a second bump."""
    since_s = t_s[:, None] - beats_s
    beats = (1 + np.tanh(since_s / 0.05)) / 2 * np.exp(-np.maximum(since_s, 0) / 0.3)
    return (beats + 0.2 * np.exp(-(((since_s - 0.35) / 0.08) ** 2))).sum(axis=1)


def scored(folder, *arguments):
    assert main(["evaluate", *map(str, arguments), "--details", str(folder), "--no-cache"]) == 0
    with (folder / "windows.csv").open() as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("seed", range(12))
def test_beats_are_counted_at_any_rate_gain_and_polarity(seed):
    rng = np.random.default_rng(seed)
    beats_s = np.cumsum(60 / rng.uniform(35, 170) * rng.uniform(0.92, 1.08, 120)) - 1
    wave = (-1) ** seed * finger(beats_s) * np.linspace(1, 3, len(T_S)) + 0.3 * np.sin(T_S)
    inside_s = beats_s[(beats_s > 10) & (beats_s < 20)]
    counted_bpm = counted_rate_bpm(Reference(T_S, 900 + 40 * wave, True), 20)
    assert counted_bpm == pytest.approx(60 / np.diff(inside_s).mean(), abs=0.7)


def test_the_mean_of_a_changing_rate_is_not_its_spectral_peak():
    beats_s = np.r_[np.arange(0.3, 6, 0.75), np.arange(6.3, 30, 0.55)]
    reference = Reference(T_S, finger(beats_s), True)
    assert counted_rate_bpm(reference, 10) == pytest.approx(60 * 14 / 9.3, abs=0.3)
    assert abs(true_rate_bpm(reference, 10) - 60 * 14 / 9.3) > 5


def test_a_slipped_or_flat_sensor_gives_no_truth():
    slipped = Reference(T_S, finger(np.delete(np.arange(0.3, 30, 0.8), 18)), True)
    known = [np.isfinite(counted_rate_bpm(slipped, end_s)) for end_s in (12, 20, 28)]
    assert known == [True, False, True]
    assert np.isnan(counted_rate_bpm(Reference(T_S, 0 * T_S + 7, True), 20))


def test_every_method_is_scored_each_second_from_ten_on(tmp_path):
    t_s, rgb = simulate_trace(75, 25, fps=29.7)
    table = np.column_stack([t_s, rgb, finger(np.arange(0.3, 30, 0.8), t_s)])
    np.savetxt(tmp_path / "a.csv", table, delimiter=",", header="t,r,g,b,ppg", comments="")
    methods = "prism", "paper", "pos"
    rows = scored(tmp_path, tmp_path / "a.csv", "--each-second", "--methods", ",".join(methods))
    seconds = [(row["method"], int(row["t"])) for row in rows]
    assert seconds == [(method, t) for method in methods for t in range(10, 26)]
    for column in ("raw_bpm", "reference_bpm"):
        assert [float(row[column]) for row in rows] == pytest.approx([75] * len(rows), abs=1.5)


def test_a_reference_too_uneven_to_count_is_named_and_is_no_error(tmp_path, capsys):
    t_s, rgb = simulate_trace(75, 12)
    table = np.column_stack([t_s, rgb, finger(np.cumsum([0.5, 0.5, 1.3] * 6), t_s)])
    np.savetxt(tmp_path / "a.csv", table, delimiter=",", header="t,r,g,b,ppg", comments="")
    assert scored(tmp_path, tmp_path / "a.csv", "--each-second", "--methods", "prism") == []
    assert "3 of 3 windows are not scored" in capsys.readouterr().err


@pytest.mark.parametrize("option", ["--fps=15", "--clock=arrival"])
def test_the_true_timing_can_be_given(tmp_path, option):
    """Shot at 15 fps, and saved or stamped as if at 30."""
    frames = list(Scene(bpm=70, width=200, height=160, fps=15, sway=0.02).frames(11))
    hurried = [(t_s / 2, rgb) for t_s, rgb in frames]
    if "fps" in option:
        path = write_video(tmp_path / "a.mkv", hurried)
    else:
        true, wrong = (image_records(some, "/image") for some in (frames, hurried))
        records = [(topic, t, m) for (topic, t, _), (_, _, m) in zip(true, wrong, strict=True)]
        path = write_bag(tmp_path / "a", records)
    (tmp_path / "a.csv").write_text("t,hr\n" + "".join(f"{t},70\n" for t in range(12)))
    (row,) = scored(tmp_path / "details", path, option, "--methods", "prism")
    assert float(row["raw_bpm"]) == pytest.approx(70, abs=2)
