"""Reading constant buffers. Each is an array of registers, as std140 cannot express Direct3D's packing."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

from klieg.shaders.glsl import shapes
from klieg.shaders.glsl.module import Module
from klieg.shaders.glsl.values import Place, call
from klieg.shaders.typed import layout
from klieg.shaders.typed.layout import REGISTER
from klieg.shaders.typed.types import FLOATING, Array, Numeric, Struct, Type, matrix, vector


def place_at(place: Place, type_: Type, row_major: bool, start: int) -> Place:
    offsets = layout.component_offsets(type_, row_major, start) if isinstance(type_, Numeric) else (start,)
    return Place(place.storage, offsets, row_major, place.shift)


def child(place: Place, type_: Array | Struct, index: int) -> Place:
    """The place of a field or an element."""
    start = place.offsets[0]
    if isinstance(type_, Array):
        return place_at(
            place, type_.element, place.row_major, start + index * layout.stride(type_, place.row_major)
        )
    field = type_.fields[index]
    return place_at(place, field.type, field.row_major, start + layout.field_offsets(type_)[index])


def load(module: Module, type_: Type, place: Place) -> str:
    storage = place.storage
    if storage not in module.buffers:
        module.buffers[storage] = None
        # Integers must not pass through floats, where a driver may flush them as denormals.
        kind = "vec4" if storage.only_floats else "uvec4"
        module.declarations.append(
            f"layout(std140) uniform {storage.block} {{ {kind} {storage.array}[{storage.registers}]; }};"
        )
    return shapes.from_leaves(module, type_, _load_leaves(module, type_, place))


def _load_leaves(module: Module, type_: Type, place: Place) -> Iterator[str]:
    if isinstance(type_, Numeric):
        module.spend(type_.size)
        yield _load_numeric(module, type_, place)
    elif isinstance(type_, Array):
        for index in range(type_.length):
            yield from _load_leaves(module, type_.element, child(place, type_, index))
    elif isinstance(type_, Struct):
        for index, field in enumerate(type_.fields):
            yield from _load_leaves(module, field.type, child(place, type_, index))


def transposed(type_: Type, place: Place | None) -> tuple[Numeric, Place] | None:
    """For a float matrix that is stored by columns, its transpose, which loads a register at a time."""
    if place is None or not isinstance(type_, Numeric) or not type_.is_grid or type_.base not in FLOATING:
        return None
    if (
        place.offsets[1] - place.offsets[0] != REGISTER
        or place.offsets[type_.columns] - place.offsets[0] != 4
    ):
        return None
    offsets = tuple(
        [each for column in range(type_.columns) for each in place.offsets[column :: type_.columns]]
    )
    return matrix(type_.base, type_.columns, type_.rows), place._replace(offsets=offsets)


def _load_numeric(module: Module, type_: Numeric, place: Place) -> str:
    if module.base(type_.base) == "double":
        raise module.at.unsupported("double parameters in shader model 5; pass two uints and use asdouble()")
    if not type_.is_grid:
        return _load_vector(module, type_.base, place, place.offsets)
    if flipped := transposed(type_, place):
        return call("transpose", _load_numeric(module, *flipped))
    rows = [place.offsets[at : at + type_.columns] for at in range(0, type_.size, type_.columns)]
    return shapes.from_rows(module, type_, [_load_vector(module, type_.base, place, row) for row in rows])


def _load_vector(module: Module, base: str, place: Place, offsets: Sequence[int]) -> str:
    parts = []
    for register, inside in groupby(offsets, lambda offset: offset // REGISTER):
        index = f"{place.shift} + {register}".removesuffix(" + 0") if place.shift else register
        parts.append(
            shapes.swizzle(f"{place.storage.array}[{index}]", 4, [at % REGISTER // 4 for at in inside])
        )
    stored = "float" if place.storage.only_floats else "uint"
    code = parts[0] if len(parts) == 1 else call(module.type_name(vector(stored, len(offsets))), *parts)
    if module.base(base) == stored:
        return code
    return call("uintBitsToFloat" if base in FLOATING else module.type_name(vector(base, len(offsets))), code)
