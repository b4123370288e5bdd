"""Operators and intrinsics on flat tuples of numbers. What is missing here is left to the GPU."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

from klieg.shaders.evaluation.numbers import bits_float, convert, float32, float_bits

Values = tuple[Any, ...]


def _divide(left: Any, right: Any) -> Any:
    if isinstance(left, float):
        if right == 0:
            return math.nan if left == 0 or math.isnan(left) else left * math.copysign(math.inf, right)
        return left / right
    quotient = abs(left) // abs(right) if right else 0xFFFFFFFF
    return quotient if (left < 0) == (right < 0) else -quotient


def _remainder(left: Any, right: Any) -> Any:
    if isinstance(left, float):
        return math.fmod(left, right)
    remainder = abs(left) % abs(right) if right else 0xFFFFFFFF
    return -remainder if left < 0 else remainder


def _minimum(left: Any, right: Any) -> Any:
    return right if left != left or right < left else left


def _maximum(left: Any, right: Any) -> Any:
    return right if left != left or right > left else left


def _saturate(value: float) -> float:
    return float(_minimum(_maximum(value, 0.0), 1.0))


def _smoothstep(low: float, high: float, value: float) -> float:
    t = _saturate(_divide(value - low, high - low))
    return t * t * (3 - 2 * t)


def _power(base: float, exponent: float) -> float:
    return math.inf if base == 0 and exponent < 0 else math.pow(base, exponent)


def _whole(rounding: Callable[[float], int]) -> Callable[[float], float]:
    return lambda value: math.copysign(rounding(value), value) if math.isfinite(value) else value


def _logarithm(function: Callable[[float], float]) -> Callable[[float], float]:
    return lambda value: -math.inf if value == 0 else function(value)


def _bits(value: Any) -> Any:
    return float_bits(value) if isinstance(value, float) else value


_AS_IN_MATH = (
    "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "cosh", "tanh", "exp", "sqrt", "exp2", "degrees",
    "radians", "isnan", "isinf", "isfinite", "fmod",
)  # fmt: skip
_COMPONENTWISE: dict[str, Callable[..., Any]] = {
    "convert": lambda value: value,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _divide,
    "%": _remainder,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": lambda left, right: left << (right & 31),
    ">>": lambda left, right: left >> (right & 31),
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    "&&": operator.and_,
    "||": operator.or_,
    "negate": operator.neg,
    "!": operator.not_,
    "~": operator.invert,
    "select": lambda condition, chosen, other: chosen if condition else other,
    **{name: getattr(math, name) for name in _AS_IN_MATH},
    "sinh": lambda value: math.sinh(value) if abs(value) < 700 else value * math.inf,
    "abs": abs,
    "floor": _whole(math.floor),
    "ceil": _whole(math.ceil),
    "trunc": _whole(math.trunc),
    "round": _whole(round),
    "frac": lambda value: value - math.floor(value) if math.isfinite(value) else math.nan,
    "log": _logarithm(math.log),
    "log2": _logarithm(math.log2),
    "log10": _logarithm(math.log10),
    "rsqrt": lambda value: _divide(1.0, math.sqrt(value)),
    "rcp": lambda value: _divide(1.0, value),
    "pow": _power,
    "ldexp": lambda value, exponent: value * math.exp2(exponent),
    "min": _minimum,
    "max": _maximum,
    "clamp": lambda value, low, high: _minimum(_maximum(value, low), high),
    "saturate": _saturate,
    "sign": lambda value: (value > 0) - (value < 0),
    "step": lambda edge, value: float(value >= edge),
    "smoothstep": _smoothstep,
    "lerp": lambda start, end, amount: start + amount * (end - start),
    "mad": lambda left, right, addend: left * right + addend,
    "asint": _bits,
    "asuint": _bits,
    "asfloat": lambda value: value if isinstance(value, float) else bits_float(value),
    "countbits": lambda value: (value & 0xFFFFFFFF).bit_count(),
}


def _dot(left: Values, right: Values) -> Any:
    return sum(a * b for a, b in zip(left, right, strict=True))


def _length(value: Values) -> float:
    return math.sqrt(_dot(value, value))


def _determinant(cells: Values) -> float:
    side = math.isqrt(len(cells))
    if side == 1:
        return float(cells[0])
    minors = (tuple(v for i, v in enumerate(cells[side:]) if i % side != column) for column in range(side))
    return float(sum((-1) ** column * cells[column] * _determinant(m) for column, m in enumerate(minors)))


def _product(left: Values, right: Values, rows: int) -> Values:
    inner = len(left) // rows
    columns = len(right) // inner
    return tuple(
        _dot(left[row * inner : (row + 1) * inner], right[column::columns])
        for row in range(rows)
        for column in range(columns)
    )


_WHOLE: dict[str, Callable[..., Sequence[Any]]] = {
    "all": lambda value: (all(value),),
    "any": lambda value: (any(value),),
    "dot": lambda left, right: (_dot(left, right),),
    "length": lambda value: (_length(value),),
    "distance": lambda left, right: (_length(tuple(map(operator.sub, left, right))),),
    "normalize": lambda value: [_divide(each, _length(value)) for each in value],
    "cross": lambda a, b: [a[i - 2] * b[i - 1] - a[i - 1] * b[i - 2] for i in range(3)],
    "reflect": lambda ray, normal: [r - 2 * _dot(ray, normal) * n for r, n in zip(ray, normal, strict=True)],
    "determinant": lambda value: (_determinant(value),),
}


def can_compute(name: str) -> bool:
    return name in _COMPONENTWISE or name in _WHOLE or name in ("mul", "transpose")


def compute(name: str, base: str | None, first_rows: int, arguments: Sequence[Values]) -> Values:
    """`first_rows` is the first argument's rows. A `base` of None keeps full precision."""
    results: Sequence[Any]
    if name == "mul":
        results = _product(arguments[0], arguments[1], first_rows)
    elif name == "transpose":
        columns = len(arguments[0]) // first_rows
        results = [value for column in range(columns) for value in arguments[0][column::columns]]
    elif name == "select" and len(arguments[0]) == 1:
        results = arguments[1 if arguments[0][0] else 2]
    elif name in _WHOLE:
        results = _WHOLE[name](*arguments)
    else:
        function = _COMPONENTWISE[name]
        results = [_guarded(function, components) for components in zip(*arguments, strict=True)]
    return tuple(results) if base is None else tuple([convert(value, base) for value in results])


def _guarded(function: Callable[..., Any], components: Values) -> Any:
    """Python raises where IEEE arithmetic gives NaN or infinity."""
    try:
        return function(*components)
    except ValueError:
        return math.nan
    except OverflowError:
        return float32(math.inf)
