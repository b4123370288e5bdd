"""A COLLADA file's XML, its references and its images."""

from __future__ import annotations

import operator
import re
from typing import Any
from urllib.parse import unquote

import numpy as np

from klieg.engine.assets.formats.archives import open_zip, parse_xml
from klieg.engine.assets.formats.numbers import numbers_in
from klieg.engine.assets.model_data import Array
from klieg.engine.assets.reading import Reading
from klieg.engine.core.files.errors import Fault
from klieg.engine.resources.images.image_data import ImageData

_MOST_WORDS = 6
_LONG_TEXT = 2**16


class Document:
    def __init__(self, data: bytes, reading: Reading) -> None:
        self.reading = reading
        self._archive = open_zip(data, reading) if data.startswith(b"PK") else None
        if self._archive is not None:
            names = [name for name in self._archive.namelist() if name.lower().endswith(".dae")]
            if not names:
                raise Fault("the archive holds no .dae file")
            data = self._archive.read(min(names, key=lambda name: name.count("/")))
        self.root = parse_xml(data, reading)
        self._by_id: dict[tuple[str, str], Any] = {}
        for element in self.root.iter("{*}*"):
            element.tag = element.tag.rpartition("}")[2]
            self._by_id.setdefault((element.tag, element.get("id")), element)
        if self.root.tag != "COLLADA":
            raise Fault(f"its root element is <{self.root.tag}>, not <COLLADA>")
        self._images: dict[Any, ImageData | None] = {}
        self._arrays: dict[Any, Array] = {}

    def find(self, url: str | None, *tags: str) -> Any:
        """The element of one of these kinds that `url` names, or None."""
        name = (url or "").strip().removeprefix("#")
        keys = [(tag, spelling) for tag in tags for spelling in (name, unquote(name))]
        return next((self._by_id[key] for key in keys if key in self._by_id), None)

    def follow(self, element: Any, attribute: str, *tags: str) -> Any:
        found = self.find(element.get(attribute), *tags)
        if found is None:
            raise Fault(
                f"line {element.sourceline}: the {tags[0]} {element.get(attribute)} is not in the file"
            )
        return found

    def inputs(self, element: Any, *needed: str) -> dict[str, Any]:
        """The <source> of each of an element's inputs, by semantic."""
        given = () if element is None else element.iterchildren("input")
        found = {each.get("semantic"): self.find(each.get("source"), "source") for each in given}
        for semantic in needed:
            if found.get(semantic) is None:
                place = "" if element is None else f"line {element.sourceline}: "
                raise Fault(f"{place}the source of the input {semantic} is missing")
        return {semantic: source for semantic, source in found.items() if source is not None}

    def values(self, element: Any, bytes_each: int = 8) -> Array:
        """The numbers in an element. If they will take too much room, they are refused unread."""
        text = "" if element is None else element.text or ""
        if len(text) > _LONG_TEXT:
            filled = np.frombuffer(text.encode(), np.uint8) > ord(" ")
            self.reading.budget.check_data(bytes_each * int(np.count_nonzero(filled[1:] > filled[:-1])))
        return values(element)

    def table(self, source: Any, width: int) -> Array:
        """The numbers of a <source>, in rows of at least `width`."""
        array, accessor = source.find("float_array"), source.find("technique_common/accessor")
        if array is None:
            raise Fault(f"the source {source.get('id')} has no float_array")
        if array not in self._arrays:
            self._arrays[array] = self.values(array)
        layout = {} if accessor is None else accessor.attrib
        stride = max(width, int(layout.get("stride", "1")))
        flat = self._arrays[array][int(layout.get("offset", "0")) :]
        return flat[: len(flat) // stride * stride].reshape(-1, stride)

    def names(self, source: Any, count: int | None = None) -> list[str]:
        """The words of a <source>. If that makes more than `count`, some are names with spaces in them."""
        array = next(source.iterchildren("Name_array", "IDREF_array", "SIDREF_array"), None)
        words: list[str] = re.findall(r"[^ \t\r\n]+", "" if array is None else array.text or "")
        if count is None or len(words) <= count:
            return words
        known = {each.get(key) for each in self.root.iter("node") for key in ("sid", "id", "name")}
        names, at = [], 0
        while at < len(words):
            size = next((n for n in range(_MOST_WORDS, 1, -1) if " ".join(words[at : at + n]) in known), 1)
            names.append(" ".join(words[at : at + size]))
            at += size
        return names

    def image(self, element: Any) -> ImageData | None:
        if element not in self._images:
            self._images[element] = self._read_image(element)
        return self._images[element]

    def _read_image(self, element: Any) -> ImageData | None:
        if embedded := element.findtext("data") or element.findtext("init_from/hex"):
            return self.reading.image_bytes(bytes.fromhex("".join(embedded.split())), element.get("id"))
        reference = (element.findtext("init_from/ref") or element.findtext("init_from") or "").strip()
        if self._archive is not None:
            # Of the members with its name, the one whose path ends most like the reference.
            wanted = _backwards(unquote(reference))
            members = [each for each in self._archive.infolist() if _backwards(each.filename)[0] == wanted[0]]
            if members:
                alike = [sum(map(operator.eq, wanted, _backwards(each.filename))) for each in members]
                best = members[alike.index(max(alike))]
                if alike.count(max(alike)) > 1:
                    self.reading.warn(
                        f"several files in the archive may be {reference}; {best.filename} is used"
                    )
                data = self._archive.read(best)
                return self.reading.image_bytes(data, best.filename, packed=best.compress_size)
        return self.reading.image_file(reference or element.get("id"))


def _backwards(path: str) -> list[str]:
    return path.replace("\\", "/").casefold().split("/")[::-1]


def values(element: Any) -> Array:
    try:
        return numbers_in("" if element is None else element.text or "")
    except Fault as fault:
        raise Fault(f"line {element.sourceline}: {fault}") from None


def floats(element: Any, count: int) -> Array:
    found = values(element)
    if len(found) != count or not np.isfinite(found).all():
        raise Fault(f"line {element.sourceline}: <{element.tag}> needs {count} finite numbers")
    return found
