"""The settings of the standard material: how each is checked, and how it reaches the shader.

A setting can choose the shader or its textures (its *feature*), fill shader constants, or both.
"""

from __future__ import annotations

import math
import os
import struct
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple, TypeAlias, TypedDict

from klieg.engine.core.errors import SettingError, choice, number
from klieg.engine.core.maths.color import ColorLike, decode, to_rgba
from klieg.engine.core.settings import optional
from klieg.engine.resources.materials.blending import to_blend
from klieg.engine.resources.textures.texture import Texture, as_texture, texture_data
from klieg.renderer import BlendState

#: Also a numpy array or a Pillow image.
TextureLike: TypeAlias = "Texture | str | os.PathLike[str] | Any"

SHADINGS = ("unlit", "gouraud", "phong", "blinn_phong", "pbr")


class MaterialOptions(TypedDict, total=False):
    """The keywords of `Material`, for the materials that build on it."""

    shading: str
    texture: TextureLike
    normal_map: TextureLike
    emissive_map: TextureLike
    occlusion_map: TextureLike
    metallic_roughness_map: TextureLike
    specular: float | ColorLike
    shininess: float
    metallic: float
    roughness: float
    emissive: ColorLike | None
    emissive_strength: float
    normal_scale: float
    occlusion_strength: float
    reflection: TextureLike
    reflectivity: float
    blend: str | BlendState | None
    alpha_cutoff: float | None
    depth_write: bool | None
    depth_test: bool
    double_sided: bool
    wireframe: bool
    flat_shading: bool
    fog: bool
    clearcoat: float
    clearcoat_roughness: float
    clearcoat_normal_scale: float
    clearcoat_map: TextureLike
    clearcoat_roughness_map: TextureLike
    clearcoat_normal_map: TextureLike
    sheen: ColorLike | None
    sheen_roughness: float
    sheen_map: TextureLike
    sheen_roughness_map: TextureLike
    specular_strength: float
    specular_color: ColorLike
    specular_strength_map: TextureLike
    specular_color_map: TextureLike
    ior: float
    transmission: float
    transmission_map: TextureLike
    thickness: float
    thickness_map: TextureLike
    attenuation_color: ColorLike
    attenuation_distance: float | None


class CopyOptions(MaterialOptions, total=False):
    color: ColorLike


def _texture(name: str, value: Any, kind: str = "2d") -> Texture:
    texture = as_texture(value)
    if texture_data(texture).kind != kind:
        raise SettingError(f"{name} must be a {kind} texture, not a {texture_data(texture).kind} one")
    return texture


def _color(name: str, value: Any) -> Any:
    return to_rgba(value, name)


def _strength_or_color(name: str, value: Any) -> Any:
    return to_rgba(value, name) if hasattr(value, "__len__") else number(name, value, least=0)


def _bright_color(name: str, value: Any) -> Any:
    """glTF lets a specular colour exceed 1."""
    if isinstance(value, str) or not hasattr(value, "__len__") or len(value) not in (3, 4):
        return to_rgba(value, name)
    return (*(number(name, channel, least=0, most=100) for channel in list(value)[:3]), 1.0)


def _ior(name: str, value: Any) -> float:
    """0 is glTF's way to ask for a surface that reflects everything."""
    return number(name, value) and number(name, value, least=1)


def _distance(name: str, value: Any) -> float | None:
    return None if value is None or value == math.inf else number(name, value, above=0)


def _flag(_: str, value: Any) -> bool:
    return bool(value)


def _linear(value: Any) -> tuple[float, ...]:
    """A colour in linear light; a number stands for that grey, and None for black."""
    if isinstance(value, tuple):
        return decode(value[0]), decode(value[1]), decode(value[2])
    return (value or 0.0,) * 3


def _shines(value: Any) -> bool:
    return any(value[:3]) if isinstance(value, tuple) else bool(value)


def _itself(value: Any) -> Any:
    return value


def _binding(texture: Texture | None) -> Any:
    return texture and texture_data(texture).binding


class Rule(NamedTuple):
    default: Any
    check: Callable[[str, Any], Any]
    # Materials whose settings have equal features are drawn by one shader with the same textures.
    feature: Callable[[Any], Any] = _itself
    # Where its numbers start among the floats that standard_material.fxh reads, and what they are.
    offset: int | None = None
    numbers: Callable[[Any], tuple[float, ...]] = lambda value: (value or 0.0,)


def _no_feature(_: Any) -> None:
    return None


def _constant(default: float, check: Callable[[str, Any], Any], offset: int) -> Rule:
    return Rule(default, check, _no_feature, offset)


_FRACTION = partial(number, least=0, most=1)
_AMOUNT = partial(number, least=0)
_MAP = Rule(None, optional(_texture), _binding)
WHITE = (1.0, 1.0, 1.0, 1.0)
# In the order of Material's keywords.
RULES: dict[str, Rule] = {
    "shading": Rule("blinn_phong", partial(choice, options=SHADINGS)),
    "texture": _MAP,
    "normal_map": _MAP,
    "emissive_map": _MAP,
    "occlusion_map": _MAP,
    "metallic_roughness_map": _MAP,
    "specular": Rule(0.08, _strength_or_color, _shines, 0, _linear),
    "shininess": _constant(32.0, partial(number, above=0), 3),
    "metallic": _constant(0.0, _FRACTION, 8),
    "roughness": _constant(0.5, _FRACTION, 9),
    "emissive": Rule(None, optional(_color), _no_feature, 4, _linear),
    "emissive_strength": _constant(1.0, _AMOUNT, 7),
    "normal_scale": _constant(1.0, number, 10),
    "occlusion_strength": _constant(1.0, _FRACTION, 11),
    "reflection": Rule(None, optional(partial(_texture, kind="cube")), _binding),
    "reflectivity": _constant(1.0, _FRACTION, 12),
    "blend": Rule(None, to_blend),
    "alpha_cutoff": Rule(None, optional(_AMOUNT), lambda value: value is not None, 13),
    "depth_write": Rule(None, optional(_flag)),
    "depth_test": Rule(True, _flag),
    "double_sided": Rule(False, _flag),
    "wireframe": Rule(False, _flag),
    "flat_shading": Rule(False, _flag),
    "fog": Rule(True, _flag),
    "clearcoat": Rule(0.0, _FRACTION, bool, 14),
    "clearcoat_roughness": _constant(0.0, _FRACTION, 15),
    "clearcoat_normal_scale": _constant(1.0, number, 31),
    "clearcoat_map": _MAP,
    "clearcoat_roughness_map": _MAP,
    "clearcoat_normal_map": _MAP,
    "sheen": Rule(None, optional(_color), _shines, 16, _linear),
    "sheen_roughness": _constant(0.5, _FRACTION, 19),
    "sheen_map": _MAP,
    "sheen_roughness_map": _MAP,
    "specular_strength": Rule(1.0, _FRACTION, lambda value: value != 1, 23),
    "specular_color": Rule(WHITE, _bright_color, lambda value: value[:3] != WHITE[:3], 20, _linear),
    "specular_strength_map": _MAP,
    "specular_color_map": _MAP,
    "ior": Rule(1.5, _ior, lambda value: value != 1.5, 28, lambda value: (value or 1e9,)),
    "transmission": Rule(0.0, _FRACTION, bool, 29),
    "transmission_map": _MAP,
    "thickness": _constant(0.0, _AMOUNT, 30),
    "thickness_map": _MAP,
    "attenuation_color": Rule(WHITE, _color, _no_feature, 24, _linear),
    "attenuation_distance": Rule(None, _distance, _no_feature, 27, lambda value: (1 / (value or math.inf),)),
}
CHECKS = {name: rule.check for name, rule in RULES.items()}
#: The maps that have a UV transform. Those in use follow the other constants, two float4 each.
MAPS = tuple(name for name, rule in RULES.items() if rule is _MAP)
FIXED_FLOATS, TRANSFORM_FLOATS = 32, 8

_LARGEST_FLOAT = 3e38


def write_constants(
    memory: bytearray, start: int, values: Mapping[str, Any], name: str, maps: tuple[str, ...]
) -> None:
    """Write one setting into the constants that begin at byte `start`. `maps` are those in use."""
    rule, value = RULES[name], values[name]
    if rule.offset is not None:
        if value is None and name == "emissive" and "emissive_map" in maps:
            value = WHITE
        place, numbers = rule.offset, rule.numbers(value)
        layout = "<f" if len(numbers) == 1 else "<3f"
    elif name in maps:
        across, down = texture_data(value).uv_matrix
        place, numbers = FIXED_FLOATS + TRANSFORM_FLOATS * maps.index(name), across + down
        layout = "<3f4x3f"
    else:
        return
    try:
        struct.pack_into(layout, memory, start + 4 * place, *numbers)
    except OverflowError:
        fitting = (min(max(each, -_LARGEST_FLOAT), _LARGEST_FLOAT) for each in numbers)
        struct.pack_into(layout, memory, start + 4 * place, *fitting)
