"""XML and zip files, opened without following entities or trusting sizes."""

from __future__ import annotations

import io
import re
import zipfile
from typing import Any

from klieg.engine.assets.reading import Reading, decode_text
from klieg.engine.core.files.errors import Fault


def open_zip(data: bytes, reading: Reading) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except zipfile.BadZipFile:
        raise Fault("it is not a zip archive, or it is truncated") from None
    reading.reserve_unpacked(sum(member.file_size for member in archive.infolist()))
    if any(member.flag_bits & 1 for member in archive.infolist()):
        raise Fault("the archive is encrypted")
    return archive


def parse_xml(data: bytes) -> Any:
    from lxml import etree

    parser = etree.XMLParser(resolve_entities=False, no_network=True, huge_tree=True, remove_comments=True)
    try:
        return etree.fromstring(data, parser)
    except etree.XMLSyntaxError:
        # Often only the declared encoding is wrong.
        text = re.sub(r"^\s*<\?xml.*?\?>", "", decode_text(data))
    try:
        return etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        raise Fault(f"its XML is broken or truncated: {' '.join(error.msg.split())}") from None
