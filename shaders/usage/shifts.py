"""Texture coordinates as polynomials, to find how far from its own pixel a full-screen pass reads."""

from __future__ import annotations

from typing import Any, TypeAlias

from klieg.shaders.reflection import Terms
from klieg.shaders.usage.trace import Part, Value, nodes_of

#: A factor is (name, component): a uniform's, "<" for the quad's coordinates, or "?" for anything else.
_Product: TypeAlias = tuple[tuple[tuple[str, int], int], ...]
_Sum: TypeAlias = dict[_Product, float]
_MOST_TERMS = 24
_ONE: _Sum = {(): 1.0}


def _added(first: _Sum, second: _Sum, scale: float = 1.0) -> _Sum:
    total = dict(first)
    for product, number in second.items():
        total[product] = total.get(product, 0.0) + scale * number
    return {product: number for product, number in total.items() if abs(number) > 1e-12}


def _multiplied(first: _Sum, second: _Sum) -> _Sum:
    total: _Sum = {}
    for left, a in first.items():
        for right, b in second.items():
            powers = dict(left)
            for factor, power in right:
                powers[factor] = powers.get(factor, 0) + power
            product = tuple(sorted(each for each in powers.items() if each[1]))
            total[product] = total.get(product, 0.0) + a * b
    return total


def _inverse(sum_: _Sum) -> _Sum | None:
    if len(sum_) != 1 or not all(sum_.values()):
        return None
    ((product, number),) = sum_.items()
    return {tuple((factor, -power) for factor, power in product): 1 / number}


def _coordinate(axis: int) -> _Sum:
    return {((("<", axis), 1),): 1.0}


class Polynomials:
    """With `on_quad`, the position is that of a quad over the screen, and matrices leave it there."""

    def __init__(self, on_quad: bool) -> None:
        self._on_quad = on_quad
        self._known: dict[Part, _Sum] = {}
        self._unknowns = 0

    def of(self, part: Any) -> _Sum:
        if not isinstance(part, Part):
            return {(): float(part)} if isinstance(part, int | float) and part else {}
        if part not in self._known:
            found = self._work_out(part)
            if found is None or len(found) > _MOST_TERMS:
                self._unknowns += 1
                found = {((("?", self._unknowns), 1),): 1.0}
            self._known[part] = found
        return self._known[part]

    def _work_out(self, part: Part) -> _Sum | None:
        node, axis = part
        name = node.operation
        if name == "uniform":
            return None if node.member else {(((node.name, axis), 1),): 1.0}
        if name == "input":
            if node.name == "TEXCOORD" and axis < 2:
                return _coordinate(axis)
            if node.name == "POSITION" and self._on_quad:
                sign = 1 - 2 * axis
                return _added({(): -sign}, _coordinate(axis), 2 * sign) if axis < 2 else {(): axis - 2.0}
            return None
        if name == "mul" and self._on_quad:
            vector = min(node.arguments, key=len)
            is_position = any("<POSITION" in each.sources for each in nodes_of(vector))
            return self.of(vector[axis]) if is_position and axis < len(vector) else None
        if name not in ("+", "-", "*", "/", "mad", "negate", "rcp", "either", "sign", "saturate"):
            return None
        first, *rest = (self.of(each[axis]) for each in node.arguments)
        if name in ("+", "-"):
            return _added(first, rest[0], -1 if name == "-" else 1)
        if name in ("*", "mad"):
            return _added(_multiplied(first, rest[0]), rest[1] if name == "mad" else {})
        if name in ("/", "rcp"):
            inverse = _inverse(rest[0] if rest else first)
            return inverse and _multiplied(first if rest else _ONE, inverse)
        if name == "negate":
            return _added({}, first, -1)
        # The sign of a quad's corner is that corner, and so are its coordinates when clamped.
        return first if name == "either" or (self._on_quad and self._slope(first, axis)) else None

    @staticmethod
    def _slope(sum_: _Sum, axis: int) -> _Sum:
        factor = ("<", axis), 1
        return {tuple(each for each in key if each != factor): n for key, n in sum_.items() if factor in key}

    def follows_coordinates(self, value: Value) -> bool:
        """Whether it is the mesh's own texture coordinates, scaled or moved."""
        return any(self._slope(self.of(part), axis) for part in value[:2] for axis in range(2))

    def shift(self, value: Value, position: Value) -> tuple[Terms, Terms] | None:
        """How far these coordinates are from those of the pixel, as far as parameters and constants go."""
        shifts = []
        for axis in range(2) if len(value) > 1 else ():
            own, place = self._offset(self.of(value[axis]), axis), self._offset(self.of(position[axis]), axis)
            if own is None or place is None:
                return None
            # Divided by its slope, a clip-space coordinate is a half less than the screen's.
            total = _added(_added(own, place, -1), _ONE, -0.5)
            shifts.append(
                tuple(
                    (number, tuple((*factor, power) for factor, power in product))
                    for product, number in sorted(total.items())
                    if not any(factor[0] in "<?" for factor, _ in product)
                )
            )
        return (shifts[0], shifts[1]) if shifts else None

    def _offset(self, sum_: _Sum, axis: int) -> _Sum | None:
        """b / a, for a sum that is a * coordinate + b."""
        inverse = _inverse(self._slope(sum_, axis))
        return inverse and _multiplied(sum_, inverse)
