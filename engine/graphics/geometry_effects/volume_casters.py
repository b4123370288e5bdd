"""The entities whose shadow volumes reach into a view, and the draw calls that extrude them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.rendering.culling import BATCH_SHIFT
from klieg.engine.rendering.drawer_table import mesh_for
from klieg.engine.rendering.frame import Frame
from klieg.engine.rendering.instances import Instances, sorted_by_key
from klieg.engine.rendering.mesh_pool import Layout, MeshPool
from klieg.engine.rendering.view import View
from klieg.engine.resources.materials.material_state import MaterialState, StandardState
from klieg.engine.resources.meshes.mesh import Mesh, mesh_data
from klieg.engine.scene.columns import CASTS_SHADOWS, TRANSLUCENT
from klieg.engine.scene.lights import Light, PointLight

_RIGID: Layout = (("POSITION0", 3, "float"),)
_DEFORMED: Layout = (
    *_RIGID,
    ("BLENDINDICES0", 4, "float"),
    ("BLENDWEIGHT0", 4, "float"),
    ("VERTEXNUMBER0", 1, "float"),
)


def homogeneous(light: Any) -> tuple[float, ...]:
    """A lamp's position with w = 1, or the direction toward a sun with w = 0."""
    return (*light.world_position, 1.0) if isinstance(light, PointLight) else (*-light.world_direction, 0.0)


class Casters:
    """Those of one light and one view. Kept until the scene, the light or the view changes."""

    def __init__(self, frame: Frame) -> None:
        self.instances = Instances(frame.device, frame.culler.store)
        self._state: Any = None
        # By (pool, deformed, watertight): a row for each mesh with its slot, first instance and count.
        self._runs: dict[tuple[MeshPool, bool, bool], list[tuple[int, int, int]]] = {}

    def update(self, frame: Frame, view: View, light: Light) -> None:
        store = frame.culler.store
        state = view, store.revision, store.batches.revision, homogeneous(light), getattr(light, "range", 0)
        if state == self._state:
            return
        rows = _reaching(frame, view, light)
        # What the view draws keeps its level of detail, or a finer shape would shade the coarser one.
        seen = frame.culler.keys(view, rows)
        unseen = store.batch[rows] << BATCH_SHIFT | np.where(store.flags[rows] & TRANSLUCENT, 2, 0)
        keys = np.where(seen >= 0, seen & ~1, unseen)
        if (order := sorted_by_key(keys)) is not None:
            rows, keys = rows[order], keys[order]
        instances = self.instances
        instances.arrange(rows, keys)
        runs: dict[tuple[MeshPool, bool, bool], list[tuple[int, int, int]]] = {}
        for key, first, count in zip(
            instances.keys.tolist(), instances.firsts, instances.counts, strict=True
        ):
            mesh, material_state = mesh_for(store, key), store.batches.pair(key >> BATCH_SHIFT)[1]
            if mesh.topology == "triangles" and _is_solid(material_state, bool(key & 2)):
                deformed = mesh_data(mesh).deformer is not None
                pool = frame.resources.pool(mesh, _DEFORMED if deformed else _RIGID, adjacency=True)
                slot = pool.admit(mesh)
                runs.setdefault((pool, deformed, _is_watertight(mesh)), []).append((slot, first, count))
        self._runs, self._state = runs, state

    def __bool__(self) -> bool:
        return bool(self._runs)

    def calls(self) -> Iterator[tuple[MeshPool, bool, bool, Array]]:
        """(pool, deformed, watertight, the commands of `Device.draw_many`)."""
        for (pool, deformed, watertight), runs in self._runs.items():
            slots, firsts, counts = np.array(runs, np.int64).T
            sizes, first_indices, base_vertices = pool.ranges[slots].T
            yield (
                pool,
                deformed,
                watertight,
                np.column_stack((sizes, counts, first_indices, base_vertices, firsts)),
            )


def _reaching(frame: Frame, view: View, light: Light) -> Array:
    store = frame.culler.store
    spheres = store.spheres[:, : store.extent]
    rows = np.flatnonzero((spheres[3] >= 0) & (store.flags[: store.extent] & CASTS_SHADOWS != 0))
    centers, radii, source = spheres[:3, rows], spheres[3, rows], np.array(homogeneous(light))
    # The nearest that a caster comes to the inside of each plane, and where the light is.
    caster_side = view.planes[:, :3] @ centers + view.planes[:, 3:] + radii
    light_side = (view.planes @ source)[:, None]
    # Outside a plane, a shadow that leads away from it never comes in.
    kept = ~((caster_side < 0) & (caster_side * source[3] <= light_side)).any(axis=0)
    if isinstance(light, PointLight):
        kept &= np.linalg.norm(centers - source[:3, None], axis=0) - radii < light.range
        kept &= view.sees(source[:3], light.range)
    reaching: Array = rows[kept]
    return reaching


def _is_solid(material_state: MaterialState, translucent: bool) -> bool:
    """Whether the mesh's outline is the outline of what is drawn."""
    if not isinstance(material_state, StandardState):
        return not material_state.is_blended(translucent)
    return material_state.is_solid(translucent)


def _is_watertight(mesh: Mesh) -> bool:
    """An edge without a neighbour has its own triangle's third corner across it."""
    derived = mesh_data(mesh).derived
    if "watertight" not in derived:
        indices = derived["adjacency"]
        lonely = indices[:, 1::2] == np.roll(indices[:, 0::2], -2, axis=1)
        derived["watertight"] = not lonely.any()
    return bool(derived["watertight"])
