"""HLSL's types. `size` counts the scalars and objects that a value flattens to."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, TypeAlias

from klieg.shaders.source.tokens import Token

if TYPE_CHECKING:
    from klieg.shaders.typed.tree import Function

#: In order of promotion.
BASES = ("bool", "int", "uint", "half", "float", "double")
FLOATING = frozenset({"half", "float", "double"})


@dataclass(frozen=True, slots=True, eq=False)
class Numeric:
    """A scalar, a vector (one row) or a matrix. Made only by `numeric`, so `is` compares them."""

    base: str
    form: str
    rows: int
    columns: int
    size: int

    def with_base(self, base: str) -> Numeric:
        return numeric(base, self.form, self.rows, self.columns)

    @property
    def is_grid(self) -> bool:
        """A matrix with several rows and several columns; any other behaves much like a vector."""
        return self.rows > 1 and self.columns > 1

    def __str__(self) -> str:
        if self.form == "matrix":
            return f"{self.base}{self.rows}x{self.columns}"
        return self.base if self.form == "scalar" else f"{self.base}{self.columns}"


@cache
def numeric(base: str, form: str, rows: int, columns: int, /) -> Numeric:
    return Numeric(base, form, rows, columns, rows * columns)


def scalar(base: str) -> Numeric:
    return numeric(base, "scalar", 1, 1)


def vector(base: str, size: int) -> Numeric:
    """A vector, or a scalar if `size` is 1."""
    return numeric(base, "vector" if size > 1 else "scalar", 1, size)


def matrix(base: str, rows: int, columns: int) -> Numeric:
    return numeric(base, "matrix", rows, columns)


@dataclass(frozen=True, slots=True)
class Array:
    element: Type
    length: int

    @property
    def size(self) -> int:
        return self.element.size * self.length

    def __str__(self) -> str:
        element, shape = without_arrays(self)
        return str(element) + "".join(f"[{length}]" for length in shape)


@dataclass(slots=True, eq=False)
class Field:
    at: Token
    name: str
    type: Type
    semantic: Token | None
    modifiers: frozenset[str]
    row_major: bool


@dataclass(slots=True, eq=False)
class Struct:
    name: str
    fields: list[Field]
    size: int = 0
    depth: int = 1
    #: How many of its `size` are objects.
    objects: int = 0
    #: Filled by `layout.field_offsets`.
    offsets: list[int] = field(default_factory=list)
    methods: dict[str, list[Function]] = field(default_factory=dict)
    _indices: dict[str, int] = field(default_factory=dict)

    def field_index(self, name: str) -> int | None:
        """A derived struct's field hides an inherited one of the same name."""
        if len(self._indices) < len(self.fields):
            self._indices = {each.name: index for index, each in enumerate(self.fields)}
        return self._indices.get(name)

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True, slots=True)
class Object:
    """Anything that is not numbers.

    `kind` is texture, sampler, stream, string, shader, state, void or unsupported. `variety` refines it: a
    texture's or sampler's dimension, a stream's primitive, a shader's stage, a state object's group, or the
    feature that Klieg lacks.
    """

    name: str = field(compare=False)
    kind: str
    variety: str | None = None
    element: Type | None = None
    size: int = 1
    #: What a StructuredBuffer holds; void for a ByteAddressBuffer. Both are buffers of uint.
    record: Type | None = None

    def __str__(self) -> str:
        return self.name


Type: TypeAlias = Numeric | Array | Struct | Object

BOOL, INT, UINT, FLOAT = (scalar(base) for base in ("bool", "int", "uint", "float"))
FLOAT4 = vector("float", 4)
VOID = Object("void", "void", size=0)
STRING = Object("string", "string")


def without_arrays(type_: Type) -> tuple[Numeric | Struct | Object, tuple[int, ...]]:
    """The innermost element type and the dimensions around it."""
    shape = []
    while isinstance(type_, Array):
        shape.append(type_.length)
        type_ = type_.element
    return type_, tuple(shape)


def object_kind(type_: Type) -> str | None:
    """The kind of an object or of an array's objects."""
    element = without_arrays(type_)[0]
    return element.kind if isinstance(element, Object) else None


def object_count(type_: Type) -> int:
    if isinstance(type_, Numeric):
        return 0
    if isinstance(type_, Array):
        return object_count(type_.element) * type_.length
    return type_.objects if isinstance(type_, Struct) else 1


def has_objects(type_: Type) -> bool:
    return object_count(type_) > 0


def has_numbers(type_: Type) -> bool:
    return type_.size > object_count(type_)


def children(type_: Array | Struct) -> list[Type]:
    return [type_.element] * type_.length if isinstance(type_, Array) else [f.type for f in type_.fields]


def leaves(type_: Type) -> Iterator[Numeric | Object]:
    """The numeric values and objects inside a type, in order."""
    if isinstance(type_, Numeric | Object):
        yield type_
    elif type_.size:
        for child in children(type_):
            yield from leaves(child)


def component_bases(type_: Type) -> list[str]:
    """The base type of each flattened component; an object gives its kind."""
    if isinstance(type_, Numeric):
        return [type_.base] * type_.size
    if isinstance(type_, Array):
        return component_bases(type_.element) * type_.length
    if isinstance(type_, Struct):
        return [base for each in type_.fields for base in component_bases(each.type)]
    return [type_.kind] * type_.size
