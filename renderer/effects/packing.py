"""Python values to and from Direct3D's constant layout."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from klieg.renderer.errors import DeviceError, UnknownNameError
from klieg.renderer.formats import Array, numbers
from klieg.shaders.errors import did_you_mean
from klieg.shaders.reflection import Member, TypeInfo

DTYPES: dict[str | None, np.dtype[Any]] = {
    "float": np.dtype("f4"),
    "int": np.dtype("i4"),
    "uint": np.dtype("u4"),
    "bool": np.dtype("i4"),
}


def value_shape(type: TypeInfo) -> tuple[int, ...]:
    """The shape of one element as an array."""
    return {"scalar": (), "vector": (type.columns,), "matrix": (type.rows, type.columns)}[type.kind]


def spelling(type: TypeInfo) -> str:
    return type.name + "".join(f"[{length}]" for length in type.shape)


def member_named(type: TypeInfo, name: str, owner: str) -> Member:
    for member in type.members:
        if member.name == name:
            return member
    known = [member.name for member in type.members]
    raise UnknownNameError(
        f"{owner} ({spelling(type)}) has no member {name!r}.{did_you_mean(name, known, or_list=True)}"
    )


def pack(memory: bytearray, offset: int, type: TypeInfo, value: Any, name: str) -> None:
    """Store a value. A short array or a partial struct leaves the rest as it was."""
    if type.kind == "struct":
        for index, fields in enumerate(_structs(type, value, name)):
            for key, field in fields.items():
                member = member_named(type, key, name)
                pack(
                    memory, offset + index * type.stride + member.offset, member.type, field, f"{name}.{key}"
                )
        return
    if type.kind not in ("scalar", "vector", "matrix"):
        raise DeviceError(f"Set {name} by its own name, not as part of a struct.")
    values = _fit(numbers(value, f"The value for {name} ({spelling(type)})"), type, name)
    if type.base == "bool":
        values = values != 0
    with np.errstate(all="ignore"):
        if type.base != "float":
            values = values.astype(np.int64)
        _view(memory, offset, type)[: len(values)] = values


def unpack(memory: bytearray, offset: int, type: TypeInfo) -> Any:
    """A Python number, an array, or for a struct a dict (a flat list of them for an array)."""
    if type.kind == "struct":
        structs = [
            {
                member.name: unpack(memory, offset + index * type.stride + member.offset, member.type)
                for member in type.members
                if member.type.kind not in ("texture", "sampler", "string")
            }
            for index in range(type.elements or 1)
        ]
        return structs if type.elements else structs[0]
    values = _view(memory, offset, type).reshape(type.shape + value_shape(type))
    values = values != 0 if type.base == "bool" else values.copy()
    return values if values.ndim else values.item()


def _view(memory: bytearray, offset: int, type: TypeInfo) -> Array:
    """The numbers in place, shape (elements, rows, columns)."""
    steps = (4, 16) if type.kind == "matrix" and not type.row_major else (16, 4)
    shape = (type.elements or 1, type.rows, type.columns)
    return np.ndarray(shape, DTYPES[type.base], memory, offset, (type.stride, *steps))


def _structs(type: TypeInfo, value: Any, name: str) -> Sequence[Mapping[str, Any]]:
    structs = list(value) if type.elements and isinstance(value, (list, tuple)) else [value]
    for _ in type.shape[1:]:
        structs = [item for row in structs for item in (row if isinstance(row, (list, tuple)) else [row])]
    if len(structs) > (type.elements or 1) or not all(isinstance(item, Mapping) for item in structs):
        wanted = f"a list of up to {type.elements} dicts" if type.elements else "a dict of its members"
        raise DeviceError(f"{name} ({spelling(type)}) takes {wanted}.")
    return structs


def _fit(array: Array, type: TypeInfo, name: str) -> Array:
    """The value as (elements, rows, columns), with the liberties that D3DX takes."""
    given, rows, columns = array.shape, type.rows, type.columns
    one = value_shape(type)
    flat = array.ndim == 1 and array.size % (rows * columns) == 0
    if type.kind == "matrix" and given[-2:] == (4, 4):
        array = array[..., :rows, :columns]
    elif type.kind == "vector" and not (flat and type.elements):
        if given == ():
            array = np.full(one, array)
        elif (given[-1], columns) == (4, 3):
            array = array[..., :3]
        elif (given[-1], columns) == (3, 4):
            array = np.concatenate([array, np.ones((*given[:-1], 1), array.dtype)], axis=-1)
    whole_elements = flat or array.shape[array.ndim - len(one) :] == one
    fewest = 0 if type.elements else 1
    if whole_elements and fewest <= array.size <= (type.elements or 1) * rows * columns:
        return array.reshape(-1, rows, columns)
    raise DeviceError(f"{name} is a {spelling(type)}; a value of shape {given} does not fit it.")
