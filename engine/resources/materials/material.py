"""Materials: a colour, and a material state that says how it is shaded."""

from __future__ import annotations

import copy
import os
import struct
from typing import TYPE_CHECKING, Any, Self

from klieg.engine.core.maths.color import RGBA, ColorLike, to_linear, to_rgba
from klieg.engine.resources import changes
from klieg.engine.resources.materials.material_state import CHECKS, MaterialState, StandardState, state_for
from klieg.renderer import BlendState

if TYPE_CHECKING:
    from klieg.engine.resources.materials.effect_material import EffectMaterial

_pack_halves = struct.Struct("<4e").pack


def packed_tint(color: RGBA) -> int:
    """A colour as the instance record holds it: four linear half floats in one 64-bit word."""
    return int.from_bytes(_pack_halves(*to_linear(color)), "little")


class Material:
    """How a surface looks. Each setting is also an attribute that can be changed later.

    Materials that differ only in `color` are drawn together. See docs/materials.md for the settings.
    """

    __slots__ = ("__weakref__", "_color", "_serial", "_state", "_tint")

    def __init__(
        self,
        color: ColorLike = "white",
        *,
        shading: str = "blinn_phong",
        texture: Any = None,
        normal_map: Any = None,
        emissive_map: Any = None,
        occlusion_map: Any = None,
        metallic_roughness_map: Any = None,
        specular: float | ColorLike = 0.08,
        shininess: float = 32.0,
        metallic: float = 0.0,
        roughness: float = 0.5,
        emissive: ColorLike | None = None,
        emissive_strength: float = 1.0,
        normal_scale: float = 1.0,
        occlusion_strength: float = 1.0,
        reflection: Any = None,
        reflectivity: float = 1.0,
        blend: str | BlendState | None = None,
        alpha_cutoff: float | None = None,
        depth_write: bool | None = None,
        depth_test: bool = True,
        double_sided: bool = False,
        wireframe: bool = False,
        flat_shading: bool = False,
        fog: bool = True,
    ) -> None:
        settings = (
            shading, texture, normal_map, emissive_map, occlusion_map, metallic_roughness_map, specular,
            shininess, metallic, roughness, emissive, emissive_strength, normal_scale, occlusion_strength,
            reflection, reflectivity, blend, alpha_cutoff, depth_write, depth_test, double_sided, wireframe,
            flat_shading, fog,
        )  # fmt: skip
        self._set_up(color, state_for(settings))

    def _set_up(self, color: ColorLike, state: MaterialState) -> None:
        self._color = to_rgba(color)
        self._tint = packed_tint(self._color)
        self._state = state
        self._serial = changes.next_serial()

    @staticmethod
    def from_effect(
        path: str | os.PathLike[str], /, technique: str | None = None, **values: Any
    ) -> EffectMaterial:
        """A material drawn by a Direct3D effect file. The arguments are those of `EffectMaterial`."""
        from klieg.engine.resources.materials.effect_material import EffectMaterial

        return EffectMaterial(path, technique, **values)

    @property
    def color(self) -> RGBA:
        """sRGB and alpha. It multiplies the texture and the vertex colours."""
        return self._color

    @color.setter
    def color(self, value: ColorLike) -> None:
        self._color = to_rgba(value)
        self._tint = packed_tint(self._color)
        changes.material_edited(self)

    def copy(self, **settings: Any) -> Self:
        """A separate material with the same settings, but for those given."""
        twin = copy.copy(self)
        twin._set_up(settings.pop("color", self._color), self._copied_state(settings))
        return twin

    def _copied_state(self, settings: dict[str, Any]) -> MaterialState:
        assert isinstance(self._state, StandardState)
        return self._state.changed(**settings)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {tuple(round(channel, 3) for channel in self._color)}>"

    if TYPE_CHECKING:
        # The settings become properties below.
        def __getattr__(self, name: str) -> Any: ...
        def __setattr__(self, name: str, value: Any) -> None: ...


def _setting(name: str) -> property:
    def standard_state(material: Material) -> StandardState:
        if not isinstance(material._state, StandardState):
            raise AttributeError(f"an effect material has no {name!r}; its parameters are material['Name']")
        return material._state

    def change(material: Material, value: Any) -> None:
        material._state = standard_state(material).changed(**{name: value})
        changes.material_edited(material)

    return property(lambda material: standard_state(material).values[name], change)


for _name in CHECKS:
    setattr(Material, _name, _setting(_name))
