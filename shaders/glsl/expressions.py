"""Translating expressions. Whatever has a side effect is emitted as a statement, so the code left is pure."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import islice

from klieg.shaders.evaluation.folding import apply, depends_on_shader_model
from klieg.shaders.evaluation.numbers import convert
from klieg.shaders.glsl import buffers, matrices, operations, shapes
from klieg.shaders.glsl.module import Module
from klieg.shaders.glsl.textures import TextureWriter
from klieg.shaders.glsl.values import Choice, Resource, Value, bare, call, is_simple
from klieg.shaders.typed import layout, tree
from klieg.shaders.typed.analysis import DERIVES, WRITES
from klieg.shaders.typed.types import (
    BOOL,
    FLOATING,
    INT,
    VOID,
    Array,
    Numeric,
    Struct,
    Type,
    has_numbers,
    has_objects,
    object_count,
    scalar,
)

#: The function that a geometry shader's Append() calls.
APPEND = "klieg_append"
_SHORT_CIRCUITS = ("select", "&&", "||")


def numeric(type_: Type) -> Numeric:
    assert isinstance(type_, Numeric)
    return type_


class ExpressionWriter:
    def __init__(self, module: Module) -> None:
        self.module = module
        self.analysis = module.environment.analysis
        self._tables: dict[tuple[Type, tree.Values], str] = {}

    def value(self, node: tree.Expression) -> Value:
        self.module.spend(1)
        if isinstance(node, tree.Constant):
            if has_objects(node.type):
                return Value(node.type, objects=(None,) * node.type.size)
            return Value(node.type, constant=node.values)
        if not isinstance(node, tree.Operation | tree.Pick | tree.Member | tree.Element | tree.Compose):
            return self._read_texture(node) if isinstance(node, tree.TextureRead) else self.stateful(node)
        # Microsoft's compiler evaluates an index before what it indexes.
        order = -1 if isinstance(node, tree.Element) else 1
        operands = self.values(node.operands()[::order])[::order]
        self.module.at = node.at
        constants = [each.constant for each in operands if each.constant is not None]
        if len(constants) == len(operands) and not has_objects(node.type):
            is_open = depends_on_shader_model(node, constants, self.module.model)
            folded = None if is_open else apply(node, constants)
            if folded is not None:
                return Value(node.type, constant=folded)
        if isinstance(node, tree.Operation):
            return self._operation(node, operands)
        if isinstance(node, tree.Pick):
            return self.pick(operands[0], numeric(node.type), node.indices)
        if isinstance(node, tree.Member):
            return self.child(operands[0], node.index)
        if isinstance(node, tree.Element):
            return self.element(operands[0], operands[1], node.type)
        return self._compose(node.type, operands)

    def stateful(self, node: tree.Expression) -> Value:
        """The nodes that involve variables or functions."""
        raise NotImplementedError

    def values(self, nodes: Sequence[tree.Expression]) -> list[Value]:
        """Evaluate from left to right."""
        if len(nodes) == 1:
            return [self.value(nodes[0])]
        last = max((i for i, node in enumerate(nodes) if self.analysis.traits(node) & WRITES), default=0)
        return [
            self.frozen(self.value(node)) if i < last else self.value(node) for i, node in enumerate(nodes)
        ]

    def frozen(self, value: Value) -> Value:
        """The value as it is now, whatever is assigned later."""
        if not value.code:
            return value
        return Value(value.type, self.module.hold(value.type, value.code), objects=value.objects)

    def code(self, value: Value) -> str:
        if value.place:
            return buffers.load(self.module, value.type, value.place)
        if value.constant is None:
            return value.code
        if isinstance(value.type, Numeric):
            return shapes.literal(self.module, value.type, value.constant)
        self.module.spend(value.type.size // 16)
        key = value.type, value.constant
        if key not in self._tables:
            name = self._tables[key] = f"constant{len(self._tables)}"
            text = shapes.literal(self.module, *key)
            self.module.declarations.append(f"const {self.module.type_name(value.type)} {name} = {text};")
        return self._tables[key]

    def text(self, node: tree.Expression) -> str:
        return self.code(self.value(node))

    def pick(self, base: Value, type_: Numeric, indices: Sequence[int]) -> Value:
        if base.place:
            return Value(
                type_, place=base.place._replace(offsets=tuple(base.place.offsets[i] for i in indices))
            )
        return Value(type_, shapes.pick(self.module, numeric(base.type), self.code(base), type_, indices))

    def child(self, base: Value, index: int) -> Value:
        """A struct's field, or an array's element at a constant index."""
        parent = base.type
        assert isinstance(parent, Array | Struct)
        type_ = parent.element if isinstance(parent, Array) else parent.fields[index].type
        result = Value(type_, objects=base.objects[object_span(parent, index)] if base.objects else ())
        if not has_numbers(type_):
            return result
        if base.place:
            result.place = buffers.child(base.place, parent, index)
        elif isinstance(parent, Array):
            result.code = shapes.element(parent, self.code(base), str(index))
        else:
            result.code = shapes.field(self.module, parent, self.code(base), index)
        return result

    def element(self, base: Value, index: Value, type_: Type) -> Value:
        parent, place = base.type, base.place
        if index.constant is not None:
            at = clamped_index(parent, type_, index)
            if isinstance(parent, Array):
                return self.child(base, at)
            return self.pick(base, numeric(type_), range(at * type_.size, (at + 1) * type_.size))
        position = self.code(index)
        result = Value(type_)
        if base.objects:
            count = object_count(type_)
            position, result.objects = self._choose(position, [base.objects[i::count] for i in range(count)])
        if not has_numbers(type_):
            return result
        if place and isinstance(parent, Array):
            step = layout.stride(parent, place.row_major) // layout.REGISTER
            shift = " + ".join(filter(None, [place.shift, f"{position} * {step}".removesuffix(" * 1")]))
            result.place = buffers.child(place, parent, 0)._replace(shift=self.module.hold(INT, shift))
        else:
            code = self.code(base)
            if isinstance(parent, Numeric) and re.search(r"\.[xyzw]+$", code):
                # Mesa drops the swizzle from v.wyxz[i].
                code = self.module.hold(parent, code)
            result.code = shapes.element(parent, code, position)
        return result

    def _choose(self, index: str, options: list[tuple[Resource, ...]]) -> tuple[str, tuple[Resource, ...]]:
        # A global, so that the choice can pass in and out of functions along with the objects.
        selector = self.module.temporary()
        self.module.declarations.append(f"int {selector};")
        self.module.emit(f"{selector} = {bare(index)};")
        return selector, tuple(Choice(selector, each) for each in options)

    def _compose(self, type_: Type, parts: list[Value]) -> Value:
        module = self.module
        objects = tuple(each for part in parts for each in part.objects) or (None,) * object_count(type_)
        objects = objects[: object_count(type_)]
        if not has_numbers(type_):
            return Value(type_, objects=objects)
        leaves: list[tuple[Numeric, str]] = []
        for part in parts:
            if isinstance(part.type, Numeric):
                leaves.append((part.type, self.code(part)))
            elif has_numbers(part.type):
                leaves += shapes.leaf_codes(module, part.type, module.share(part.type, self.code(part)))
        wanted = list(shapes.numeric_leaves(type_))
        module.spend(len(leaves) + len(wanted))
        if [leaf for leaf, _ in leaves] == wanted:
            return Value(
                type_, shapes.from_leaves(module, type_, (code for _, code in leaves)), objects=objects
            )
        if (
            isinstance(type_, Numeric)
            and (type_.base in FLOATING or not type_.is_grid)
            and sum(leaf.size for leaf, _ in leaves) == type_.size
            and not any(leaf.is_grid for leaf, _ in leaves)
        ):
            codes = [operations.convert(module, leaf, code, type_.base) for leaf, code in leaves]
            return Value(type_, call(module.type_name(type_), *codes))
        scalars = [
            (scalar(leaf.base), each)
            for leaf, code in leaves
            for each in shapes.components(module, leaf, code)
        ]
        if len(scalars) == 1:
            scalars = [(scalars[0][0], module.share(*scalars[0]))] * type_.size
        rest = iter(scalars)
        built = (
            shapes.from_components(
                module, leaf, [operations.convert(module, *s, leaf.base) for s in islice(rest, leaf.size)]
            )
            for leaf in wanted
        )
        return Value(type_, shapes.from_leaves(module, type_, built), objects=objects)

    def _operation(self, node: tree.Operation, operands: list[Value]) -> Value:
        module, name = self.module, node.name
        if node.type == VOID:
            self._command(name, operands)
            return Value(VOID)
        if name == "sample_count":
            module.require_stage("pixel", "asking about the render target's samples")
            module.require("GL_ARB_sample_shading")
            return Value(node.type, "uint(max(gl_NumSamples, 1))")
        if name in _SHORT_CIRCUITS:
            first = operands[0].constant
            if first is not None and len(set(first)) == 1:
                if name == "select":
                    return operands[1 if first[0] else 2]
                return operands[1 if first[0] == (name == "&&") else 0]
            for index in range(1, len(operands)):
                if self.analysis.traits(node.arguments[index]) & DERIVES and not is_simple(
                    operands[index].code
                ):
                    operands[index] = self.frozen(operands[index])
            if name == "select" and not isinstance(node.type, Numeric):
                return self._select_aggregate(*operands)
        result, types = numeric(node.type), [numeric(each.type) for each in operands]
        if name == "mul":
            return Value(result, self._multiply(result, types, operands))
        codes = [self.code(each) for each in operands]
        if name == "transpose":
            return Value(result, matrices.transpose(module, types[0], codes[0]))
        if types[0].is_grid:
            return Value(result, matrices.operate_on_rows(module, name, result, types, codes))
        if name == "determinant":
            return operands[0]
        return Value(result, operations.operate(module, name, result, types[0], codes, operands[-1].constant))

    def _multiply(self, result: Numeric, types: list[Numeric], operands: list[Value]) -> str:
        if result.base in FLOATING and self.module.model < 4 and types[0].is_grid != types[1].is_grid:
            side = int(types[0].is_grid)
            operands[side] = Value(types[side], operations.finite(self.module, self.code(operands[side])))
        for side in (0, 1):
            flipped = buffers.transposed(types[side], operands[side].place)
            if flipped and not types[1 - side].is_grid:
                codes = [buffers.load(self.module, *flipped), self.code(operands[1 - side])]
                return f"({codes[side]} * {codes[1 - side]})"
        return matrices.multiply(self.module, result, types, [self.code(each) for each in operands])

    def _select_aggregate(self, condition: Value, chosen: Value, other: Value) -> Value:
        module, result = self.module, Value(chosen.type)
        test = module.share(BOOL, self.code(condition))
        if chosen.objects:
            result.objects = self._choose(
                f"int({test})", list(zip(other.objects, chosen.objects, strict=True))
            )[1]
        if has_numbers(chosen.type):
            first, second = self.code(chosen), self.code(other)
            result.code = module.hold(other.type, second)
            module.emit(f"if ({test}) {result.code} = {first};")
        return result

    def _command(self, name: str, operands: list[Value]) -> None:
        module = self.module
        module.require_stage("pixel" if name == "clip" else "geometry", f"{name}()")
        if name == "RestartStrip":
            module.emit("EndPrimitive();")
        elif name == "Append":
            module.emit(f"{call(APPEND, self.code(operands[0]))};")
        else:
            type_ = numeric(operands[0].type)
            tests, codes = type_.with_base("bool"), [self.code(operands[0]), shapes.zero(module, type_)]
            if type_.is_grid:
                below = matrices.operate_on_rows(module, "<", tests, [type_, type_], codes)
                test = matrices.operate_on_rows(module, "any", BOOL, [tests], [below])
            else:
                test = operations.operate(
                    module, "any", BOOL, tests, [operations.operate(module, "<", tests, type_, codes)]
                )
            module.emit(f"if ({bare(test)}) discard;")

    def _read_texture(self, node: tree.TextureRead) -> Value:
        given = dict(zip(node.arguments, self.values(node.operands()), strict=True))
        self.module.at = node.at
        texture, sampler = (
            given.pop(role).objects[0] if role in given else None for role in ("texture", "sampler")
        )
        offset = given["offset"].constant if "offset" in given else None
        writer = TextureWriter(
            self.module, node, {role: self.code(each) for role, each in given.items()}, offset
        )
        return Value(node.type, writer.write(texture, sampler))


def object_span(parent: Array | Struct, index: int) -> slice:
    """Which of a value's objects belong to one field or element."""
    if isinstance(parent, Array):
        count = object_count(parent.element)
        return slice(index * count, (index + 1) * count)
    start = sum(object_count(each.type) for each in parent.fields[:index])
    return slice(start, start + object_count(parent.fields[index].type))


def clamped_index(parent: Type, element: Type, index: Value) -> int:
    """In code that never runs, a constant index can be out of range, which GLSL would refuse."""
    assert index.constant is not None
    return int(min(max(convert(index.constant[0], "int"), 0), parent.size // element.size - 1))
