"""What an app keeps on its device from one scene to the next."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, Literal

from klieg import shaders
from klieg.engine.rendering.drawer_table import Drawer
from klieg.engine.rendering.mesh_pool import Layout, MeshPool
from klieg.engine.rendering.scene_effect import SceneEffect, SceneInputs
from klieg.engine.rendering.standard_drawer import standard_drawer
from klieg.engine.rendering.texture_cache import TextureCache
from klieg.engine.rendering.view import Purpose
from klieg.engine.resources.materials.material_state import MaterialState, StandardState
from klieg.engine.resources.meshes.mesh import Mesh
from klieg.renderer import Device, Effect

LIBRARY = Path(shaders.__file__).with_name("library")
# A mesh this large has buffers to itself, so that the growth of a pool never uploads it again.
_POOLED_VERTICES = 1 << 16


class Resources:
    def __init__(self, device: Device) -> None:
        self.device = device
        self.textures = TextureCache(device)
        self.inputs = SceneInputs(device)
        # For each user's effect file that is drawn: its revision, and its effects by their defines.
        self.effect_files: weakref.WeakKeyDictionary[Any, tuple[int, dict[Any, Effect]]] = (
            weakref.WeakKeyDictionary()
        )
        self._library: dict[Any, Effect] = {}
        self._pools: weakref.WeakValueDictionary[Any, MeshPool] = weakref.WeakValueDictionary()
        self._drawers: weakref.WeakValueDictionary[Any, Drawer] = weakref.WeakValueDictionary()

    def effect(
        self,
        name: str,
        defines: Mapping[str, Any] | None = None,
        follows: Literal["lights", "fog", "nothing"] = "lights",
    ) -> SceneEffect:
        """A new copy of an effect of the built-in library."""
        load = partial(_library_effect, self.device, self._library, name)
        return SceneEffect(self.inputs, load, defines or {}, follows)

    def pool(self, mesh: Mesh, layout: Layout, adjacency: bool = False) -> MeshPool:
        """The pool in which the mesh belongs. It lasts for as long as the caller keeps it."""
        key = layout, adjacency, mesh._serial if len(mesh._arrays["POSITION0"]) > _POOLED_VERTICES else 0
        return self._pools.get(key) or self._pools.setdefault(key, MeshPool(self.device, layout, adjacency))

    def drawer(
        self, mesh: Mesh, state: MaterialState, purpose: Purpose, translucent: bool, routing: str | None
    ) -> Drawer | None:
        """None if such entities are left out of this kind of pass."""
        if isinstance(state, StandardState):
            return standard_drawer(self, mesh, state, purpose, translucent, routing)
        from klieg.engine.rendering.effects.drawer import effect_drawer

        return effect_drawer(self, state, purpose, translucent)

    def shared_drawer(self, key: Any, make: Callable[[], Drawer]) -> Drawer:
        return self._drawers.get(key) or self._drawers.setdefault(key, make())

    def trim(self) -> None:
        for pool in self._pools.values():
            pool.trim()


def _library_effect(
    device: Device, loaded: dict[Any, Effect], name: str, defines: Mapping[str, Any]
) -> Effect:
    key = name, *sorted(defines.items())
    if key not in loaded:
        loaded[key] = device.load_effect(LIBRARY / name, defines=defines)
    return loaded[key]
