"""Turning what is written after a state's `=` into a value, or into an `Expression` of parameters."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cache
from typing import Any

from klieg.shaders import limits
from klieg.shaders.check import operators
from klieg.shaders.check.conversions import coerce, compose, numeric_type
from klieg.shaders.check.unit import UnitChecker
from klieg.shaders.errors import KliegError, did_you_mean
from klieg.shaders.evaluation.folding import member_offset
from klieg.shaders.evaluation.interpreter import evaluate
from klieg.shaders.evaluation.operations import can_compute
from klieg.shaders.evaluation.states import decode
from klieg.shaders.framework.vocabulary import Kind
from klieg.shaders.glsl.values import Place
from klieg.shaders.reflection import Expression
from klieg.shaders.source.tokens import Token
from klieg.shaders.syntax import tree as syntax
from klieg.shaders.typed import layout, tree
from klieg.shaders.typed.types import (
    BOOL,
    FLOAT,
    FLOAT4,
    INT,
    Numeric,
    component_bases,
    has_objects,
    matrix,
    vector,
)

_TYPES = {"bool": BOOL, "float": FLOAT}


@cache
def _by_lower_case(names: tuple[str, ...]) -> dict[str, str]:
    return {name.lower(): name for name in names}


def spelled(at: Token, names: Collection[str], what: str) -> str:
    """The name among `names` that the token means, in any letter case."""
    found = _by_lower_case(tuple(names)).get(at.text.lower())
    if found is None:
        raise at.error(f"'{at.text}' is not {what}{did_you_mean(at.text, names, clause=True)}")
    return found


def is_null(node: syntax.Expression) -> bool:
    return isinstance(node, syntax.Name | syntax.Literal) and node.at.text.lower() in ("null", "0")


class StateValues:
    def __init__(self, unit: UnitChecker, places: Mapping[tree.Variable, Place]) -> None:
        self.unit = unit
        self._places = places

    def check(self, node: syntax.Expression, kind: Kind) -> tree.Expression:
        """The value as a bool, an int, a float or a float4, as its kind needs."""
        unit = self.unit
        unit.enumeration = kind.words
        try:
            items = [
                unit.expression(item) for item in (node.items if isinstance(node, syntax.Braces) else [node])
            ]
        finally:
            unit.enumeration = None
        if kind.decoder == "matrix":
            whole = matrix("float", 4, 4)
            return coerce(unit, items[0], whole) if len(items) == 1 else compose(unit, node.at, whole, items)
        if kind.decoder == "color" and len(items) == 3 and all(each.type.size == 1 for each in items):
            items.append(operators.literal(node.at, 0))
        value = items[0] if len(items) == 1 else compose(unit, node.at, FLOAT4, items)
        type_ = numeric_type(value, "a state")
        if kind.decoder != "color":
            return coerce(unit, value, _TYPES.get(kind.decoder, INT))
        if type_.size == 1 and type_.base in ("int", "uint"):
            return self._unpack_color(value)
        if 1 < type_.size < 4:
            return compose(
                unit, node.at, FLOAT4, [value, *[operators.literal(node.at, 0)] * (4 - type_.size)]
            )
        return coerce(unit, value, FLOAT4)

    def _unpack_color(self, packed: tree.Expression) -> tree.Expression:
        """A D3DCOLOR is 0xAARRGGBB."""
        at, unit, words = packed.at, self.unit, vector("uint", 4)
        shifted = operators.binary(
            unit, at, ">>", coerce(unit, packed, words), tree.Constant(at, words, (16, 8, 0, 24))
        )
        channels = operators.binary(unit, at, "&", shifted, operators.literal(at, 255))
        return operators.binary(unit, at, "/", channels, operators.literal(at, 255.0))

    def read(self, node: syntax.Expression, kind: Kind) -> Any:
        return self.settle(self.check(node, kind), kind.decoder)

    def settle(self, node: tree.Expression, decoder: Any) -> Any:
        values = evaluate(node)
        if values is None:
            used: dict[tree.Variable, None] = {}
            code = self._encode(node, used, [limits.EVALUATION_STEPS])
            buffers = dict.fromkeys(self._places[each].storage.name for each in used)
            return Expression((decoder, code), tuple(each.name for each in used), tuple(buffers))
        try:
            return decode(decoder, values)
        except KliegError as error:
            raise node.at.error(str(error)) from None

    def _encode(
        self, node: tree.Expression, used: dict[tree.Variable, None], budget: list[int]
    ) -> tuple[Any, ...]:
        budget[0] -= 1 + node.type.size
        if budget[0] < 0 or has_objects(node.type):
            raise node.at.unsupported("an expression this large as the value of a state")
        if isinstance(node, tree.Constant):
            return "constant", evaluate(node)
        if isinstance(node, tree.Reference):
            variable = node.variable
            if variable.storage == "uniform":
                used[variable] = None
                place = self._places[variable]
                offsets = layout.flat_offsets(variable.type, variable.row_major, place.offsets[0])
                return (
                    "read",
                    place.storage.name,
                    tuple(zip(offsets, component_bases(variable.type), strict=True)),
                )
            if variable.initialiser:
                return self._encode(variable.initialiser, used, budget)
            return "constant", (0,) * node.type.size
        if isinstance(node, tree.Call) and (values := evaluate(node)) is not None:
            return "constant", values
        parts = [self._encode(each, used, budget) for each in node.operands()]
        if isinstance(node, tree.Operation) and can_compute(node.name) and isinstance(node.type, Numeric):
            first = node.arguments[0].type
            return (
                "operation",
                (node.name, node.type.base, first.rows if isinstance(first, Numeric) else 1),
                *parts,
            )
        if isinstance(node, tree.Pick):
            return "pick", node.indices, *parts
        if isinstance(node, tree.Member):
            start = member_offset(node)
            return "pick", tuple(range(start, start + node.type.size)), *parts
        if isinstance(node, tree.Compose):
            return "compose", tuple(component_bases(node.type)), *parts
        if isinstance(node, tree.Element):
            return "element", node.type.size, *parts
        raise node.at.unsupported(f"'{node.at.text}' in the value of a state that depends on parameters")
