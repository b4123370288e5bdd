"""Operations with a matrix among their operands."""

from __future__ import annotations

from collections.abc import Sequence

from klieg.shaders.glsl import shapes
from klieg.shaders.glsl.module import Module
from klieg.shaders.glsl.operations import operate
from klieg.shaders.glsl.values import call
from klieg.shaders.typed.types import BOOL, FLOATING, Numeric, matrix, scalar, vector


def operate_on_rows(
    module: Module, name: str, result: Numeric, types: Sequence[Numeric], codes: Sequence[str]
) -> str:
    """An operation that works on each component, or `any`, `all` or `determinant`."""
    type_ = types[0]
    if name == "determinant":
        return call(name, codes[0])
    has_zero_rule = module.model < 4 and name in ("*", "/")
    if type_.base in FLOATING and result.base in FLOATING and not has_zero_rule:
        if name in ("+", "-", "/", "negate"):
            return operate(module, name, result, type_, codes)
        if name == "*":
            return call("matrixCompMult", *codes)
    reduces = name in ("any", "all")
    row_result = BOOL if reduces else shapes.row_type(result)
    operands = zip(*(shapes.rows(module, *each) for each in zip(types, codes, strict=True)), strict=True)
    rows = [operate(module, name, row_result, shapes.row_type(type_), row) for row in operands]
    if reduces:
        return call(name, shapes.from_components(module, vector("bool", type_.rows), rows))
    return shapes.from_rows(module, result, rows)


def transpose(module: Module, type_: Numeric, code: str) -> str:
    if not type_.is_grid:
        return code
    if type_.base in FLOATING:
        return call("transpose", code)
    order = [index for column in range(type_.columns) for index in range(column, type_.size, type_.columns)]
    return shapes.pick(module, type_, code, matrix(type_.base, type_.columns, type_.rows), order)


def multiply(module: Module, result: Numeric, types: Sequence[Numeric], codes: Sequence[str]) -> str:
    """`mul`. GLSL holds the transposes, so the operands change places."""
    (first, second), (left, right) = types, codes
    if result.base in FLOATING and (first.is_grid or second.is_grid):
        return f"({right} * {left})"
    inner = vector(result.base, first.columns)
    rows = shapes.rows(module, first, left)
    columns = shapes.rows(
        module, matrix(result.base, second.size // inner.size, inner.size), transpose(module, second, right)
    )
    rows, columns = ([module.share(inner, each) for each in side] for side in (rows, columns))
    cells = [
        operate(module, "dot", scalar(result.base), inner, (row, column))
        for row in rows
        for column in columns
    ]
    return shapes.from_components(module, result, cells)
