"""Draws a user's effect: instanced if the world matrix is a vertex input, else an entity at a time."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.rendering.drawer_table import Call, Drawer, mesh_for
from klieg.engine.rendering.effects.bindings import Bindings
from klieg.engine.rendering.effects.inputs import PassInputs
from klieg.engine.rendering.effects.textures import textures_for
from klieg.engine.rendering.instances import INSTANCE_LAYOUT
from klieg.engine.rendering.mesh_pool import MeshPool
from klieg.engine.rendering.scene_effect import SceneEffect
from klieg.engine.rendering.view import Purpose, View
from klieg.engine.resources.materials.blending import render_state
from klieg.engine.resources.materials.effect_file import EffectFile
from klieg.engine.resources.materials.effect_state import SHADOW_TECHNIQUE, EffectState
from klieg.engine.resources.meshes.mesh import Mesh
from klieg.engine.resources.meshes.vertex_data import supply
from klieg.engine.resources.textures.texture import Texture
from klieg.renderer import Effect, KliegError, Parameter, RenderState, VertexBuffer

if TYPE_CHECKING:
    from klieg.engine.rendering.frame import Frame
    from klieg.engine.rendering.resources import Resources


def effect_drawer(
    resources: Resources, material_state: Any, purpose: Purpose, translucent: bool
) -> Drawer | None:
    if (
        purpose == "shadow"
        and material_state.is_blended(translucent)
        and SHADOW_TECHNIQUE not in material_state.effect.techniques
    ):
        return None
    key = material_state, material_state.file.revision, purpose, translucent
    return resources.shared_drawer(key, lambda: EffectDrawer(resources, material_state, purpose, translucent))


def _load(resources: Resources, file: EffectFile, defines: Mapping[str, Any]) -> Effect:
    revision, loaded = resources.effect_files.get(file, (-1, {}))
    if revision != file.revision:
        loaded = {}
        resources.effect_files[file] = file.revision, loaded
    key = tuple(sorted(defines.items())) if "KliegLights" in file.effect.constant_buffers else ()
    if key not in loaded:
        try:
            loaded[key] = file.load(resources.device, dict(key))
        except KliegError:
            if not loaded:
                raise
            # The file is broken just now. A variant for other lights is better than stopping the game.
            return next(reversed(loaded.values()))
    return loaded[key]


class EffectDrawer(Drawer):
    def __init__(
        self, resources: Resources, material_state: EffectState, purpose: Purpose, translucent: bool
    ) -> None:
        super().__init__()
        self._resources, self._state, self._purpose = resources, material_state, purpose
        options, color = material_state.options, purpose == "color"
        self.late = not options["depth_test"]
        lit = color and "KliegLights" in material_state.effect.constant_buffers
        load = partial(_load, resources, material_state.file)
        self._scene_effect = SceneEffect(resources.inputs, load, {}, "lights" if lit else "nothing")
        self._states = [
            render_state(
                material_state.blend_for(translucent) if color else "opaque",
                depth_test=options["depth_test"],
                depth_write=options["depth_write"] if color else True,
                double_sided=options["double_sided"] or purpose == "shadow",
                wireframe=options["wireframe"],
                flip_winding=flip,
                # A map's depth range fits the meshes, which an effect may move its vertices out of.
                depth_clip=purpose != "shadow",
            )
            for flip in (False, True)
        ]
        self._effect: Effect | None = None
        self._structure = self._revision = -1
        self._pools: dict[int, MeshPool] = {}
        self._streams: dict[Any, VertexBuffer] = {}

    def draw(
        self, frame: Frame, views: Sequence[View], call: Call, only: Collection[int] | None = None
    ) -> None:
        try:
            self._sync_material_state(frame)
            if self._purpose != "shadow" or self._bindings.follows_the_view:
                self._draw(frame, views[0], call, only)
        except KliegError as error:
            if not self._state.file.revision:
                raise
            self._state.file.error = self._state.file.error or error  # A saved edit must not end the game.

    def _sync_material_state(self, frame: Frame) -> None:
        material_state, effect = self._state, self._scene_effect.current()
        if effect is not self._effect or self._structure != material_state.structure:
            own = effect.techniques.get(SHADOW_TECHNIQUE) if self._purpose == "shadow" else None
            passes = list((own or material_state.technique_of(effect)).passes)
            if self._purpose == "shadow" and own is None:
                passes = [pass_ for pass_ in passes if not pass_.blends]
            effect.unbound_color = (1, 1, 1, 1)
            self._passes = passes
            self._bindings = Bindings(effect, passes, material_state)
            self._found = textures_for(
                material_state, {name for pass_ in passes for name in pass_.parameters_used()}
            )
            if self._purpose == "color":
                self._bindings.warn_of_unset_transforms()
            self._effect, self._structure, self._revision = effect, material_state.structure, -1
        if self._revision != material_state.revision:
            self._textures: list[tuple[Parameter, Any]] = []
            for name, value in (self._found | material_state.values).items():
                # What a saved edit has made unfit is skipped.
                with contextlib.suppress(KliegError):
                    parameter = effect.parameters[name]
                    if parameter.kind in ("texture", "sampler"):
                        material_state._check(name, value)
                        self._textures.append((parameter, value))
                    else:
                        parameter.set(value)
            self._inputs = [PassInputs(pass_) for pass_ in self._passes]
            self._revision = material_state.revision
        for parameter, value in self._textures:
            found = [
                self._on_device(frame, parameter, each)
                for each in (value if isinstance(value, list) else [value])
            ]
            parameter.set(found if isinstance(value, list) else found[0])

    @staticmethod
    def _on_device(frame: Frame, parameter: Parameter, value: Any) -> Any:
        if not isinstance(value, Texture):
            return value
        return frame.textures.row(value) if parameter.texture_kind == "1d" else frame.textures.get(value)

    def _draw(self, frame: Frame, view: View, call: Call, only: Collection[int] | None) -> None:
        self._bindings.fill_for_view(frame, view)
        state = self._states[view.flip_winding != call.mirrored]
        together = (
            only is None
            and not self._bindings.needs_each_entity
            and all(each.instanced for each in self._inputs)
        )
        if together and len(call.runs) > 2 and len(self._inputs) == 1 and self._inputs[0].draws_in_bulk:
            self._draw_in_bulk(frame, view, call, state)
            return
        for key, _, first, count in call.runs.tolist():
            mesh, rows = mesh_for(frame.scene._store, key), call.instances.rows[first : first + count]
            draws = [
                self._bound_draw(frame, view, mesh, inputs, call, first, rows) for inputs in self._inputs
            ]
            fill_instanced = self._bindings.entity_setter(frame, view, None)
            if together:
                fill_instanced(0)
                for draw in draws:
                    draw(0, count, state)
                continue
            fill = self._bindings.entity_setter(frame, view, rows)
            for number in (
                range(count) if only is None else [n for n, row in enumerate(rows.tolist()) if row in only]
            ):
                fill(number)
                for draw, inputs in zip(draws, self._inputs, strict=True):
                    if inputs.instanced:
                        fill_instanced(0)
                    draw(number, 1, state)
                    if inputs.instanced:
                        fill(number)

    def _draw_in_bulk(self, frame: Frame, view: View, call: Call, state: RenderState) -> None:
        """One submission for each stretch of meshes that lie in the same pool."""
        inputs, placed = self._inputs[0], []
        for key in call.runs[:, 0].tolist():
            mesh = mesh_for(frame.scene._store, key)
            pool, topology = self._pool_for(mesh, inputs)
            placed.append((pool, topology, pool.admit(mesh)))
        self._bindings.entity_setter(frame, view, None)(0)
        start = 0
        for (pool, topology), stretch in groupby(placed, lambda each: each[:2]):
            runs = call.runs[start : start + len(slots := [each[2] for each in stretch])]
            start += len(slots)
            frame.draw(
                view, inputs.pass_, (pool.vertices, call.instances.buffer), indices=pool.indices,
                topology=topology, state=state, commands=pool.commands(slots, runs[:, 2], runs[:, 3]),
            )  # fmt: skip

    def _pool_for(self, mesh: Mesh, inputs: PassInputs) -> tuple[MeshPool, str]:
        topology = inputs.topology(mesh)
        pool = self._resources.pool(mesh, inputs.layout, topology.endswith("_adj"))
        self._pools[id(pool)] = pool
        return pool, topology

    def _bound_draw(
        self, frame: Frame, view: View, mesh: Mesh, inputs: PassInputs, call: Call, first: int, rows: Array
    ) -> Any:
        """A function (first of `rows`, how many, state) that draws the mesh with one pass."""
        if not inputs.pass_.has_vertex_shader:
            return partial(self._draw_transformed, frame, view, mesh, inputs, rows)
        pool, topology = self._pool_for(mesh, inputs)
        slot = pool.admit(mesh)
        buffers = [pool.vertices, call.instances.buffer]
        if inputs.instanced and not inputs.takes_records:
            buffers[1:], first = self._instance_streams(frame, inputs, rows), 0
        as_points = topology == "point_list" and mesh.topology != "points"

        def draw(number: int, instances: int, state: Any) -> None:
            count, first_index, base_vertex = pool.ranges[slot].tolist()
            place: dict[str, Any] = (
                {"count": len(mesh.positions), "first": base_vertex}
                if as_points
                else {
                    "indices": pool.indices,
                    "count": count,
                    "first": first_index,
                    "base_vertex": base_vertex,
                }
            )
            frame.draw(
                view, inputs.pass_, buffers, topology=topology, instances=instances,
                first_instance=first + number, state=state, **place,
            )  # fmt: skip

        return draw

    def _instance_streams(self, frame: Frame, inputs: PassInputs, rows: Array) -> list[VertexBuffer]:
        """The world matrices in the form that the pass takes, and the records in the same order."""
        store, streams = frame.scene._store, []
        for data, layout in (
            (inputs.world_arrays(store.world_matrices(rows)), None),
            (store.records[rows], INSTANCE_LAYOUT),
        ):
            key = inputs.pass_, layout
            stream = self._streams.get(key)
            if stream is None:
                stream = self._streams[key] = frame.device.vertex_buffer(
                    data, layout=layout, per_instance=True, dynamic=True
                )
            else:
                if stream.count < len(rows):
                    stream.resize(2 * len(rows))
                stream.write(data)
            streams.append(stream)
        return streams

    def _draw_transformed(
        self,
        frame: Frame,
        view: View,
        mesh: Mesh,
        inputs: PassInputs,
        rows: Array,
        number: int,
        _: int,
        state: Any,
    ) -> None:
        """A pass without a vertex shader had Direct3D 9's fixed transform; here numpy does it."""
        store, row = frame.scene._store, rows[number : number + 1]
        to_clip = store.world_matrices(row)[0] @ view.view_projection
        arrays = {name: supply(mesh, name) for name, *_ in inputs.layout}
        arrays["POSITION0"] = mesh.positions @ to_clip[:3] + to_clip[3]
        arrays["COLOR0"] = supply(mesh, "COLOR0") * store.colors_of(row)
        vertices = frame.device.vertex_buffer(
            {name: np.asarray(each, np.float32) for name, each in arrays.items()}
        )
        indices = frame.device.index_buffer(mesh._indices)
        frame.draw(view, inputs.pass_, vertices, indices=indices, topology=inputs.topology(mesh), state=state)
