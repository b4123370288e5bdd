"""XML and zip files, opened without following entities or trusting sizes."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Callable, Mapping
from typing import Any

from klieg.engine.assets.reading import Reading
from klieg.engine.core.files.errors import Fault
from klieg.engine.core.files.text import decode_text

ListReader = Callable[[Any, list[Any]], int]
_PIECE = 2**18
# What libxml2 takes for an element or an attribute, with its text.
BYTES_PER_NODE = 240


def open_zip(data: bytes, reading: Reading) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except zipfile.BadZipFile:
        raise Fault("it is not a zip archive, or it is truncated") from None
    reading.reserve_unpacked(sum(member.file_size for member in archive.infolist()))
    if any(member.flag_bits & 1 for member in archive.infolist()):
        raise Fault("the archive is encrypted")
    return archive


def count_nodes(xml: bytes) -> int:
    """About how many elements and attributes it has."""
    return xml.count(b"<") - xml.count(b"</") + xml.count(b"=")


def parse_xml(data: bytes, reading: Reading, lists: Mapping[str, ListReader] | None = None) -> Any:
    """The root element. Its tree counts against the limits, as it takes many times the room of the text.

    `lists` has a function for each tag whose children are too many to keep. It is given such an element and
    some of its children, which are then dropped, and returns how many attributes they had.
    """
    from lxml import etree

    try:
        return _parse(data, reading, lists or {})
    except etree.XMLSyntaxError:
        # Often only the declared encoding is wrong.
        text = re.sub(r"^\s*<\?xml.*?\?>", "", decode_text(data))
    try:
        return _parse(text.encode(), reading, lists or {})
    except etree.XMLSyntaxError as error:
        raise Fault(f"its XML is broken or truncated: {' '.join(error.msg.split())}") from None


def _parse(data: bytes, reading: Reading, lists: Mapping[str, ListReader]) -> Any:
    from lxml import etree

    parser = etree.XMLPullParser(
        ("start",) if lists else (),
        tag=[f"{{*}}{tag}" for tag in lists] or None,
        resolve_entities=False,
        no_network=True,
        huge_tree=True,
        remove_comments=True,
    )
    unread: list[Any] = []
    for start in range(0, len(data), _PIECE):
        piece, is_last = data[start : start + _PIECE], start + _PIECE >= len(data)
        parser.feed(piece)
        if is_last:
            root = parser.close()
        nodes = count_nodes(piece)
        unread += (element for _, element in parser.read_events())
        for element in unread:
            # The parser may still be adding to the last child of the last list.
            count = len(element) - (element is unread[-1] and not is_last)
            if children := [each for each in element[: max(count, 0)] if isinstance(each.tag, str)]:
                nodes -= len(children) + lists[element.tag.rpartition("}")[2]](element, children)
                del children, element[:count]
        del unread[:-1]
        reading.reserve(BYTES_PER_NODE * max(nodes, 0))
    return root if data else parser.close()
