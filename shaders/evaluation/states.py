"""Evaluating a state's expression from the present values of parameters.

Code is nested tuples, so that it can be cached as data: (decoder, expression). A decoder is "bool", "int",
"uint", "byte", "mask", "float" or "color", or pairs of a number and the value that it stands for.
"""

from __future__ import annotations

import struct
from typing import Any

from klieg.shaders.errors import KliegError
from klieg.shaders.evaluation.numbers import convert
from klieg.shaders.evaluation.operations import Values, compute
from klieg.shaders.reflection import BufferReader

FORMATS = {"float": "<f", "half": "<f", "double": "<f", "int": "<i", "uint": "<I", "bool": "<I"}
_MASKS = {"uint": 0xFFFFFFFF, "byte": 0xFF, "mask": 0xF}


def evaluate_state(code: tuple[Any, ...], read: BufferReader) -> Any:
    decoder, expression = code
    return decode(decoder, _evaluate(expression, read))


def decode(decoder: Any, values: Values) -> Any:
    if not isinstance(decoder, str):
        for number, value in decoder:
            if number == values[0]:
                return value
        choices = ", ".join(f"{number} ({value})" for number, value in decoder)
        raise KliegError(f"{values[0]} is not a value of this state; it takes {choices}")
    if decoder == "color":
        return tuple(map(float, values))
    return values[0] & _MASKS[decoder] if decoder in _MASKS else convert(values[0], decoder)


def _evaluate(expression: tuple[Any, ...], read: BufferReader) -> Values:
    kind, *rest = expression
    if kind == "constant":
        return tuple(rest[0])
    if kind == "read":
        data = read(rest[0])
        return tuple(
            convert(struct.unpack_from(FORMATS[base], data, offset)[0], base) for offset, base in rest[1]
        )
    detail, *parts = rest
    operands = [_evaluate(part, read) for part in parts]
    if kind == "operation":
        name, base, rows = detail
        return compute(name, base, rows, operands)
    if kind == "pick":
        return tuple(operands[0][index] for index in detail)
    if kind == "compose":
        flat = [value for part in operands for value in part]
        return tuple(map(convert, flat * len(detail) if len(flat) == 1 else flat, detail))
    start = min(max(operands[1][0] * detail, 0), len(operands[0]) - detail)
    return operands[0][start : start + detail]
