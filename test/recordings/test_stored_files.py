"""Files as a release stores them must open in every later one. Never regenerate them.

The older ones hold a simulated face with 84 bpm. Those of version 1 last 12 s at 15 fps. Those
of version 1.2 last 16 s at 30 fps, with 32 breaths a minute; `record:=` wrote their bag.

Those of version 1.3 are a robot's visit, in the frame `map`, to a simulated person who lies with
76 bpm and 18 breaths a minute.
"""

import csv
from datetime import datetime
from pathlib import Path

import pytest
from support.bags import typestore
from support.command import assert_reads, prism, prism_estimate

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


def stored_rows(name):
    return list(csv.DictReader((STORED / name).read_text().splitlines()))


@pytest.mark.parametrize("version", ["v1_2", "v1_3"])
def test_a_stored_bag_of_chests_gives_the_columns_and_rates_that_it_gave(version):
    stored = stored_rows(f"estimates_{version}.csv")
    run = prism_estimate(STORED / f"results_{version}.mcap", "--csv", "-")
    rows = run.rows
    assert (run.status, run.err) == (0, "")
    assert list(rows[0])[: len(stored[0])] == list(stored[0])
    assert [row["t"] for row in rows] == [row["t"] for row in stored]
    for column in ("bpm", "breaths_per_min"):
        assert float(rows[-1][column]) == pytest.approx(float(stored[-1][column]), abs=1)


def test_a_stored_mission_gives_the_table_that_it_gave():
    (stored,) = stored_rows("visits_v1_3.csv")
    run = prism("mission", STORED / "results_v1_3.mcap", "--csv", "-")
    (row,) = run.rows
    assert (run.status, run.err) == (0, "")
    assert datetime.fromisoformat(row.pop("time")) == datetime.fromisoformat(stored.pop("time"))
    assert list(row.items())[: len(stored)] == list(stored.items())


def messages_in(name):
    """Every message, read by today's definitions, by its topic."""
    with open_bag_file(STORED / name) as bag:
        return {
            topic: [
                typestore().deserialize_cdr(data, kind) for _, data in bag.messages((topic, kind))
            ]
            for topic, kind in bag.message_counts()
        }


def test_every_stored_message_of_a_mission_reads_by_todays_definitions():
    found = messages_in("results_v1_3.mcap")
    record = found["/rover/vital_signs"][-2]
    assert record.heart_rate.bpm == pytest.approx(76, abs=1)
    assert record.breathing_rate.breaths_per_min == pytest.approx(18, abs=1)
    assert record.position.header.frame_id == "map"
    assert record.face_id in {m.face_id for m in found["/rover/chest_residual"]}
    assert found["/rover/sensor_status"]


def test_every_stored_message_reads_by_todays_definitions():
    latest = {
        topic: [m for m in messages if getattr(m, "status", 1) == 1][-1]
        for topic, messages in messages_in("results_v1_2.mcap").items()
    }
    assert latest["/breathing_rate"].breaths_per_min == pytest.approx(32, abs=1)
    assert latest["/breathing_wave"].sample_rate_hz == 10
    assert latest["/chest_trace"].chests[0].face_id == latest["/heart_rate"].face_id


@pytest.mark.parametrize("name", ["results_bag", "results_bag_1_1"])
def test_a_released_bag_gives_its_heart_rates_and_no_breathing(shared_data, name):
    result = api.estimate(shared_data / "released" / name)
    assert_reads(result, 84)
    assert result.breathing == ()
