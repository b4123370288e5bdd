"""The material state of an effect material: a technique, and the values that its parameters were given."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from klieg import renderer
from klieg.engine.core.errors import SettingError, did_you_mean, number
from klieg.engine.core.maths.color import to_rgba
from klieg.engine.core.settings import optional
from klieg.engine.resources.effects.annotations import word
from klieg.engine.resources.effects.names import check_source
from klieg.engine.resources.effects.script import Use, has_script
from klieg.engine.resources.effects.wiring import Request, Wiring
from klieg.engine.resources.materials.blending import blend_state
from klieg.engine.resources.materials.effect_file import EffectFile
from klieg.engine.resources.materials.material_state import MaterialState
from klieg.engine.resources.materials.standard_settings import CHECKS
from klieg.engine.resources.textures.texture import Texture, as_texture, texture_data

# If an effect has a technique of this name, shadow maps are drawn with it.
SHADOW_TECHNIQUE = "KliegShadow"
_MOST_WIRINGS = 64


def _bindings(name: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping | None):
        raise SettingError(
            f"{name} maps parameter names to semantics, as in {{'m': 'WORLDVIEW'}}, not {value!r}"
        )
    return dict(value or {})


def _passes(name: str, value: Any) -> tuple[str | int, ...] | None:
    chosen = tuple(value) if isinstance(value, list | tuple) else (value,)
    if value is not None and not (chosen and all(type(each) in (str, int) for each in chosen)):
        raise SettingError(f"{name} takes the name or number of a pass, or a list of them, not {value!r}")
    return None if value is None else chosen


# name: (check, default)
OPTIONS: dict[str, tuple[Callable[[str, Any], Any], Any]] = {
    **{name: (CHECKS[name], None) for name in ("texture", "normal_map", "emissive", "blend", "depth_write")},
    **{name: (optional(CHECKS[name]), None) for name in ("specular", "shininess")},
    "depth_test": (CHECKS["depth_test"], True),
    "double_sided": (CHECKS["double_sided"], False),
    "wireframe": (CHECKS["wireframe"], False),
    "bounds_margin": (optional(partial(number, least=0)), None),
    "passes": (_passes, None),
    "bind": (_bindings, None),
}


def default_options(bind: Any = None) -> dict[str, Any]:
    return {
        name: check(name, bind if name == "bind" else default) for name, (check, default) in OPTIONS.items()
    }


class EffectState(MaterialState):
    """`revision` grows with every value, and `structure` with whatever needs new drawers."""

    def __init__(
        self, file: EffectFile, technique: str | None, options: dict[str, Any], values: Mapping[str, Any] = {}
    ) -> None:
        self.file, self.technique, self.options = file, technique, options
        self.values: dict[str, Any] = dict(values)
        self.revision = self.structure = 0
        self.has_color = False
        self.warned: set[str] = set()
        self.sync_file()
        file.material_states.add(self)

    def sync_file(self) -> None:
        self.effect = self.file.effect.clone()
        for name, value in self.values.items():
            # A value that no longer fits is kept, in case the next save takes it back.
            with contextlib.suppress(renderer.KliegError):
                self.check_value(name, value)
        self.restructure()

    def restructure(self) -> None:
        margin = self.options["bounds_margin"]
        self.culls, self.bounds_margin = margin is not None, margin or 0.0
        technique = self.technique_of(self.effect)
        first = technique.passes.get((self._pass_numbers(technique) or (0,))[0])
        self._first_pass_blends = first.blends if first and "blend.enable" in first.states else None
        self.structure += 1

    def technique_of(self, effect: renderer.Effect) -> renderer.Technique:
        """The chosen technique, or the file's choice, or the first that can run. Raises if it cannot."""
        techniques = [each for each in effect.techniques if each.name != SHADOW_TECHNIQUE]
        if self.technique is not None:
            chosen = effect.techniques[self.technique]
        elif techniques:
            named = [each for name in self.file.preferred for each in techniques if each.name == name]
            # MikuMikuEffect has further techniques for a model's outline and shadows.
            usual = [each for each in techniques if word(each.annotations, "mmdpass") in ("", "object")]
            runnable = (each for each in (*named, *usual, *techniques) if each.error is None)
            faulty = next((each for each in techniques if each.error), techniques[0])
            # XNA wants a technique in every file, so one that is only included has an empty one.
            chosen = next((each for each in runnable if len(each.passes) or has_script(each)), faulty)
        else:
            raise SettingError(f"{effect.name} has no technique, so there is nothing to draw with")
        if not len(chosen.passes) and not has_script(chosen):
            raise SettingError(f"technique {chosen.name!r} of {effect.name} has no passes")
        self._pass_numbers(chosen)
        return chosen

    def _pass_numbers(self, technique: renderer.Technique) -> tuple[int, ...] | None:
        """Those that `passes` picks. Raises if one is not there."""
        if self.options["passes"] is None or technique.name == SHADOW_TECHNIQUE:
            return None
        return tuple(
            technique.passes.values().index(technique.passes[each]) for each in self.options["passes"]
        )

    def wiring(
        self, effect: renderer.Effect, technique: renderer.Technique, use: Use, maps: Iterable[str] = ()
    ) -> Wiring:
        """`effect` is this file on any device. Materials that set the same names share the result."""
        bind = tuple((name, callable(source) or source) for name, source in self.options["bind"].items())
        maps = frozenset(
            maps or (name for name in ("texture", "normal_map") if self.options[name] is not None)
        )
        given = frozenset(
            name for name, value in self.values.items() if not isinstance(value, renderer.SamplerState)
        )
        request = Request(
            technique.name, use, given, bind, maps, self.technique is not None, self._pass_numbers(technique)
        )
        known, key = self.file.wirings, (request, *map(renderer.Pass.parameters_used, technique.passes))
        if key not in known:
            if len(known) > _MOST_WIRINGS:
                known.clear()
            known[key] = Wiring(effect, self.file.effect, technique, self.file.path, request)
        wiring: Wiring = known[key]
        return wiring

    def blend_for(self, translucent: bool) -> str | renderer.BlendState:
        chosen: str | renderer.BlendState | None = self.options["blend"]
        return chosen or ("alpha" if translucent else "opaque")

    def is_blended(self, translucent: bool) -> bool:
        if self._first_pass_blends is not None:
            return self._first_pass_blends
        return bool(blend_state(self.blend_for(translucent)).enable)

    def set(self, name: str, value: Any) -> None:
        parameter = self.effect.parameters[name]
        if parameter.kind in ("texture", "sampler"):
            several = parameter.elements and isinstance(value, list | tuple)
            value = [_object(item) for item in value] if several else _object(value)
        elif isinstance(value, str) and parameter.kind == "vector" and parameter.columns >= 3:
            value = to_rgba(value, name)
        elif not isinstance(value, int | float | tuple | dict | list | str) and value is not None:
            value = np.array(value)
        self.check_value(name, value)
        if parameter.kind not in ("texture", "sampler") and isinstance(value, dict | list):
            value = parameter.get()  # A copy that later edits of the caller's list cannot reach.
        is_new = name not in self.values
        self.values.pop(name, None)  # The order matters where a member was set after its struct.
        self.values[name] = value
        self.revision += 1
        self.structure += is_new

    def check_value(self, name: str, value: Any) -> None:
        parameter = self.effect.parameters[name]
        if parameter.kind not in ("texture", "sampler"):
            parameter.set(value)
            return
        for item in value if isinstance(value, list) else [value]:
            kind = texture_data(item).kind if isinstance(item, Texture) else getattr(item, "kind", None)
            if (
                kind is not None
                and parameter.texture_kind not in (None, kind)
                and (parameter.texture_kind, kind) != ("1d", "2d")
            ):
                raise SettingError(f"{name} is read as a {parameter.texture_kind} texture, not a {kind} one")
            if isinstance(item, renderer.SamplerState) and parameter.kind != "sampler":
                raise SettingError(f"{name} takes a texture, not a SamplerState")

    def check_bindings(self) -> None:
        for name, source in self.options["bind"].items():
            if name not in self.effect:
                names = list(self.effect.parameters)
                raise SettingError(
                    f"bind: {self.effect.name} has no parameter {name!r}.{did_you_mean(name, names)}"
                )
            if source is not None and not callable(source):
                check_source(name, source)


def _object(value: Any) -> Any:
    if value is None or isinstance(value, renderer.Texture | renderer.SamplerState):
        return value
    return as_texture(os.fspath(value) if isinstance(value, os.PathLike) else value)
