"""An effect on flat pictures, as XNA's SpriteBatch applies one."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np

from klieg import renderer
from klieg.engine.core.errors import SettingError
from klieg.engine.core.maths.arrays import Array
from klieg.engine.rendering.effects.bound import BoundEffect
from klieg.engine.rendering.frame import Frame
from klieg.engine.rendering.resources import Resources
from klieg.engine.rendering.view import View
from klieg.engine.resources.materials.effect_material import EffectMaterial, effect_state
from klieg.engine.scene.viewport import Viewport
from klieg.renderer import KliegError, Pass, RenderState, RenderTarget, SamplerState, VertexBuffer


class SpriteEffect:
    """The texture is sampler 0, a pass needs no vertex shader, and its one matrix is the transform."""

    def __init__(self, resources: Resources, material: EffectMaterial) -> None:
        if not isinstance(material, EffectMaterial):
            raise SettingError(f"effect takes what Material.from_effect('file.fx') returns, not {material!r}")
        self._resources, self._material = resources, material
        self._bound: BoundEffect | None = None
        self._revision = -1
        self._buffers: dict[tuple[str, ...], VertexBuffer] = {}

    def draw(
        self, frame: Frame, positions: Array, uvs: Array, colors: Array, indices: Array, *,
        texture: renderer.Texture, sampler: SamplerState | None, transform: Array, state: RenderState,
        view: View | None = None, target: RenderTarget | None = None, scissor: Sequence[int] | None = None,
    ) -> None:  # fmt: skip
        """A triangle list, into `view` or else over all of `target`. `transform` leads to clip space."""
        material = effect_state(self._material)
        if (
            self._bound is None
            or self._bound.state is not material
            or self._revision != material.file.revision
        ):
            self._bound, self._revision = (
                BoundEffect(self._resources, material, "sprite"),
                material.file.revision,
            )
        bound, corners = self._bound, np.ravel(indices)
        try:
            bound.sync(frame)
            self._take_texture(bound, texture, sampler)
            sight = _sight(frame, view, target, transform)
            bound.bindings.fill_for_view(frame, sight)
            bound.bindings.entity_setter(frame, sight, None)(0)
            places = np.column_stack((positions, np.ones(len(positions))))
            for draw in bound.wiring.script.draws if len(corners) else ():
                pass_ = bound.passes[draw.pass_number]
                # A shader that takes no matrix takes clip space.
                is_placed = pass_.has_vertex_shader and not _takes_clip_space(pass_)
                columns = {
                    "POSITION": places if is_placed else places @ transform,
                    "TEXCOORD": uvs,
                    "COLOR": colors,
                }
                vertices = self._vertices(frame, pass_, columns, corners)
                frame.draw(sight, pass_, vertices, count=len(corners), state=state, scissor=scissor)
        except KliegError as error:
            material.file.survive(error)

    @staticmethod
    def _take_texture(bound: BoundEffect, texture: renderer.Texture, sampler: SamplerState | None) -> None:
        for slot in bound.slots("texture"):
            bound.set_texture(slot.name, texture)
            for name in (slot.name, *slot.samplers) if sampler is not None else ():
                if name in bound.wiring.bare_samplers and name not in bound.state.values:
                    bound.effect[name] = sampler

    def _vertices(
        self, frame: Frame, pass_: Pass, given: dict[str, Any], corners: Array
    ) -> VertexBuffer | None:
        columns = {}
        for each in pass_.inputs:
            if each.semantic not in given and each.semantic != "NORMAL" and not each.optional:
                raise SettingError(
                    f"{pass_!r} reads the vertex input {each.semantic}{each.index}; a sprite has only "
                    "POSITION, TEXCOORD, COLOR and NORMAL"
                )
            values = (
                np.asarray(given[each.semantic])[corners]
                if each.semantic in given
                else [(0, 0, 1)] * len(corners)
            )
            columns[f"{each.semantic}{each.index}"] = np.asarray(values, np.float32)
        buffer = self._buffers.get(key := tuple(columns))
        if buffer is None and columns:
            buffer = self._buffers[key] = frame.device.vertex_buffer(columns, dynamic=True)
        elif buffer is not None:
            if buffer.count < len(corners):
                buffer.resize(2 * len(corners))
            buffer.write(columns)
        return buffer


def _takes_clip_space(pass_: Pass) -> bool:
    usage = pass_.reflection.programs[0].usage
    return usage is not None and usage.screen_space


def _sight(frame: Frame, view: View | None, target: RenderTarget | None, transform: Array) -> View:
    """A view whose matrices together are the transform."""
    if view is None:
        assert target is not None
        sight = View.of_viewport(Viewport(), target)
        sight.view_matrix, sight.projection = np.identity(4), transform
    else:
        sight = copy.copy(view)
        if not np.array_equal(transform, view.view_projection):
            sight.view_matrix = transform @ np.linalg.inv(view.projection)
    sight.view_projection = np.asarray(transform)
    return sight
