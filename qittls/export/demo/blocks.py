"""Data as it stands in an offline file. `inflated` in page.js undoes this."""

import base64
import gzip
from typing import Any

import numpy as np

from ...plots.packing import pack


def block(content: Any) -> str:
    """Floats compress far better with their first bytes together, then their second, and so on."""
    packed = pack(content)
    start = 4 + int.from_bytes(packed[:4], "little")
    planes = np.frombuffer(packed, np.uint8, offset=start).reshape(-1, 4).T.tobytes()
    return base64.b64encode(gzip.compress(packed[:start] + planes, 6, mtime=0)).decode()
