"""Bags after a power loss or a bad disk: what is readable is read, with a warning."""

import random
import shutil
import sqlite3
import struct
from contextlib import closing, suppress

import numpy as np
import pytest
from support.bags import image_records, write_bag
from support.command import prism_estimate
from support.node_inputs import START_NS

from prism_ros.errors import InputError
from prism_ros.recordings.bags.bag import Bag

IMAGES = np.random.default_rng(0).integers(0, 256, (200, 60, 80, 3), np.uint8)  # 3 chunks
FORMATS = [
    *[("mcap", compression) for compression in (None, "storage", "file", "message")],
    *[("sqlite3", compression) for compression in (None, "file")],
    *[("ros1", compression) for compression in (None, "lz4", "bz2")],
]


def bag_file(tmp_path, storage, compression=None, images=IMAGES):
    frames = [(index / 25, image) for index, image in enumerate(images)]
    records = image_records(frames, ros1=storage == "ros1")
    path = write_bag(tmp_path / "run.bag", records, storage, compression)
    return path if storage == "ros1" else next(path.glob("run*"))


def indices_read(path, images=IMAGES):
    """The numbers of the frames that come out, having checked each and the warning."""
    bag, indices = Bag(path), []
    for stamp_ns, frame in bag:
        indices.append((stamp_ns - START_NS) // 40_000_000)
        assert np.array_equal(frame.rgb(0, 0, frame.width, frame.height), images[indices[-1]])
    assert any("cut off or damaged" in warning for warning in bag.warnings)
    return indices


@pytest.mark.parametrize(("storage", "compression"), FORMATS)
def test_a_cut_off_bag_gives_its_start(tmp_path, storage, compression):
    file = bag_file(tmp_path, storage, compression)
    data = file.read_bytes()
    file.write_bytes(data[: len(data) * 7 // 10])
    indices = indices_read(file if storage == "ros1" else file.parent)
    assert indices == list(range(len(indices)))
    assert len(indices) >= (130 if compression != "bz2" else 70)  # its blocks hold 900 kB


@pytest.mark.parametrize("tenths", [1, 3, 6, 9])
def test_a_long_database_is_read_wherever_it_was_cut(tmp_path, tenths):
    images = IMAGES.reshape(-1, 20, 40, 3)  # a page each, so that the table's tree grows deep
    file = bag_file(tmp_path, "sqlite3", images=images)
    file.write_bytes(file.read_bytes()[: file.stat().st_size * tenths // 10])
    assert len(indices_read(file, images)) > (tenths / 10 - 0.02) * len(images)


@pytest.mark.parametrize("storage", ["mcap", "ros1"])
def test_zeros_in_place_of_the_index_lose_nothing(tmp_path, storage):
    file = bag_file(tmp_path, storage)
    file.write_bytes(file.read_bytes()[:-200] + bytes(10_000))
    assert indices_read(file) == list(range(200))


@pytest.mark.parametrize("compression", [None, "lz4"])
def test_a_ros1_bag_that_was_still_being_written(tmp_path, compression):
    data = bytearray(bag_file(tmp_path, "ros1", compression).read_bytes())
    at = data.index(b"index_pos=") + len(b"index_pos=")
    data[at : at + 8] = bytes(8)
    # rosbag fills in a chunk's size when it closes the chunk.
    chunk = data.rindex(b"\4\0\0\0op=\5") - 4
    size_at = chunk + 4 + struct.unpack_from("<I", data, chunk)[0]
    (size,) = struct.unpack_from("<I", data, size_at)
    data[size_at : size_at + 4] = bytes(4)
    (tmp_path / "run.bag.active").write_bytes(data[: size_at + 4 + size])
    assert indices_read(tmp_path / "run.bag.active") == list(range(200))


def test_a_broken_chunk_loses_only_itself(tmp_path):
    file = bag_file(tmp_path, "mcap", "storage")
    data = bytearray(file.read_bytes())
    at = data.index(b"\x28\xb5\x2f\xfd", len(data) // 4)
    data[at : at + 8] = bytes(8)
    file.write_bytes(data)
    indices = indices_read(file)
    assert indices == sorted(set(indices))
    assert (indices[0], indices[-1]) == (0, 199)
    assert 120 < len(indices) < 200


def test_messages_left_in_a_write_ahead_log_are_read_and_the_bag_is_untouched(tmp_path):
    file = bag_file(tmp_path, "sqlite3")
    with closing(sqlite3.connect(file, isolation_level=None)) as database:
        late = database.execute("SELECT * FROM messages WHERE id > 150").fetchall()
        database.executescript("DELETE FROM messages WHERE id > 150; PRAGMA journal_mode = WAL")
        database.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", late)
        crashed = shutil.copytree(file.parent, tmp_path / "crashed")
    before = {path: path.read_bytes() for path in crashed.iterdir()}
    assert len(list(Bag(crashed))) == 200
    assert {path: path.read_bytes() for path in crashed.iterdir()} == before


@pytest.mark.parametrize("storage", ["mcap", "sqlite3", "ros1"])
def test_a_bag_with_nothing_left_says_so(tmp_path, storage):
    file = bag_file(tmp_path, storage, images=IMAGES[:2])
    file.write_bytes(file.read_bytes()[:60])
    assert "cut off before its first message" in prism_estimate(file).refusal


@pytest.mark.parametrize(("storage", "compression"), FORMATS)
def test_mutated_bags_are_read_or_refused_and_nothing_else(tmp_path, storage, compression):
    file = bag_file(tmp_path, storage, compression, IMAGES[:20, :4, :4])
    whole, rng, read_count = file.read_bytes(), random.Random(0), 0
    used = [at for at, byte in enumerate(whole) if byte not in b"\0 "]
    for _ in range(40):
        data = bytearray(whole)
        for at in rng.sample(used, rng.randint(1, 3)):
            data[at : at + 2] = rng.choice([b"\0\0", b"\xff\xff", rng.randbytes(2)])
        file.write_bytes(data[: rng.choice([None, rng.choice(used) + 1])])
        with suppress(InputError):
            read_count += len(list(Bag(file))) > 0
    assert read_count > 0
