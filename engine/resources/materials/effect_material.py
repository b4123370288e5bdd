"""Materials that a Direct3D effect file draws."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, cast

from klieg.engine.core.maths.color import ColorLike
from klieg.engine.resources.materials.effect_file import EffectFile, PathLike
from klieg.engine.resources.materials.effect_info import EffectInfo, describe_state
from klieg.engine.resources.materials.effect_state import OPTIONS, EffectState, default_options
from klieg.engine.resources.materials.material import Material
from klieg.engine.resources.materials.material_state import MaterialState
from klieg.renderer import Parameter


class EffectMaterial(Material):
    """A technique of a `.fx` file. `material["Name"]` gets and sets its parameters, and so do the keywords.

    The engine fills the parameters that it recognises and you have not set. These keywords, each also an
    attribute, are the engine's unless the effect has a parameter of that name: `color`, `texture`,
    `normal_map`, `specular`, `shininess` and `emissive` feed the material semantics; `blend`, `depth_test`,
    `depth_write`, `double_sided` and `wireframe` hold where a pass sets no state; `bind` maps parameters to
    semantics; `bounds_margin` says how far the effect moves vertices, and so allows culling; `passes` picks
    one pass or a list of them, by name or number, where all are drawn otherwise.
    All other `values` set the parameters that they name. `defines` maps macros to their values, and
    `include_dirs` are further folders to search for includes. See docs/effects.md.
    """

    __slots__ = ()

    def __init__(
        self,
        path: PathLike,
        /,
        technique: str | None = None,
        *,
        defines: Mapping[str, Any] | None = None,
        include_dirs: Sequence[PathLike] = (),
        **values: Any,
    ) -> None:
        file = EffectFile.open(path, defines, include_dirs)
        state = EffectState(file, technique, default_options())
        color = None if "color" in file.effect else values.pop("color", None)
        state.has_color = color is not None
        _apply(state, values)
        self._set_up("white" if color is None else color, state)

    def __getitem__(self, name: str) -> Any:
        state = effect_state(self)
        is_object = state.effect.parameters[name].kind in ("texture", "sampler")
        return state.values.get(name) if is_object else state.effect[name]

    def __setitem__(self, name: str, value: Any) -> None:
        effect_state(self).set(name, value)

    def __contains__(self, name: object) -> bool:
        return name in effect_state(self).effect

    @property
    def path(self) -> Path:
        """The effect file."""
        return effect_state(self).file.path

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        """Each parameter's type, semantic and annotations, by name."""
        return effect_state(self).effect.parameters

    @property
    def techniques(self) -> list[str]:
        """The names of the file's techniques."""
        return effect_state(self).effect.techniques.keys()

    @property
    def technique(self) -> str:
        """The technique in use."""
        return effect_state(self).technique_of(effect_state(self).effect).name

    @technique.setter
    def technique(self, value: str | None) -> None:
        self._change({"technique": value}, _apply)

    @property
    def error(self) -> Exception | None:
        """What is wrong with the file as last saved, while an earlier version is still drawn."""
        return effect_state(self).file.error

    @property
    def color(self) -> Any:
        """For MATERIALDIFFUSE, MATERIALAMBIENT and `KliegInstance.color`, unless the entity has its own."""
        return self._data.color

    @color.setter
    def color(self, value: ColorLike) -> None:
        Material.color.fset(self, value)  # type: ignore[attr-defined]
        effect_state(self).has_color = True

    def describe(self) -> EffectInfo:
        """What each parameter gets and why, which are unset, and how an editor should show them."""
        return describe_state(effect_state(self), "material")

    def _change(self, settings: dict[str, Any], apply: Callable[[EffectState, dict[str, Any]], None]) -> None:
        """On a new state, so that a refused change leaves no trace and scenes regroup the entities."""
        state = _twin(effect_state(self))
        apply(state, settings)
        self._data.state = state
        self._changed()

    def copy(self, **settings: Any) -> Any:
        """A separate material with the same settings and values, but for those given."""
        color = None if "color" in self else settings.pop("color", None)
        twin, state = copy.copy(self), self._copied_state(settings)
        assert isinstance(state, EffectState)
        state.has_color |= color is not None
        twin._set_up(self._data.color if color is None else color, state)
        return twin

    def _copied_state(self, settings: dict[str, Any]) -> MaterialState:
        state = _twin(effect_state(self))
        if settings:
            _apply(state, settings)
        return state

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.path.name}, {self.technique!r}>"


def effect_state(material: EffectMaterial) -> EffectState:
    return cast(EffectState, material._data.state)


def effect_file(material: EffectMaterial) -> EffectFile:
    """For whoever polls the file for saved changes."""
    return effect_state(material).file


def _twin(state: EffectState) -> EffectState:
    twin = EffectState(state.file, state.technique, dict(state.options), state.values)
    twin.has_color, twin.warned = state.has_color, state.warned
    return twin


def _apply(state: EffectState, values: dict[str, Any]) -> None:
    state.technique = values.pop("technique", state.technique)
    options = {name: values.pop(name) for name in OPTIONS if name in values and name not in state.effect}
    for name, value in values.items():
        state.set(name, value)
    _apply_options(state, options)


def _apply_options(state: EffectState, options: dict[str, Any]) -> None:
    state.options |= {name: OPTIONS[name][0](name, value) for name, value in options.items()}
    state.check_bindings()
    state.restructure()


def _option(name: str) -> property:
    return property(
        lambda material: effect_state(material).options[name],
        lambda material, value: material._change({name: value}, _apply_options),
    )


for _name in OPTIONS:
    setattr(EffectMaterial, _name, _option(_name))
