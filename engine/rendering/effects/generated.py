"""Filling a texture from the function that its annotation names, as D3DXFillTextureTX did."""

from __future__ import annotations

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.rendering.effects.stand_ins import cube_directions
from klieg.engine.resources.effects.annotations import note
from klieg.engine.resources.effects.targets import Format, fixed_size, format_of
from klieg.engine.resources.materials.blending import render_state
from klieg.renderer import Device, Effect, Texture

_USUAL_SIDES = {"1d": 256, "2d": 256, "3d": 32, "cube": 64}
_CORNERS = np.array([(-1, 1, 0, 1), (1, 1, 0, 1), (-1, -1, 0, 1), (1, -1, 0, 1)], np.float32)
_UVS = np.array([(0, 0), (1, 0), (0, 1), (1, 1)], np.float32)
_OVERWRITE = render_state(depth_test=False, depth_write=False, double_sided=True)


def generate(device: Device, effect: Effect, name: str, kind: str) -> Texture | None:
    """Each mip level is a run of the function, which is told the size of that level's texels."""
    parameter, technique = effect.parameters[name], effect.texture_shader(name)
    if technique is None or kind not in _USUAL_SIDES:
        return None
    given = fixed_size(parameter) or (_USUAL_SIDES[kind],)
    most = 256 if kind == "3d" else device.limits.texture_size
    width, height, depth = (int(min(max(side, 1), most)) for side in (*given, *given[-1:] * 2)[:3])
    height, depth = {"1d": (1, 1), "2d": (height, 1), "3d": (height, depth), "cube": (width, 1)}[kind]
    format = format_of(parameter, Format("rgba8")) or Format("rgba16f")
    wanted = note(parameter.annotations, "miplevels", "levels") or 16
    levels = []
    for level in range(min(max(width, height, depth).bit_length(), max(int(wanted), 1))):
        size = np.maximum(np.array((width, height, depth)) >> level, 1)
        target, slices = device.render_target(int(size[0]), int(size[1]), "rgba32f", depth=None), []
        for places in _corner_places(kind, int(size[2])):
            columns = {"POSITION": _CORNERS, "TEXCOORD0": places, "TEXCOORD1": np.tile(1 / size, (4, 1))}
            quad = device.vertex_buffer({key: np.asarray(each, np.float32) for key, each in columns.items()})
            device.draw(technique.passes[0], quad, target=target, topology="triangle_strip", state=_OVERWRITE)
            slices.append(np.where([format.channels >> bit & 1 for bit in range(4)], target.read(), 1))
        target.release()
        texels = np.nan_to_num(np.array(slices, np.float32))
        levels.append(texels[0, 0] if kind == "1d" else texels[0] if kind == "2d" else texels)
    stored = "rgba32f" if format.name.endswith("f") else "rgba8" if "8" in format.name else "rgba16"
    return device.texture(levels=levels, kind=kind, format=stored)


def _corner_places(kind: str, depth: int) -> list[Array]:
    if kind == "cube":
        # The centres of a face of 2 x 2 texels are half way to its corners.
        centres = cube_directions(2).reshape(6, 4, 3)
        return list(2 * centres - centres.mean(axis=1, keepdims=True))
    return [
        np.column_stack((_UVS, np.full(4, (z + 0.5) / depth if kind == "3d" else 0))) for z in range(depth)
    ]
