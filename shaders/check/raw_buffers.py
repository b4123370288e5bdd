"""StructuredBuffer and ByteAddressBuffer, as reads from a buffer of 32-bit words."""

from __future__ import annotations

from collections.abc import Iterator

from klieg.shaders.check import operators
from klieg.shaders.check.conversions import coerce, compose
from klieg.shaders.check.scope import Context
from klieg.shaders.errors import did_you_mean
from klieg.shaders.source.tokens import Token
from klieg.shaders.typed import tree
from klieg.shaders.typed.layout import register_groups
from klieg.shaders.typed.types import (
    FLOAT,
    FLOATING,
    INT,
    UINT,
    VOID,
    Array,
    Numeric,
    Object,
    Struct,
    Type,
    component_bases,
    vector,
)

_WORD_COUNTS = {"Load": 1, "Load2": 2, "Load3": 3, "Load4": 4}
#: Each word read costs the compiler as much as this many numbers in an array.
_NODES_PER_WORD = 32


def _word_order(type_: Type, row_major: bool, start: int) -> Iterator[int]:
    """For each word of a record, the flattened component that it holds. Records have no padding."""
    if isinstance(type_, Numeric):
        yield from (start + index for group in register_groups(type_, row_major) for index in group)
    elif isinstance(type_, Array):
        for index in range(type_.length):
            yield from _word_order(type_.element, row_major, start + index * type_.element.size)
    elif isinstance(type_, Struct):
        for field in type_.fields:
            yield from _word_order(field.type, field.row_major, start)
            start += field.type.size


class RawBufferAccess:
    """One use of such a buffer."""

    def __init__(self, context: Context, at: Token, buffer: tree.Expression) -> None:
        assert isinstance(buffer.type, Object) and buffer.type.record is not None
        self._context = context
        self._at = at
        self._buffer = buffer
        self._record = buffer.type.record
        self._by_bytes = self._record == VOID

    def call(self, arguments: list[tree.Expression]) -> tree.Expression:
        name = self._at.text
        methods = [*(_WORD_COUNTS if self._by_bytes else ["Load"]), "GetDimensions"]
        if name not in methods:
            raise self._at.error(
                f"'{self._buffer.type}' has no method '{name}'{did_you_mean(name, methods, clause=True)}"
            )
        count = 2 if name == "GetDimensions" and not self._by_bytes else 1
        if len(arguments) != count:
            raise self._at.error(f"{name}() takes {count} argument{'s' * (count - 1)}, not {len(arguments)}")
        if name == "GetDimensions":
            return self._dimensions(arguments)
        if not self._by_bytes:
            return self.subscript(arguments[0])
        first = self._apply(coerce(self._context, arguments[0], UINT), ">>", 2)
        return self._load(vector("uint", _WORD_COUNTS[name]), first)

    def subscript(self, index: tree.Expression) -> tree.Expression:
        if self._by_bytes:
            raise self._at.error("a ByteAddressBuffer cannot be indexed; use Load()")
        return self._load(
            self._record, self._apply(coerce(self._context, index, UINT), "*", self._record.size)
        )

    def _apply(self, value: tree.Expression, symbol: str, number: int) -> tree.Expression:
        return operators.binary(self._context, self._at, symbol, value, operators.literal(self._at, number))

    def _read(self, method: str, type_: Type, **named: tree.Expression) -> tree.Expression:
        return tree.TextureRead(self._at, type_, method, "buffer", {"texture": self._buffer, **named})

    def _load(self, type_: Type, first: tree.Expression) -> tree.Expression:
        bases = component_bases(type_)
        if "double" in bases:
            raise self._at.unsupported("doubles in a StructuredBuffer; store two uints and use asdouble()")
        self._context.count_components(Array(type_, _NODES_PER_WORD), self._at)

        def words(start: tree.Expression) -> list[tree.Expression]:
            parts: dict[int, tree.Expression] = {}
            for word, index in enumerate(_word_order(type_, False, 0)):
                texel = self._read("load", vector("uint", 4), coordinates=self._apply(start, "+", word))
                parts[index] = operators.pick(texel, (0,))
                if bases[index] in FLOATING:
                    parts[index] = tree.Operation(self._at, FLOAT, "asfloat", [parts[index]])
            return [compose(self._context, self._at, type_, [parts[index] for index in range(type_.size)])]

        return operators.let(coerce(self._context, first, INT), words)

    def _dimensions(self, targets: list[tree.Expression]) -> tree.Expression:
        words, size = self._read("size", INT), self._record.size
        values = [self._apply(words, "*", 4)]
        if not self._by_bytes:
            values = [self._apply(words, "/", size), operators.literal(self._at, 4 * size)]
        stores = [
            operators.assign(self._context, self._at, *each) for each in zip(targets, values, strict=True)
        ]
        return tree.Series(self._at, VOID, [*stores, tree.Constant(self._at, VOID, ())])
