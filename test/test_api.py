import re
from pathlib import Path

import numpy as np
import pytest
from support.bags import image_records, write_bag
from support.command import CLIP_BPM, ROOT, assert_reads, clip, prism_estimate, write_trace_csv
from support.videos import write_video

from prism_ros import api
from prism_ros.offline.analysis import Analysis
from prism_ros.simulation.traces import simulate_trace


@pytest.mark.parametrize("method", ["prism", "paper"])
def test_a_file_its_arrays_and_the_command_line_agree(tmp_path, method):
    path = write_trace_csv(tmp_path / "trace.csv", seconds=21)
    rows = np.loadtxt(path, delimiter=",", skiprows=1)
    printed = prism_estimate(path, "--method", method, "--csv", "-").rows
    expected = [(float(row["t"]), float(row["raw_bpm"] or "nan")) for row in printed]
    for result in (
        api.estimate(str(path), method=method),
        api.estimate_trace(rows[:, 0] + 500, rows[:, 1:].tolist(), method=method),
    ):
        found = [(e.t_s, e.raw_bpm) for e in result.estimates]
        np.testing.assert_allclose(found, expected, atol=0.01)
        assert len(result.estimates[-1].wave)


def test_streaming_gives_what_a_recording_gives(tmp_path):
    faces, monitor, live = api.FacePipeline(), api.PulseMonitor(), []
    records = list(image_records(clip()))
    for (_, rgb), (_, stamp_ns, _) in zip(clip(), records, strict=True):
        live += monitor.push(faces.process(api.from_rgb(rgb), stamp_ns))
    result = api.estimate(write_bag(tmp_path / "run", records))
    assert_reads(result, CLIP_BPM)
    np.testing.assert_array_equal(
        *([(e.stamp_ns, e.status, e.raw_bpm) for e in found] for found in (live, result.estimates))
    )


def test_channels_that_were_each_scaled_to_one_mean_are_not_taken_for_grey():
    t_s, rgb = simulate_trace(72, 15)
    assert_reads(api.estimate_trace(t_s, 100 * rgb / rgb.mean(axis=0)), 72)


class Frames(list):
    warnings, progress = (), 0


def test_a_window_method_keeps_faces_apart_on_one_grid():
    (t_s, slow), (_, fast) = simulate_trace(58, 40), simulate_trace(132, 40)
    frames = Frames()
    for time_s, one, two in zip(t_s, slow, fast, strict=True):
        faces = (api.FaceSample(1, tuple(one)), api.FaceSample(2, tuple(two)))
        frame = api.TraceFrame(round(time_s * 1e9), faces[: 2 if 10.2 < time_s < 29.9 else 1])
        frames.append((frame.stamp_ns, frame))
    first, second = Analysis("paper").run(frames).by_face().values()
    assert [(round(e.t_s, 3), round(e.raw_bpm)) for e in first] == [
        (t, 58) for t in (10, 20, 30, 40)
    ]
    assert [(round(e.t_s, 3), round(e.raw_bpm)) for e in second] == [(20, 132), (30, 132)]


T_S, RGB = simulate_trace(seconds=2)


@pytest.mark.parametrize(
    ("t_s", "rgb", "cause"),
    [
        (T_S, RGB.T, "shapes"),
        (T_S, "red", "arrays of numbers"),
        (T_S * 1000, RGB, "not milliseconds"),
        (T_S * np.nan, RGB, "finite"),
        (T_S, RGB * np.nan, "no face"),
        (T_S, RGB[:, [1, 1, 1]], "needs colour"),
        (T_S[:0], RGB[:0], "no face"),
    ],
)
def test_bad_arrays_are_refused_by_name(t_s, rgb, cause):
    with pytest.raises(api.InputError, match=cause):
        api.estimate_trace(t_s, rgb)


def test_an_unknown_method_lists_the_known_ones():
    with pytest.raises(api.InputError, match="prism, paper"):
        api.estimate("face.mp4", method="magic")


def test_the_manual_names_everything_and_its_examples_run(tmp_path, monkeypatch, capsys):
    manual = (ROOT / "docs" / "python-api.md").read_text(encoding="utf-8")
    assert [name for name in api.__all__ if f"`{name}" not in manual] == []
    monkeypatch.chdir(tmp_path)
    write_video(Path("face.mp4"), clip())
    t_s, rgb = simulate_trace(CLIP_BPM, 12)
    examples = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    assert len(examples) == 3
    for example in examples:
        exec(example, {"camera": clip(), "t_s": t_s, "rgb": rgb})
        last_bpm = float(re.findall(r"(\S+) bpm", capsys.readouterr().out)[-1])
        assert last_bpm == pytest.approx(CLIP_BPM, abs=2)
