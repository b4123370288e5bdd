"""Draws meshes with a user's passes: instanced if the world matrix is a vertex input, else one at a time."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from functools import partial
from itertools import groupby
from typing import Any, TypeAlias

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.rendering.drawer_table import Call, mesh_for
from klieg.engine.rendering.effects.bound import BoundEffect, on_device
from klieg.engine.rendering.effects.inputs import PassInputs
from klieg.engine.rendering.effects.stand_ins import stand_ins
from klieg.engine.rendering.frame import Frame
from klieg.engine.rendering.instances import INSTANCE_LAYOUT
from klieg.engine.rendering.mesh_pool import MeshPool
from klieg.engine.rendering.view import View
from klieg.engine.resources.effects.faults import PLAIN
from klieg.engine.resources.effects.wiring import Wiring
from klieg.engine.resources.meshes.mesh import Mesh, mesh_data
from klieg.engine.scene.graph import graph_of
from klieg.renderer import RenderState, VertexBuffer

_MOST_CHECKED = 4096
_MADE_UP = {"TEXCOORD": "zero", "COLOR": "white", "PSIZE": "1"}
_KEYWORDS = {"TEXCOORD0": "uvs=array", "COLOR0": "colors=array"}
#: Takes the first of some rows, how many, and the state.
_Draw: TypeAlias = Callable[[int, int, RenderState], None]


class MeshDrawing:
    """`states` are for triangles that keep their winding on the screen, and for those that do not."""

    def __init__(self, bound: BoundEffect, states: Sequence[RenderState]) -> None:
        self._bound, self.states = bound, states
        self._pools: dict[int, MeshPool] = {}
        self._checked: dict[int, Wiring] = {}
        self._streams: dict[Any, VertexBuffer] = {}

    def draw_call(
        self,
        frame: Frame,
        view: View,
        call: Call,
        passes: Sequence[PassInputs],
        only: Collection[int] | None = None,
    ) -> None:
        """The entities of a draw list's call; with `only`, those of these rows."""
        bindings, state = self._bound.bindings, self.states[view.flip_winding != call.mirrored]
        bindings.fill_for_view(frame, view)
        together = only is None and not bindings.needs_each_entity and all(each.instanced for each in passes)
        if together and len(call.runs) > 2 and len(passes) == 1 and passes[0].draws_in_bulk:
            self._draw_in_bulk(frame, view, call, passes[0], state)
            return
        for key, _, first, count in call.runs.tolist():
            mesh, rows = mesh_for(graph_of(frame.scene), key), call.instances.rows[first : first + count]
            draws = [
                self._bound_draw(frame, view, mesh, each, rows, call.instances.buffer, first)
                for each in passes
            ]
            if together:
                bindings.entity_setter(frame, view, None)(0)
                for draw in draws:
                    draw(0, count, state)
            else:
                chosen = [n for n, row in enumerate(rows.tolist()) if only is None or row in only]
                fill = bindings.entity_setter(frame, view, rows)
                self._one_by_one(frame, view, list(zip(draws, passes, strict=True)), chosen, fill, state)

    def draw_scene(self, frame: Frame, view: View, inputs: PassInputs) -> None:
        """Every entity that the view sees, whatever its material, with its own colour and maps."""
        bindings, keys = self._bound.bindings, frame.culler.keys(view)
        bindings.fill_for_view(frame, view)
        for key in np.unique(keys[keys >= 0]).tolist():
            mesh, rows = mesh_for(graph_of(frame.scene), key), np.flatnonzero(keys == key)
            self._take_maps(frame, graph_of(frame.scene).materials[rows[0]])
            draws = [(self._bound_draw(frame, view, mesh, inputs, rows, None, 0), inputs)]
            fill = bindings.entity_setter(frame, view, rows, foreign=True)
            self._one_by_one(
                frame, view, draws, range(len(rows)), fill, self.states[view.flip_winding != key & 1]
            )

    def _take_maps(self, frame: Frame, material: Any) -> None:
        bound = self._bound
        for slot in bound.slots("entities"):
            own = getattr(material, "normal_map" if slot.role == "normal" else "texture", None)
            parameter = bound.effect.parameters[slot.name]
            texture = on_device(frame, parameter, own) if own else stand_ins(frame.resources).of(slot)
            bound.set_texture(slot.name, texture)

    def _one_by_one(
        self, frame: Frame, view: View, draws: Sequence[tuple[_Draw, PassInputs]], numbers: Sequence[int],
        fill: Callable[[int], None], state: RenderState,
    ) -> None:  # fmt: skip
        any_instanced = any(inputs.instanced for _, inputs in draws)
        fill_instanced = self._bound.bindings.entity_setter(frame, view, None) if any_instanced else fill
        for number in numbers:
            fill(number)
            for draw, inputs in draws:
                if inputs.instanced:
                    fill_instanced(0)
                draw(number, 1, state)
                if inputs.instanced:
                    fill(number)

    def _draw_in_bulk(
        self, frame: Frame, view: View, call: Call, inputs: PassInputs, state: RenderState
    ) -> None:
        """One submission for each stretch of meshes that lie in the same pool."""
        placed = []
        for key, _, first, _ in call.runs.tolist():
            mesh = mesh_for(graph_of(frame.scene), key)
            pool, topology = self._pool_for(frame, mesh, inputs, call.instances.rows[first])
            placed.append((pool, topology, pool.admit(mesh)))
        self._bound.bindings.entity_setter(frame, view, None)(0)
        start = 0
        for (pool, topology), stretch in groupby(placed, lambda each: each[:2]):
            runs = call.runs[start : start + len(slots := [each[2] for each in stretch])]
            start += len(slots)
            frame.draw(
                view, inputs.pass_, (pool.vertices, call.instances.buffer), indices=pool.indices,
                topology=topology, state=state, commands=pool.commands(slots, runs[:, 2], runs[:, 3]),
            )  # fmt: skip

    def _pool_for(self, frame: Frame, mesh: Mesh, inputs: PassInputs, row: int) -> tuple[MeshPool, str]:
        """`row` is an entity that has the mesh."""
        topology = inputs.topology(mesh)
        self._check_inputs(frame, mesh, inputs, row)
        pool = frame.resources.pool(mesh, inputs.layout, topology.endswith("_adj"))
        self._pools[id(pool)] = pool
        return pool, topology

    def _check_inputs(self, frame: Frame, mesh: Mesh, inputs: PassInputs, row: int) -> None:
        """What a mesh lacks is made up, which is no use where the picture rests on it."""
        wiring, data = self._bound.wiring, mesh_data(mesh)
        if self._checked.get(data.serial) is wiring:
            return
        if len(self._checked) > _MOST_CHECKED:
            self._checked.clear()
        self._checked[data.serial] = wiring
        if not wiring.deforms and graph_of(frame.scene).posed_positions(int(row)) is not None:
            self._bound.warn(
                "poses",
                f"it draws the animated {mesh!r} in its bind pose. To skin and morph it, call KliegDeform "
                "from klieg/deform.fxh in the vertex shader.",
            )
        for name in sorted(wiring.inputs - data.arrays.keys()):
            made_up = _MADE_UP.get(name.rstrip("0123456789"))
            if name.startswith("PSIZE") and not inputs.sizes_points:
                made_up = "zero"
            if name == "COLOR0":
                if wiring.plain != "vertex colors":
                    continue
                lack = f"it {PLAIN[wiring.plain]}, which are white, as {mesh!r} has none"
            elif made_up and (name, made_up, mesh.topology) != ("PSIZE0", "1", "points"):
                lack = f"it reads the vertex input {name}, which is {made_up}, as {mesh!r} lacks it"
            else:
                continue
            given = _KEYWORDS.get(name, f"attributes={{{name!r}: array}}")
            self._bound.warn(f"input {name}", f"{lack}. Give Mesh(..., {given}).")

    def _bound_draw(
        self, frame: Frame, view: View, mesh: Mesh, inputs: PassInputs, rows: Array,
        records: VertexBuffer | None, first: int,
    ) -> _Draw:  # fmt: skip
        """`records` holds the rows' instance records from `first` on, if they are on the device already."""
        if not inputs.pass_.has_vertex_shader:
            return partial(self._draw_transformed, frame, view, mesh, inputs, rows)
        pool, topology = self._pool_for(frame, mesh, inputs, rows[0])
        slot, graph = pool.admit(mesh), graph_of(frame.scene)
        buffers = [pool.vertices]
        if inputs.instanced and not inputs.takes_records:
            buffers.append(
                self._stream(frame, inputs, inputs.world_arrays(graph.world_matrices(rows)), len(rows))
            )
            records = None
        if records is None:
            records, first = self._stream(frame, inputs, graph.records[rows], len(rows), INSTANCE_LAYOUT), 0
        buffers.append(records)
        as_points = topology == "point_list" and mesh.topology != "points"

        def draw(number: int, instances: int, state: RenderState) -> None:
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

    def _stream(
        self,
        frame: Frame,
        inputs: PassInputs,
        data: Any,
        count: int,
        layout: Any = None,
        per_instance: bool = True,
    ) -> VertexBuffer:
        key = inputs.pass_, inputs.layout, layout, per_instance
        stream = self._streams.get(key)
        if stream is None:
            stream = frame.device.vertex_buffer(data, layout=layout, per_instance=per_instance, dynamic=True)
            self._streams[key] = stream
        else:
            if stream.count < count:
                stream.resize(2 * count)
            stream.write(data)
        return stream

    def _draw_transformed(
        self, frame: Frame, view: View, mesh: Mesh, inputs: PassInputs, rows: Array, number: int, _: int,
        state: RenderState,
    ) -> None:  # fmt: skip
        """A pass without a vertex shader had Direct3D 9's fixed transform; here numpy does it."""
        graph, row, data = graph_of(frame.scene), rows[number : number + 1], mesh_data(mesh)
        to_clip = graph.world_matrices(row)[0] @ view.view_projection
        given = {name: data.supply(name) for name, *_ in inputs.layout}
        given["POSITION0"] = mesh.positions @ to_clip[:3] + to_clip[3]
        given["COLOR0"] = _widened(data.supply("COLOR0")) * graph.colors_of(row)
        arrays = {name: _widened(each)[data.indices.ravel()] for name, each in given.items()}
        count = data.indices.size
        vertices = self._stream(frame, inputs, arrays, count, per_instance=False)
        frame.draw(view, inputs.pass_, vertices, count=count, topology=inputs.topology(mesh), state=state)


def _widened(values: Array) -> Array:
    """Four floats a vertex, filled up as the device would, so that any mesh fits one buffer."""
    values = values.reshape(len(values), -1)
    wide = np.tile(np.array((0, 0, 0, 1), np.float32), (len(values), 1))
    wide[:, : values.shape[1]] = values
    return wide
