"""What an app keeps on its device from one scene to the next."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypeVar

from klieg import shaders
from klieg.engine.rendering.defines import to_defines
from klieg.engine.rendering.mesh_pool import Layout, MeshPool
from klieg.engine.rendering.scene_effect import SceneEffect, SceneInputs
from klieg.engine.rendering.texture_cache import TextureCache
from klieg.engine.resources.materials.effect_file import EffectFile
from klieg.engine.resources.meshes.mesh import Mesh, mesh_data
from klieg.renderer import Device, Effect, KliegError

LIBRARY = Path(shaders.__file__).with_name("library")
# A mesh this large has buffers to itself, so that the growth of a pool never uploads it again.
_POOLED_VERTICES = 1 << 16

Follows: TypeAlias = Literal["lights", "fog", "nothing"]
T = TypeVar("T")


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
        self._drawers: weakref.WeakValueDictionary[Any, Any] = weakref.WeakValueDictionary()
        # While set, it is called with the name of each render pass as it starts, and with None after the
        # last.
        self.on_pass: Callable[[str | None], None] | None = None

    def effect(
        self,
        name: str,
        defines: Mapping[str, Any] | None = None,
        follows: Follows = "lights",
    ) -> SceneEffect:
        """A new copy of an effect of the built-in library. `defines` may hold flags; see `to_defines`."""
        load = partial(_library_effect, self.device, self._library, name)
        return SceneEffect(self.inputs, load, to_defines(defines or {}), follows)

    def load_file(self, file: EffectFile, defines: Mapping[str, Any]) -> Effect:
        """A user's effect, compiled for the scene's `defines` if it reads the lights."""
        revision, loaded = self.effect_files.get(file, (-1, {}))
        if revision != file.revision:
            loaded = {}
            self.effect_files[file] = file.revision, loaded
        key = tuple(sorted(defines.items())) if "KliegLights" in file.effect.constant_buffers else ()
        if key not in loaded:
            try:
                loaded[key] = file.load(self.device, dict(key))
            except KliegError:
                if not loaded:
                    raise
                # The file is broken just now. A variant for other lights is better than stopping the game.
                return next(reversed(loaded.values()))
        return loaded[key]

    def pool(self, mesh: Mesh, layout: Layout, adjacency: bool = False) -> MeshPool:
        """The pool in which the mesh belongs. It lasts for as long as the caller keeps it."""
        data = mesh_data(mesh)
        key = layout, adjacency, data.serial if len(data.positions) > _POOLED_VERTICES else 0
        return self._pools.get(key) or self._pools.setdefault(key, MeshPool(self.device, layout, adjacency))

    def shared_drawer(self, key: Any, make: Callable[[], T]) -> T:
        drawer: T = self._drawers.get(key) or self._drawers.setdefault(key, make())
        return drawer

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
