"""Keeps the recognised parameters of one technique filled, for each view and for each entity."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from klieg.engine.core.errors import KliegWarning
from klieg.engine.core.maths.arrays import Array
from klieg.engine.rendering.effects import semantics
from klieg.engine.rendering.view import View
from klieg.engine.resources.materials.effect_state import EffectState
from klieg.engine.resources.materials.parameter_names import Meaning, from_text, is_matrix, meaning_of
from klieg.engine.scene.columns import OWN_COLOR
from klieg.engine.scene.entity import Entity
from klieg.renderer import Effect, Parameter, Pass

if TYPE_CHECKING:
    from klieg.engine.rendering.frame import Frame


class Bindings:
    def __init__(self, effect: Effect, passes: Iterable[Pass], state: EffectState) -> None:
        self._state, self._effect, self._passes = state, effect, list(passes)
        self._of_the_view: list[tuple[Parameter, Meaning]] = []
        self._of_each_entity: list[tuple[Parameter, Meaning]] = []
        self._functions: list[tuple[Parameter, Callable[[Entity], Any]]] = []
        used = {name for pass_ in self._passes for name in pass_.parameters_used()}
        chosen = state.options["bind"]
        self._given = {re.split(r"[.\[]", name)[0] for name in (*state.values, *chosen)}
        wanted = {name: meaning_of(effect.parameters[name]) for name in sorted(used - self._given)}
        for name, source in chosen.items():
            if name in effect and name not in state.values:
                if callable(source):
                    self._functions.append((effect.parameters[name], source))
                elif source is not None:
                    wanted[name] = from_text(source)
        for name, meaning in wanted.items():
            if meaning is not None and meaning.source != "UNKNOWN" and not name.startswith("Klieg"):
                self._add(effect.parameters[name], meaning)
        bound = [meaning for _, meaning in (*self._of_the_view, *self._of_each_entity)]
        # An effect that projects with matrices of the user's would draw the same picture from any view.
        self.follows_the_view = (
            any(is_matrix(each) and "P" in each.source for each in bound) or "KliegView" in used
        )
        self.needs_each_entity = bool(self._functions)

    def _add(self, parameter: Parameter, meaning: Meaning) -> None:
        source = meaning.source
        if meaning.guessed and source == "LIGHTDIRECTION" and not self._is_negated(parameter.name):
            meaning = meaning._replace(source="TOLIGHT")
        self._given.add(parameter.name)
        by_entity = (is_matrix(meaning) and source[0] == "W") or source in semantics.OF_THE_COLOR
        by_entity |= meaning.space == "OBJECT" and source in (*semantics.POINTS, *semantics.DIRECTIONS)
        (self._of_each_entity if by_entity else self._of_the_view).append((parameter, meaning))

    def _is_negated(self, name: str) -> bool:
        """A bare `LightDir` points at the light in some effects and away in others; the latter negate it."""
        if not self._effect.path:
            return False
        text = b"".join(
            file.read_bytes().replace(b"\0", b"") for file in self._effect.files if file.is_file()
        )
        text = re.sub(rb"//.*|/\*[\s\S]*?\*/|reflect\s*\(\s*-", b"", text)
        return (
            re.search(rb"[(,=*]\s*-\s*(normalize\s*\(\s*)?%s\b" % re.escape(name.encode()), text) is not None
        )

    def warn_of_unset_transforms(self) -> None:
        stages = ("vertex", "geometry")
        used = {name for pass_ in self._passes for stage in stages for name in pass_.parameters_used(stage)}
        for name in sorted(used - self._given - self._state.warned):
            parameter = self._effect.parameters[name]
            if parameter.kind == "matrix" and not parameter.has_default and not name.startswith("Klieg"):
                self._state.warned.add(name)
                warnings.warn(
                    f"{self._effect.name}: the vertex shader uses the matrix {name}, which was never set "
                    f"and is all zero, so probably nothing shows. Set material[{name!r}], or pass "
                    f"bind={{{name!r}: 'WORLDVIEWPROJECTION'}} or whichever it is.",
                    KliegWarning,
                    stacklevel=2,
                )

    def fill_for_view(self, frame: Frame, view: View) -> None:
        for parameter, meaning in self._of_the_view:
            self._set(parameter, self._value(frame, view, parameter, meaning, None))

    def entity_setter(self, frame: Frame, view: View, rows: Array | None) -> Callable[[int], None]:
        """A function that fills in the values of `rows[n]`. Without rows, WORLD is the identity."""
        if not self._of_each_entity and not self._functions:
            return lambda number: None
        store = frame.scene._store
        worlds = np.identity(4)[None] if rows is None else store.world_matrices(rows).astype(np.float64)
        columns: list[tuple[Parameter, Any]] = []
        for parameter, meaning in self._of_each_entity:
            if is_matrix(meaning):
                values: Any = semantics.matrices(meaning.source, view, worlds).astype(np.float32)
            elif meaning.source in semantics.OF_THE_COLOR:
                values = self._colors(frame, parameter, meaning, rows)
            else:
                values = [self._value(frame, view, parameter, meaning, world) for world in worlds]
            columns.append((parameter, values))

        def fill(number: int) -> None:
            for parameter, values in columns:
                self._set(parameter, values[number])
            for parameter, function in self._functions if rows is not None else ():
                parameter.set(function(Entity(frame.scene, int(rows[number]))))  # type: ignore[index]

        return fill

    def _colors(self, frame: Frame, parameter: Parameter, meaning: Meaning, rows: Array | None) -> list[Any]:
        store, state = frame.scene._store, self._state
        default = state.file.effect[parameter.name] if parameter.has_default else None
        if rows is None:
            return [default if parameter.has_default else self._tinted(parameter, meaning, (1.0,) * 4)]
        colors: list[Any] = []
        for row in rows.tolist():
            own = store.flags_cells[row] & OWN_COLOR
            color = tuple(store.colors_of(row).tolist()) if own else store.materials[row]._color
            if parameter.has_default and not own and not state.has_color:
                colors.append(default)
            else:
                colors.append(self._tinted(parameter, meaning, color))
        return colors

    def _tinted(self, parameter: Parameter, meaning: Meaning, color: tuple[float, ...]) -> Any:
        if meaning.source == "MATERIAL":
            return self._members(parameter, semantics.material_fields(color, self._state.options))
        return color[3] if meaning.source == "MATERIALOPACITY" else color

    def _value(
        self, frame: Frame, view: View, parameter: Parameter, meaning: Meaning, world: Array | None
    ) -> Any:
        """None leaves the parameter as it is."""
        source = meaning.source
        if is_matrix(meaning):
            return semantics.matrices(source, view, None)
        if source in semantics.OF_THE_MATERIAL:
            setting, usual = semantics.OF_THE_MATERIAL[source]
            given = self._state.options[setting]
            return given if given is not None or parameter.has_default else usual
        if source in semantics.OF_THE_VIEW:
            if meaning.guessed and parameter.has_default and source == "LIGHTAMBIENT":
                return None
            return _in_space(semantics.OF_THE_VIEW[source](frame, view), meaning, view, world)
        if meaning.light == "ambient":
            return self._members(parameter, {"color": frame.scene.ambient}) if not meaning.number else None
        lights = semantics.lights_for(frame, meaning.light)
        if (
            not lights
            and not (parameter.has_default or parameter.elements or meaning.guessed)
            and source != "LIGHTCOUNT"
        ):
            lights = semantics.lights_for(frame, "any")  # Another kind of light is better than darkness.
        if source == "LIGHTCOUNT":
            return len(lights) if lights or not parameter.has_default else None
        lights = lights[meaning.number or 0 :][: parameter.elements or 1]
        values = [_in_space(semantics.light_value(source, light), meaning, view, world) for light in lights]
        if not values and parameter.has_default:
            return self._state.file.effect[parameter.name]
        if source == "LIGHT":
            values = [
                each | {"ambient": (0.0,) * 4 if n else frame.scene.ambient} for n, each in enumerate(values)
            ]
            dark = dict.fromkeys(("color", "diffuse", "specular", "spec", "ambient"), (0.0,) * 4)
            values += [dark] * ((parameter.elements or 1) - len(values))
            return [self._members(parameter, each) for each in values]
        # Lights that are gone must not shine on.
        unused = (0.0, 1.0, 0.0, 0.0) if source in semantics.DIRECTIONS else 0.0
        return values + [unused] * ((parameter.elements or 1) - len(values))

    def _members(self, parameter: Parameter, fields: dict[str, Any]) -> dict[str, Any]:
        """The struct's members that are named like a field, each cut to its type."""
        path, found = parameter.name + ("[0]" if parameter.elements else ""), {}
        for name in parameter.members:
            key = name.lower().removesuffix("w")  # As in posW, for "in world space".
            member = self._effect.parameters[f"{path}.{name}"]
            if key in fields and member.kind in ("scalar", "vector") and not member.elements:
                found[name] = _fitted(member, fields[key])
        return found

    @staticmethod
    def _set(parameter: Parameter, value: Any) -> None:
        if value is None:
            return
        if isinstance(value, np.ndarray):
            # One matrix fills a whole array of them, as of bones.
            repeated = parameter.elements and parameter.kind == "matrix" and value.ndim == 2
            parameter.set(np.broadcast_to(value, (parameter.elements, *value.shape)) if repeated else value)
            return
        values = [_fitted(parameter, each) for each in (value if isinstance(value, list) else [value])]
        parameter.set(values if parameter.elements else values[0])


def _fitted(parameter: Parameter, value: Any) -> Any:
    if isinstance(value, dict):
        return value
    numbers = (*value, 0.0) if isinstance(value, tuple) else (value,) * 4
    numbers = numbers if parameter.base == "float" else tuple(map(int, numbers))
    return numbers[0] if parameter.kind == "scalar" else numbers[: parameter.columns]


def _in_space(value: Any, meaning: Meaning, view: View, world: Array | None) -> Any:
    if meaning.space == "WORLD" or meaning.source not in (*semantics.POINTS, *semantics.DIRECTIONS):
        return value
    moved = value @ (view.view_matrix if world is None else np.linalg.pinv(world))
    return tuple((moved if value[3] else moved / (np.linalg.norm(moved) or 1)).tolist())
