"""The fields of a serialized ROS message, read in place, which saves copying pixels twice."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from typing import Any

from prism_ros.errors import InputError
from prism_ros.trace import NS_PER_S

# The byte order and the widest alignment of plain CDR 1 and 2, by their encapsulation.
_CDR = {b"\0\0": (">", 8), b"\0\1": ("<", 8), b"\0\6": (">", 4), b"\0\7": ("<", 4)}
_LONGEST_TEXT = 1024


class Fields:
    """Reads a message's fields in order. What follows the last one is ignored."""

    def __init__(self, serialized: bytes, ros1: bool = False) -> None:
        if not ros1 and serialized[:2] not in _CDR:
            raise InputError("the message is not serialized as plain CDR")
        self._ros1 = ros1
        self._order, self._alignment = ("<", 1) if ros1 else _CDR[serialized[:2]]
        self._body = memoryview(serialized)[0 if ros1 else 4 :]
        self._offset = 0

    def header(self) -> tuple[int, str]:
        """A std_msgs/Header's stamp in nanoseconds, and its frame_id."""
        if self._ros1:
            self.number("I")  # seq
        return self.time_ns(), self.text()

    def time_ns(self) -> int:
        return self.number("i") * NS_PER_S + self.number("I")

    def number(self, code: str) -> Any:
        """The number that `code` stands for in the module struct."""
        size = struct.calcsize(self._order + code)
        self._offset += -self._offset % min(size, self._alignment)
        return struct.unpack(self._order + code, self._take(size))[0]

    def rows(self, codes: str, count: int = 1) -> Iterator[Any]:
        """Runs of 4-byte numbers, which need no padding after another number."""
        layout = self._order + codes
        return struct.iter_unpack(layout, self._take(count * struct.calcsize(layout)))

    def octets(self) -> memoryview:
        return self._take(self.number("I"))

    def text(self) -> str:
        return bytes(self.octets()[:_LONGEST_TEXT]).partition(b"\0")[0].decode(errors="replace")

    def _take(self, size: int) -> memoryview:
        start, self._offset = self._offset, self._offset + size
        if self._offset > len(self._body):
            raise InputError("the message is cut short")
        return self._body[start : self._offset]
