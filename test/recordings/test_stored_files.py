"""Files as a release stores them must open in every later one. Never regenerate them.

Each holds one simulated face with a pulse of 84 bpm. Those of version 1 last 12 s at 15 fps. Those
of version 1.2 last 16 s at 30 fps, with 32 breaths a minute; `record:=` wrote their bag.
"""

import csv
from pathlib import Path

import pytest
from support.bags import typestore
from support.command import assert_reads, prism_estimate

from prism_ros import api
from prism_ros.recordings.bags.storage import open_bag_file

STORED = Path(__file__).parent / "stored"


@pytest.mark.parametrize(
    ("name", "face_id"), [("rgb_trace_v1.mcap", 4_217_000_001), ("trace_v1.csv", 1)]
)
def test_a_stored_file_still_opens(name, face_id):
    result = api.estimate(STORED / name)
    assert_reads(result, 84)
    assert (list(result.by_face()), result.frame_count, result.warnings) == ([face_id], 180, ())


def test_a_stored_bag_of_chests_gives_the_columns_and_rates_that_it_gave():
    stored = list(csv.DictReader((STORED / "estimates_v1_2.csv").read_text().splitlines()))
    run = prism_estimate(STORED / "results_v1_2.mcap", "--csv", "-")
    rows = run.rows
    assert (run.status, run.err) == (0, "")
    assert list(rows[0])[: len(stored[0])] == list(stored[0])
    assert [row["t"] for row in rows] == [row["t"] for row in stored]
    for column in ("bpm", "breaths_per_min"):
        assert float(rows[-1][column]) == pytest.approx(float(stored[-1][column]), abs=1)


def test_every_stored_message_reads_by_todays_definitions():
    latest = {}
    with open_bag_file(STORED / "results_v1_2.mcap") as bag:
        for name, kind in bag.message_counts():
            messages = (
                typestore().deserialize_cdr(data, kind) for _, data in bag.messages((name, kind))
            )
            *_, latest[name] = (m for m in messages if getattr(m, "status", 1) == 1)
    assert latest["/breathing_rate"].breaths_per_min == pytest.approx(32, abs=1)
    assert latest["/breathing_wave"].sample_rate_hz == 10
    assert latest["/chest_trace"].chests[0].face_id == latest["/heart_rate"].face_id


@pytest.mark.parametrize("name", ["results_bag", "results_bag_1_1"])
def test_a_released_bag_gives_its_heart_rates_and_no_breathing(shared_data, name):
    result = api.estimate(shared_data / "released" / name)
    assert_reads(result, 84)
    assert result.breathing == ()
