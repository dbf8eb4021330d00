"""The messages of bag files that were never closed, or are damaged.

rosbags starts from the index that a recorder writes last, which a power loss takes with it. These
readers go through a file from its front, as far as it makes sense. The layouts are those of the
MCAP specification, the ROS 1 bag format 2.0 and rosbag2's SQLite schema.
"""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import BinaryIO, NamedTuple

from prism_ros.recordings.bags.compression import MAX_RECORD_BYTES, decompressed
from prism_ros.recordings.bags.sqlite_pages import Pages
from prism_ros.trace import NS_PER_S

_MCAP_SCHEMA, _MCAP_CHANNEL, _MCAP_MESSAGE, _MCAP_CHUNK = 3, 4, 5, 6
_ROS1_MESSAGE, _ROS1_CHUNK, _ROS1_CONNECTION = b"\x02", b"\x05", b"\x07"
_MALFORMED = (struct.error, KeyError, UnicodeDecodeError)


class Message(NamedTuple):
    topic: str
    type: str  # as ROS 2 spells it: sensor_msgs/msg/Image
    record_ns: int
    data: bytes


def scan_mcap(path: Path) -> Iterator[Message]:
    schemas: dict[int, str] = {}
    channels: dict[int, tuple[str, str]] = {}
    with path.open("rb") as file:
        file.seek(8)  # the magic number
        for opcode, body in _mcap_records(file):
            with suppress(*_MALFORMED):
                (key,) = struct.unpack_from("<H", body)
                if opcode == _MCAP_SCHEMA:
                    schemas[key] = _sized(body, 2).decode()
                elif opcode == _MCAP_CHANNEL:
                    (schema,) = struct.unpack_from("<H", body, 2)
                    channels[key] = _sized(body, 4).decode(), schemas[schema]
                elif opcode == _MCAP_MESSAGE:
                    (record_ns,) = struct.unpack_from("<Q", body, 6)
                    yield Message(*channels[key], record_ns, body[22:])


def _mcap_records(file: BinaryIO, in_chunk: bool = False) -> Iterator[tuple[int, bytes]]:
    while len(head := file.read(9)) == 9:
        opcode, size = struct.unpack("<BQ", head)
        if opcode == 0 or size > MAX_RECORD_BYTES:
            return
        body = file.read(size)
        whole = len(body) == size
        if opcode == _MCAP_CHUNK and not in_chunk:
            with suppress(*_MALFORMED):
                (checksum,) = struct.unpack_from("<I", body, 24)
                codec = _sized(body, 28).decode()
                content = body[40 + len(codec) :]
                content = decompressed(content, codec) if codec else content
                corrupt = whole and checksum and checksum != zlib.crc32(content)
                # Later chunks depend on the channels that even a corrupt one declares.
                for record in _mcap_records(BytesIO(content), in_chunk=True):
                    if not (corrupt and record[0] == _MCAP_MESSAGE):
                        yield record
        elif whole:
            yield opcode, body


def scan_ros1(path: Path) -> Iterator[Message]:
    connections: dict[bytes, tuple[str, str]] = {}
    with path.open("rb") as file:
        file.readline(64)  # the version
        for header, data in _ros1_records(file):
            with suppress(*_MALFORMED):
                if header[b"op"] == _ROS1_CONNECTION:
                    kind = _ros1_fields(data)[b"type"].decode().replace("/", "/msg/")
                    connections[header[b"conn"]] = header[b"topic"].decode(), kind
                elif header[b"op"] == _ROS1_MESSAGE:
                    sec, nanosec = struct.unpack("<II", header[b"time"])
                    yield Message(*connections[header[b"conn"]], sec * NS_PER_S + nanosec, data)


def _ros1_records(
    file: BinaryIO, in_chunk: bool = False
) -> Iterator[tuple[dict[bytes, bytes], bytes]]:
    with suppress(*_MALFORMED):
        while 0 < (size := _read_uint32(file)) < 2**16:
            header = _ros1_fields(file.read(size))
            size = _read_uint32(file)
            if size > MAX_RECORD_BYTES:
                return
            if header[b"op"] != _ROS1_CHUNK or in_chunk:
                if len(data := file.read(size)) == size:
                    yield header, data
            elif (codec := header[b"compression"].decode()) != "none":
                # The chunk that was being written still has the size 0, and runs to the end.
                content = decompressed(file.read(size or MAX_RECORD_BYTES), codec)
                yield from _ros1_records(BytesIO(content), in_chunk=True)
            # An uncompressed chunk's records simply follow, whatever size it states.


def _ros1_fields(block: bytes) -> dict[bytes, bytes]:
    fields, offset = {}, 0
    while offset < len(block):
        field = _sized(block, offset)
        offset += 4 + len(field)
        name, _, value = field.partition(b"=")
        fields[name] = value
    return fields


def scan_sqlite(path: Path) -> Iterator[Message]:
    """A row's shape tells its table. The id column is the row's id, and is stored as null."""
    topics: dict[int, tuple[str, str]] = {}
    first_ids: dict[int, int] = {}  # of each page of messages
    with path.open("rb") as file:
        pages = Pages(file)
        for leaf in pages.leaves():
            for row_id, values in pages.rows(leaf):
                match values:
                    case [None, str(name), str(kind), "cdr", *_]:
                        topics[row_id] = name, kind
                    case [None, int(), int(), bytes()]:
                        first_ids[leaf] = row_id
                        break
        for leaf in sorted(first_ids, key=first_ids.__getitem__):
            for _, values in pages.rows(leaf):
                match values:
                    case [None, int(key), int(record_ns), bytes(data)] if key in topics:
                        yield Message(*topics[key], record_ns, data)


def _sized(block: bytes, offset: int) -> bytes:
    """The bytes that follow the 32-bit length at `offset`."""
    (size,) = struct.unpack_from("<I", block, offset)
    return block[offset + 4 : offset + 4 + size]


def _read_uint32(file: BinaryIO) -> int:
    return struct.unpack("<I", file.read(4))[0]
