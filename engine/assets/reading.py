"""The state of one model being read: where its other files are, its warnings and its progress."""

from __future__ import annotations

import codecs
import os
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from klieg.engine.assets.model_data import Array, MapData, MaterialData
from klieg.engine.core.files import limits
from klieg.engine.core.files.errors import AssetError, Fault
from klieg.engine.core.files.paths import CP1252, Neighbours, read_file
from klieg.engine.resources.images.image_data import ImageData
from klieg.engine.resources.images.reading import placeholder, read_image


class Reading:
    def __init__(
        self,
        path: Path,
        search: Sequence[str | os.PathLike[str]] = (),
        progress: Callable[[float], None] = lambda fraction: None,
    ) -> None:
        self.path = path
        self.progress = progress
        self.warnings: list[str] = []
        self.files = [path]
        self._neighbours = Neighbours(path, search)
        self._images: dict[Path, ImageData | None] = {}
        self._placeholder: MapData | None = None
        self._bytes = 0

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def reserve(self, size: int) -> None:
        """Count memory about to be taken, so that many small claims cannot add up to a huge one."""
        self._bytes += size
        limits.check_count(self._bytes, "bytes of decoded data", limits.DECODED_BYTES)

    def find(self, reference: str, *, beside: Path | None = None, anywhere: bool = True) -> Path:
        found = self._neighbours.find(reference, beside=beside, anywhere=anywhere)
        self.files.append(found)
        return found

    def image_file(self, reference: str, beside: Path | None = None) -> ImageData | None:
        """A texture that the model names, or None after a warning."""
        try:
            path = self.find(reference, beside=beside)
            if path not in self._images:
                self._images[path] = self.image_bytes(read_file(path), reference)
        except Fault as fault:
            self.warn(f"the texture {fault}")
            return None
        return self._images[path]

    def image_bytes(self, data: bytes, name: str) -> ImageData | None:
        try:
            image = read_image(data, name=name)
        except AssetError as error:
            self.warn(f"the texture {error}")
            return None
        if image.kind != "2d":
            self.warn(f"the texture {name} is of kind {image.kind}, and a material needs a 2D image")
            return None
        self.reserve(sum(len(level) if isinstance(level, bytes) else level.nbytes for level in image.levels))
        return image

    def show_placeholder(self, material: MaterialData) -> None:
        """Mark a material whose colour map is missing, so that no dark or clear colour hides the fact."""
        self._placeholder = self._placeholder or MapData(placeholder())
        material.maps["color"] = self._placeholder
        material.color = (1.0, 1.0, 1.0, 1.0)


def decode_text(data: bytes) -> str:
    """Text in any common encoding, with \\n line ends.

    Bytes that are not Unicode are read as Windows-1252, which loses nothing: only names can hold them, and
    a file name is tried in other code pages too.
    """
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        text = data.decode("utf-32", "replace")
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", "replace")
    elif data[:64].count(0) > len(data[:64]) // 4:
        text = data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", "replace")
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text = codecs.charmap_decode(data, "strict", CP1252)[0]
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "")
    return text.rstrip("\0\x1a")


def check_finite(values: Array, what: str) -> None:
    if values.size and not (np.isfinite(values.min()) and np.isfinite(values.max())):
        first = int(np.argmin(np.isfinite(values).reshape(len(values), -1).all(axis=1)))
        raise Fault(f"{what} hold NaN or infinite values, first in element {first}")


def check_indices(indices: Array, count: int, what: str = "vertex") -> None:
    if not indices.size:
        return
    lowest = 0 if indices.dtype.kind == "u" else int(indices.min())
    worst = lowest if lowest < 0 else int(indices.max())
    if not 0 <= worst < count:
        raise Fault(f"{what} index {worst} is out of range: there are {count}")
