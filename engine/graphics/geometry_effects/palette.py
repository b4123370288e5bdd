"""Several materials on one mesh in one draw call: a geometry shader picks one for each triangle."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from klieg.engine.core.errors import SettingError, choice, number
from klieg.engine.core.maths.arrays import Array, read_only
from klieg.engine.core.maths.color import ColorLike, to_linear
from klieg.engine.core.settings import Setting
from klieg.engine.graphics.geometry_effects.extended_material import (
    ExtendedDrawer,
    ExtendedMaterial,
    ExtendedState,
    light_by_pixel,
)
from klieg.engine.rendering.standard_drawer import Submit
from klieg.engine.resources.materials.material import Material
from klieg.engine.resources.materials.material_state import StandardState
from klieg.engine.resources.textures.texture import Texture
from klieg.renderer import Effect, RenderState

if TYPE_CHECKING:
    from klieg.engine.rendering.frame import Frame

# As in palette.fx.
MOST_MATERIALS, MOST_TEXTURES, _TABLE_WIDTH = 64, 4, 2048
_RULES = ("cycle", "random", "slope", "height")


def _textures(materials: Sequence[Material]) -> list[Texture]:
    found = list(dict.fromkeys(each.texture for each in materials if each.texture is not None))
    if len(found) > MOST_TEXTURES:
        raise SettingError(f"a palette's materials may have {MOST_TEXTURES} textures, not {len(found)}")
    return found


def _materials(name: str, value: Any) -> tuple[Material, ...]:
    if not isinstance(value, list | tuple) or not 1 <= len(value) <= MOST_MATERIALS:
        raise SettingError(f"{name} must be a list of 1 to {MOST_MATERIALS} materials or colours")
    materials = tuple(each if isinstance(each, Material) else Material(each) for each in value)
    for material in materials:
        if not material._state.is_standard:
            raise SettingError(f"{name} takes plain Materials, not {material!r}")
    _textures(materials)
    return materials


def _chooser(name: str, value: Any) -> str | Array:
    if isinstance(value, str):
        return choice(name, value, _RULES)
    try:
        numbers = np.array(value)
    except ValueError:
        numbers = np.zeros(0)
    if numbers.dtype.kind not in "iub" or not numbers.size or numbers.min() < 0:
        raise SettingError(f"{name} must be one of {_RULES}, or a material's number for each triangle")
    return read_only(numbers.ravel().astype(np.int64))


def _limits(name: str, value: Any) -> tuple[float, ...]:
    limits = tuple(number(name, each) for each in (value if hasattr(value, "__iter__") else [value]))
    if list(limits) != sorted(limits):
        raise SettingError(f"{name} must rise, not {value!r}")
    return limits


def _entry(material: Material, textures: list[Texture]) -> list[tuple[float, ...]]:
    """A PaletteEntry of palette.fx."""
    material_state = material._state
    assert isinstance(material_state, StandardState)
    values = material_state.values
    slot = -1 if values["texture"] is None else textures.index(values["texture"])
    return [
        to_linear(material.color),
        (*material_state.linear("specular"), values["shininess"]),
        (*(channel * values["emissive_strength"] for channel in material_state.linear("emissive")), slot),
        (values["metallic"], values["roughness"], values["shading"] == "unlit", 0),
    ]


class _PaletteDrawer(ExtendedDrawer):
    file = "palette.fx"
    _written: Any = None
    _table: tuple[Any, Any] = (None, None)

    @classmethod
    def adapt(cls, defines: dict[str, Any], material_state: Any) -> None:
        light_by_pixel(defines)
        defines.pop("KLIEG_MATT", None)
        defines["HAS_UV0"] = 1

    def _draw_passes(self, frame: Frame, effect: Effect, submit: Submit, state: RenderState) -> None:
        palette = self._material
        contents = effect, palette._revision, [(each._state, each._color) for each in palette.materials]
        if contents != self._written:
            self._write(frame, effect, palette)
            self._written = contents
        for slot, texture in enumerate(self._textures):
            effect[f"Picture{slot}"] = frame.textures.get(texture, color=True)
        submit(effect.techniques["Textured" if self._textures else "Plain"].passes[0], state)

    def _write(self, frame: Frame, effect: Effect, palette: PaletteMaterial) -> None:
        materials, choose = palette.materials, palette.choose
        self._textures = _textures(materials)
        entries = np.zeros((MOST_MATERIALS, 4, 4), np.float32)
        entries[: len(materials)] = [_entry(each, self._textures) for each in materials]
        entries[: len(palette.limits), 3, 3] = palette.limits[:MOST_MATERIALS]
        effect["Entries"], effect["EntryCount"] = entries.reshape(-1, 4), len(materials)
        effect["Rule"] = _RULES.index(choose) if isinstance(choose, str) else len(_RULES)
        for slot, texture in enumerate(self._textures):
            effect[f"Picture{slot}Sampler"] = texture._sampler
            rows = [(*row, texture._holds_display_values) for row in texture._uv_matrix]
            effect[f"Picture{slot}Transform"] = np.array(rows, np.float32)
        if not isinstance(choose, str):
            if self._table[0] is not choose:
                texels = np.pad(choose, (0, -len(choose) % _TABLE_WIDTH)).astype(np.uint8)
                self._table = choose, frame.device.texture(texels.reshape(-1, _TABLE_WIDTH), format="r8")
            effect["Table"], effect["TableLength"] = self._table[1], len(choose)


class _PaletteState(ExtendedState):
    def drawer_type(self, topology: str, purpose: str) -> Any:
        return _PaletteDrawer if (topology, purpose) == ("triangles", "color") else None


class PaletteMaterial(ExtendedMaterial):
    """Gives each triangle one of `materials`, which may also be colours.

    `choose` is a material's number for each triangle (repeated if it is too short), "cycle", "random",
    "slope" or "height". The last two take `limits`: the degrees from level, or the world heights, at which
    each material gives way to the next. A material gives its colour, texture, highlight and emission; the
    other keywords, those of `Material`, hold for all.
    """

    materials = Setting(_materials, "The materials. Later changes to them show.")
    choose = Setting(_chooser, "A rule's name, or a material's number for each triangle.")
    limits = Setting(_limits, 'For "slope" and "height": one fewer than there are materials, rising.')
    _state_type = _PaletteState

    def __init__(
        self,
        materials: Sequence[Material | ColorLike],
        choose: Any = "cycle",
        *,
        limits: float | Sequence[float] = (),
        color: ColorLike = "white",
        **settings: Any,
    ) -> None:
        self._extend(color, settings, {"materials": materials, "choose": choose, "limits": limits})

    def _extend(self, color: ColorLike, settings: dict[str, Any], own: dict[str, Any]) -> None:
        _check_agreement(own)
        super()._extend(color, settings, own)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in ("materials", "choose", "limits") and hasattr(self, "_state"):
            _check_agreement({each: getattr(self, each) for each in self._own_names()} | {name: value})
        super().__setattr__(name, value)


def _check_agreement(own: dict[str, Any]) -> None:
    count, choose = len(_materials("materials", own["materials"])), _chooser("choose", own["choose"])
    given = len(_limits("limits", own["limits"]))
    if not isinstance(choose, str):
        if choose.max() >= count:
            raise SettingError(f"choose names material {choose.max()}, but there are only {count}")
    elif choose in ("slope", "height") and given != count - 1:
        raise SettingError(
            f"choosing among {count} materials by {choose} takes {count - 1} limits, not {given}"
        )
