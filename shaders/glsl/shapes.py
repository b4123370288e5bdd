"""Taking values apart and putting them together: literals, swizzles, rows, fields and elements."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from klieg.shaders.evaluation.numbers import convert, float32
from klieg.shaders.glsl.module import Module
from klieg.shaders.glsl.values import bare, call
from klieg.shaders.typed.tree import Values
from klieg.shaders.typed.types import (
    FLOATING,
    Array,
    Numeric,
    Struct,
    Type,
    children,
    has_numbers,
    leaves,
    vector,
)


def scalar_literal(value: Any, base: str) -> str:
    value = convert(value, base)
    if base == "bool":
        return "true" if value else "false"
    if base == "uint":
        return f"{value}u"
    if base == "int":
        return "(-2147483647 - 1)" if value == -(1 << 31) else f"({value})" if value < 0 else str(value)
    if not math.isfinite(value):
        return f"({0.0 if math.isnan(value) else math.copysign(1, value)} / 0.0)"
    if base == "double":
        text = f"{value!r}lf"
    else:
        short = float(f"{value:.7g}")
        text = repr(short if float32(short) == value else float(f"{value:.9g}"))
    return f"({text})" if text[0] == "-" else text


def numeric_literal(module: Module, type_: Numeric, values: Values) -> str:
    base = module.base(type_.base)
    codes = [scalar_literal(value, base) for value in values]
    if not type_.is_grid and type_.size > 1 and len(set(codes)) == 1:
        return call(module.type_name(type_), codes[0])
    return from_components(module, type_, codes)


def literal(module: Module, type_: Type, values: Values) -> str:
    if isinstance(type_, Numeric):
        return numeric_literal(module, type_, values)
    module.spend(type_.size // 2)
    numbers = iter(values)
    parts = (
        numeric_literal(module, leaf, tuple(islice(numbers, leaf.size))) for leaf in numeric_leaves(type_)
    )
    return from_leaves(module, type_, parts)


def zero(module: Module, type_: Type) -> str:
    return literal(module, type_, (0,) * type_.size)


def numeric_leaves(type_: Type) -> Iterator[Numeric]:
    return (leaf for leaf in leaves(type_) if isinstance(leaf, Numeric))


def row_type(type_: Numeric) -> Numeric:
    return vector(type_.base, type_.columns)


def from_rows(module: Module, type_: Numeric, rows: Sequence[str]) -> str:
    if type_.base in FLOATING:
        return call(module.type_name(type_), *rows)
    return call(module.type_name(type_), call(f"{module.type_name(row_type(type_))}[{type_.rows}]", *rows))


def from_components(module: Module, type_: Numeric, codes: Sequence[str]) -> str:
    if type_.size == 1:
        return codes[0]
    if not type_.is_grid or type_.base in FLOATING:
        return call(module.type_name(type_), *codes)
    name, width = module.type_name(row_type(type_)), type_.columns
    return from_rows(
        module, type_, [call(name, *codes[at : at + width]) for at in range(0, type_.size, width)]
    )


def from_leaves(module: Module, type_: Type, parts: Iterator[str]) -> str:
    """Build an array or a struct from the code of each numeric value inside it."""
    if not isinstance(type_, Array | Struct):
        return next(parts)
    built = [from_leaves(module, child, parts) for child in children(type_) if has_numbers(child)]
    if isinstance(type_, Array) and isinstance(type_.element, Array):
        built = [call(module.element_name(type_), each) for each in built]
    return call(module.type_name(type_), *built)


def field(module: Module, struct: Struct, code: str, index: int) -> str:
    return f"{code}.{module.field_names(struct)[index]}"


def element(type_: Type, code: str, index: str) -> str:
    """An array's element, a matrix's row or a vector's component."""
    if isinstance(type_, Numeric):
        if type_.size == 1 or (type_.form == "matrix" and type_.rows == 1):
            return code
        if type_.is_grid and type_.base not in FLOATING:
            code += ".at"
        elif not type_.is_grid and index.isdigit():
            return f"{code}.{'xyzw'[int(index)]}"
    wrapped = isinstance(type_, Array) and isinstance(type_.element, Array)
    return f"{code}[{bare(index)}]" + ".at" * wrapped


def swizzle(code: str, size: int, indices: Sequence[int]) -> str:
    if list(indices) == list(range(size)):
        return code
    return f"{code}.{''.join('xyzw'[index] for index in indices)}"


def component(type_: Numeric, code: str, index: int) -> str:
    if type_.is_grid:
        row, index = divmod(index, type_.columns)
        return swizzle(element(type_, code, str(row)), type_.columns, [index])
    return swizzle(code, type_.size, [index])


def components(module: Module, type_: Numeric, code: str) -> list[str]:
    code = module.share(type_, code) if type_.size > 1 else code
    return [component(type_, code, index) for index in range(type_.size)]


def rows(module: Module, type_: Numeric, code: str) -> list[str]:
    code = module.share(type_, code) if type_.rows > 1 else code
    return [element(type_, code, str(row)) for row in range(type_.rows)] if type_.rows > 1 else [code]


def leaf_codes(module: Module, type_: Type, code: str) -> Iterator[tuple[Numeric, str]]:
    """Each numeric value inside `code`, which must be cheap to repeat."""
    if isinstance(type_, Numeric):
        yield type_, code
    elif isinstance(type_, Array):
        for index in range(type_.length):
            yield from leaf_codes(module, type_.element, element(type_, code, str(index)))
    elif isinstance(type_, Struct):
        for index, each in enumerate(type_.fields):
            yield from leaf_codes(module, each.type, field(module, type_, code, index))


def pick(module: Module, source: Numeric, code: str, target: Numeric, indices: Sequence[int]) -> str:
    """The components of `code` at those flat indices, as a `target`."""
    if target.is_grid:
        corner = [r * source.columns + c for r in range(target.rows) for c in range(target.columns)]
        if (
            source.is_grid
            and source.base in FLOATING
            and target.columns <= source.columns
            and list(indices) == corner
        ):
            return call(module.type_name(target), code)
        code, width = module.share(source, code), target.columns
        parts = [indices[at : at + width] for at in range(0, target.size, width)]
        return from_rows(
            module, target, [pick(module, source, code, row_type(target), part) for part in parts]
        )
    if source.size == 1:
        return code if target.size == 1 else call(module.type_name(target), code)
    if not source.is_grid:
        return swizzle(code, source.size, indices)
    if len({index // source.columns for index in indices}) == 1:
        row = element(source, code, str(indices[0] // source.columns))
        return swizzle(row, source.columns, [index % source.columns for index in indices])
    code = module.share(source, code)
    return from_components(module, target, [component(source, code, index) for index in indices])
