"""`prism mission`, and that it agrees with the board."""

import csv
import re
from datetime import datetime, timezone

import pytest
from support.bags import header, trace_message, typestore, write_bag
from support.command import ROOT, prism, write_trace_csv
from support.node_inputs import START_NS, people
from support.reports import bag_records, pose_message, report, visit

from prism_ros.display.board import Board

MISSION = [
    *visit(0, 1, at=(2, 0), pulse=76),
    *visit(30, 1, at=(6, 3), pulse=134, breathing=34, source="dog"),
    *visit(60, 2, at=(9, -2), pulse="NO_SKIN", breathing="BREATHS_STOPPED"),
    *visit(90, 3, at=(2.1, 0), pulse=84),
]


@pytest.fixture
def bag(tmp_path):
    return write_bag(tmp_path / "mission", bag_records(MISSION))


def test_each_visit_has_its_time_place_and_rates(bag):
    rows = prism("mission", bag, "--csv", "-").rows
    keys = "person", "visit", "source", "x", "bpm", "status", "breaths_per_min", "alerts"
    assert [tuple(row[key] for key in keys) for row in rows] == [
        ("1", "1", "rover", "2.0", "76.0", "ok", "15.0", ""),
        ("1", "2", "rover", "2.1", "84.0", "ok", "15.0", ""),
        (
            "2",
            "1",
            "dog",
            "6.0",
            "134.0",
            "ok",
            "34.0",
            "heart rate over 120; breathing rate over 30",
        ),
        ("3", "1", "rover", "9.0", "", "no_skin", "", "breaths stopped"),
    ]
    began = datetime.fromtimestamp(START_NS / 1e9 + 90, timezone.utc)
    assert datetime.fromisoformat(rows[1]["time"]) == began and rows[0]["confidence"] == "0.97"
    assert "rate over" not in prism("mission", bag, "--max-bpm=140", "--max-breaths-per-min=40").out


def test_it_agrees_with_the_board(bag):
    board = Board("")
    for one in MISSION:
        board.post(one)
    rows = {row["person"]: row for row in prism("mission", bag, "--csv", "-").rows}
    assert len(board.people()) == len(rows) == 3
    for person in board.people():
        for sign, key in zip(person["signs"], ("bpm", "breaths_per_min"), strict=True):
            assert (
                str((sign["finding"] or {}).get("rate") or "") == rows[str(person["number"])][key]
            )


def test_each_robot_s_own_bag_gives_the_same_table(bag, tmp_path):
    bags = [
        write_bag(tmp_path / name, bag_records(r for r in MISSION if r.source == name))
        for name in ("dog", "rover")
    ]
    assert prism("mission", *bags).out == prism("mission", bag).out


def test_a_robot_whose_camera_sent_nothing_does_not_cost_the_others_their_table(bag, tmp_path):
    status = typestore().types["diagnostic_msgs/msg/DiagnosticStatus"](2, "", "no images", "", [])
    blind = write_bag(tmp_path / "blind", [("/dog/sensor_status", START_NS, status)])
    run = prism("mission", blind, bag)
    assert (run.status, run.out) == (0, prism("mission", bag).out)
    assert "blind: has no image or rgb_trace topic" in run.err


def test_the_report_starts_with_the_table(bag, tmp_path):
    assert prism("mission", bag, "--report", tmp_path / "out.html").status == 0
    first, *others = (tmp_path / "out.html").read_text(encoding="utf-8").split("<article>")
    assert len(others) == 4 and len(re.findall("<tr>", first)) == 5
    for text in ("1, visit 2", "▲ 134 bpm", "▲ breaths stopped", "skin is hidden", "map x 9.0"):
        assert text in first


def test_names_stay_text(tmp_path):
    frame = "=HYPERLINK(1)<script>"
    bag = write_bag(tmp_path / "bag", bag_records(visit(0, at=(1, 1), frame=frame)))
    prism("mission", bag, "--csv", tmp_path / "out.csv", "--report", tmp_path / "out.html")
    (row,) = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert row["frame"] == f"./{frame}"
    assert "<script" not in (tmp_path / "out.html").read_text(encoding="utf-8")


def test_a_bag_without_records_is_measured_and_its_positions_are_used(tmp_path):
    records, kind = [], typestore().types["prism_ros/msg/FacePosition"]
    pose = pose_message(report(0, at=(0, 2), frame="camera").place)
    for frame in people(12, (1, 90, 80)):
        records.append(("/face_position", frame.stamp_ns, kind(header(frame.stamp_ns), 1, pose)))
        records.append(("/rgb_trace", frame.stamp_ns, trace_message(frame)))
    bag = write_bag(tmp_path / "old", records)
    run = prism("mission", bag)
    assert "measured anew" in run.err
    assert "90 bpm" in run.out and "2.0 m from the camera" in run.out and "2023-11-1" in run.out
    prism("estimate", bag, "--report", tmp_path / "out.html")
    assert "2.0 m from the camera" in (tmp_path / "out.html").read_text(encoding="utf-8")


def test_a_released_bag_and_a_csv_give_a_row_each(tmp_path):
    stored = ROOT / "test" / "recordings" / "stored" / "rgb_trace_v1.mcap"
    assert prism("mission", stored, "--csv", "-").rows[0]["face_id"]
    (row,) = prism("mission", write_trace_csv(tmp_path / "a.csv", bpm=66), "--csv", "-").rows
    assert (row["time"], round(float(row["bpm"]))) == ("", 66)


def test_bad_input_is_refused_in_one_line(bag):
    assert "no such file" in prism("mission", bag / "missing").refusal
    assert "min_bpm must be below" in prism("mission", bag, "--min-bpm", "130").refusal
    assert "is an input" in prism("mission", bag, "--csv", bag / "metadata.yaml").refusal
