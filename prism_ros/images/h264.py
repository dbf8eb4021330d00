"""Lost H.264 frames, found by the frame_num of each slice header (ITU-T H.264, 7.3 and 7.4.3).

FFmpeg puts a copy of another frame in a lost one's place and reports nothing, which smears every
picture up to the next key frame.
"""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

SLICE, IDR_SLICE, SEQUENCE_SET, PICTURE_SET = 1, 5, 7, 8  # types of NAL units
MAX_UNITS = 1000  # looked at in one packet; the first slice is among the first few

_PROFILES_WITH_CHROMA_FORMAT = {44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 244}


class _Sequence(NamedTuple):
    frame_num_bits: int
    separate_planes: bool
    interlaced: bool


class FrameNumbers:
    """Follows one stream."""

    def __init__(self) -> None:
        self._sequences: dict[int, _Sequence] = {}
        self._sequence_ids: dict[int, int] = {}  # by the id of the picture parameter set
        self._reference: int | None = None  # frame_num of the last frame that others may use

    def follows(self, units: Iterable[bytes]) -> bool:
        """Whether no reference frame is missing before the frame that these NAL units hold."""
        with suppress(LookupError):  # a broken header, or its parameter sets are yet to come
            for unit in units:
                kind, bits = unit[0] & 0x1F, _Bits(unit[1:])
                if kind == SEQUENCE_SET:
                    self._read_sequence(bits)
                elif kind == PICTURE_SET:
                    picture_id = bits.golomb() % 256
                    self._sequence_ids[picture_id] = bits.golomb()
                elif kind in (SLICE, IDR_SLICE):
                    return self._read_slice(bits, kind == IDR_SLICE, bool(unit[0] & 0x60))
        return False

    def _read_slice(self, bits: _Bits, is_idr: bool, is_reference: bool) -> bool:
        bits.golomb(), bits.golomb()  # first macroblock, slice type
        sequence = self._sequences[self._sequence_ids[bits.golomb()]]
        bits.read(2 * sequence.separate_planes)
        number, count = bits.read(sequence.frame_num_bits), 1 << sequence.frame_num_bits
        step = 1 if is_idr or self._reference is None else (number - self._reference) % count
        self._reference = number if is_reference else number - 1
        return step == 1 or (step == 0 and sequence.interlaced)  # two fields share a number

    def _read_sequence(self, bits: _Bits) -> None:
        profile, _, sequence_id = bits.read(8), bits.read(16), bits.golomb() % 32
        separate_planes = False
        if profile in _PROFILES_WITH_CHROMA_FORMAT:
            full_chroma = bits.golomb() == 3
            separate_planes = full_chroma and bool(bits.read(1))
            bits.golomb(), bits.golomb(), bits.read(1)  # bit depths, transform bypass
            for index in range((12 if full_chroma else 8) * bits.read(1)):
                _skip_scaling_list(bits, (16 if index < 6 else 64) * bits.read(1))
        frame_num_bits = 4 + min(bits.golomb(), 12)
        order_type = bits.golomb()
        if order_type == 0:
            bits.golomb()
        elif order_type == 1:
            bits.read(1), bits.golomb(), bits.golomb()
            for _ in range(bits.golomb()):
                bits.golomb()
        bits.golomb(), bits.read(1), bits.golomb(), bits.golomb()  # references, gaps, size
        self._sequences[sequence_id] = _Sequence(frame_num_bits, separate_planes, not bits.read(1))


def _skip_scaling_list(bits: _Bits, size: int) -> None:
    scale = 8
    for _ in range(size):
        code = bits.golomb()
        scale = (scale + ((code + 1) // 2 if code % 2 else -code // 2)) % 256
        if scale == 0:  # the rest repeats the last value
            return


class _Bits:
    """Reads a NAL unit's payload bit by bit, and raises an IndexError past its end."""

    def __init__(self, payload: bytes) -> None:
        payload = payload.replace(b"\0\0\3", b"\0\0")  # emulation prevention
        self._value, self._left = int.from_bytes(payload, "big"), 8 * len(payload)

    def read(self, count: int) -> int:
        if count > self._left:
            raise IndexError
        self._left -= count
        bits = self._value >> self._left
        self._value -= bits << self._left
        return bits

    def golomb(self) -> int:
        """An unsigned Exp-Golomb code."""
        zeros = self._left - self._value.bit_length()
        return self.read(2 * zeros + 1) - 1
