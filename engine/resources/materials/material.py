"""Materials: a colour, and a material state that says how it is shaded."""

from __future__ import annotations

import copy
import os
import struct
from collections.abc import Callable, Collection
from operator import attrgetter
from typing import TYPE_CHECKING, Any, ClassVar, Self, Unpack

from klieg.engine.core.errors import SettingError, did_you_mean
from klieg.engine.core.maths.color import RGBA, ColorLike, to_linear, to_rgba
from klieg.engine.resources import changes
from klieg.engine.resources.materials.material_state import MaterialState, Settings, shared_settings
from klieg.engine.resources.materials.standard_settings import RULES, WHITE, CopyOptions, TextureLike
from klieg.renderer import BlendState
from klieg.shaders.attributes import KnownAttributes

_pack_halves = struct.Struct("<4e").pack


def packed_tint(color: RGBA) -> int:
    """A colour as the instance record holds it: four linear half floats in one 64-bit word."""
    return int.from_bytes(_pack_halves(*to_linear(color)), "little")


class MaterialData:
    """The inside of a material, for scenes and drawers. An effect material has no `settings`."""

    __slots__ = ("color", "serial", "settings", "state", "tint")

    def __init__(self, color: ColorLike, state: MaterialState, settings: Settings | None) -> None:
        self.color = to_rgba(color)
        self.tint = packed_tint(self.color)
        self.state, self.settings = state, settings
        self.serial = changes.next_serial()


class Material(KnownAttributes):
    """How a surface looks. Each setting is also an attribute, and is cheap enough to change every frame.

    Colours are sRGB, and strengths run from 0 to 1. A map is a `Texture`, or anything that makes one; it
    multiplies the setting that it is named after. Materials that differ only in `color` are drawn together.

    - `color`, `texture`: the base colour and its alpha.
    - `shading`: "unlit", "gouraud", "phong", "blinn_phong" or "pbr".
    - `specular`, `shininess`: a highlight's strength or colour, and its exponent. Not for "pbr".
    - `emissive`, `emissive_map`: light that the surface gives off. `emissive_strength` multiplies it, and
      may exceed 1.
    - `normal_map`, `normal_scale`: bumps in tangent space, green up, and a factor on their slope.
    - `occlusion_map`, `occlusion_strength`: its red channel dims the ambient light.
    - `reflection`, `reflectivity`: a cube texture, and how much of it shows.
    - `blend`: a preset's name or a `BlendState`. None blends if the colour or texture has alpha.
    - `alpha_cutoff`: pixels with less alpha are holes.
    - `depth_test`, `depth_write`: None writes depth unless the surface blends.
    - `double_sided`, `wireframe`, `flat_shading`, `fog`: switches.

    With `shading="pbr"`, as in glTF:

    - `metallic`, `roughness`, `metallic_roughness_map` (blue and green).
    - `clearcoat`, `clearcoat_roughness`: a layer of varnish. `clearcoat_map` is read in red, and
      `clearcoat_roughness_map` in green. `clearcoat_normal_map` and `clearcoat_normal_scale` give it bumps.
    - `sheen`, `sheen_roughness`: the colour and spread of the glow at the edges of cloth. `sheen_map` is
      read in RGB, and `sheen_roughness_map` in alpha.
    - `ior`: the index of refraction. With `specular_strength` and `specular_color`, it sets how much a
      non-metal reflects. `specular_strength_map` is read in alpha, and `specular_color_map` in RGB.
    - `transmission`: the share of light that passes through. `thickness`, in the mesh's units, makes it
      refract. White light has turned to `attenuation_color` after `attenuation_distance` metres inside.
      `transmission_map` is read in red, and `thickness_map` in green.
    """

    _data: MaterialData
    # EffectMaterial, which derives from this class. The package hands it over.
    _effect_class: ClassVar[Callable[..., Material]]

    def __init__(
        self,
        color: ColorLike = "white",
        *,
        shading: str = "blinn_phong",
        texture: TextureLike = None,
        normal_map: TextureLike = None,
        emissive_map: TextureLike = None,
        occlusion_map: TextureLike = None,
        metallic_roughness_map: TextureLike = None,
        specular: float | ColorLike = 0.08,
        shininess: float = 32.0,
        metallic: float = 0.0,
        roughness: float = 0.5,
        emissive: ColorLike | None = None,
        emissive_strength: float = 1.0,
        normal_scale: float = 1.0,
        occlusion_strength: float = 1.0,
        reflection: TextureLike = None,
        reflectivity: float = 1.0,
        blend: str | BlendState | None = None,
        alpha_cutoff: float | None = None,
        depth_write: bool | None = None,
        depth_test: bool = True,
        double_sided: bool = False,
        wireframe: bool = False,
        flat_shading: bool = False,
        fog: bool = True,
        clearcoat: float = 0.0,
        clearcoat_roughness: float = 0.0,
        clearcoat_normal_scale: float = 1.0,
        clearcoat_map: TextureLike = None,
        clearcoat_roughness_map: TextureLike = None,
        clearcoat_normal_map: TextureLike = None,
        sheen: ColorLike | None = None,
        sheen_roughness: float = 0.5,
        sheen_map: TextureLike = None,
        sheen_roughness_map: TextureLike = None,
        specular_strength: float = 1.0,
        specular_color: ColorLike = WHITE,
        specular_strength_map: TextureLike = None,
        specular_color_map: TextureLike = None,
        ior: float = 1.5,
        transmission: float = 0.0,
        transmission_map: TextureLike = None,
        thickness: float = 0.0,
        thickness_map: TextureLike = None,
        attenuation_color: ColorLike = WHITE,
        attenuation_distance: float | None = None,
    ) -> None:
        given = (
            shading, texture, normal_map, emissive_map, occlusion_map, metallic_roughness_map, specular,
            shininess, metallic, roughness, emissive, emissive_strength, normal_scale, occlusion_strength,
            reflection, reflectivity, blend, alpha_cutoff, depth_write, depth_test, double_sided, wireframe,
            flat_shading, fog, clearcoat, clearcoat_roughness, clearcoat_normal_scale, clearcoat_map,
            clearcoat_roughness_map, clearcoat_normal_map, sheen, sheen_roughness, sheen_map,
            sheen_roughness_map, specular_strength, specular_color, specular_strength_map,
            specular_color_map, ior, transmission, transmission_map, thickness, thickness_map,
            attenuation_color, attenuation_distance,
        )  # fmt: skip
        settings = _settings_for(given)
        self.__dict__["_data"] = MaterialData(color, settings.state(), settings)

    @staticmethod
    def from_effect(path: str | os.PathLike[str], /, technique: str | None = None, **values: Any) -> Any:
        """An `EffectMaterial`, which a Direct3D effect file draws.

        `path` is the file, and `technique` the name of one in it. `values` are the other keywords of
        `EffectMaterial`: its settings, and the effect's parameters by name.
        """
        return Material._effect_class(path, technique, **values)

    @property
    def color(self) -> RGBA:
        """sRGB and alpha. It multiplies the texture and the vertex colours."""
        return self._data.color

    @color.setter
    def color(self, value: ColorLike) -> None:
        data = self._data
        data.color = to_rgba(value)
        data.tint = packed_tint(data.color)
        changes.material_edited(data.serial)

    def copy(self, **settings: Unpack[CopyOptions]) -> Self:
        """A separate material that is like this one but for `settings`, which are those of its class."""
        self._check_names(settings)
        twin = copy.copy(self)
        for name, value in settings.items():
            setattr(twin, name, value)
        return twin

    def _setting_names(self) -> Collection[str]:
        return "color", *RULES

    def _check_names(self, given: Collection[str]) -> None:
        known = self._setting_names()
        for name in given:
            if name not in known:
                kind = "material" if type(self) is Material else type(self).__name__
                raise SettingError(f"a {kind} has no setting {name!r}.{did_you_mean(name, known)}")

    def _set_up(self, color: ColorLike, state: MaterialState, settings: Settings | None = None) -> None:
        self._data = MaterialData(color, state, settings)

    def _adopt(self, settings: Settings) -> None:
        data = self._data
        data.settings, data.state = settings, settings.state()
        changes.material_edited(data.serial)

    def _changed(self) -> None:
        changes.material_edited(self._data.serial)

    def __getstate__(self) -> tuple[Any, ...]:
        """For `copy` and `pickle`: a twin needs a serial number of its own."""
        data, others = self._data, dict(self.__dict__)
        del others["_data"]
        return others, data.color, data.settings or data.state

    def __setstate__(self, stored: tuple[Any, ...]) -> None:
        others, color, held = stored
        self.__dict__.update(others)
        if isinstance(held, Settings):
            held.shared = True
            self._set_up(color, held.state(), held)
        else:
            self._set_up(color, held)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {tuple(round(channel, 3) for channel in self._data.color)}>"

    if TYPE_CHECKING:
        # The settings become properties below.
        def __getattr__(self, name: str) -> Any: ...
        def __setattr__(self, name: str, value: Any) -> None: ...


#: What the rest of the engine may know of a material.
material_data: Callable[[Material], MaterialData] = attrgetter("_data")


def tabled_copy(material: Material) -> Material:
    """A copy that is drawn from its family's table, however few the family has."""
    twin, settings = copy.copy(material), material._data.settings
    assert settings is not None
    settings = Settings(dict(settings.values))
    twin._set_up(material.color, settings.state(in_table=True), settings)
    return twin


def _settings_for(given: tuple[Any, ...]) -> Settings:
    """`given` holds unchecked values in the order of RULES. A loop that makes equal materials checks once."""
    try:
        return shared_settings[given]
    except (KeyError, TypeError):
        values = {
            name: value if value is rule.default else rule.check(name, value)
            for (name, rule), value in zip(RULES.items(), given, strict=True)
        }
    return Settings.of(values)


def _setting(name: str) -> property:
    def refusal() -> AttributeError:
        return AttributeError(f"an effect material has no {name!r}; its parameters are material['Name']")

    def read(material: Material) -> Any:
        if (settings := material._data.settings) is None:
            raise refusal()
        return settings.values[name]

    def change(material: Material, value: Any) -> None:
        if (settings := material._data.settings) is None:
            raise refusal()
        changed = settings.changed(name, value)
        if changed is not settings:
            material._adopt(changed)

    return property(read, change)


for _name in RULES:
    setattr(Material, _name, _setting(_name))
