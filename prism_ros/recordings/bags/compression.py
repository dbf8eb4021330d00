"""Decompression that gives what it can of a cut-off stream, and never more than a limit."""

from __future__ import annotations

import bz2
import sys
from contextlib import suppress
from pathlib import Path

import lz4.frame

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

MAX_RECORD_BYTES = 256 * 2**20  # of one message or chunk; a raw 8K image has 100 MB
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"

_DECOMPRESSORS = {
    "zstd": zstd.ZstdDecompressor,
    "lz4": lz4.frame.LZ4FrameDecompressor,
    "bz2": bz2.BZ2Decompressor,
}


def decompressed(data: bytes, codec: str) -> bytes:
    """The start of what `data` holds; nothing if it is broken or the codec is unknown."""
    try:
        return _DECOMPRESSORS[codec]().decompress(data, MAX_RECORD_BYTES)
    except (KeyError, OSError, RuntimeError, zstd.ZstdError):
        return b""


def unpack_file(source: Path, target: Path) -> None:
    """Decompress a zstd file, up to any damage."""
    with (
        zstd.open(source) as packed,
        target.open("wb") as plain,
        suppress(EOFError, zstd.ZstdError),
    ):
        while block := packed.read1():  # read() would drop what it has gathered before the damage
            plain.write(block)
