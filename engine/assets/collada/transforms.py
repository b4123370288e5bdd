"""A COLLADA node's stack of transforms, at rest and at the moments of a clip."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from klieg.engine.assets.collada.document import floats
from klieg.engine.assets.model_data import Array
from klieg.engine.core.maths.arrays import normalized_rows

WIDTHS = {"matrix": 16, "translate": 3, "rotate": 4, "scale": 3, "lookat": 9}


def matrices(node: Any, animated: Mapping[Any, Array]) -> Array:
    """(n, 4, 4) row-vector matrices. `animated` has n rows of values for some of the node's transforms."""
    result = np.eye(4)[None]
    # The file's transforms act on column vectors, the last one first.
    for element in node.iterchildren(*WIDTHS):
        rows = animated[element] if element in animated else floats(element, WIDTHS[element.tag])[None]
        result = result @ _step(element.tag, rows)
    return result.transpose(0, 2, 1)


def _step(kind: str, rows: Array) -> Array:
    if kind == "matrix":
        return rows.reshape(-1, 4, 4)
    step = np.tile(np.eye(4), (len(rows), 1, 1))
    if kind == "translate":
        step[:, :3, 3] = rows
    elif kind == "scale":
        step[:, :3, :3] *= rows[:, None]
    elif kind == "rotate":
        cross = np.cross(np.eye(3), normalized_rows(rows[:, :3], (0.0, 0.0, 0.0))[:, None])
        angles = np.radians(rows[:, 3, None, None])
        step[:, :3, :3] += np.sin(angles) * cross + (1 - np.cos(angles)) * cross @ cross
    else:
        eye, target, up = rows[:, :3], rows[:, 3:6], rows[:, 6:]
        back = normalized_rows(eye - target)
        right = normalized_rows(np.cross(up, back))
        step[:, :3] = np.stack([right, np.cross(back, right), back, eye], axis=2)
    return step
