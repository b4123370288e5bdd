"""Typing operators, swizzles, indexing and assignment."""

from __future__ import annotations

import re
from collections.abc import Callable

from klieg.shaders.check.conversions import coerce, common_base, common_type, numeric_type, settle
from klieg.shaders.check.scope import Context
from klieg.shaders.errors import did_you_mean
from klieg.shaders.evaluation.folding import fold, is_literal, known_value
from klieg.shaders.source.tokens import Token
from klieg.shaders.typed import tree
from klieg.shaders.typed.types import (
    BOOL,
    FLOATING,
    INT,
    UINT,
    Array,
    Numeric,
    Struct,
    Type,
    numeric,
    scalar,
    vector,
)

_COMPARISONS = frozenset({"==", "!=", "<", ">", "<=", ">="})
_BITWISE = frozenset({"&", "|", "^", "<<", ">>", "~"})
_ARITHMETIC = frozenset({"+", "-", "*", "/", "%"})


def literal(at: Token, value: int | float) -> tree.Constant:
    if isinstance(value, float):
        return tree.Constant(at, scalar("float"), (value,), literal=True)
    return tree.Constant(at, UINT if value >= 1 << 31 else INT, (value,), literal=True)


def _retyped(node: tree.Expression) -> tree.Expression:
    return literal(node.at, node.values[0]) if isinstance(node, tree.Constant) and node.literal else node


def _integer_base(at: Token, symbol: str, base: str) -> str:
    if symbol in _BITWISE and base in FLOATING:
        raise at.error(f"'{symbol}' needs int or uint operands, not {base}")
    return "int" if base == "bool" else base


def unary(context: Context, at: Token, operand: tree.Expression) -> tree.Expression:
    symbol = at.text
    type_ = numeric_type(operand, f"'{symbol}'")
    type_ = type_.with_base("bool" if symbol == "!" else _integer_base(at, symbol, type_.base))
    if not (is_literal(operand) and symbol in "+-"):
        operand = coerce(context, operand, type_)
    if symbol == "+":
        return operand
    return _retyped(fold(tree.Operation(at, type_, "negate" if symbol == "-" else symbol, [operand])))


def binary(
    context: Context, at: Token, symbol: str, left: tree.Expression, right: tree.Expression
) -> tree.Expression:
    what = f"'{symbol}'"
    base = common_base((left, right), what)
    if symbol in ("&&", "||"):
        base = "bool"
    elif symbol not in ("==", "!="):
        base = _integer_base(at, symbol, base)
    if symbol in ("<<", ">>"):
        base = _integer_base(at, symbol, numeric_type(left, what).base)
    type_ = common_type(at, (left, right), base, what)
    if (
        symbol in ("/", "%")
        and base not in FLOATING
        and context.reachable
        and not all(known_value(right) or (1,))
    ):
        raise at.error("integer division by zero")
    if symbol in _ARITHMETIC and is_literal(left) and is_literal(right):
        kind = float if base in FLOATING else int
        exact: list[tree.Expression] = [
            literal(at, kind((known_value(operand) or ())[0])) for operand in (left, right)
        ]
        return _retyped(fold(tree.Operation(at, type_, symbol, exact)))
    operands = [coerce(context, left, type_), coerce(context, right, type_)]
    return fold(
        tree.Operation(at, type_.with_base("bool") if symbol in _COMPARISONS else type_, symbol, operands)
    )


def conditional(
    context: Context, at: Token, condition: tree.Expression, chosen: tree.Expression, other: tree.Expression
) -> tree.Expression:
    """`?:` works component by component, and evaluates both sides."""
    shape = numeric_type(condition, "the condition of '?:'")
    type_: Type = chosen.type
    if isinstance(chosen.type, Numeric) and isinstance(other.type, Numeric):
        type_ = common_type(at, (chosen, other), common_base((chosen, other), "'?:'"), "'?:'")
        if shape.size > 1:
            type_ = common_type(at, (condition, chosen, other), type_.base, "'?:'")
        condition = coerce(context, condition, type_.with_base("bool") if shape.size > 1 else BOOL)
    else:
        condition = truth(context, condition, "a choice between such values")
    operands = [condition, coerce(context, chosen, type_), coerce(context, other, type_)]
    return fold(tree.Operation(at, type_, "select", operands))


def truth(context: Context, condition: tree.Expression, what: str) -> tree.Expression:
    if not isinstance(condition.type, Numeric) or condition.type.size > 1:
        hint = "; use any() or all()" if isinstance(condition.type, Numeric) else ""
        raise condition.at.error(f"the condition of {what} must be a scalar, not '{condition.type}'{hint}")
    return coerce(context, condition, BOOL)


def member(at: Token, base: tree.Expression) -> tree.Expression:
    name, type_ = at.text, base.type
    if isinstance(type_, Struct):
        index = type_.field_index(name)
        if index is None:
            hint = did_you_mean(name, [each.name for each in type_.fields], clause=True)
            raise at.error(f"'{type_}' has no member '{name}'{hint}")
        return fold(tree.Member(at, type_.fields[index].type, base, index))
    if isinstance(type_, Array) and name == "Length":
        return tree.Constant(at, UINT, (type_.length,))
    indices = _swizzle(type_, name) if isinstance(type_, Numeric) else None
    if indices is None or not isinstance(type_, Numeric):
        raise at.error(f"'{type_}' has no member or swizzle '{name}'")
    return pick(settle(base), indices, at)


def pick(base: tree.Expression, indices: tuple[int, ...], at: Token | None = None) -> tree.Expression:
    """A vector of some of `base`'s components."""
    assert isinstance(base.type, Numeric)
    type_ = vector(base.type.base, len(indices))
    return fold(tree.Pick(at or base.at, type_, base, indices))


def _swizzle(type_: Numeric, name: str) -> tuple[int, ...] | None:
    if type_.form != "matrix":
        for letters in ("xyzw"[: type_.size], "rgba"[: type_.size]):
            if len(name) <= 4 and all(letter in letters for letter in name):
                return tuple(map(letters.index, name))
        return None
    for pattern, first in ((r"(_m[0-3]{2}){1,4}", 0), (r"(_[1-4]{2}){1,4}", 1)):
        if re.fullmatch(pattern, name):
            cells = [(int(row) - first, int(column) - first) for row, column in re.findall(r"(\d)(\d)", name)]
            if all(row < type_.rows and column < type_.columns for row, column in cells):
                return tuple(row * type_.columns + column for row, column in cells)
    return None


def element(context: Context, at: Token, base: tree.Expression, index: tree.Expression) -> tree.Expression:
    type_ = base.type
    result: Type
    if isinstance(type_, Array):
        result, length = type_.element, type_.length
    elif isinstance(type_, Numeric) and type_.form == "matrix":
        result, length = numeric(type_.base, "vector", 1, type_.columns), type_.rows
    elif isinstance(type_, Numeric) and type_.form == "vector":
        result, length = scalar(type_.base), type_.columns
    else:
        raise at.error(f"'{type_}' cannot be indexed")
    if not isinstance(index.type, Numeric) or index.type.size > 1:
        raise index.at.error(f"an index must be a scalar, not '{index.type}'")
    index = coerce(context, index, INT)
    known = known_value(index)
    if known is not None and not 0 <= known[0] < length and context.reachable:
        raise index.at.error(f"index {known[0]} is out of range for '{type_}'")
    return fold(tree.Element(at, result, base, index))


def require_writable(target: tree.Expression, what: str = "assigned to") -> None:
    """Refuse what cannot be written, and note that its variable changes."""
    part = target
    while isinstance(part, tree.Member | tree.Element | tree.Pick):
        if isinstance(part, tree.Pick) and len(set(part.indices)) < len(part.indices):
            raise part.at.error(f"a swizzle that repeats a component cannot be {what}")
        part = part.base
    if not isinstance(part, tree.Reference):
        kind = "a constant" if isinstance(part, tree.Constant) else "this expression"
        raise target.at.error(f"{kind} cannot be {what}")
    variable = part.variable
    if "const" in variable.modifiers:
        raise part.at.error(f"'{variable.name}' is constant, so it cannot be {what}")
    variable.written = True


def assign(context: Context, at: Token, target: tree.Expression, value: tree.Expression) -> tree.Expression:
    value = coerce(context, value, target.type)
    if isinstance(target, tree.Compose) and isinstance(target.type, Numeric) and len(target.parts) > 1:
        return _assign_parts(context, at, target.parts, value)
    target = without_casts(target)
    require_writable(target)
    return tree.Assign(at, target.type, target, coerce(context, value, target.type))


def _assign_parts(
    context: Context, at: Token, parts: list[tree.Expression], value: tree.Expression
) -> tree.Expression:
    """`float4(a, b) = value`, which Direct3D 9's compiler allowed."""

    def steps(held: tree.Expression) -> list[tree.Expression]:
        stores, start = [], 0
        for part in parts:
            shape = numeric_type(part, "a constructor that is assigned to").with_base(
                numeric_type(held, "").base
            )
            piece = tree.Pick(at, shape, held, tuple(range(start, start + shape.size)))
            stores.append(assign(context, at, part, piece))
            start += shape.size
        return [*stores, held]

    return let(value, steps)


def without_casts(target: tree.Expression) -> tree.Expression:
    """What `(int4)x` stands for as the target of an assignment."""
    while isinstance(target, tree.Operation) and target.name == "convert":
        target = target.arguments[0]
    return target


def update(
    context: Context, at: Token, target: tree.Expression, operand: tree.Expression, yields_old: bool = False
) -> tree.Expression:
    """`+=` and its kin, `++` and `--`."""
    require_writable(target)
    symbol = at.text[:-1]
    held = tree.Held(target.at, target.type)
    value = coerce(context, binary(context, at, symbol, held, operand), target.type)
    return tree.Assign(at, target.type, target, value, held, yields_old)


def let(value: tree.Expression, use: Callable[[tree.Expression], list[tree.Expression]]) -> tree.Expression:
    """Evaluate `value` once, then the steps that `use` builds from it."""
    temporary = tree.Variable(value.at, "held", value.type, "local", written=True)
    reference = tree.Reference(value.at, value.type, temporary)
    steps = use(reference)
    first = tree.Assign(value.at, value.type, reference, value)
    return tree.Series(value.at, steps[-1].type, [first, *steps], temporary)
