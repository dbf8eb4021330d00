"""A user's own videos and bags, scored against an oximeter's CSV beside them."""

from datetime import datetime, timezone

import numpy as np
import pytest
from support.bags import START_NS, image_records, write_bag
from support.videos import write_video

from prism_ros.cli.main import main
from prism_ros.errors import InputError
from prism_ros.evaluation.subject import subject_only
from prism_ros.evaluation.truth import true_rate_bpm
from prism_ros.recordings.datasets import find_entries
from prism_ros.recordings.reference_log import read_reference_log
from prism_ros.simulation.person import Person
from prism_ros.simulation.scene import Scene
from prism_ros.trace import FaceSample, TraceFrame

HEADERS = {"hr": "t,hr", "trace": "t,r,g,b,hr", "result": "t,bpm,raw_bpm", "notes": "who,what"}
UNIX_S = 1_700_000_000


@pytest.mark.parametrize(
    ("files", "pairs"),
    [
        ("a.mkv b.avi ppg.csv", "a.mkv=ppg.csv b.avi=ppg.csv"),
        ("a.MP4 a.CSV b.mov b.mov.csv", "a.MP4=a.CSV b.mov=b.mov.csv"),
        ("p1.mp4 p10.mp4 P01-Nonin.csv ppg_p10.tsv", "p1.mp4=P01-Nonin.csv p10.mp4=ppg_p10.tsv"),
        (
            "p_video.mp4 p_gym.mp4 p_spo2.csv p_gym_hr.csv",
            "p_gym.mp4=p_gym_hr.csv p_video.mp4=p_spo2.csv",
        ),
        ("IMG_7.mov O2Ring_2026.csv notes.csv result.csv", "IMG_7.mov=O2Ring_2026.csv"),
        ("a.mp4 a_hr.csv a_ppg.csv a_result.csv", "a.mp4=a_ppg.csv"),
        ("a.mp4 b.mp4 a.csv", "a.mp4=a.csv b.mp4=?"),
        ("run1.mp4 run2.mp4 run1_2.csv", "run1.mp4=? run2.mp4=?"),
        ("a.mp4 a_left.csv a_right.csv", "a.mp4=?"),
        ("a.mp4 trace.csv", "trace.csv=trace.csv"),
        ("s1/vid.avi s1/ppg.csv", "vid.avi=ppg.csv"),
        ("a/metadata.yaml a/a_0.mcap a/a_1.mcap a.csv b.bag b.csv", "a=a.csv b.bag=b.csv"),
        ("a/metadata.yaml a/a_0.db3 a/finger.csv", "a=finger.csv"),
    ],
)
def test_references_are_paired_by_name_or_not_at_all(tmp_path, files, pairs):
    for path in (tmp_path / name for name in files.split()):
        path.parent.mkdir(exist_ok=True)
        path.write_text(
            next((text for word, text in HEADERS.items() if word in path.name), "t,ppg")
        )
    entries = find_entries([tmp_path])
    found = [f"{e.media.name}={'?' if e.fault else e.reference.name}" for e in entries]
    assert found == pairs.split()
    for entry in entries:
        assert find_entries([entry.media]) == [entry]


def iso(t_s):
    return datetime.fromtimestamp(UNIX_S + t_s, timezone.utc).strftime("%Y-%m-%dT%H:%M:%SZ")


@pytest.mark.parametrize(
    ("header", "time", "start_s", "step_s", "first_s", "note"),
    [
        ("t,hr", str, -8, 1, 0, ""),
        ("Time (ms);Heart Rate (bpm)", lambda t_s: 1000 * t_s, 0, 1, 0, ""),
        ("timestamp,PR", lambda t_s: 1000 * t_s, 0, 1, UNIX_S, "milliseconds"),
        ("stamp,pulse", lambda t_s: UNIX_S + t_s, -100, 1, UNIX_S, ""),
        ("stamp,pulse", lambda t_s: UNIX_S + t_s, 0, 1, 0, "start together"),
        ("Date Time,Pulse Rate(bpm)", iso, -100, 4, UNIX_S, ""),
        ("Time,PULSE", lambda t_s: f"2:03:{t_s:02} PM", 0, 1, 0, "start together"),
        ("Time,PULSE", lambda t_s: f"00:00:{t_s:02}", 0, 1, UNIX_S, ""),
        ("Time,PULSE", lambda t_s: f"{45366 + t_s / 86400:.10f}", 0, 4, 0, "read as days"),
        ("Time,PULSE", lambda t_s: f"{t_s / 86400:.10f}", 0, 1, 0, "read as days"),
    ],
)
def test_an_oximeters_export_is_put_on_the_recordings_clock(
    tmp_path, header, time, start_s, step_s, first_s, note
):
    mark = ";" if ";" in header else ","
    rows = [
        f"{time(t)}{mark}{255 if t == 3 else 90 if 10 <= t < 20 else 60}"
        for t in range(start_s, 40, step_s)
    ]
    (tmp_path / "a.csv").write_text("\n".join(["Finger sensor", header, *rows]))
    warnings = []
    reference = read_reference_log(tmp_path / "a.csv", first_s * 10**9, 30, warnings)
    assert [true_rate_bpm(reference, end_s) for end_s in (10, 20, 30)] == [60, 90, 60]
    assert [note in warning for warning in warnings] == [True] * bool(note)


# Each device's own header, and a row at second {s} with the rate {hr}.
LOGS = {
    "Polar Sensor Logger": (
        "Phone timestamp;HR [bpm];HRV [ms]",
        "2024-03-05T09:30:{s}.250;{hr};9,5",
    ),
    "Polar Flow": (
        "Name,Start time,Average heart rate (bpm)\nA,09:30:00,70\nSample rate,Time,HR (bpm)",
        ",00:00:{s},{hr}",
    ),
    "Viatom phone": ("Time,Oxygen Level,Pulse Rate,Motion", "22:10:{s} Mar 05 2024,97,{hr},0"),
    "Viatom desktop": (
        "Time,SpO2(%),Pulse Rate(bpm),Motion,SpO2 Reminder,PR Reminder,",
        '"10:10:{s}PM Mar 5, 2024",97,{hr},0,0,0,',
    ),
    "date apart": ("Date,Time,SpO2(%),PR(bpm)", "3/5/2024,10:00:{s} PM,97,{hr}"),
    "two times": ("Index,Timestamp,Date,Time,Pulse Rate", "1,17000000{s},3/5/24,9:30:{s},{hr}"),
    "local date": ("Device clock;Max HR;heartRate", "05.03.2024 09:30:{s};190;{hr}"),
    "quoted date": ("Logged time,BPM", '"3/5/2024, 9:30:{s} AM",{hr}'),
    "zone": ("timestamp,heart_rate", "2024-03-05 09:30:{s} -0400,{hr}"),
}


@pytest.mark.parametrize(("header", "row"), LOGS.values(), ids=LOGS)
def test_a_devices_log_is_read_as_it_was_saved(tmp_path, header, row):
    rows = [row.format(s=f"{t:02}", hr=90 if 10 <= t < 20 else 60) for t in range(40)]
    (tmp_path / "a.csv").write_text("\n".join([header, *rows]))
    reference = read_reference_log(tmp_path / "a.csv", 0, 30, [])
    assert [true_rate_bpm(reference, end_s) for end_s in (10, 20, 30)] == [60, 90, 60]


def test_a_time_of_day_is_matched_with_a_bags_stamps(tmp_path):
    times = (datetime.fromtimestamp(UNIX_S + t) for t in range(-50, 40))
    rows = [f"{time:%H:%M:%S},{90 if 60 <= n < 70 else 60}" for n, time in enumerate(times)]
    (tmp_path / "a.csv").write_text("\n".join(["Time,Pulse", *rows]))
    warnings = []
    reference = read_reference_log(tmp_path / "a.csv", UNIX_S * 10**9, 30, warnings)
    assert [true_rate_bpm(reference, end_s) for end_s in (10, 20)] == [60, 90] and not warnings


def test_a_straps_text_file_is_a_reference_but_a_note_is_not(tmp_path):
    (tmp_path / "walk.mp4").touch()
    (tmp_path / "walk.txt").write_text("This time the pulse was high\nat 12 or so")
    (tmp_path / "H10_HR.txt").write_text("Phone timestamp;HR [bpm]\n2024-03-05T09:30:00;72")
    assert [entry.reference.name for entry in find_entries([tmp_path])] == ["H10_HR.txt"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t,spo2\n0,98\n1,98", "has no reference"),
        ("t,ppg\n", "fewer than two numbers"),
        ("t,ppg\n0,1\n1,2\n2,1", "advances by 1"),
        ("t,hr\n5,60\n5,61", "never advances"),
        ("t,hr\n0,60\nnoon,61", "line 3"),
        (f"t,hr\n{UNIX_S + 3600},60\n{UNIX_S + 3601},61", r"\+3600 s"),
    ],
)
def test_a_reference_that_cannot_be_timed_is_refused_by_name(tmp_path, text, cause):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=f"a.csv: .*{cause}"):
        read_reference_log(tmp_path / "a.csv", UNIX_S * 10**9, 30, [])


def test_a_video_and_a_bag_are_scored_and_one_without_a_reference_is_named(tmp_path, capsys):
    frames = list(Scene(fps=10, width=160, height=128, people=[Person(84, face_px=60)]).frames(11))
    write_video(tmp_path / "walk.avi", frames, "rawvideo", "bgr24", 10)
    write_bag(tmp_path / "robot", image_records(frames))
    (tmp_path / "other.mp4").touch()
    t_s = np.arange(-20, 12, 0.02)
    table = np.column_stack([t_s, np.sin(2 * np.pi * t_s * np.where(t_s < 0, 2, 1.4))])
    np.savetxt(tmp_path / "walk_ppg.csv", table, "%.3f", ",", header="t,ppg")
    np.savetxt(
        tmp_path / "robot.csv", np.add(table, [START_NS / 1e9, 0]), "%.3f", ",", header="t,ppg"
    )
    status = main(["evaluate", str(tmp_path), "--methods", "prism", "--no-cache", "--csv", "-"])
    out, err = capsys.readouterr()
    overall = dict(zip(*(out.splitlines()[row].split(",") for row in (0, -1)), strict=True))
    assert (status, overall["recordings"], float(overall["within_5_bpm"])) == (2, "2", 1)
    assert "other.mp4: has no reference; put other.csv beside it" in err


def test_a_bystander_does_not_stand_in_for_a_hidden_subject():
    ids = [(1, 2), (1,), (1,), (2,), (3,)]
    frames = [TraceFrame(0, tuple(FaceSample(i, (9, 8, 7)) for i in seen)) for seen in ids]
    kept = [[face.face_id for face in frame.faces] for frame in subject_only(frames)]
    assert kept == [[1], [1], [1], [], [3]]
