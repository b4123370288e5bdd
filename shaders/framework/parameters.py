"""Describing the globals that an application can set."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from klieg.shaders.check.unit import Global
from klieg.shaders.framework.constants import register_of
from klieg.shaders.glsl.values import Place
from klieg.shaders.reflection import Member, Parameter, Sampler, TypeInfo
from klieg.shaders.typed import layout
from klieg.shaders.typed.types import (
    FLOATING,
    Array,
    Numeric,
    Struct,
    Type,
    has_numbers,
    object_kind,
    without_arrays,
)


def describe_parameter(
    each: Global, place: Place | None, samplers: Sequence[Sampler], read_as: Mapping[str, str]
) -> Parameter | None:
    """`read_as` gives the kind of texture that shaders read through each untyped texture or sampler."""
    variable = each.variable
    kind = object_kind(variable.type)
    if place is None and kind not in ("texture", "sampler", "string"):
        return None
    text = None
    if kind == "string":
        strings = variable.value or ("",) * variable.type.size
        text = strings if isinstance(variable.type, Array) else strings[0]
    return Parameter(
        variable.name,
        describe_type(variable.type, variable.row_major, read_as.get(variable.name)),
        variable.semantic.text.upper() if variable.semantic else None,
        each.annotations,
        place.storage.name if place else None,
        place.offsets[0] if place else 0,
        variable.value is not None or bool(each.elements),
        "shared" in variable.modifiers or bool(each.buffer and each.buffer.shared),
        register_of(each.declarator),
        tuple(samplers),
        text,
    )


def describe_type(type_: Type, row_major: bool, read_as: str | None = None) -> TypeInfo:
    element, shape = without_arrays(type_)
    name, elements = str(element), math.prod(shape) if shape else 0
    size = layout.byte_size(type_, row_major)
    stride = layout.round_up(layout.byte_size(element, row_major)) if shape else 0
    if isinstance(element, Numeric):
        by_rows = row_major and element.form == "matrix"
        base = _stored(element.base)
        return TypeInfo(
            name, element.form, base, element.rows, element.columns, by_rows, shape, elements, stride, size
        )
    if isinstance(element, Struct):
        members = tuple(
            Member(
                each.name,
                describe_type(each.type, each.row_major),
                offset,
                each.semantic.text.upper() if each.semantic else None,
            )
            for each, offset in zip(element.fields, layout.field_offsets(element), strict=False)
            if has_numbers(each.type)
        )
        return TypeInfo(
            name, "struct", shape=shape, elements=elements, stride=stride, size=size, members=members
        )
    texels = _stored(element.element.base) if isinstance(element.element, Numeric) else None
    declared = None if element.variety == "comparison" else element.variety
    return TypeInfo(
        name, element.kind, texels, shape=shape, elements=elements, texture_kind=read_as or declared
    )


def _stored(base: str) -> str:
    return "float" if base in FLOATING else base
