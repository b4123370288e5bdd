"""Constant folding, one node at a time."""

from __future__ import annotations

from collections.abc import Sequence

from klieg.shaders.evaluation.numbers import convert
from klieg.shaders.evaluation.operations import can_compute, compute
from klieg.shaders.typed import tree
from klieg.shaders.typed.tree import Values
from klieg.shaders.typed.types import FLOATING, Numeric, Struct, component_bases

_PURE = (tree.Operation, tree.Pick, tree.Compose, tree.Member, tree.Element)
_LITERAL_OPERATIONS = frozenset({"+", "-", "*", "/", "%", "negate"})
#: Shader models 1 to 3 take the absolute value first, so a negative argument has no single answer.
_BY_SHADER_MODEL = frozenset({"pow", "sqrt", "rsqrt", "log", "log2", "log10"})
#: In those models zero times anything is zero, where later ones give NaN.
_PRODUCTS = frozenset({"*", "/", "%", "fmod", "mad", "lerp", "dot", "mul"})


def member_offset(node: tree.Member) -> int:
    assert isinstance(node.base.type, Struct)
    return sum(each.type.size for each in node.base.type.fields[: node.index])


def apply(node: tree.Expression, operands: Sequence[Values]) -> Values | None:
    """The value of `node` given those of its operands, or None if only a GPU can tell."""
    if isinstance(node, tree.Operation):
        if node.name == "select" and len(operands[0]) == 1:
            return operands[1 if operands[0][0] else 2]
        if not can_compute(node.name) or not isinstance(node.type, Numeric):
            return None
        first = node.arguments[0].type
        return compute(node.name, node.type.base, first.rows if isinstance(first, Numeric) else 1, operands)
    if isinstance(node, tree.Pick):
        return tuple([operands[0][index] for index in node.indices])
    if isinstance(node, tree.Compose):
        flat = [value for part in operands for value in part]
        bases = component_bases(node.type)
        if len(flat) == 1:
            converted = {base: convert(flat[0], base) for base in set(bases)}
            return tuple([converted[base] for base in bases])
        return tuple(map(convert, flat, bases))
    if isinstance(node, tree.Member):
        start = member_offset(node)
    elif isinstance(node, tree.Element):
        start = operands[1][0] * node.type.size
        if not 0 <= start < len(operands[0]):
            return None
    else:
        return None
    return operands[0][start : start + node.type.size]


def known_value(node: tree.Expression) -> Values | None:
    """The value of a constant, or of a variable that is one."""
    if isinstance(node, tree.Constant):
        return node.values
    if isinstance(node, tree.Reference) and node.variable.storage != "uniform":
        return node.variable.value
    return None


def depends_on_shader_model(node: tree.Expression, operands: Sequence[Values], model: int = 0) -> bool:
    """Whether the value must be left to the shader. `model` is 0 while that is not known."""
    if not isinstance(node, tree.Operation):
        return False
    if node.name == "normalize":
        return not any(operands[0])
    if node.name in _PRODUCTS and isinstance(node.type, Numeric) and node.type.base in FLOATING:
        return model < 4 and any(each != each for each in apply(node, operands) or ())
    return node.name in _BY_SHADER_MODEL and min(operands[0]) < 0


def fold(node: tree.Expression) -> tree.Expression:
    """Return a constant in place of `node` if its operands are constants."""
    operands = []
    for operand in node.operands():
        values = known_value(operand)
        if values is None:
            return node
        operands.append(values)
    if not isinstance(node, _PURE):
        return node
    if depends_on_shader_model(node, operands):
        return node
    if (
        isinstance(node, tree.Operation)
        and node.name in _LITERAL_OPERATIONS
        and all(map(is_literal, node.arguments))
    ):
        exact = compute(node.name, None, 1, operands)
        if isinstance(node.type, Numeric) and (node.type.base in FLOATING or abs(exact[0]) < 1 << 64):
            return tree.Constant(node.at, node.type, exact, literal=True)
    result = apply(node, operands)
    return node if result is None else tree.Constant(node.at, node.type, result)


def is_literal(node: tree.Expression) -> bool:
    return isinstance(node, tree.Constant) and node.literal
