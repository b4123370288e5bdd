"""The state of one model being read: where its other files are, its warnings and its progress."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from klieg.engine.assets import sharing
from klieg.engine.assets.model_data import MOST_INFLUENCES, Array, MapData, MaterialData
from klieg.engine.core.files import limits
from klieg.engine.core.files.errors import AssetError, Fault
from klieg.engine.core.files.paths import Found, Neighbours, read_file
from klieg.engine.resources.images.image_data import ImageData
from klieg.engine.resources.images.reading import decoded_size, placeholder

_placeholder = sharing.shared(placeholder)


class Reading:
    def __init__(
        self,
        path: Path,
        search: Sequence[str | os.PathLike[str]] = (),
        progress: Callable[[float], None] = lambda fraction: None,
    ) -> None:
        self.path = path
        self.progress = progress
        # All that was left out or changed, and the part of it that the user should be warned of.
        self.warnings: list[str] = []
        self.urgent: list[str] = []
        self.files = [path]
        self.budget = limits.Budget()
        self._neighbours = Neighbours(path, search)
        self._told: set[str] = set()
        self._by_path: dict[Path, ImageData | None] = {}
        self._by_digest: dict[bytes, ImageData] = {}

    def warn(self, message: str) -> None:
        """Something is missing or will look wrong: it is listed, and raises an AssetWarning."""
        if message not in self._told:
            self.urgent.append(message)
        self.note(message)

    def note(self, message: str) -> None:
        """Something was left out or changed that games seldom miss: it is only listed."""
        if message not in self._told:
            self._told.add(message)
            self.warnings.append(message)

    def warn_of_influences(self, mesh: str, most: int) -> None:
        self.warn(f"{mesh} has up to {most} joints a vertex; the strongest {MOST_INFLUENCES} are kept")

    def reserve(self, size: int) -> None:
        self.budget.reserve(size)

    def reserve_unpacked(self, size: int) -> None:
        """Count the contents of an archive. Parsing them takes several times as much."""
        self.budget.reserve(4 * size)

    def find(self, reference: str, *, beside: Path | None = None, anywhere: bool = True) -> Path:
        return self._accept(reference, self._neighbours.locate(reference, beside=beside, anywhere=anywhere))

    def _accept(self, reference: str, found: Found) -> Path:
        if found.is_guess:
            used = Path(os.path.relpath(found.path, self.path.parent)).as_posix()
            self.warn(f"{reference} was not found; {used} is used in its place, and may be a different file")
        self.files.append(found.path)
        return found.path

    def image_file(
        self, reference: str, beside: Path | None = None, alternatives: Sequence[str] = ()
    ) -> ImageData | None:
        """A texture that the model names, or None after a warning. `alternatives` are other paths to it."""
        try:
            path = self._accept(reference, self._neighbours.locate_image([reference, *alternatives], beside))
            if path not in self._by_path:
                self._by_path[path] = self.image_bytes(read_file(path), reference)
        except limits.OverBudget:
            raise
        except Fault as fault:
            self.warn(f"the texture {fault}")
            return None
        return self._by_path[path]

    def image_bytes(self, data: bytes, name: str, *, packed: int | None = None) -> ImageData | None:
        """`packed` is the room that the bytes took in an archive."""
        key = sharing.digest(data)
        if key not in self._by_digest:
            try:
                self.budget.reserve_image(decoded_size(data), len(data) if packed is None else packed)
                self._by_digest[key] = sharing.decoded(data, key, name)
            except AssetError as error:
                self.warn(f"the texture {error}")
                return None
        image = self._by_digest[key]
        if image.kind != "2d":
            self.warn(f"the texture {name} is of kind {image.kind}, and a material needs a 2D image")
            return None
        return image

    def show_placeholder(self, material: MaterialData) -> None:
        """Mark a material whose colour map is missing, so that no dark or clear colour hides the fact."""
        material.maps["color"] = MapData(_placeholder())
        material.color = (1.0, 1.0, 1.0, 1.0)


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
