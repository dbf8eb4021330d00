import os
import shutil

import numpy as np
import pytest
from support.data_sets import write_pure, write_trace, write_ubfc_1, write_ubfc_2

from prism_ros.errors import InputError
from prism_ros.evaluation import extraction
from prism_ros.evaluation.metrics import summarise
from prism_ros.evaluation.scoring import Scorer
from prism_ros.people.config import FaceConfig
from prism_ros.recordings.datasets import find_entries
from prism_ros.recordings.recording import Source
from prism_ros.recordings.reference import read_ubfc_2
from prism_ros.recordings.trace_csv import read_trace_csv
from prism_ros.simulation.person import Person
from prism_ros.trace import frames_from_arrays
from prism_ros.vitals.single import PulseMonitor

SHIPPED = {
    ("PURE", "talking", "01-02"): 66,
    ("PURE", "medium_rotation", "10-06"): 81,
    ("UBFC-rPPG-1", "", "5-gt"): 96,
    ("UBFC-rPPG-2", "", "subject3"): 111,
}


@pytest.fixture(scope="module")
def shipped(tmp_path_factory):
    root = tmp_path_factory.mktemp("shipped")
    write_pure(root / "PURE" / "01-02", "01-02", 66)  # each archive unpacked into its own folder
    write_pure(root / "PURE", "10-06", 81)  # or all into one
    (root / "PURE" / "06-02").mkdir()
    write_ubfc_1(root / "UBFC" / "DATASET_1" / "5-gt", 96)
    write_ubfc_2(root / "UBFC" / "DATASET_2" / "subject3", 111)
    return root


def score(path, *methods, **options):
    (entry,) = find_entries([path])
    return Scorer(methods or ("paper",), **options).score(entry)


def test_each_layout_is_found_and_its_pulse_matches_its_reference(shipped):
    entries = {(e.data_set, e.condition, e.name): e for e in find_entries([shipped])}
    assert entries.keys() == SHIPPED.keys()
    for key, bpm in SHIPPED.items():
        trials, warnings = Scorer(("prism", "paper"), FaceConfig(roi="box")).score(entries[key])
        assert (len(trials), warnings) == (2, [])
        for trial in trials:
            (window,) = trial.windows
            assert window.reference_bpm == pytest.approx(bpm, abs=0.5)
            assert window.raw_bpm == pytest.approx(bpm, abs=2)


def test_a_recording_is_found_once_however_it_is_reached(shipped, tmp_path):
    (tmp_path / "linked").symlink_to(shipped)
    (tmp_path / "loop").symlink_to(tmp_path)
    (tmp_path / "._copy.csv").touch()
    video = shipped / "UBFC/DATASET_2/subject3/vid.avi"
    assert len(find_entries([tmp_path, shipped, video])) == len(SHIPPED)
    assert [entry.name for entry in find_entries([video])] == ["subject3"]


def test_a_reference_with_a_sample_per_frame_shares_the_videos_clock(shipped):
    path = shipped / "UBFC/DATASET_2/subject3/ground_truth.txt"
    assert read_ubfc_2(path, np.arange(132) / 10).t_s[-1] == 13.1
    assert read_ubfc_2(path, np.arange(100) / 10).t_s[-1] == pytest.approx(131 / 12)


@pytest.mark.parametrize(
    ("folder", "file", "kept_bytes", "cause"),
    [
        ("UBFC/DATASET_2", "subject3/ground_truth.txt", 3000, "cut off"),
        ("UBFC/DATASET_2", "subject3/ground_truth.txt", None, "is missing"),
        ("UBFC/DATASET_1", "5-gt/vid.avi", None, "is missing"),
        ("UBFC/DATASET_1", "5-gt/gtdump.xmp", 0, "0 columns"),
        ("PURE/01-02", "01-02.json", None, "is missing"),
        ("PURE/01-02", "01-02.json", 100, "not PURE's JSON"),
    ],
)
def test_a_damaged_recording_is_refused_by_name(shipped, tmp_path, folder, file, kept_bytes, cause):
    copy = shutil.copytree(shipped / folder, tmp_path / "copy")
    os.remove(copy / file) if kept_bytes is None else os.truncate(copy / file, kept_bytes)
    with pytest.raises(InputError, match=f"{file}: .*{cause}"):
        score(copy)


def test_a_broken_image_costs_only_its_frame(shipped, tmp_path):
    copy = shutil.copytree(shipped / "PURE/01-02", tmp_path / "copy")
    broken = sorted(copy.glob("*/*.png"))[50]
    os.truncate(broken, 500)
    (trial,), (warning,) = score(copy)
    assert broken.name in warning
    assert trial.windows[0].raw_bpm == pytest.approx(66, abs=2)


def test_the_largest_face_is_the_subject(tmp_path):
    bystander = Person(130, face_px=44, position=(0.2, 0.4))
    people = [bystander, Person(70, face_px=70, position=(0.68, 0.42))]
    trials, _ = score(write_ubfc_2(tmp_path / "two", 70, people=people), "prism", "pos")
    assert [trial.windows[0].raw_bpm for trial in trials] == pytest.approx([70, 70], abs=2)


def test_a_video_with_no_face_counts_against_every_method(tmp_path):
    trials, _ = score(write_ubfc_2(tmp_path / "empty", 70, people=[]), "prism", "pos")
    assert {(r.windows, r.no_guess, r.within_5_bpm) for r in summarise(trials)} == {(1, 1, 0)}


def test_prism_is_scored_by_its_raw_rate_at_each_windows_end(tmp_path):
    def add_noise(table):
        table[:, 1:4] += np.random.default_rng(0).normal(0, 3, (len(table), 3))

    path = write_trace(tmp_path / "noisy.csv", seconds=35, edit=add_noise)
    trace, monitor = read_trace_csv(path), PulseMonitor()
    frames = frames_from_arrays(trace.t_s, trace.rgb)
    live = {e.stamp_ns / 1e9: e for frame in frames for e in monitor.push(frame)}
    (trial,), _ = score(path, "prism")
    assert [(w.end_s, w.raw_bpm, w.status) for w in trial.windows] == [
        (end_s, live[end_s].raw_bpm, live[end_s].status) for end_s in (10, 20, 30)
    ]


def test_paper_keeps_its_published_error_and_its_known_failures(shared_data):
    entries = find_entries([shared_data / "traces"])
    trials = [trial for entry in entries for trial in Scorer(("paper",)).score(entry)[0]]
    rows = {(row.data_set, row.condition): row for row in summarise(trials)}
    assert (rows["all", "all"].windows, rows["all", "all"].coverage) == (77, 1)
    assert rows["ubfc-rppg", "all"].mae_bpm <= 0.66
    # An independent implementation's figures.
    expected = {"resting": 1.9, "rotation": 7.1, "talk": 12.9, "gym": 52.2, "all": 15.5}
    found = {condition: rows["lgi-ppgi", condition].mae_bpm for condition in expected}
    assert found == pytest.approx(expected, abs=0.1)


def test_a_trace_is_cached_until_its_video_or_settings_change(tmp_path, monkeypatch):
    video = write_ubfc_2(tmp_path / "subject1", 70, seconds=2) / "vid.avi"
    runs, run_pipeline = [], extraction._run_pipeline
    monkeypatch.setattr(extraction, "_run_pipeline", lambda *a: runs.append(a) or run_pipeline(*a))

    def extract(cache=tmp_path / "cache", **settings):
        return extraction.extract(Source(video), FaceConfig(**settings), cache, lambda share: None)

    first = extract()
    assert first.frames[-1].faces
    assert (repr(extract()), len(runs)) == (repr(first), 1)  # repr, for NaN is not equal to itself
    (cached,) = (tmp_path / "cache").iterdir()
    os.truncate(cached, 200)
    assert (repr(extract()), len(runs)) == (repr(first), 2)
    assert (repr(extract(roi="box")) != repr(first), len(runs)) == (True, 3)
    os.utime(video, (0, 0))
    assert (repr(extract()), len(runs)) == (repr(first), 4)
    (warning,) = extract(cache=video / "no folder").warnings
    assert "cannot be kept" in warning
