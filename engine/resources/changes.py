"""Tells scenes which meshes and materials were edited, without those objects knowing any scene."""

from __future__ import annotations

import itertools
import weakref
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from klieg.engine.resources.materials.material import Material
    from klieg.engine.resources.meshes.mesh import Mesh

next_serial = itertools.count(1).__next__


class Edits:
    """What has been edited since one scene last looked. Holds serial numbers, so it keeps nothing alive."""

    def __init__(self) -> None:
        self.meshes: set[int] = set()
        self.materials: set[int] = set()
        _listeners.add(self)


_listeners: weakref.WeakSet[Edits] = weakref.WeakSet()


def mesh_edited(mesh: Mesh) -> None:
    for listener in _listeners:
        listener.meshes.add(mesh._serial)


def material_edited(material: Material) -> None:
    for listener in _listeners:
        listener.materials.add(material._serial)
