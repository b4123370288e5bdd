"""An effect's parameters."""

from __future__ import annotations

import re
import struct
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from klieg.renderer.effects.packing import DTYPES, member_named, pack, spelling, unpack, value_shape
from klieg.renderer.errors import DeviceError, UnknownNameError
from klieg.renderer.resources.constants import ConstantBuffer
from klieg.renderer.resources.textures import Texture
from klieg.renderer.states import SamplerState
from klieg.shaders import reflection
from klieg.shaders.attributes import KnownAttributes

if TYPE_CHECKING:
    from klieg.renderer.effects.effect import Effect

_STEP = re.compile(r"\.(\w+)|\[(\d+)\]")
_PACK_CODES = {"float": "f", "int": "i", "uint": "I"}


class Parameter(KnownAttributes):
    """A global of an effect, or a member or element of one. It stays valid when the effect is reloaded."""

    name: str
    semantic: str | None
    """Upper case."""
    annotations: dict[str, Any]
    kind: str
    """One of "scalar", "vector", "matrix", "struct", "texture", "sampler" and "string"."""
    base: str | None
    """One of "float", "int", "uint" and "bool"; for a texture, what its texels hold."""
    rows: int
    columns: int
    elements: int
    """0 when it is not an array."""
    type_name: str
    """As HLSL spells it, such as "float4x4[8]"."""
    members: tuple[str, ...]
    texture_kind: str | None
    has_default: bool
    shared: bool
    """Declared `shared`: every effect of the device that declares it alike sees one value."""

    def __init__(self, effect: Effect, declared: reflection.Parameter, path: str = "") -> None:
        self._effect = effect
        self._path = path
        self._describe(declared)

    def _describe(self, declared: reflection.Parameter) -> None:
        type, self._start, self._first, self.semantic = _follow(declared, self._path)
        self._declared = declared
        self._type = type
        self._root = declared.name
        vars(self).update(
            name=declared.name + self._path, annotations={} if self._path else dict(declared.annotations),
            kind=type.kind, base=type.base, rows=type.rows, columns=type.columns, elements=type.elements,
            type_name=spelling(type), members=tuple(member.name for member in type.members),
            texture_kind=type.texture_kind, has_default=declared.has_default, shared=declared.shared,
        )  # fmt: skip
        self._assigned = self._effect._assigned
        self._buffer: ConstantBuffer | None = self._effect._buffers.get(declared.buffer or "")
        self._end = self._start + type.size

        # Values that are stored without gaps take a short cut: an array of this shape, or a tuple.
        self._dense_shape: tuple[int, ...] | None = None
        self._pack: Any = None
        if self._buffer and type.kind != "struct" and type.base != "bool":
            self._dtype = DTYPES[type.base]
            self._order: Any = "F" if type.kind == "matrix" and not type.row_major else "C"
            count = (type.elements or 1) * type.rows * type.columns
            if type.size == 4 * count and not (type.elements and self._order == "F"):
                self._dense_shape = type.shape + value_shape(type)
                if type.kind != "matrix" and not type.elements:
                    self._pack = struct.Struct(f"={count}{_PACK_CODES[type.base or '']}").pack

    @property
    def reflection(self) -> reflection.Parameter:
        """What the compiler made of the global that it is or is part of, such as its register."""
        return self._declared

    @property
    def assigned(self) -> bool:
        """Whether it has ever been set from Python."""
        return self._root in self._assigned

    def set(self, value: Any) -> None:
        """Assign numbers, a dict for a struct, a `Texture`, a `SamplerState`, or a list of them.

        `array[r, c]` becomes `M[r][c]` whatever the packing. As in D3DX, a 4x4 is cut to fit a smaller
        matrix, four numbers fit a 3-vector, three fit a 4-vector (with 1 as the fourth), and a short array
        sets the first elements.
        """
        buffer = self._buffer
        if buffer is None:
            self._set_objects(value)
        else:
            if (
                isinstance(value, np.ndarray)
                and value.shape == self._dense_shape
                and value.dtype.kind in "fi"
            ):
                raw = value.astype(self._dtype, copy=False).tobytes(self._order)
            else:
                raw = self._encode(buffer, value)
            if buffer._data[self._start : self._end] != raw:
                buffer._data[self._start : self._end] = raw
                buffer.__dict__["_dirty"] = True  # Past the check of names, as this runs for each draw.
        self._assigned.add(self._root)
        if self.shared:
            self._effect._share(self._declared)

    def get(self) -> Any:
        """The value: a number, an array, a dict for a struct, a string, or what was assigned to it."""
        if self._buffer is not None:
            return unpack(self._buffer._data, self._start, self._type)
        if self.kind == "string":
            text = self._declared.text
            return text[self._first] if self._path and isinstance(text, tuple) else text
        values = [self._object(self._first + index) for index in range(self.elements or 1)]
        return values if self.elements else values[0]

    def _detach(self) -> None:
        """Keep a parameter that a reload removed from writing into the new version."""
        self._assigned = set()
        self.shared = False
        if self._buffer is not None:
            self._buffer = ConstantBuffer(self._effect._device, self._buffer._data)

    def _restore_object(self, index: int, value: Texture | SamplerState) -> None:
        if self.kind in ("texture", "sampler") and index < (self.elements or 1):
            self._check_object(value)
            self._store(index, value)
            self._assigned.add(self._root)

    def _object(self, index: int) -> Texture | SamplerState | None:
        key = self._root, index
        return self._effect._textures.get(key) or self._effect._samplers.get(key)

    def _encode(self, buffer: ConstantBuffer, value: Any) -> bytes:
        if self._pack is not None:
            try:
                packed: bytes = self._pack(*value) if isinstance(value, (tuple, list)) else self._pack(value)
            except (struct.error, OverflowError, TypeError):
                pass
            else:
                return packed
        # Into a copy, so that a refused value changes nothing.
        memory = buffer._data[self._start : self._end]
        pack(memory, 0, self._type, value, self.name)
        return bytes(memory)

    def _set_objects(self, value: Any) -> None:
        if self.kind not in ("texture", "sampler"):
            raise DeviceError(f"{self.name} ({self.type_name}) cannot be set.")
        values = value if self.elements and isinstance(value, (list, tuple)) else [value]
        if value is None:
            values = [None] * (self.elements or 1)
        if len(values) > (self.elements or 1):
            raise DeviceError(f"{self.name} ({self.type_name}) has no room for {len(values)} values.")
        for item in values:
            self._check_object(item)
        for index, item in enumerate(values, self._first):
            self._store(index, item)

    def _store(self, index: int, value: Texture | SamplerState | None) -> None:
        effect, key = self._effect, (self._root, index)
        if value is None:
            changed = [effect._textures.pop(key, None), effect._samplers.pop(key, None)] != [None, None]
        else:
            store: dict[Any, Any] = effect._textures if isinstance(value, Texture) else effect._samplers
            changed = store.get(key) is not value
            store[key] = value
        effect._texture_changes += changed

    def _check_object(self, value: Any) -> None:
        if isinstance(value, Texture):
            value._check(self._effect._device)
            wanted = self.texture_kind
            if wanted is not None and not value._reads_as(wanted):
                raise DeviceError(f"{self.name} is read as a {wanted} texture, so {value} does not fit it.")
        elif value is not None and not (self.kind == "sampler" and isinstance(value, SamplerState)):
            takes = "a Texture or a SamplerState" if self.kind == "sampler" else "a Texture"
            hint = " Use its .texture." if hasattr(value, "depth_texture") else ""
            raise DeviceError(
                f"{self.name} ({self.type_name}) takes {takes}, not {type(value).__name__}.{hint}"
            )

    def __repr__(self) -> str:
        return f"<Parameter {self.type_name} {self.name}{f' : {self.semantic}' if self.semantic else ''}>"


def _follow(declared: reflection.Parameter, path: str) -> tuple[reflection.TypeInfo, int, int, str | None]:
    """The type, byte offset, first element and semantic of a path such as "[2].color"."""
    type, offset, first, semantic = declared.type, declared.offset, 0, declared.semantic
    position = 0
    while position < len(path):
        owner = declared.name + path[:position]
        step = _STEP.match(path, position)
        if step is None or (step[1] and type.elements):
            raise UnknownNameError(f"{owner} ({spelling(type)}) has no part {path[position:]!r}.")
        if step[1]:
            member = member_named(type, step[1], owner)
            type, offset, semantic = member.type, offset + member.offset, member.semantic
        else:
            index = int(step[2])
            if not type.shape or index >= type.shape[0]:
                raise UnknownNameError(f"{owner} ({spelling(type)}) has no element {index}.")
            span = type.elements // type.shape[0]
            offset += index * span * type.stride
            first += index * span
            size = type.size - (type.elements - span) * type.stride
            type = replace(type, shape=type.shape[1:], elements=span if type.shape[1:] else 0, size=size)
        position = step.end()
    return type, offset, first, semantic
