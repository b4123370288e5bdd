"""Materials that a Direct3D effect file draws."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from klieg.engine.core.errors import SettingError, number
from klieg.engine.core.maths.color import ColorLike
from klieg.engine.core.settings import optional
from klieg.engine.resources import changes
from klieg.engine.resources.materials.effect_file import EffectFile, PathLike
from klieg.engine.resources.materials.effect_state import EffectLook
from klieg.engine.resources.materials.material import Material
from klieg.engine.resources.materials.material_state import CHECKS, Look
from klieg.renderer import Parameter


def _bindings(name: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping | None):
        raise SettingError(
            f"{name} maps parameter names to semantics, as in {{'m': 'WORLDVIEW'}}, not {value!r}"
        )
    return dict(value or {})


# name: (check, default)
_OPTIONS: dict[str, tuple[Callable[[str, Any], Any], Any]] = {
    **{name: (CHECKS[name], None) for name in ("texture", "normal_map", "emissive", "blend", "depth_write")},
    **{name: (optional(CHECKS[name]), None) for name in ("specular", "shininess")},
    "depth_test": (CHECKS["depth_test"], True),
    "double_sided": (CHECKS["double_sided"], False),
    "wireframe": (CHECKS["wireframe"], False),
    "bounds_margin": (optional(partial(number, least=0)), None),
    "bind": (_bindings, None),
}


class EffectMaterial(Material):
    """A technique of a `.fx` file. `material["Name"]` gets and sets its parameters, and so do the keywords.

    The engine fills the parameters that it recognises and you have not set. These keywords, each also an
    attribute, are the engine's unless the effect has a parameter of that name: `color`, `texture`,
    `normal_map`, `specular`, `shininess` and `emissive` feed the material semantics; `blend`, `depth_test`,
    `depth_write`, `double_sided` and `wireframe` hold where a pass sets no state; `bind` maps parameters to
    semantics; `bounds_margin` says how far the effect moves vertices, and so allows culling.
    See docs/effects.md.
    """

    __slots__ = ()
    _look: EffectLook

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
        look = EffectLook(
            file, technique, {name: check(name, default) for name, (check, default) in _OPTIONS.items()}
        )
        color = None if "color" in file.effect else values.pop("color", None)
        look.has_color = color is not None
        _apply(look, values)
        self._set_up("white" if color is None else color, look)

    def __getitem__(self, name: str) -> Any:
        look = self._look
        is_object = look.effect.parameters[name].kind in ("texture", "sampler")
        return look.values.get(name) if is_object else look.effect[name]

    def __setitem__(self, name: str, value: Any) -> None:
        self._look.set(name, value)

    def __contains__(self, name: object) -> bool:
        return name in self._look.effect

    @property
    def path(self) -> Path:
        """The effect file."""
        return self._look.file.path

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        """Each parameter's type, semantic and annotations, by name."""
        return self._look.effect.parameters

    @property
    def techniques(self) -> list[str]:
        """The names of the file's techniques."""
        return self._look.effect.techniques.keys()

    @property
    def technique(self) -> str:
        """The technique in use."""
        return self._look.technique_of(self._look.effect).name

    @technique.setter
    def technique(self, value: str | None) -> None:
        self._change({"technique": value}, _apply)

    @property
    def error(self) -> Exception | None:
        """What is wrong with the file as last saved, while an earlier version is still drawn."""
        return self._look.file.error

    @property
    def color(self) -> Any:
        """For MATERIALDIFFUSE, MATERIALAMBIENT and `KliegInstance.color`, unless the entity has its own."""
        return self._color

    @color.setter
    def color(self, value: ColorLike) -> None:
        Material.color.fset(self, value)  # type: ignore[attr-defined]
        self._look.has_color = True

    def _change(self, settings: dict[str, Any], apply: Callable[[EffectLook, dict[str, Any]], None]) -> None:
        """On a new look, so that a refused change leaves no trace and scenes regroup the entities."""
        look = _twin(self._look)
        apply(look, settings)
        self._look = look
        changes.material_edited(self)

    def copy(self, **settings: Any) -> Any:
        """A separate material with the same settings and values, but for those given."""
        color = None if "color" in self else settings.pop("color", None)
        twin, look = copy.copy(self), self._copied_look(settings)
        assert isinstance(look, EffectLook)
        look.has_color |= color is not None
        twin._set_up(self._color if color is None else color, look)
        return twin

    def _copied_look(self, settings: dict[str, Any]) -> Look:
        look = _twin(self._look)
        _apply(look, settings)
        return look

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.path.name}, {self.technique!r}>"


def _twin(look: EffectLook) -> EffectLook:
    twin = EffectLook(look.file, look.technique, dict(look.options))
    twin.values, twin.has_color, twin.warned = dict(look.values), look.has_color, look.warned
    twin.follow_file()
    return twin


def _apply(look: EffectLook, values: dict[str, Any]) -> None:
    look.technique = values.pop("technique", look.technique)
    options = {name: values.pop(name) for name in _OPTIONS if name in values and name not in look.effect}
    for name, value in values.items():
        look.set(name, value)
    _apply_options(look, options)


def _apply_options(look: EffectLook, options: dict[str, Any]) -> None:
    look.options |= {name: _OPTIONS[name][0](name, value) for name, value in options.items()}
    look.check_bindings()
    look.restructure()


def _option(name: str) -> property:
    return property(
        lambda material: material._look.options[name],
        lambda material, value: material._change({name: value}, _apply_options),
    )


for _name in _OPTIONS:
    setattr(EffectMaterial, _name, _option(_name))
