"""Laying out constant buffers, and filling them with the parameters' initial values."""

from __future__ import annotations

import re
import struct
from collections.abc import Sequence

from klieg.shaders import limits
from klieg.shaders.check.unit import Global, UnitChecker
from klieg.shaders.evaluation.numbers import convert
from klieg.shaders.evaluation.states import FORMATS
from klieg.shaders.glsl.buffers import place_at
from klieg.shaders.glsl.names import plain
from klieg.shaders.glsl.values import Place, Storage
from klieg.shaders.reflection import ConstantBuffer
from klieg.shaders.syntax import tree as syntax
from klieg.shaders.typed import layout
from klieg.shaders.typed.tree import Variable
from klieg.shaders.typed.types import BASES, FLOATING, component_bases, has_numbers

GLOBALS = "$Globals"


def lay_out(unit: UnitChecker, prefix: str = "") -> tuple[tuple[ConstantBuffer, ...], dict[Variable, Place]]:
    members: dict[syntax.Buffer | None, list[Global]] = {}
    for each in unit.globals.values():
        if has_numbers(each.variable.type):
            members.setdefault(each.buffer, []).append(each)
    buffers: dict[str, ConstantBuffer] = {}
    places: dict[Variable, Place] = {}
    for node, inside in members.items():
        name = prefix + node.at.text if node else GLOBALS
        while name in buffers:
            name += "_"
        offsets = _offsets(inside, node is None)
        ends = {each: offset + _size(each) for each, offset in offsets.items()}
        size = layout.round_up(max(ends.values()))
        is_texture = node is not None and node.keyword == "tbuffer"
        if size > limits.CONSTANT_BUFFER_BYTES and not is_texture:
            last = next(each for each, end in ends.items() if end > limits.CONSTANT_BUFFER_BYTES)
            raise last.variable.at.error(
                f"{name} takes {size:,} bytes; the limit is {limits.CONSTANT_BUFFER_BYTES:,}"
            )
        only_floats = all({*component_bases(each.variable.type)} & {*BASES} <= FLOATING for each in inside)
        label = f"{len(buffers)}{plain(name)}"
        storage = Storage(name, f"Block{label}", f"cb{label}", size // layout.REGISTER, only_floats)
        defaults = bytearray(size)
        for each, offset in offsets.items():
            variable = each.variable
            places[variable] = place_at(Place(storage, (), False), variable.type, variable.row_major, offset)
            _write_default(defaults, variable, offset)
        buffers[name] = ConstantBuffer(
            name,
            storage.block,
            size,
            bytes(defaults),
            tuple(each.variable.name for each in inside),
            unit.annotations(node.declarator.annotations) if node else {},
            bool(node and node.shared),
            register_of(node.declarator) if node else None,
        )
    return tuple(buffers.values()), places


def register_of(declarator: syntax.Declarator) -> str | None:
    return next((each for each in declarator.registers if re.fullmatch(r"[a-z]\d+", each)), None)


def _size(each: Global) -> int:
    return layout.byte_size(each.variable.type, each.variable.row_major)


def _offsets(members: Sequence[Global], loose: bool) -> dict[Global, int]:
    """Those with a place of their own keep it, and the others follow the last of them."""
    placed = {each: offset for each in members if (offset := _explicit_offset(each, loose)) is not None}
    ordered = sorted(placed, key=placed.__getitem__)
    end = 0
    for before, each in zip([None, *ordered], ordered, strict=False):
        if before and placed[each] < end:
            if not loose:
                raise each.variable.at.error(f"'{each.variable.name}' overlaps '{before.variable.name}'")
            # Direct3D 9 numbers the registers of each stage apart, so that two parameters may name one.
            placed, end = {}, 0
            break
        end = placed[each] + _size(each)
    for each in members:
        if each not in placed:
            placed[each] = layout.aligned(end, each.variable.type, each.variable.row_major)
            end = placed[each] + _size(each)
    return {each: placed[each] for each in members}


def _explicit_offset(each: Global, loose: bool) -> int | None:
    declarator, variable = each.declarator, each.variable
    if loose:
        if declarator.packoffset:
            raise declarator.packoffset[0].error("packoffset works only inside a cbuffer")
        match = re.fullmatch(r"c(\d{1,4})", ",".join(declarator.registers))
        return int(match[1]) * layout.REGISTER if match else None
    if not declarator.packoffset:
        return None
    at, text = declarator.packoffset
    match = re.fullmatch(r"c(\d{0,4})(?:\.([xyzwrgba]))?", text)
    if match is None:
        raise at.error("packoffset takes a register and perhaps a component, as in packoffset(c2.y)")
    offset = int(match[1] or 0) * layout.REGISTER + "xyzwrgba".index(match[2] or "x") % 4 * 4
    if layout.aligned(offset, variable.type, variable.row_major) != offset:
        raise at.error(f"a '{variable.type}' cannot start at {text}: it would straddle two registers")
    return offset


def _write_default(data: bytearray, variable: Variable, start: int) -> None:
    if variable.value is not None:
        offsets = layout.flat_offsets(variable.type, variable.row_major, start)
        numbers = [
            each
            for each in zip(component_bases(variable.type), variable.value, strict=True)
            if each[0] in BASES
        ]
        for offset, (base, value) in zip(offsets, numbers, strict=True):
            struct.pack_into(
                FORMATS[base], data, offset, convert(value, "float" if base in FLOATING else base)
            )
