"""A sprite's mesh: the box that it collides as, with a material that is never drawn."""

from __future__ import annotations

import math
from functools import cache, lru_cache

from klieg.engine.resources.materials.material import Material, material_data
from klieg.engine.resources.materials.material_state import MaterialState
from klieg.engine.resources.meshes.mesh import Mesh


@lru_cache(maxsize=1024)
def box_mesh(width: float, height: float, x: float, y: float) -> Mesh:
    return Mesh.box((width, height, min(width, height))).transformed(position=(x, y, 0))


class _UndrawnState(MaterialState):
    # Every view culls it, while its true bounds stay in the scene for collision.
    world_margin = -math.inf

    def blend_for(self, translucent: bool) -> str:
        return "opaque"


@cache
def undrawn_material() -> Material:
    material = Material()
    material_data(material).state = _UndrawnState()
    return material
