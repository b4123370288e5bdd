"""Several materials on one mesh in one draw call: a geometry shader picks one for each triangle."""

from __future__ import annotations

from collections.abc import Sequence
from operator import attrgetter
from typing import Any, Self, Unpack

import numpy as np

from klieg.engine.core.errors import SettingError, choice, number
from klieg.engine.core.maths.arrays import Array, read_only
from klieg.engine.core.maths.color import ColorLike, to_linear
from klieg.engine.core.settings import Setting
from klieg.engine.rendering.resources import LIBRARY
from klieg.engine.resources.materials.effect_material import EffectMaterial
from klieg.engine.resources.materials.extended_material import ExtendedMaterial, MaterialPasses
from klieg.engine.resources.materials.material import Material
from klieg.engine.resources.materials.standard_settings import MaterialOptions
from klieg.engine.resources.textures.texture import Texture

# As in palette.fx.
MOST_MATERIALS, MOST_TEXTURES, _TABLE_WIDTH = 64, 4, 2048
_RULES = ("cycle", "random", "slope", "height")
_OWN = ("materials", "choose", "limits")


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
        if isinstance(material, ExtendedMaterial | EffectMaterial):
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


# What an entry takes from its material.
_read_entry = attrgetter(
    "color", "specular", "shininess", "emissive", "emissive_strength", "texture", "metallic", "roughness",
    "shading",
)  # fmt: skip


def _entry(material: Material, textures: list[Texture]) -> list[tuple[float, ...]]:
    """A PaletteEntry of palette.fx."""
    color, specular, shininess, emissive, strength, texture, metallic, roughness, shading = _read_entry(
        material
    )
    highlight = to_linear(specular)[:3] if isinstance(specular, tuple) else (specular,) * 3
    glow = [channel * strength for channel in to_linear(emissive or (0, 0, 0, 0))[:3]]
    return [
        to_linear(color),
        (*highlight, shininess),
        (*glow, -1 if texture is None else textures.index(texture)),
        (metallic, roughness, shading == "unlit", 0),
    ]


class PaletteMaterial(ExtendedMaterial):
    """Gives each triangle one of `materials`, which may also be colours.

    `choose` is a material's number for each triangle (repeated if it is too short), "cycle", "random",
    "slope" or "height". The last two take `limits`: the degrees from level, or the world heights, at which
    each material gives way to the next. A material gives its colour, texture, highlight and emission;
    `settings`, the keywords of `Material`, hold for all.
    """

    materials = Setting(_materials, "The materials. Later changes to them show.")
    choose = Setting(_chooser, "A rule's name, or a material's number for each triangle.")
    limits = Setting(_limits, 'For "slope" and "height": one fewer than there are materials, rising.')
    purposes = ("color",)
    _packed: tuple[Any, list[Texture], Array] | None = None
    _table: tuple[Array, Texture] | None = None

    def __init__(
        self,
        materials: Sequence[Material | ColorLike],
        choose: Any = "cycle",
        *,
        limits: float | Sequence[float] = (),
        color: ColorLike = "white",
        **settings: Unpack[MaterialOptions],
    ) -> None:
        _check_agreement({"materials": materials, "choose": choose, "limits": limits})
        self.materials, self.choose, self.limits = materials, choose, limits
        super().__init__(LIBRARY / "palette.fx", color, **settings)

    def copy(self, **settings: Any) -> Self:
        """A separate material that is like this one but for `settings`."""
        own = {name: settings.pop(name, getattr(self, name)) for name in _OWN}
        _check_agreement(own)
        twin = super().copy(**settings)
        for name, value in own.items():
            object.__setattr__(twin, name, value)  # They agree only once all three are set.
        return twin

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _OWN and hasattr(self, "_limits"):
            _check_agreement({each: getattr(self, each) for each in _OWN} | {name: value})
        super().__setattr__(name, value)

    def draw(self, passes: MaterialPasses) -> None:
        """One pass, which reads the materials as they are now."""
        materials, choose = self.materials, self.choose
        contents = self.limits, [_read_entry(each) for each in materials]
        if self._packed is None or self._packed[0] != contents:
            textures = _textures(materials)
            entries = np.zeros((MOST_MATERIALS, 4, 4), np.float32)
            entries[: len(materials)] = [_entry(each, textures) for each in materials]
            entries[: len(self.limits), 3, 3] = self.limits[:MOST_MATERIALS]
            self._packed = contents, textures, entries.reshape(-1, 4)
        _, textures, passes["Entries"] = self._packed
        passes["EntryCount"] = len(materials)
        passes["Rule"] = _RULES.index(choose) if isinstance(choose, str) else len(_RULES)
        for slot, texture in enumerate(textures):
            passes.set_map(f"Picture{slot}", texture, color=True)
        if not isinstance(choose, str):
            if self._table is None or self._table[0] is not choose:
                texels = np.pad(choose, (0, -len(choose) % _TABLE_WIDTH)).astype(np.uint8)
                self._table = choose, Texture(texels.reshape(-1, _TABLE_WIDTH), filter="nearest")
            passes["Table"], passes["TableLength"] = self._table[1], len(choose)
        passes.draw("Textured" if textures else "Plain")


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
