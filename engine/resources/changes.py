"""Tells scenes which meshes and materials were edited, without those objects knowing any scene."""

from __future__ import annotations

import itertools
import weakref

next_serial = itertools.count(1).__next__


class Edits:
    """What has been edited since one scene last looked. Holds serial numbers, so it keeps nothing alive."""

    def __init__(self) -> None:
        self.meshes: set[int] = set()
        self.materials: set[int] = set()
        _listeners.add(self)


_listeners: weakref.WeakSet[Edits] = weakref.WeakSet()


def mesh_edited(serial: int) -> None:
    for listener in _listeners:
        listener.meshes.add(serial)


def material_edited(serial: int) -> None:
    for listener in _listeners:
        listener.materials.add(serial)
