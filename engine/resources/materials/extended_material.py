"""Materials that add HLSL of their own to the standard one."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, Protocol, Self, Unpack

import numpy as np

from klieg.engine.core.errors import SettingError, number
from klieg.engine.core.maths.color import ColorLike, to_linear, to_rgba
from klieg.engine.resources.materials.effect_file import EffectFile
from klieg.engine.resources.materials.material import Material, material_data
from klieg.engine.resources.materials.material_state import Settings, StandardState
from klieg.engine.resources.materials.standard_settings import RULES, MaterialOptions
from klieg.engine.resources.textures.texture import Texture, as_texture, texture_data
from klieg.renderer import BlendState, Effect, SamplerState, Technique


class MaterialPasses(Protocol):
    """What `ExtendedMaterial.draw` is handed: the effect, ready to draw one batch into one view."""

    @property
    def purpose(self) -> str:
        """What is being drawn: "color", "shadow" (a shadow map) or "identity" (ids for picking)."""

    @property
    def names(self) -> Sequence[str]:
        """The passes of the material's technique."""

    @property
    def blends(self) -> bool:
        """Whether the material's own settings, or the entities' alpha, turn blending on."""

    def __setitem__(self, name: str, value: Any) -> None:
        """Set a parameter for the draws that follow."""

    def set_map(self, name: str, texture: Texture, *, color: bool = False) -> None:
        """Give the `KLIEG_MAP` called `name` a `texture`, with its sampler and UV transform.

        With `color`, it is read as sRGB.
        """

    def draw(
        self,
        name: str,
        *,
        blend: str | BlendState | None = None,
        depth_write: bool | None = None,
        double_sided: bool | None = None,
    ) -> None:
        """Draw every entity of the batch with the pass called `name`.

        `blend`, `depth_write` and `double_sided` replace those settings of the material, for this draw.
        """


class ExtendedState(StandardState):
    """Belongs to one material, whose parameters and constants its drawers read as they draw."""

    is_standard = False

    def __init__(self, material: ExtendedMaterial, settings: Settings) -> None:
        super().__init__(settings.family, settings.constants)
        self.material, self.file, self.parameters = material, material._file, material._parameters
        self.technique = material._technique
        self.world_margin, self.casts_shadows = material.bounds_margin, material.casts_shadows
        self._transparent = material.transparent
        self.file.material_states.add(self)

    @property
    def revision(self) -> int:
        """Grows with every change to the material."""
        return self.material._revision

    def is_blended(self, translucent: bool) -> bool:
        return self._transparent or super().is_blended(translucent)

    def technique_of(self, effect: Effect) -> Technique:
        return _technique(effect, self.technique)

    def sync_file(self) -> None:
        """Nothing is kept of a file's earlier version."""


def _technique(effect: Effect, name: str | None) -> Technique:
    if "KliegMaterialConstants" not in effect:
        raise SettingError(
            f"{effect.name} does not extend the standard material: add #include <klieg/standard.fx>, "
            "or use Material.from_effect"
        )
    technique = effect.techniques.values()[-1] if name is None else effect.techniques[name]
    if not len(technique.passes):
        raise SettingError(f"technique {technique.name!r} of {effect.name} has no passes")
    return technique


class ExtendedMaterial(Material):
    """The standard material with your own HLSL in it, still lit, shadowed, fogged, skinned and instanced.

    `path` is a file that includes `<klieg/standard.fx>`; docs/extending-materials.md has the hooks.
    `parameters` sets the file's variables, as `material["Name"] = value` does later. `defines` are macros
    for it, and `technique` is by default its last. `bounds_margin` is how far, in metres, it moves a vertex.
    With `transparent` it is drawn among the blended things, whatever its `blend`. `include_dirs` are further
    folders in which to look for includes. `settings` are the keywords of `Material`.
    """

    #: What the file is used for. The standard material draws the rest, in batches with other materials.
    purposes: ClassVar[Collection[str]] = ("color", "shadow", "identity")
    _revision = 0

    def __init__(
        self,
        path: str | os.PathLike[str],
        /,
        color: ColorLike = "white",
        *,
        parameters: Mapping[str, Any] | None = None,
        defines: Mapping[str, Any] | None = None,
        include_dirs: Sequence[str | os.PathLike[str]] = (),
        technique: str | None = None,
        bounds_margin: float = 0.0,
        transparent: bool = False,
        casts_shadows: bool = True,
        **settings: Unpack[MaterialOptions],
    ) -> None:
        self._check_names(settings)
        self._include_dirs, self._technique = include_dirs, technique
        self._parameters: dict[str, Any] = {}
        self._open(path, defines)
        self._bounds_margin = number("bounds_margin", bounds_margin, least=0)
        self._transparent, self._casts_shadows = bool(transparent), bool(casts_shadows)
        values = {name: rule.check(name, settings.get(name, rule.default)) for name, rule in RULES.items()}
        checked = Settings(values)
        self._set_up(color, ExtendedState(self, checked), checked)
        for name, value in (parameters or {}).items():
            self[name] = value

    def draw(self, passes: MaterialPasses) -> None:
        """Draw each pass once. Override this to repeat passes, or to set parameters just before them."""
        for name in passes.names:
            passes.draw(name)

    @property
    def animated(self) -> bool:
        """Whether a shadow that reads `KliegTime` is drawn again each frame. Override it to save work."""
        return True

    def __getitem__(self, name: str) -> Any:
        if name in self._parameters:
            return self._parameters[name]
        return self._file.effect[name]

    def __setitem__(self, name: str, value: Any) -> None:
        parameter = self._checker().parameters[name]
        if parameter.kind == "texture":
            value = None if value is None else as_texture(value)
            if value is not None and parameter.texture_kind not in (None, kind := texture_data(value).kind):
                raise SettingError(f"{name} is read as a {parameter.texture_kind} texture, not a {kind} one")
        elif parameter.kind == "sampler":
            if not isinstance(value, SamplerState):
                raise SettingError(f"{name} takes a klieg.renderer.SamplerState, not {value!r}")
        else:
            if isinstance(value, str) and parameter.kind == "vector" and parameter.columns >= 3:
                value = to_linear(to_rgba(value, name))
            parameter.set(value if isinstance(value, int | float | tuple | list | dict) else np.array(value))
            if not isinstance(value, int | float | tuple):
                value = parameter.get()  # A copy that later edits of the caller's list cannot reach.
        self._parameters.pop(name, None)  # The order matters where a member was set after its struct.
        self._parameters[name] = value
        self._revision += 1

    def __contains__(self, name: object) -> bool:
        return name in self._file.effect

    @property
    def path(self) -> Path:
        """The effect file."""
        return self._file.path

    @property
    def error(self) -> Exception | None:
        """What is wrong with the file as last saved, while an earlier version is still drawn."""
        return self._file.error

    @property
    def defines(self) -> Mapping[str, Any]:
        """The macros that the file is compiled with. Assign a new mapping to change them."""
        return dict(self._defines)

    @defines.setter
    def defines(self, value: Mapping[str, Any]) -> None:
        if value != self._defines:
            self._open(self.path, value)
            self._regroup()

    @property
    def technique(self) -> str:
        """The technique in use."""
        return _technique(self._file.effect, self._technique).name

    @technique.setter
    def technique(self, value: str | None) -> None:
        _technique(self._file.effect, value)
        self._technique = value
        self._regroup()

    @property
    def bounds_margin(self) -> float:
        """How far the HLSL moves a vertex, in metres, so that culling and shadow maps allow for it."""
        return self._bounds_margin

    @bounds_margin.setter
    def bounds_margin(self, value: float) -> None:
        self._bounds_margin = number("bounds_margin", value, least=0)
        self._regroup()

    @property
    def transparent(self) -> bool:
        """Whether it is drawn after the solid things and the sky, as a pass that blends must be."""
        return self._transparent

    @transparent.setter
    def transparent(self, value: bool) -> None:
        self._transparent = bool(value)
        self._regroup()

    @property
    def casts_shadows(self) -> bool:
        """Whether its entities are drawn into shadow maps."""
        return self._casts_shadows

    @casts_shadows.setter
    def casts_shadows(self, value: bool) -> None:
        self._casts_shadows = bool(value)
        self._regroup()

    def copy(self, **settings: Any) -> Self:
        """A separate material that is like this one but for `settings`, which may hold `parameters`."""
        parameters = settings.pop("parameters", {})
        twin = super().copy(**settings)
        for name, value in parameters.items():
            twin[name] = value
        return twin

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value)
        if name[0] != "_":
            self._revision += 1  # A subclass's `draw` may read it, and so change a shadow.

    def _setting_names(self) -> Collection[str]:
        kind = type(self)
        own = (name for name in dir(kind) if hasattr(getattr(kind, name), "__set__"))
        return [name for name in (*own, *self.__dict__) if not name.startswith("_")]

    def _open(self, path: str | os.PathLike[str], defines: Mapping[str, Any] | None) -> None:
        file = EffectFile.open(path, {**(defines or {}), "KLIEG_EXTENDED": 1}, self._include_dirs)
        _technique(file.effect, self._technique)
        self._file, self._defines = file, dict(defines or {})
        self._checked_by: tuple[Effect, Effect] | None = None

    def _checker(self) -> Effect:
        """A copy of the effect in which values are tried, so that a bad one raises where it is assigned."""
        if self._checked_by is None or self._checked_by[0] is not self._file.effect:
            self._checked_by = self._file.effect, self._file.effect.clone()
        return self._checked_by[1]

    def _adopt(self, settings: Settings) -> None:
        data = material_data(self)
        assert isinstance(data.state, ExtendedState)
        data.settings, data.state.constants = settings, settings.constants
        self._revision += 1
        if settings.family is not data.state.family:
            self._regroup()

    def _regroup(self) -> None:
        data = material_data(self)
        assert data.settings is not None
        data.state = ExtendedState(self, data.settings)
        self._changed()

    def __setstate__(self, stored: tuple[Any, ...]) -> None:
        others, color, settings = stored
        self.__dict__.update(others, _parameters=dict(others["_parameters"]))
        self._set_up(color, ExtendedState(self, settings), settings)
