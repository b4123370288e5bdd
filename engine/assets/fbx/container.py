"""What must be known of an FBX file before ufbx gets it."""

from __future__ import annotations

import re
import struct

from klieg.engine.assets.reading import Reading
from klieg.engine.core.files.errors import Fault
from klieg.engine.core.files.text import decode_text

MAGIC = b"Kaydara FBX Binary"
_ITEM_BYTES = {ord(code): size for code, size in zip("bcifld", (1, 1, 4, 4, 8, 8), strict=True)}
# ufbx and the copies that we make of its arrays take this many times their unpacked size.
_COPIES = 4


def prepared(data: bytes, reading: Reading) -> bytes:
    """A binary file once its sizes are checked, or a text file as UTF-8."""
    if data.startswith(MAGIC):
        if data[len(MAGIC) : len(MAGIC) + 4] not in b"  \0\x1a":
            raise Fault("it is damaged: a program has rewritten its bytes as text; download it again")
        reading.budget.check_data(_COPIES * _unpacked_size(data))
        return data
    text = decode_text(data)
    if not re.search(r"(?m)^\s*(FBXHeaderExtension|Objects)\s*:", text):
        raise Fault("it is not an FBX file, or it is truncated")
    # ufbx takes a text file that stops between two blocks for a whole one.
    code = re.sub(r'"[^"\n]*"|;[^\n]*', "", text)
    if code.count("{") > code.count("}"):
        raise Fault("it is truncated: a block is never closed")
    return text.encode()


def _unpacked_size(data: bytes) -> int:
    """The bytes that the arrays claim. Damage is left for ufbx to name."""
    if len(data) < 27:
        return 0
    order = ">" if data[22] else "<"
    version = struct.unpack_from(f"{order}I", data, 23)[0]
    header = struct.Struct(order + ("3QB" if version >= 7500 else "3IB"))
    count = struct.Struct(f"{order}I")
    total, at, last = 0, 27, len(data) - header.size - 260
    while at < last:
        end, properties, length, name_length = header.unpack_from(data, at)
        at += header.size + name_length
        if properties and data[at] in _ITEM_BYTES:
            total += count.unpack_from(data, at + 1)[0] * _ITEM_BYTES[data[at]]
        if end > len(data):
            break
        at += length
    return total
