"""Whole bags: formats, topics and stamps."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from support import bags
from support.bags import chest_message, image_message, image_records, trace_message, write_bag
from support.command import CLIP_BPM, assert_reads, clip, prism_estimate
from support.node_inputs import START_NS

from prism_ros import api
from prism_ros.recordings.bags.bag import Bag

FORMATS = [
    *[("mcap", compression) for compression in (None, "storage", "file", "message")],
    *[("sqlite3", compression) for compression in (None, "file", "message")],
    *[("ros1", compression) for compression in (None, "bz2", "lz4")],
]
IMAGES = np.random.default_rng(0).integers(0, 256, (24, 8, 12, 3), np.uint8)
FRAMES = [(index / 25, image) for index, image in enumerate(IMAGES)]


@cache
def traces():
    pipeline = api.FacePipeline()
    return [pipeline.process(api.from_rgb(rgb), START_NS + round(t * 1e9)) for t, rgb in clip()]


def trace_bag(path, stamp=lambda ns: ns, storage="mcap", frames=None):
    """The clip's traces, recorded on time, with each header's stamp passed through `stamp`."""
    records = (
        ("/rgb_trace", f.stamp_ns, trace_message(replace(f, stamp_ns=stamp(f.stamp_ns))))
        for f in frames or traces()
    )
    return write_bag(path, records, storage)


def assert_holds_the_images(bag):
    stamps_ns, frames = zip(*bag, strict=True)
    assert list(stamps_ns) == [START_NS + index * 40_000_000 for index in range(len(IMAGES))]
    np.testing.assert_array_equal([frame.rgb(0, 0, 12, 8) for frame in frames], IMAGES)


def table(path):
    run = prism_estimate(path, "--csv", "-")
    assert run.status == 0, run
    return run


@pytest.mark.parametrize("encoding", ["bgr8", "png"])
@pytest.mark.parametrize(("storage", "compression"), FORMATS)
def test_every_format_gives_the_frames_that_were_recorded(tmp_path, storage, compression, encoding):
    records = image_records(FRAMES, encoding=encoding, ros1=storage == "ros1")
    bag = Bag(write_bag(tmp_path / "run", records, storage, compression))
    assert_holds_the_images(bag)
    assert (bag.warnings, bag.progress) == ([], 1)


@pytest.mark.parametrize(("storage", "compression"), FORMATS[:7])
def test_a_bare_file_is_read_whatever_it_is_called(tmp_path, storage, compression):
    folder = write_bag(tmp_path / "run", image_records(FRAMES), storage, compression)
    (file,) = folder.glob("run*")
    for name in ("is it #1? 100%41" + "".join(file.suffixes), "no suffix"):
        bag = Bag(shutil.copy(file, tmp_path / name))
        assert_holds_the_images(bag)
        assert bag.warnings == []


def split_bag(tmp_path, storage, compression=None):
    """Twelve files, so that their order by number is not their order by name."""
    folder = tmp_path / "run"
    folder.mkdir()
    for number in range(12):
        records = image_records(FRAMES[2 * number : 2 * number + 2])
        part = write_bag(tmp_path / f"run_{number}", records, storage, compression)
        shutil.move(next(part.glob("run_*")), folder)
    suffix = "".join(next(folder.iterdir()).suffixes)
    listed = "".join(f"  - run_{number}{suffix}\n" for number in range(12))
    metadata = (part / "metadata.yaml").read_text().replace("message_count: 2", "message_count: 24")
    assert f"  - run_11{suffix}\n" in metadata
    (folder / "metadata.yaml").write_text(metadata.replace(f"  - run_11{suffix}\n", listed))
    return folder


@pytest.mark.parametrize("layout", [("mcap",), ("sqlite3",), ("sqlite3", "file")], ids=str)
def test_split_files_are_read_in_order_with_or_without_metadata(tmp_path, layout):
    folder = split_bag(tmp_path, *layout)
    assert_holds_the_images(bag := Bag(folder))
    assert bag.warnings == []
    metadata = folder / "metadata.yaml"
    for damage in (
        lambda: metadata.write_text("{"),
        lambda: metadata.write_text(""),
        metadata.unlink,
    ):
        damage()
        assert_holds_the_images(bag := Bag(folder))
        assert "metadata.yaml is missing or damaged" in bag.warnings[0]


def test_a_missing_or_empty_split_loses_only_its_own_frames(tmp_path):
    folder = split_bag(tmp_path, "mcap")
    (folder / "run_3.mcap").unlink()
    (folder / "run_11.mcap").write_bytes(b"")
    bag = Bag(folder)
    assert len(list(bag)) == 20
    assert "lacks run_3.mcap" in bag.warnings[0]
    assert "run_11.mcap: cut off" in bag.warnings[1]


def test_images_and_their_recorded_traces_give_the_same_rows(tmp_path):
    images = write_bag(tmp_path / "images", image_records(clip()))
    assert_reads(api.estimate(images / "metadata.yaml"), CLIP_BPM)
    records = [("/rgb_trace", f.stamp_ns, trace_message(f)) for f in traces()]
    records += [("/chest_trace", f.stamp_ns, chest_message(f)) for f in traces() if f.chests]
    assert table(images) == table(
        write_bag(tmp_path / "traces", sorted(records, key=lambda r: r[1]))
    )


def test_traces_are_read_from_a_humble_bag_which_has_no_definitions(tmp_path):
    folder = trace_bag(tmp_path / "run", storage="sqlite3")
    expected = table(folder)
    with closing(sqlite3.connect(folder / "run.db3")) as database:
        database.executescript(
            "DROP TABLE message_definitions; UPDATE schema SET schema_version = 3;"
            "CREATE TABLE old AS SELECT id, name, type, serialization_format, offered_qos_profiles "
            "FROM topics; DROP TABLE topics; ALTER TABLE old RENAME TO topics"
        )
    assert table(folder) == expected


def test_several_topics_are_listed_and_one_can_be_chosen(tmp_path):
    other = ("/status", START_NS, bags.header(START_NS))
    records = [other, *image_records(FRAMES, "/left"), *image_records(FRAMES[:5], "/right", "jpeg")]
    folder = write_bag(tmp_path / "run", records)
    choices = "--topic: /left (24 Image), /right (5 CompressedImage)\n"
    assert prism_estimate(folder).refusal.endswith(choices)
    assert prism_estimate(folder, "--topic", "/status").refusal.endswith(choices)
    assert_holds_the_images(Bag(folder, "left"))
    assert "it holds /status" in prism_estimate(write_bag(tmp_path / "none", [other])).refusal
    assert "no ROS 2 bag" in prism_estimate(tmp_path).refusal


def test_bad_frames_are_dropped_and_counted(tmp_path):
    good = list(image_records(FRAMES))
    short = replace(good[0][2], height=4000)
    bag = Bag(write_bag(tmp_path / "run", [("/camera/image_raw", START_NS - 1, short), *good]))
    assert_holds_the_images(bag)
    assert "1 of 25 frames were dropped" in bag.warnings[0]


def test_a_depth_topic_is_named(tmp_path):
    depth = replace(image_message(IMAGES[0], START_NS), encoding="16UC1")
    folder = write_bag(tmp_path / "run", [("/range", START_NS, depth)])
    assert "16UC1 is a depth image" in prism_estimate(folder).refusal


@pytest.mark.parametrize(
    "stamp",
    [lambda ns: 0, lambda ns: START_NS, lambda ns: ns // 1000],
    ids=["zero", "frozen", "slow"],
)
def test_broken_stamps_give_way_to_record_times_with_one_warning(tmp_path, stamp):
    run = table(trace_bag(tmp_path / "broken", stamp))
    assert run.out == table(trace_bag(tmp_path / "sound")).out
    assert run.err.count("\n") == 1
    assert "record times were used" in run.err


@pytest.mark.parametrize("speed", [0.1, 0.5, 4])
def test_a_bag_recorded_from_a_replay_at_another_speed_gives_the_same_rows(tmp_path, speed):
    records = [
        ("/rgb_trace", round((f.stamp_ns - START_NS) / speed), trace_message(f)) for f in traces()
    ]
    assert table(write_bag(tmp_path / "replayed", records)) == table(trace_bag(tmp_path / "live"))


@pytest.mark.parametrize("method", ["prism", "paper"])
@pytest.mark.parametrize("jump_s", [-12, -(10**9), 10**8], ids=["loop", "back", "forward"])
def test_after_a_loop_or_a_jump_measuring_restarts_and_t_counts_on(tmp_path, jump_s, method):
    lap_ns = 12 * 10**9
    twice = [*traces(), *(replace(f, stamp_ns=f.stamp_ns + lap_ns) for f in traces())]
    folder = trace_bag(
        tmp_path / "run", lambda ns: ns + (ns >= START_NS + lap_ns) * jump_s * 10**9, frames=twice
    )
    result = api.estimate(folder, method=method)
    times_s = [round(e.t_s, 1) for e in result.estimates if e.status is not api.Status.FACE_LOST]
    assert times_s == ([10, 22] if method == "paper" else list(range(1, 25)))
    assert all(0 < e.t_s < 24.1 for e in result.estimates)
    assert not any(e.status is api.Status.OK for e in result.estimates if 12.5 < e.t_s < 15)
    assert result.estimates[-1].raw_bpm == pytest.approx(CLIP_BPM, abs=3)
    assert "jumps or loops once" in result.warnings[0]


def test_duplicate_stamps_are_counted_and_change_nothing(tmp_path):
    run = table(trace_bag(tmp_path / "twice", frames=[f for f in traces() for _ in range(2)]))
    assert run.out == table(trace_bag(tmp_path / "once")).out
    assert "180 frames have a duplicate" in run.err
