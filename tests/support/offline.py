"""What an offline file holds."""

import base64
import gzip
import json
import re


def stored_in(page):
    """Each block by its name, without its arrays. The index has the name ""."""
    blocks = re.findall(r'data-block="(.*?)">(.*?)</script>', page.decode())
    packed = {name: gzip.decompress(base64.b64decode(text)) for name, text in blocks}
    return {
        name: json.loads(data[4 : 4 + int.from_bytes(data[:4], "little")]) for name, data in packed.items()
    }
