"""What a node needs of the place that keeps it: a scene's store, or an object's own single row."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from klieg.engine.core.maths import matrix, rotation
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.rotation import Quaternion
from klieg.engine.core.maths.vector import Triple
from klieg.engine.scene.behaviour import Behaviours
from klieg.engine.scene.labels import Labels

NO_PARENT = -1
UNKNOWN_ANGLES = (float("nan"),) * 3


class Rows:
    """Each `<column>_cells` is flat: row `n` of a column three wide starts at `n * 3`.

    The world transforms here are those of one row as of now, without the cost of a sync.
    """

    position_cells: Any
    quaternion_cells: Any
    euler_cells: Any
    scale_cells: Any
    parent_cells: Any
    generation_cells: Any
    flags_cells: Any
    # The parent of an object's own row. In a store, parents are rows.
    parent_node: Any = None

    @cached_property
    def names(self) -> Labels:
        return Labels("name")

    @cached_property
    def tags(self) -> Labels:
        return Labels("tag")

    @cached_property
    def behaviours(self) -> Behaviours:
        return Behaviours()

    @cached_property
    def components(self) -> dict[int, dict[str, Any]]:
        """By row, what the game and other parts of the engine keep with a node."""
        return {}

    def set_position(self, row: int, position: Triple) -> None:
        raise NotImplementedError

    def set_rotation(self, row: int, quaternion: Quaternion, angles: Triple | None) -> None:
        raise NotImplementedError

    def set_scale(self, row: int, scale: Triple) -> None:
        raise NotImplementedError

    def show(self, row: int, visible: bool) -> None:
        raise NotImplementedError

    def above(self, row: int) -> tuple[Rows, int] | None:
        """Where a row's parent is kept, if it has one that exists."""
        parent = self.parent_cells[row]
        return None if parent == NO_PARENT else (self, parent)

    def lineage(self, row: int) -> Iterator[tuple[Rows, int]]:
        """The row and its ancestors, nearest first."""
        place: tuple[Rows, int] | None = self, row
        while place is not None:
            yield place
            place = place[0].above(place[1])

    def local(self, row: int) -> tuple[Triple, Quaternion, Triple]:
        position, turn, scale, at = self.position_cells, self.quaternion_cells, self.scale_cells, row * 3
        return (
            (position[at], position[at + 1], position[at + 2]),
            (turn[at + row], turn[at + row + 1], turn[at + row + 2], turn[at + row + 3]),
            (scale[at], scale[at + 1], scale[at + 2]),
        )

    def to_world(self, row: int, point: Triple) -> Triple:
        place: tuple[Rows, int] | None = self, row
        x, y, z = point
        while place is not None:
            rows, row = place
            (left, top, front), turn, (width, height, depth) = rows.local(row)
            x, y, z = rotation.rotate(turn, (x * width, y * height, z * depth))
            x, y, z, place = x + left, y + top, z + front, rows.above(row)
        return x, y, z

    def to_local(self, row: int, point: Triple) -> Triple:
        """Raises ZeroDivisionError under a scale of zero."""
        place = self.above(row)
        x, y, z = point if place is None else place[0].to_local(place[1], point)
        (left, top, front), turn, (width, height, depth) = self.local(row)
        x, y, z = rotation.rotate(rotation.inverse(turn), (x - left, y - top, z - front))
        return x / width, y / height, z / depth

    def world_position(self, row: int) -> Triple:
        cells, at, place = self.position_cells, row * 3, self.above(row)
        point = cells[at], cells[at + 1], cells[at + 2]
        return point if place is None else place[0].to_world(place[1], point)

    def world_quaternion(self, row: int) -> Quaternion:
        cells, at, place = self.quaternion_cells, row * 4, self.above(row)
        result = cells[at], cells[at + 1], cells[at + 2], cells[at + 3]
        while place is not None:
            rows, row = place
            cells, at, place = rows.quaternion_cells, row * 4, rows.above(row)
            result = rotation.multiply((cells[at], cells[at + 1], cells[at + 2], cells[at + 3]), result)
        return result

    def world_matrix(self, row: int) -> Array:
        result = None
        for rows, each in self.lineage(row):
            local = matrix.compose(*rows.local(each))
            result = local if result is None else result @ local
        return np.asarray(result)
