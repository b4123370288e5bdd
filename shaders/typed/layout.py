"""Direct3D 10's rules for packing values into 16-byte registers."""

from __future__ import annotations

from klieg.shaders.typed.types import Array, Numeric, Object, Struct, Type

REGISTER = 16


def round_up(offset: int) -> int:
    return -(-offset // REGISTER) * REGISTER


def register_groups(type_: Numeric, row_major: bool) -> list[tuple[int, ...]]:
    """The flat indices of the components in each register: a matrix's rows, or its columns."""
    if type_.form != "matrix" or row_major:
        return [tuple(range(row * type_.columns, (row + 1) * type_.columns)) for row in range(type_.rows)]
    return [tuple(range(column, type_.size, type_.columns)) for column in range(type_.columns)]


def component_offsets(type_: Numeric, row_major: bool, start: int = 0) -> tuple[int, ...]:
    """The byte offset of each component, row by row."""
    down, across = (REGISTER, 4) if row_major or type_.form != "matrix" else (4, REGISTER)
    return tuple([start + r * down + c * across for r in range(type_.rows) for c in range(type_.columns)])


def byte_size(type_: Type, row_major: bool) -> int:
    """Up to the end of the last number: what follows may share its register."""
    if isinstance(type_, Numeric):
        return component_offsets(type_, row_major)[-1] + 4
    if isinstance(type_, Array):
        size = byte_size(type_.element, row_major)
        return round_up(size) * (type_.length - 1) + size
    return field_offsets(type_)[-1] if isinstance(type_, Struct) else 0


def stride(array: Array, row_major: bool) -> int:
    return round_up(byte_size(array.element, row_major))


def aligned(offset: int, type_: Type, row_major: bool) -> int:
    """Where a value goes when the one before it ends at `offset`."""
    if isinstance(type_, Object):
        return offset
    fits = isinstance(type_, Numeric) and offset % REGISTER + byte_size(type_, row_major) <= REGISTER
    return offset if fits else round_up(offset)


def field_offsets(struct: Struct) -> list[int]:
    """The offset of each field, and then the struct's size."""
    if not struct.offsets:
        end = 0
        for field in struct.fields:
            struct.offsets.append(aligned(end, field.type, field.row_major))
            end = struct.offsets[-1] + byte_size(field.type, field.row_major)
        struct.offsets.append(end)
    return struct.offsets


def flat_offsets(type_: Type, row_major: bool, start: int) -> list[int]:
    """The byte offset of every flattened number."""
    if isinstance(type_, Numeric):
        return list(component_offsets(type_, row_major, start))
    if isinstance(type_, Array):
        first, step = flat_offsets(type_.element, row_major, start), stride(type_, row_major)
        return [offset + index * step for index in range(type_.length) for offset in first]
    if isinstance(type_, Struct):
        placed = zip(type_.fields, field_offsets(type_), strict=False)
        return [
            each for field, at in placed for each in flat_offsets(field.type, field.row_major, start + at)
        ]
    return []
