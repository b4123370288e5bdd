"""Deciding which of the engine's values each number of an effect gets, and why."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from klieg.engine.resources.effects.annotations import note, words_of
from klieg.engine.resources.effects.names import (
    Meaning,
    from_text,
    is_matrix,
    light_matrix_named,
    meaning_of,
    names_no_space,
    spelling_of,
)
from klieg.engine.resources.effects.script import Use
from klieg.engine.resources.effects.spellings import MOUSE
from klieg.renderer import Effect, Parameter
from klieg.shaders.reflection import Usage


class Value(NamedTuple):
    meaning: Meaning
    reason: str


def choose_values(
    effect: Effect, defaults: Effect, names: Collection[str], usages: Sequence[Usage],
    bind: Mapping[str, Any], use: Use,
) -> dict[str, Value]:  # fmt: skip
    """For those of the parameters that `bind` maps to a semantic, or that the engine recognises.

    `defaults` is the same file with nothing set.
    """
    found: dict[str, Value] = {}
    for name in sorted(names):
        parameter = effect.parameters[name]
        if (meaning := meaning_of(parameter, is_post=use == "post")) is not None:
            found[name] = _with_direction(parameter, Value(meaning, _evidence(parameter, meaning)), usages)
    found |= _light_matrices(defaults, names, found)
    for name in sorted({*names} - found.keys()):
        parameter = effect.parameters[name]
        is_open = parameter.kind == "matrix" and not parameter.has_default and not parameter.elements
        if is_open and names_no_space(name) and (semantic := likely_transform(name, found, usages)):
            guess = from_text(semantic.removesuffix("TRANSPOSE"))
            assert guess is not None
            found[name] = Value(guess, "the code takes positions toward clip space with it")
    if _is_column_major(found, usages):
        for name, (meaning, reason) in found.items():
            if is_matrix(meaning) and not name.startswith("$"):
                source = meaning.source[:-1] if meaning.source.endswith("T") else meaning.source + "T"
                why = f"{reason}; transposed, as the code multiplies with the matrix first"
                found[name] = Value(meaning._replace(source=source), why)
    for name, source in bind.items():
        if isinstance(source, str) and (meaning := from_text(source)) is not None:
            found[name] = Value(meaning, "bind=")
    for name, (meaning, reason) in found.items():
        if meaning.source in MOUSE and _is_for_mikumiku(effect):
            found[name] = Value(meaning._replace(space="CLIP"), f"{reason}, as MikuMikuEffect gives it")
    return found


def _light_matrices(defaults: Effect, names: Collection[str], found: Mapping[str, Value]) -> dict[str, Value]:
    """RenderMonkey has no light's matrices, so its files hold placeholders for an application to set."""
    named = {
        name: meaning
        for name in sorted(names)
        if name in defaults
        and (parameter := defaults.parameters[name]).kind == "matrix"
        and not parameter.elements
        and (meaning := light_matrix_named(name))
    }
    taken = {
        name: Value(meaning, "its name; its default is only the identity")
        for name, meaning in named.items()
        if name not in found and np.array_equal(defaults[name], np.identity(4))
    }
    if any(each.light and each.source in ("V", "WV") for each, _ in (*found.values(), *taken.values())):
        for name in named.keys() & found.keys():
            if named[name].source == "P" and found[name].meaning == Meaning("P"):
                taken[name] = Value(named[name], "its name, and it goes with a light's view")
    return taken


def _is_for_mikumiku(effect: Effect) -> bool:
    """Its MOUSEPOSITION has two numbers, and FX Composer's three."""
    return any(note(each.annotations, "mmdpass") for each in effect.techniques) or any(
        each.semantic == "CONTROLOBJECT" or (each.semantic == "MOUSEPOSITION" and each.columns == 2)
        for each in effect.parameters.values()
    )


def wants_left_handed(
    defaults: Effect, names: Collection[str], values: Mapping[str, Value], usages: Sequence[Usage]
) -> bool:
    """Whether the code takes a near distance off view-space z, which makes sense only if z is positive."""

    def is_near_distance(name: str) -> bool:
        if name in values:
            return values[name].meaning.source == "NEARPLANE"
        is_named = re.search(r"near|hither|fog (start|begin)", " ".join(words_of(name)).lower())
        is_kept = name in names and name in defaults and defaults.parameters[name].type_name == "float"
        return bool(is_named and is_kept and defaults[name] > 0)

    return any(
        matrix in values
        and values[matrix].meaning.source.rstrip("T") in ("V", "WV")
        and not values[matrix].meaning.light
        and is_near_distance(number)
        for usage in usages
        for matrix, number in usage.depths
    )


def shadowing_light(values: Mapping[str, Value]) -> tuple[str, int | None] | None:
    """The kind and number of the one light whose view and projection the effect is given."""
    seen = [each for each, _ in values.values() if each.light and is_matrix(each)]
    lights = {(each.light, each.number or None) for each in seen}
    is_whole = {"V", "P"} <= {letter for each in seen for letter in each.source}
    return lights.pop() if len(lights) == 1 and is_whole else None


def _evidence(parameter: Parameter, meaning: Meaning) -> str:
    if parameter.semantic == "CONTROLOBJECT" and not meaning.by_name:
        return "as MikuMikuDance starts an accessory"
    if meaning.source == "ZERO":
        return "its name; pixel centres need no correction here"
    if note(parameter.annotations, "sasbindaddress"):
        return "its SasBindAddress"
    return "its name" if meaning.by_name else "its semantic"


def direction_sign(usages: Sequence[Usage], name: str) -> int:
    """1 if the code uses the vector as the way toward a light, -1 as the way from it, and 0 if unclear."""
    total = sum(usage.directions.get(name, 0) for usage in usages)
    return (total > 0) - (total < 0)


def _with_direction(parameter: Parameter, value: Value, usages: Sequence[Usage]) -> Value:
    """A bare `LightDir` points at the light in some effects and away in others."""
    meaning, reason = value
    if not meaning.guessed:
        return value
    if meaning.source == "LIGHT":
        members = [f"{parameter.name}.{each}" for each in parameter.members if "dir" in each.lower()]
        if any(direction_sign(usages, each) > 0 for each in members):
            return Value(meaning._replace(toward=True), f"{reason}; the code wants the way toward the light")
    if meaning.source != "LIGHTDIRECTION":
        return value
    sign = direction_sign(usages, parameter.name)
    if sign < 0:
        return Value(meaning, f"{reason}; the code lights what faces against it")
    how = "the code lights what faces along it" if sign else "the code does not show which way it points"
    return Value(meaning._replace(source="TOLIGHT"), f"{reason}; {how}")


def _is_column_major(values: Mapping[str, Value], usages: Sequence[Usage]) -> bool:
    """Whether the effect projects with `mul(M, position)`, for which its application transposed matrices."""
    mismatches = [
        transposed != values[name].meaning.source.endswith("T")
        for usage in usages
        for name, transposed in usage.transforms
        if name in values and is_matrix(values[name].meaning) and "P" in values[name].meaning.source
    ]
    return bool(mismatches) and all(mismatches)


def likely_transform(name: str, values: Mapping[str, Value], usages: Sequence[Usage]) -> str | None:
    """The semantic that completes the way to clip space, for an unrecognised matrix that lies on that way."""
    for usage in usages:
        names = [each for each, _ in usage.transforms]
        if name not in names:
            continue
        known = [values[n].meaning.source.rstrip("IT") if n in values else "" if n else "W" for n in names]
        place = names.index(name)
        first = max((at + 1 for at in range(place) if known[at]), default=0)
        last = min((at for at in range(place, len(names)) if known[at]), default=len(names))
        missing = [letter for letter in "WVP" if letter not in "".join(known)]
        # Each unknown matrix in a row takes one step, and the last of them all that remain.
        mine = "".join(missing[place - first :] if place == last - 1 else missing[place - first :][:1])
        if mine in ("W", "V", "P", "WV", "VP", "WVP"):
            return spelling_of(Meaning(mine + "T" * usage.transforms[place][1]))
    return None
