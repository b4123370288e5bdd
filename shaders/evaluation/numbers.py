"""Scalar conversions with Direct3D's results."""

from __future__ import annotations

import math
import struct
from typing import Any

_FLOAT32 = struct.Struct("<f")
_UINT32 = struct.Struct("<I")
_RANGES = {"int": (-(1 << 31), (1 << 31) - 1), "uint": (0, (1 << 32) - 1)}


def float32(value: float) -> float:
    try:
        rounded: float = _FLOAT32.unpack(_FLOAT32.pack(value))[0]
    except OverflowError:
        return math.copysign(math.inf, value)
    return rounded


def float_bits(value: float) -> int:
    bits: int = _UINT32.unpack(_FLOAT32.pack(float32(value)))[0]
    return bits


def bits_float(bits: int) -> float:
    value: float = _FLOAT32.unpack(_UINT32.pack(bits & 0xFFFFFFFF))[0]
    return value


def convert(value: Any, base: str) -> Any:
    """Integers wrap to 32 bits; floats truncate and saturate on the way to integers, and NaN gives 0."""
    if base in ("float", "half"):
        return float32(float(value))
    if base == "bool":
        return bool(value)
    if base == "double":
        return float(value)
    if base not in _RANGES:
        return value
    lowest, highest = _RANGES[base]
    if isinstance(value, float):
        return 0 if math.isnan(value) else int(min(max(value, lowest), highest))
    return (value - lowest) % (1 << 32) + lowest
