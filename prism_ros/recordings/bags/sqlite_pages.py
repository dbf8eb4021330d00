"""The rows that are left in a damaged SQLite file (https://www.sqlite.org/fileformat.html).

SQLite reaches rows through a tree whose upper pages may lie anywhere in the file, so it can read
nothing of a long bag that lost its end. The leaves, which hold the rows, can be told apart alone.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

from prism_ros.recordings.bags.compression import MAX_RECORD_BYTES

Row = tuple[int, list[int | str | bytes | None]]  # row id, values

_TABLE_LEAF = b"\x0d"
_NUMBER_SIZES = (0, 1, 2, 3, 4, 6, 8, 8, 0, 0)  # in bytes, by serial type
_MAX_HEADER_BYTES = 256  # of a row; a bag's tables have a few columns


class Pages:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        header = file.read(21).ljust(21, b"\0")
        size, reserved = struct.unpack_from(">H2xB", header, 16)
        self._size = size if size >= 512 else 65536
        self._usable = self._size - reserved
        self._count = file.seek(0, 2) // self._size

    def leaves(self) -> list[int]:
        """The numbers of the pages that hold rows of any table but the schema."""
        return [n for n in range(2, self._count + 1) if self._read(n, 1) == _TABLE_LEAF]

    def rows(self, leaf: int) -> Iterator[Row]:
        page = self._read(leaf, self._usable)
        with suppress(struct.error):
            (count,) = struct.unpack_from(">H", page, 3)
            for offset in struct.unpack_from(f">{count}H", page, 8):
                with suppress(ValueError, IndexError):
                    size, offset = _varint(page, offset)
                    row_id, offset = _varint(page, offset)
                    yield row_id, _values(self._payload(page, offset, size))

    def _read(self, number: int, size: int) -> bytes:
        self._file.seek((number - 1) * self._size)
        return self._file.read(size)

    def _payload(self, page: bytes, offset: int, size: int) -> bytes:
        """A row's bytes: what fits on its leaf, and the rest from a chain of overflow pages."""
        most, least = self._usable - 35, (self._usable - 12) * 32 // 255 - 23
        if size <= most:
            return page[offset : offset + size]
        local = least + (size - least) % (self._usable - 4)
        end = offset + (local if local <= most else least)
        payload, link = bytearray(page[offset:end]), page[end : end + 4]
        while len(payload) < size:
            number = int.from_bytes(link, "big")
            if not 0 < number <= self._count or size > MAX_RECORD_BYTES:
                raise ValueError("the row's end is lost")
            page = self._read(number, self._usable)
            link = page[:4]
            payload += page[4:]
        return bytes(payload[:size])


def _values(payload: bytes) -> list[int | str | bytes | None]:
    header_size, offset = _varint(payload, 0)
    values: list[int | str | bytes | None] = []
    start = header_size
    while offset < min(header_size, _MAX_HEADER_BYTES):
        kind, offset = _varint(payload, offset)
        size = (kind - 12) // 2 if kind >= 12 else _NUMBER_SIZES[kind]
        data, start = payload[start : start + size], start + size
        if kind >= 12:
            values.append(data.decode(errors="replace") if kind % 2 else data)
        elif kind in (0, 7):  # null, or a float, which bags do not have
            values.append(None)
        else:
            values.append(kind - 8 if kind >= 8 else int.from_bytes(data, "big", signed=True))
    return values


def _varint(data: bytes, offset: int) -> tuple[int, int]:
    """The number at `offset`, and the offset after it."""
    value = 0
    for at in range(offset, offset + 8):
        value = value << 7 | data[at] & 0x7F
        if data[at] < 0x80:
            return value, at + 1
    raise ValueError("larger than any size or row id in a bag")
