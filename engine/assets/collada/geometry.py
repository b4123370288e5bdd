"""COLLADA meshes: triangles, polygons, strips, fans and lines."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from klieg.engine.assets.collada.document import Document, values
from klieg.engine.assets.formats import surfaces
from klieg.engine.assets.formats.numbers import whole
from klieg.engine.assets.model_data import Array, MaterialData, PrimitiveData
from klieg.engine.assets.reading import check_finite, check_indices
from klieg.engine.core.files.errors import Fault

_KINDS = ("triangles", "polylist", "polygons", "tristrips", "trifans", "lines", "linestrips")
# The fields that a semantic fills, in turn, and the numbers that it needs.
_SEMANTICS = {
    "POSITION": (("positions",), 3),
    "NORMAL": (("normals",), 3),
    "TEXCOORD": (("uvs", "uvs2"), 2),
    "COLOR": (("colors",), 3),
}


def read_geometry(
    document: Document, geometry: Any, material_of: Callable[[str], MaterialData | None]
) -> list[PrimitiveData]:
    primitives = []
    sources: dict[Any, Array] = {}
    elements = [each for each in geometry.iterfind("mesh/*") if each.tag in _KINDS]
    document.reading.reserve(surfaces.BYTES_PER_SURFACE * len(elements))
    for element in elements:
        try:
            rows, sizes = _corners(document, element)
            if not len(rows):
                continue
            attributes = _attributes(document, element, rows, sources)
        except Fault as fault:
            raise Fault(f"<{element.tag}> at line {element.sourceline}: {fault}") from None
        # The same geometry is read again for each choice of materials.
        document.reading.reserve(surfaces.BYTES_PER_CORNER * len(rows) + 8 * rows.size)
        name, material = geometry.get("name") or geometry.get("id"), material_of(element.get("material", ""))
        material = surfaces.settle_colors(document.reading, name, attributes, material)
        if element.tag.startswith("line"):
            primitives.append(surfaces.welded(attributes, material, "line_list"))
        else:
            primitives.append(surfaces.surface(attributes, sizes, material))
    return primitives


def _corners(document: Document, element: Any) -> tuple[Array, Array]:
    """A row of indices for each corner, and the corners in each polygon or line."""
    stride = 1 + max((int(each.get("offset", "0")) for each in element.iterchildren("input")), default=0)
    repeats = {"tristrips": 3, "trifans": 3, "linestrips": 2}.get(element.tag, 1)
    size = repeats * surfaces.BYTES_PER_CORNER // stride
    runs = [whole(document.values(each, size), "indices") for each in element.iter("p")]
    document.reading.budget.check_data(size * sum(map(len, runs)))
    if any(len(run) % stride for run in runs):
        raise Fault(f"its indices do not come in groups of {stride}")
    runs = [run.reshape(-1, stride) for run in runs]
    if repeats > 1:
        runs = [run[_unrolled(element.tag, len(run))] for run in runs]
    rows = np.concatenate(runs) if runs else np.zeros((0, stride), np.int64)
    if element.tag == "polygons":
        sizes = np.array([len(run) for run in runs], np.int64)
    elif (counts := element.find("vcount")) is not None:
        sizes = whole(values(counts), "the sizes of polygons")
    else:
        size = 2 if element.tag.startswith("line") else 3
        sizes = np.full(len(rows) // size, size)
    if sizes.sum() != len(rows) or (sizes < 0).any():
        raise Fault(f"it lists {len(rows):,} corners where its faces need {sizes.sum():,}")
    return rows, sizes


def _unrolled(kind: str, count: int) -> Array:
    if kind == "linestrips":
        return np.repeat(np.arange(count), 2)[1:-1]
    first = np.arange(max(0, count - 2))
    if kind == "trifans":
        return np.column_stack([first * 0, first + 1, first + 2]).ravel()
    return np.column_stack([first, first + 1 + first % 2, first + 2 - first % 2]).ravel()


def _attributes(
    document: Document, element: Any, rows: Array, sources: dict[Any, Array]
) -> dict[str, surfaces.Indexed]:
    attributes: dict[str, surfaces.Indexed] = {}
    for outer in element.iterchildren("input"):
        indices = rows[:, int(outer.get("offset", "0"))]
        shared = outer.get("semantic") == "VERTEX"
        for each in document.follow(outer, "source", "vertices").iterchildren("input") if shared else [outer]:
            names, width = _SEMANTICS.get(each.get("semantic"), ((), 0))
            name = next((name for name in names if name not in attributes), None)
            if name is None and each.get("semantic") not in ("POSITION", "NORMAL"):
                document.reading.note(f"a {each.get('semantic')} input of its vertices is left out")
            if name is None or (name != "positions" and indices.max() < 0):
                continue
            source = document.follow(each, "source", "source")
            if source not in sources:
                sources[source] = _source(document, source, name, width)
            # Some exporters write -1 for a corner with no value.
            attributes[name] = sources[source], indices if name == "positions" else np.maximum(indices, 0)
            check_indices(attributes[name][1], len(sources[source]), each.get("semantic").lower())
    if "positions" not in attributes:
        raise Fault("it has no positions")
    return attributes


def _source(document: Document, source: Any, name: str, width: int) -> Array:
    table = document.table(source, width)[:, :width]
    if name == "positions":
        check_finite(table, "its positions")
    if name == "colors":
        return surfaces.linear_colors(table)
    return surfaces.flip_v(table) if name.startswith("uvs") else table
