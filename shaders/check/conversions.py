"""Implicit conversions, casts, and the common type of several operands."""

from __future__ import annotations

from collections.abc import Sequence

from klieg.shaders.check.scope import Context
from klieg.shaders.evaluation.folding import fold, is_literal
from klieg.shaders.evaluation.numbers import convert
from klieg.shaders.source.tokens import Token
from klieg.shaders.typed import tree
from klieg.shaders.typed.types import (
    BASES,
    FLOATING,
    VOID,
    Array,
    Numeric,
    Object,
    Struct,
    Type,
    component_bases,
    has_objects,
    leaves,
    matrix,
    numeric,
    object_kind,
    without_arrays,
)

# Overload resolution prefers a splat to a change of base type, and any of those to a truncation.
_SPLAT_COST = 2
_RESHAPE_COST = 1 << 8
_TRUNCATION_COST = 1 << 16


def _picked_components(source: Numeric, target: Numeric) -> tuple[int, ...] | None:
    """Which of the source's components make up the target, or None if the shapes do not fit."""
    if source.size == 1 or target.size == 1:
        return (0,) * target.size
    if source.form == target.form == "matrix":
        if source.rows < target.rows or source.columns < target.columns:
            return None
        return tuple(r * source.columns + c for r in range(target.rows) for c in range(target.columns))
    if source.size == target.size or (source.size > target.size and not (source.is_grid or target.is_grid)):
        return tuple(range(target.size))
    return None


def _base_cost(source: str, target: str, literal: bool) -> int:
    if source == target:
        return 0
    if (source in FLOATING) == (target in FLOATING) and "bool" not in (source, target):
        if literal and target == "half":
            return 1
        widening = BASES.index(target) - BASES.index(source)
        return 1 + widening if widening > 0 else 4 - widening
    return {"int": 8, "uint": 9, "float": 10, "half": 11, "double": 12, "bool": 14}[target]


def _objects_fit(source: Object, target: Object) -> bool:
    if source.kind != target.kind or source.kind == "void":
        return False
    if source.kind == "sampler" and "comparison" in (source.variety, target.variety):
        return source.variety == target.variety
    if source.kind in ("sampler", "texture") and None in (source.variety, target.variety):
        return True
    return source == target


def _same_objects(source: Type, target: Type) -> bool:
    """Whether each of the target's objects lines up with one of the source's that fits."""
    if not (has_objects(source) or has_objects(target)):
        return True
    first, second = ([leaf for leaf in leaves(each) for _ in range(leaf.size)] for each in (source, target))
    return all(
        _objects_fit(a, b) if isinstance(a, Object) and isinstance(b, Object) else type(a) is type(b)
        for a, b in zip(first, second, strict=False)
    )


def conversion_cost(source: Type, target: Type, literal: bool = False) -> int | None:
    """How far an implicit conversion goes (0: none is needed), or None if there is none."""
    if isinstance(source, Numeric) and isinstance(target, Numeric):
        if source is target:
            return 0
        if _picked_components(source, target) is None:
            return None
        cost = 4 * _base_cost(source.base, target.base, literal) + (source.form != target.form)
        if source.size > target.size:
            return cost + _TRUNCATION_COST + _RESHAPE_COST * (source.size - target.size)
        return cost + _SPLAT_COST * (source.size < target.size)
    if source == target and source != VOID:
        return 0
    (source_element, source_shape), (target_element, target_shape) = map(without_arrays, (source, target))
    if isinstance(source_element, Object) and isinstance(target_element, Object):
        return 1 if source_shape == target_shape and _objects_fit(source_element, target_element) else None
    if source.size != target.size or isinstance(source_element, Object) or isinstance(target_element, Object):
        return None
    if isinstance(source_element, Struct) or isinstance(target_element, Struct):
        first, second = (
            [base.replace("half", "float") for base in component_bases(t)] for t in (source, target)
        )
        return _RESHAPE_COST if first == second and _same_objects(source, target) else None
    return _RESHAPE_COST


def _convert_numeric(node: tree.Expression, source: Numeric, target: Numeric) -> tree.Expression:
    if isinstance(node, tree.Constant) and node.literal:
        return tree.Constant(node.at, target, (convert(node.values[0], target.base),) * target.size)
    if source is target:
        return node
    if source.size == 1 and source.base != target.base:
        source = source.with_base(target.base)
        node = fold(tree.Operation(node.at, source, "convert", [node]))
    if source.with_base(target.base) is not target:
        indices = _picked_components(source, target)
        assert indices is not None
        node = fold(tree.Pick(node.at, target.with_base(source.base), node, indices))
    if source.base != target.base:
        node = fold(tree.Operation(node.at, target, "convert", [node]))
    return node


def coerce(context: Context, node: tree.Expression, target: Type, what: str = "") -> tree.Expression:
    """Convert implicitly. `what` names the destination in messages."""
    source = node.type
    if source is target and not is_literal(node) and target is not VOID:
        return node
    cost = conversion_cost(source, target)
    if cost is None:
        raise node.at.error(f"cannot convert from '{source}' to '{target}'{what and ' for ' + what}")
    if isinstance(source, Numeric) and isinstance(target, Numeric):
        if cost >= _TRUNCATION_COST:
            context.warn(node.at, f"implicit truncation of '{source}' to '{target}'")
        return _convert_numeric(node, source, target)
    if cost == 0 or object_kind(target):
        return node
    context.count_components(target, node.at)
    return fold(tree.Compose(node.at, target, [node]))


def cast(context: Context, at: Token, node: tree.Expression, target: Type) -> tree.Expression:
    """Convert as `(target)node` does."""
    source = node.type
    if isinstance(source, Numeric) and isinstance(target, Numeric):
        if _picked_components(source, target) is not None:
            return _convert_numeric(node, source, target)
    elif source == target or object_kind(source) or object_kind(target):
        if conversion_cost(source, target) is not None:
            return node
    elif (source.size == 1 and not has_objects(source)) or (
        source.size >= target.size and _same_objects(source, target)
    ):
        context.count_components(target, at)
        composed = tree.Compose(at, target, [settle(node)])
        return composed if has_objects(target) else fold(composed)
    raise at.error(f"cannot cast from '{source}' to '{target}'")


def settle(node: tree.Expression) -> tree.Expression:
    """Give a literal its own type's precision."""
    if is_literal(node) and isinstance(node.type, Numeric):
        return _convert_numeric(node, node.type, node.type)
    return node


def numeric_type(node: tree.Expression, what: str) -> Numeric:
    if not isinstance(node.type, Numeric):
        raise node.at.error(f"{what} needs a scalar, a vector or a matrix, not '{node.type}'")
    return node.type


def common_base(operands: Sequence[tree.Expression], what: str) -> str:
    """The widest base type. A literal counts only for making the result an integer or a float."""
    typed, literals = ["bool"], ["bool"]
    for operand in operands:
        (literals if is_literal(operand) else typed).append(numeric_type(operand, what).base)
    base, literal_base = max(typed, key=BASES.index), max(literals, key=BASES.index)
    return base if base in FLOATING else max(base, literal_base, key=BASES.index)


def common_type(at: Token, operands: Sequence[tree.Expression], base: str, what: str) -> Numeric:
    """The shape that all operands splat or truncate to."""
    result = numeric_type(operands[0], what)
    for operand in operands[1:]:
        other = numeric_type(operand, what)
        if other.size == 1 and (result.size > 1 or other.form == "scalar"):
            continue
        if result.size == 1:
            result = other
        elif result.form == other.form == "matrix" and (what.endswith("()") or _overlap(result, other)):
            result = matrix(base, min(result.rows, other.rows), min(result.columns, other.columns))
        elif _picked_components(other, result) is None:
            if _picked_components(result, other) is None:
                raise at.error(f"{what} cannot combine '{result}' with '{other}'{_product_hint(what)}")
            result = other
    return numeric(base, result.form, result.rows, result.columns)


def _overlap(first: Numeric, second: Numeric) -> bool:
    return (first.rows - second.rows) * (first.columns - second.columns) >= 0


def _product_hint(what: str) -> str:
    return "; for a matrix product use mul(a, b)" if what == "'*'" else ""


def compose(context: Context, at: Token, target: Type, parts: list[tree.Expression]) -> tree.Expression:
    """Build a value from a constructor's arguments or an initialiser list."""
    given = sum(part.type.size for part in parts)
    if given != target.size:
        raise at.error(f"'{target}' needs {target.size} components, but {given} are given")
    if isinstance(target, Array | Struct):
        context.count_components(target, at)
    wanted = component_bases(target)
    settled = []
    position = 0
    for part in parts:
        if part.type == VOID:
            raise part.at.error("this expression has no value")
        if has_objects(part.type) or has_objects(target):
            for found, needed in zip(component_bases(part.type), wanted[position:], strict=False):
                if found != needed and not (found in BASES and needed in BASES):
                    raise part.at.error(f"cannot convert from '{part.type}' to '{needed}'")
        elif is_literal(part):
            part = coerce(context, part, numeric(wanted[position], "scalar", 1, 1))
        settled.append(settle(part))
        position += part.type.size
    return fold(tree.Compose(at, target, settled))
