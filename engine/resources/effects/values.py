"""Deciding which of the engine's values each number of an effect gets, and why."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from klieg.engine.resources.effects.annotations import note
from klieg.engine.resources.effects.names import (
    Meaning,
    from_text,
    is_matrix,
    meaning_of,
    names_no_space,
    spelling_of,
)
from klieg.engine.resources.effects.script import Use
from klieg.renderer import Effect, Parameter
from klieg.shaders.reflection import Usage


class Value(NamedTuple):
    meaning: Meaning
    reason: str


def choose_values(
    effect: Effect, names: Collection[str], usages: Sequence[Usage], bind: Mapping[str, Any], use: Use
) -> dict[str, Value]:
    """For those of the parameters that `bind` maps to a semantic, or that the engine recognises."""
    found: dict[str, Value] = {}
    for name in sorted(names):
        parameter = effect.parameters[name]
        if (meaning := meaning_of(parameter, is_post=use == "post")) is not None:
            found[name] = _with_direction(parameter, Value(meaning, _evidence(parameter, meaning)), usages)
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
    return found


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
