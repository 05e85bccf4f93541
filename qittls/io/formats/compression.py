"""gzip, bzip2 and xz."""

import bz2
import gzip
import io
import lzma
import re
from collections.abc import Callable
from typing import Any

from ..faults import library_call
from ..limits import Budget

CHUNK_BYTES = 2**22
MOST_XZ_MEMORY = 2**28  # four times what the strongest preset needs
_OPENERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}


def decompressed(data: bytes, budget: Budget) -> bytes | None:
    """None if it is not compressed. It is measured first, so that a bomb is refused in constant memory."""
    if not (
        opener := next((each for signature, each in _OPENERS.items() if re.match(signature, data)), None)
    ):
        return None
    if opener is lzma.open:
        with library_call():
            lzma.LZMADecompressor(memlimit=MOST_XZ_MEMORY).decompress(data[:4096], 1)
    size = 0
    with opener(io.BytesIO(data)) as stream:
        while True:
            with library_call():
                chunk = stream.read(CHUNK_BYTES)
            if not chunk:
                break
            budget.unpack(len(chunk))
            size += len(chunk)
    with opener(io.BytesIO(data)) as stream:
        return stream.read(size)
