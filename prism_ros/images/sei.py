"""Supplemental enhancement information (SEI) in H.264 and H.265, which cameras often malform.

The decoder is told to refuse whatever is damaged, and would refuse a sound picture along with it.
"""

from __future__ import annotations

from prism_ros.images.h264 import MAX_UNITS

_START_CODE = b"\0\0\1"
_NEEDED = {6, 47}  # the recovery point, where decoding may start, and the display orientation


def without_needless_sei(packet: bytes, codec: str) -> bytes:
    """An Annex B packet with only those SEI units that are well formed and of use."""
    start, *units = packet.split(_START_CODE, MAX_UNITS)
    kept = [unit for unit in units if not _is_needless(unit, codec)]
    return packet if len(kept) == len(units) else _START_CODE.join([start, *kept])


def _is_needless(unit: bytes, codec: str) -> bool:
    if codec == "h264":
        is_sei, header_bytes = unit[:1] and unit[0] & 0x1F == 6, 1
    else:
        is_sei, header_bytes = unit[:1] and unit[0] >> 1 & 0x3F in (39, 40), 2
    return bool(is_sei) and not _NEEDED & _message_types(unit[header_bytes:4096])


def _message_types(payload: bytes) -> set[int]:
    """Empty unless the messages' sizes add up to the unit's."""
    payload = payload.replace(b"\0\0\3", b"\0\0").rstrip(b"\0")
    types = set()
    while len(payload) > 1:
        kind, payload = _number(payload)
        size, payload = _number(payload)
        types.add(kind)
        payload = payload[size:]
    return types if payload == b"\x80" else set()


def _number(data: bytes) -> tuple[int, bytes]:
    """A sum of bytes that ends with the first under 255, and what follows it."""
    count = len(data) - len(data.lstrip(b"\xff")) + 1
    return sum(data[:count]), data[count:]
