"""A COLLADA file's XML, its references and its images."""

from __future__ import annotations

from pathlib import PurePosixPath
from typing import Any
from urllib.parse import unquote

import numpy as np

from klieg.engine.assets.formats.archives import open_zip, parse_xml
from klieg.engine.assets.formats.numbers import numbers
from klieg.engine.assets.model_data import Array
from klieg.engine.assets.reading import Reading
from klieg.engine.core.files.errors import Fault
from klieg.engine.resources.images.image_data import ImageData


class Document:
    def __init__(self, data: bytes, reading: Reading) -> None:
        self.reading = reading
        self._archive = open_zip(data, reading) if data.startswith(b"PK") else None
        if self._archive is not None:
            names = [name for name in self._archive.namelist() if name.lower().endswith(".dae")]
            if not names:
                raise Fault("the archive holds no .dae file")
            data = self._archive.read(min(names, key=lambda name: name.count("/")))
        self.root = parse_xml(data)
        self._by_id: dict[tuple[str, str], Any] = {}
        for element in self.root.iter("{*}*"):
            element.tag = element.tag.rpartition("}")[2]
            self._by_id.setdefault((element.tag, element.get("id")), element)
        if self.root.tag != "COLLADA":
            raise Fault(f"its root element is <{self.root.tag}>, not <COLLADA>")
        self._images: dict[Any, ImageData | None] = {}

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

    def image(self, element: Any) -> ImageData | None:
        if element not in self._images:
            self._images[element] = self._read_image(element)
        return self._images[element]

    def _read_image(self, element: Any) -> ImageData | None:
        if embedded := element.findtext("data") or element.findtext("init_from/hex"):
            return self.reading.image_bytes(bytes.fromhex("".join(embedded.split())), element.get("id"))
        reference = (element.findtext("init_from/ref") or element.findtext("init_from") or "").strip()
        if self._archive is not None:
            wanted = PurePosixPath(unquote(reference).replace("\\", "/")).name.casefold()
            for name in self._archive.namelist():
                if PurePosixPath(name).name.casefold() == wanted:
                    return self.reading.image_bytes(self._archive.read(name), name)
        return self.reading.image_file(reference or element.get("id"))


def values(element: Any) -> Array:
    try:
        return numbers((element.text or "").split())
    except Fault as fault:
        raise Fault(f"line {element.sourceline}: {fault}") from None


def floats(element: Any, count: int) -> Array:
    found = values(element)
    if len(found) != count or not np.isfinite(found).all():
        raise Fault(f"line {element.sourceline}: <{element.tag}> needs {count} finite numbers")
    return found
