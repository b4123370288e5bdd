"""The single row in which a camera, a light or another object keeps its transform."""

from __future__ import annotations

from typing import Any

from klieg.engine.core.maths import rotation
from klieg.engine.core.maths.rotation import Quaternion
from klieg.engine.core.maths.vector import Triple
from klieg.engine.scene.columns import VISIBLE
from klieg.engine.scene.rows import NO_PARENT, UNKNOWN_ANGLES, Rows


class OwnRow(Rows):
    """An object needs no scene, and its values read back exactly, so they are kept here as Python floats.

    Entities can hang only from rows of their own store. While any hang from the object, it has an *anchor*
    there: a row that is no entity, and to which every edit here is copied.
    """

    parent_cells = (NO_PARENT,)
    generation_cells = (0,)
    position_cells = (0.0, 0.0, 0.0)
    quaternion_cells = rotation.IDENTITY
    euler_cells = (0.0, 0.0, 0.0)
    scale_cells = (1.0, 1.0, 1.0)
    flags_cells = (VISIBLE,)
    # A further turn for the anchors alone, so that what a shaking camera carries stays still in its picture.
    shake: Quaternion | None = None
    # For a camera whose picture slides in place of turning: the metres for each unit that its aim strays.
    slide = 0.0
    revision = 0

    def __init__(self) -> None:
        self.anchors: dict[Rows, int] = {}

    def __getstate__(self) -> dict[str, Any]:
        """A copy stands in the same place under the same parent, and carries nothing."""
        kept = {name: value for name, value in vars(self).items() if name != "behaviours"}
        return kept | {"anchors": {}}

    def set_position(self, row: int, position: Triple) -> None:
        self.position_cells = position
        self.revision += 1
        for store, anchor in self.anchors.items():
            store.set_position(anchor, self._slid())

    def set_rotation(self, row: int, quaternion: Quaternion, angles: Triple | None) -> None:
        self.quaternion_cells, self.euler_cells = quaternion, angles or UNKNOWN_ANGLES
        self.set_shake(self.shake)

    def set_shake(self, shake: Quaternion | None) -> None:
        self.shake = shake
        self.revision += 1
        for store, anchor in self.anchors.items():
            store.set_rotation(anchor, self._shaken(), None)
            if self.slide:
                store.set_position(anchor, self._slid())

    def _shaken(self) -> Quaternion:
        turn: Quaternion = self.quaternion_cells
        return turn if self.shake is None or self.slide else rotation.multiply(turn, self.shake)

    def _slid(self) -> Triple:
        position: Triple = self.position_cells
        if self.shake is None or not self.slide:
            return position
        x, y, z = rotation.rotate(self.shake, (0.0, 0.0, -self.slide))
        x, y, z = rotation.rotate(self.quaternion_cells, (x, y, z + self.slide))
        return position[0] + x, position[1] + y, position[2] + z

    def set_scale(self, row: int, scale: Triple) -> None:
        self.scale_cells = scale
        self.revision += 1
        for store, anchor in self.anchors.items():
            store.set_scale(anchor, scale)

    def show(self, row: int, visible: bool) -> None:
        self.flags_cells = (VISIBLE if visible else 0,)
        self.revision += 1
        for store, anchor in self.anchors.items():
            store.show(anchor, visible)

    def copy_to(self, store: Rows, anchor: int) -> None:
        store.set_position(anchor, self._slid())
        store.set_rotation(anchor, self._shaken(), None)
        store.set_scale(anchor, self.scale_cells)
        store.show(anchor, bool(self.flags_cells[0]))

    def above(self, row: int) -> tuple[Rows, int] | None:
        parent = self.parent_node
        return (parent._store, parent._row) if parent is not None and parent._carries() else None
