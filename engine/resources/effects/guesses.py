"""A value to start from, for a parameter that its application used to set."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Any

import numpy as np

from klieg.engine.resources.effects.annotations import note, word, words_of
from klieg.renderer import Effect, Parameter

#: By words of the name, the first that fits: for one number, for two, and for three or four.
_SCALARS = (
    (r"fog.*(start|near|begin|min)", 10.0), (r"fog.*(end|far|range|max|dist)", 100.0), (r"density", 0.02),
    (r"\bnear", 0.1), (r"\bfar\b|range|max dist", 100.0), (r"gamma", 2.2),
    (r"shin|spec.*(pow|exp)|gloss", 32.0),
    (r"texel|(pixel|px) (size|width|height)|\b(inv|rcp|one over)", 1 / 512), (r"bias|epsilon", 0.002),
    (r"(screen|viewport|texture|tex|image|buffer|target|map) (width|height|size|res)|resolution", 512.0),
    (r"aspect", 1.5), (r"ambient", 0.2), (r"thresh|cutoff|progress|percent|fade|amount|blend|mix", 0.5),
    (r"alpha|opacity|scale|intens|strength|exposure|bright|contrast|satur|speed|til(e|ing)", 1.0),
    (r"freq|levels|steps|samples", 8.0), (r"amplitude|thick", 0.05), (r"angle|rotat", 0.5),
)  # fmt: skip
_PAIRS = (
    (r"texel|(pixel|px) size|\b(inv|rcp|one over)|step|delta", (1 / 512, 1 / 512)),
    (r"size|resolution|dimension|viewport|screen", (512.0, 512.0)), (r"cent|origin|pos|focus", (0.5, 0.5)),
    (r"dir", (1.0, 0.0)), (r"offset|shift", (0.01, 0.01)),
)  # fmt: skip
_VECTORS = (
    (r"emiss|clip ?plane", (0.0, 0.0, 0.0, 1.0)), (r"ambient|\bka\b", (0.2, 0.2, 0.2, 1.0)),
    (r"spec|\bks\b", (0.5, 0.5, 0.5, 1.0)), (r"fog.*colou?r", (0.6, 0.65, 0.7, 1.0)), (r"fog", (0.0,) * 4),
    (r"atten", (1.0, 0.0, 0.0, 0.0)), (r"(light|sun).*colou?r|diffuse", (1.0, 1.0, 1.0, 1.0)),
    (r"colou?r|tint", (1.0, 0.75, 0.45, 1.0)), (r"\bup\b|normal|axis", (0.0, 1.0, 0.0, 0.0)),
    (r"dir", (0.48, 0.64, 0.6, 0.0)), (r"(light|sun|lamp|eye|cam).*(pos|loc)", (2.0, 3.0, 4.0, 1.0)),
    (r"pos|cent|origin|offset|translat", (0.0, 0.0, 0.0, 1.0)),
)  # fmt: skip


def range_of(parameter: Parameter) -> tuple[float | None, float | None, float | None]:
    """The least and greatest value and the step that its annotations give."""

    def number(*names: str) -> float | None:
        value = note(parameter.annotations, *names)
        value = value[0] if isinstance(value, tuple) and value else value
        return float(value) if isinstance(value, int | float) else None

    low, high = number("uimin", "sasuimin", "minimum", "min"), number("uimax", "sasuimax", "maximum", "max")
    step, steps = number("uistep", "sasuistride", "sasuistep"), number("sasuisteps")
    if step is None and steps and low is not None and high is not None:
        step = (high - low) / steps
    return low, high, step


def is_color(parameter: Parameter) -> bool:
    if parameter.kind != "vector" or parameter.columns < 3 or parameter.base != "float":
        return False
    widget = word(parameter.annotations, "uiwidget", "sasuicontrol", "uitype")
    names = f"{parameter.name} {parameter.semantic}".lower()
    by_name = re.search("colou?r|tint|diffuse|ambient|specular|emissive|albedo", names) and "dir" not in names
    return "color" in widget or (widget in ("", "none", "numeric") and bool(by_name))


def starting_guess(effect: Effect, parameter: Parameter, roles: Collection[str]) -> Any:
    """From its annotations, its name and how the code uses it. It can be assigned to the parameter."""
    if parameter.elements:
        count = int(re.findall(r"\[(\d+)\]", parameter.type_name)[0])
        return _elements(effect, effect.parameters[f"{parameter.name}[0]"], roles, count)
    if parameter.kind == "struct":
        members = {name: effect.parameters[f"{parameter.name}.{name}"] for name in parameter.members}
        return {name: starting_guess(effect, member, ()) for name, member in members.items()}
    if parameter.kind == "matrix":
        return np.eye(parameter.rows, parameter.columns).tolist()
    name = " ".join(words_of(parameter.name.rpartition(".")[2])).lower()
    if parameter.base == "bool":
        return _fitted(parameter, bool(re.search("textur|light|diffuse", name)))
    low, high, _ = range_of(parameter)
    if parameter.semantic == "CONTROLOBJECT":
        return _fitted(parameter, 0.25)
    if low is not None and high is not None and not is_color(parameter):
        return _fitted(parameter, (low + high) / 2 or high / 2)
    table: Any = _SCALARS if parameter.columns == 1 else _PAIRS if parameter.columns == 2 else _VECTORS
    named = next((value for pattern, value in table if re.search(pattern, name)), None)
    return _fitted(parameter, _by_role(roles) if named is None else named)


def _by_role(roles: Collection[str]) -> float:
    if "exponent" in roles:
        return 8.0
    if "divisor" in roles:
        return 1.0
    if "blend" in roles or "threshold" in roles:
        return 0.5
    if "coordinates" in roles:
        return 0.1
    return 0.0 if set(roles) == {"term"} else 1.0


def _elements(effect: Effect, first: Parameter, roles: Collection[str], count: int) -> list[Any]:
    """A filter's weights share one out, and its offsets lie along a line."""
    name = first.name.lower()
    if first.kind in ("scalar", "vector") and first.base == "float" and not first.elements:
        if re.search("weight|kernel", name):
            return [_fitted(first, 1 / count)] * count
        if "offset" in name:
            return [_fitted(first, (number - (count - 1) / 2) / 256) for number in range(count)]
    return [starting_guess(effect, first, roles)] * count


def _fitted(parameter: Parameter, value: Any) -> Any:
    numbers = value if isinstance(value, tuple) else (value,) * 4
    if parameter.base in ("int", "uint"):
        numbers = tuple(max(round(each), each > 0) + 0 for each in numbers)
    return numbers[0] if parameter.kind == "scalar" else numbers[: parameter.columns]
