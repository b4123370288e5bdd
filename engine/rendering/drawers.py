"""Chooses the drawer for a mesh and a material state."""

from __future__ import annotations

from klieg.engine.rendering.drawer_table import Drawer
from klieg.engine.rendering.extended_drawer import extended_drawer
from klieg.engine.rendering.resources import Resources
from klieg.engine.rendering.standard_drawer import standard_drawer
from klieg.engine.rendering.view import Purpose
from klieg.engine.resources.materials.extended_material import ExtendedState
from klieg.engine.resources.materials.material_state import MaterialState, StandardState
from klieg.engine.resources.meshes.mesh import Mesh


def choose_drawer(
    resources: Resources,
    mesh: Mesh,
    state: MaterialState,
    purpose: Purpose,
    translucent: bool,
    routing: str | None,
) -> Drawer | None:
    """None if such entities are left out of this kind of pass."""
    if isinstance(state, StandardState):
        if purpose == "shadow" and not state.blocks_light(translucent):
            return None
        if isinstance(state, ExtendedState):
            return extended_drawer(resources, mesh, state, purpose, translucent)
        return standard_drawer(resources, mesh, state, purpose, translucent, routing)
    from klieg.engine.rendering.effects.drawer import effect_drawer

    return effect_drawer(resources, state, purpose, translucent)
