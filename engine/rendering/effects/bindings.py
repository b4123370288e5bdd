"""Keeps the recognised parameters of one technique filled, for each view and for each entity."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.rendering.effects import semantics
from klieg.engine.rendering.effects.light_views import view_from
from klieg.engine.rendering.frame import Frame
from klieg.engine.rendering.view import View
from klieg.engine.resources.effects.names import Meaning, is_matrix
from klieg.engine.resources.effects.spellings import field_of
from klieg.engine.resources.effects.wiring import Wiring
from klieg.engine.resources.materials.effect_state import EffectState
from klieg.engine.scene.columns import OWN_COLOR
from klieg.engine.scene.entity import Entity
from klieg.engine.scene.graph import graph_of
from klieg.engine.scene.lights import Light
from klieg.renderer import Effect, Parameter

_WHITE = (1.0, 1.0, 1.0, 1.0)
_FLIP_Z = np.diag((1.0, 1.0, -1.0, 1.0))


class Bindings:
    """`warn` takes a key and a message, and says each once."""

    def __init__(
        self, effect: Effect, wiring: Wiring, state: EffectState, warn: Callable[[str, str], None]
    ) -> None:
        self._state, self._effect, self._warn = state, effect, warn
        self._of_the_view: list[tuple[Parameter, Meaning]] = []
        self._of_each_entity: list[tuple[Parameter, Meaning]] = []
        self._functions: list[tuple[Parameter, Callable[[Entity], Any]]] = [
            (effect.parameters[name], source)
            for name, source in state.options["bind"].items()
            if callable(source) and name in effect and name not in state.values
        ]
        self._defaults: dict[str, Any] = {}
        for name, (meaning, _) in wiring.values.items():
            parameter, source = effect.parameters[name], meaning.source
            by_entity = (is_matrix(meaning) and source[0] == "W") or source in semantics.OF_THE_COLOR
            by_entity |= meaning.space == "OBJECT" and source in (*semantics.POINTS, *semantics.DIRECTIONS)
            (self._of_each_entity if by_entity else self._of_the_view).append((parameter, meaning))
            if parameter.has_default:
                self._defaults[name] = (state.file.effect if name in state.file.effect else effect)[name]
        # An effect that projects with matrices of the user's would draw the same picture from any view.
        self.follows_the_view = wiring.reads_view or any(
            is_matrix(each) and "P" in each.source and not each.light for each, _ in wiring.values.values()
        )
        self._is_left_handed = wiring.is_left_handed
        self._shadow_maps = [(slot.name, slot.light) for slot in wiring.slots if slot.light]
        self.needs_each_entity = bool(self._functions)
        #: Set by a script: whether its targets are new, and in a loop over the lights, whose turn it is.
        self.is_reset, self.first_light = False, 0
        self._light_views: dict[Light, View] = {}
        self._light_views_at = -1

    def _lights(self, frame: Frame, kind: str, any_will_do: bool) -> list[Light]:
        return (
            semantics.lights_for(frame, kind) or semantics.lights_for(frame, "any" if any_will_do else kind)
        )[self.first_light :]

    def _light(self, frame: Frame, kind: str, number: int | None) -> Light | None:
        lights = self._lights(frame, kind, True)
        return lights[min(number or 0, len(lights) - 1)] if lights else None

    def light_view(self, frame: Frame, view: View, kind: str, number: int | None) -> View:
        """What a light sees. With no such light, what the camera does."""
        light = self._light(frame, kind, number)
        if light is None:
            self._warn("light view", "it looks from a light, and the scene has none; the camera is used.")
            return view
        if self._light_views_at != frame.number:
            self._light_views, self._light_views_at = {}, frame.number
        if light not in self._light_views:
            self._light_views[light] = view_from(frame, light, view.target)
        return self._light_views[light]

    def _matrices(self, frame: Frame, view: View, meaning: Meaning, worlds: Array | None) -> Array:
        seen = self.light_view(frame, view, meaning.light, meaning.number) if meaning.light else view
        return semantics.matrices(meaning.source, seen, worlds)

    def _handed(self, view: View) -> View:
        """For code that takes z to grow with distance: the same picture, through a left-handed view space."""
        if not self._is_left_handed or view.lens[2, 2] > 0:
            return view
        twin = copy.copy(view)
        twin.view_matrix, twin.projection = view.view_matrix @ _FLIP_Z, _FLIP_Z @ view.projection
        return twin

    def fill_for_view(self, frame: Frame, view: View) -> None:
        # A caster must not ask for the map that it is being drawn into.
        for name, (kind, number) in self._shadow_maps if view.purpose == "color" else ():
            light = self._light(frame, kind, number)
            self._effect[name] = light and frame.light_depths.of(light, view)
        view = self._handed(view)
        for parameter, meaning in self._of_the_view:
            self._set(parameter, self._value(frame, view, parameter, meaning, None))

    def entity_setter(
        self, frame: Frame, view: View, rows: Array | None, foreign: bool = False
    ) -> Callable[[int], None]:
        """A function that fills in the values of `rows[n]`. Without rows, WORLD is the identity.

        `foreign` rows have materials other than this effect.
        """
        if not self._of_each_entity and not self._functions:
            return lambda number: None
        store, view = graph_of(frame.scene), self._handed(view)
        worlds = np.identity(4)[None] if rows is None else store.world_matrices(rows).astype(np.float64)
        columns: list[tuple[Parameter, Any]] = []
        for parameter, meaning in self._of_each_entity:
            if is_matrix(meaning):
                values: Any = self._matrices(frame, view, meaning, worlds).astype(np.float32)
            elif meaning.source in semantics.OF_THE_COLOR:
                values = self._colors(frame, parameter, meaning, rows, foreign)
            else:
                values = [self._value(frame, view, parameter, meaning, world) for world in worlds]
            columns.append((parameter, values))

        def fill(number: int) -> None:
            for parameter, values in columns:
                self._set(parameter, values[number])
            for parameter, function in self._functions if rows is not None else ():
                parameter.set(function(store.handle(int(rows[number]))))  # type: ignore[index]

        return fill

    def _colors(
        self, frame: Frame, parameter: Parameter, meaning: Meaning, rows: Array | None, foreign: bool
    ) -> list[Any]:
        store, state = graph_of(frame.scene), self._state
        default = self._defaults.get(parameter.name)
        if rows is None:
            return [default if parameter.has_default else self._tinted(parameter, meaning, _WHITE)]
        colors: list[Any] = []
        for row in rows.tolist():
            own = store.flags_cells[row] & OWN_COLOR
            color = tuple(store.colors_of(row).tolist()) if own else tuple(store.materials[row].color)
            if parameter.has_default and not own and (color == _WHITE if foreign else not state.has_color):
                colors.append(default)
            else:
                colors.append(self._tinted(parameter, meaning, color))
        return colors

    def _tinted(self, parameter: Parameter, meaning: Meaning, color: tuple[float, ...]) -> Any:
        if meaning.source == "MATERIAL":
            return self._members(parameter, "MATERIAL", semantics.material_fields(color, self._state.options))
        return color[3] if meaning.source == "MATERIALOPACITY" else color

    def _value(
        self, frame: Frame, view: View, parameter: Parameter, meaning: Meaning, world: Array | None
    ) -> Any:
        """None leaves the parameter as it is."""
        source = meaning.source
        if is_matrix(meaning):
            return self._matrices(frame, view, meaning, None)
        if source == "RESETPULSE":
            return self.is_reset
        if source == "MOUSEPOSITION":
            return frame.mouse.position(meaning.space == "CLIP")
        if source in semantics.MOUSE_BUTTONS:
            button = semantics.MOUSE_BUTTONS[source]
            return frame.mouse.button(button, frame.scene.time, meaning.space == "CLIP")
        if source in semantics.OF_THE_MATERIAL:
            setting, usual = semantics.OF_THE_MATERIAL[source]
            given = self._state.options[setting]
            return given if given is not None or parameter.has_default else usual
        if source in semantics.OF_THE_VIEW:
            if meaning.guessed and parameter.has_default and source == "LIGHTAMBIENT":
                return None
            return _in_space(semantics.OF_THE_VIEW[source](frame, view), meaning, view, world)
        if meaning.light == "ambient":
            fields = {"color": frame.scene.ambient}
            return None if meaning.number else self._members(parameter, "LIGHT", fields)
        # Another kind of light is better than darkness.
        is_needed = not (parameter.has_default or parameter.elements or meaning.guessed)
        lights = self._lights(frame, meaning.light, is_needed and source != "LIGHTCOUNT")
        if source == "LIGHTCOUNT":
            return len(lights) if lights or not parameter.has_default else None
        lights = lights[meaning.number or 0 :][: parameter.elements or 1]
        values = [
            _in_space(semantics.light_value(source, light, meaning.toward), meaning, view, world)
            for light in lights
        ]
        if not values and parameter.has_default:
            return self._defaults[parameter.name]
        if not values and not meaning.number and not self.first_light:
            kind = "" if meaning.light == "any" or is_needed else f"{meaning.light} "
            self._warn(
                f"no {kind}light",
                f"{parameter.name} belongs to the scene's first {kind}light, and there is none. "
                f"Add one to the scene, or set {parameter.name}.",
            )
        if source == "LIGHT":
            values = [
                each | {"ambient": (0.0,) * 4 if n else frame.scene.ambient} for n, each in enumerate(values)
            ]
            dark = {"color": 0.0, "ambient": 0.0, "on": 0.0}
            values += [dark] * ((parameter.elements or 1) - len(values))
            return [self._members(parameter, "LIGHT", each) for each in values]
        # Lights that are gone must not shine on.
        unused = (0.0, 1.0, 0.0, 0.0) if source in semantics.DIRECTIONS else 0.0
        return values + [unused] * ((parameter.elements or 1) - len(values))

    def _members(self, parameter: Parameter, struct: str, fields: dict[str, Any]) -> dict[str, Any]:
        """The struct's members that are named like a field, each cut to its type."""
        path, found = parameter.name + ("[0]" if parameter.elements else ""), {}
        for name in parameter.members:
            key = field_of(struct, name)
            member = self._effect.parameters[f"{path}.{name}"]
            if (
                key is not None
                and key in fields
                and member.kind in ("scalar", "vector")
                and not member.elements
            ):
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
