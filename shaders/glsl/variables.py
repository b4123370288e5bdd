"""Variables, and assignments to their parts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from klieg.shaders.evaluation.interpreter import zero
from klieg.shaders.glsl import shapes
from klieg.shaders.glsl.expressions import ExpressionWriter, clamped_index, numeric, object_span
from klieg.shaders.glsl.module import Module
from klieg.shaders.glsl.values import Bound, Value, bare, call
from klieg.shaders.typed import tree
from klieg.shaders.typed.analysis import WRITES
from klieg.shaders.typed.types import (
    INT,
    Array,
    Numeric,
    Struct,
    Type,
    has_numbers,
    object_count,
)

#: Larger local arrays are not cleared: HLSL leaves them undefined too, and clearing costs time.
_LARGEST_CLEARED = 64


@dataclass(slots=True)
class Target:
    """Something to assign to: `code` of type `whole`, or those of its components that `indices` picks."""

    variable: tree.Variable
    type: Type
    code: str
    whole: Type
    indices: Sequence[int] | None = None
    #: Where its objects start among the variable's.
    first_object: int = 0

    @property
    def is_lvalue(self) -> bool:
        """Whether GLSL can assign to it in one piece."""
        return self.indices is None or not (numeric(self.whole).is_grid or numeric(self.type).is_grid)


class VariableWriter(ExpressionWriter):
    def __init__(self, module: Module) -> None:
        super().__init__(module)
        self.bindings: dict[tree.Variable, Value] = {}
        self.held: dict[tree.Held | None, Value] = {}
        #: Statements that set up statics, for the start of main().
        self.prologue: list[str] = []
        #: How many branches and loops enclose the code being written, and how many did each declaration.
        self.branching = 0
        #: How often a static texture or sampler has been assigned to. Functions see it as it is then.
        self.rebindings = 0
        self._declared_at: dict[tree.Variable, int] = {}

    def read(self, variable: tree.Variable) -> Value:
        if variable not in self.bindings:
            self.bindings[variable] = self._first_use(variable)
        return self.bindings[variable]

    def _first_use(self, variable: tree.Variable) -> Value:
        module, type_ = self.module, variable.type
        if variable.storage != "uniform" and variable.value is not None:
            return Value(type_, constant=variable.value)
        with module.collecting() as lines:
            value = self._initial_value(variable)
            if has_numbers(type_) and (variable.written or value.code):
                code, name = self.code(value), module.names.fresh(variable.name)
                module.declarations.append(f"{module.type_name(type_)} {name};")
                module.emit(f"{name} = {bare(code)};")
                value = Value(type_, name, objects=value.objects)
        self.prologue += lines
        return value

    def _initial_value(self, variable: tree.Variable) -> Value:
        module, type_ = self.module, variable.type
        if variable.storage == "uniform":
            place = module.environment.places.get(variable)
            if place:
                module.parameters[variable.name] = None
            return Value(
                type_, place=place, objects=tuple(Bound(variable, i) for i in range(object_count(type_)))
            )
        if variable.initialiser is None or variable.initialised_in_place:
            return self.cleared(type_)
        value = self.value(variable.initialiser)
        if value.place and value.place.shift:
            return Value(type_, self.code(value), objects=value.objects)
        return value

    def cleared(self, type_: Type) -> Value:
        objects = (None,) * object_count(type_)
        if not objects:
            return Value(type_, constant=zero(type_))
        return Value(type_, shapes.zero(self.module, type_) if has_numbers(type_) else "", objects=objects)

    def declare(self, variable: tree.Variable, value: Value | None) -> None:
        module, type_ = self.module, variable.type
        self._declared_at[variable] = self.branching
        if value and not variable.written and (value.constant is not None or is_bulky_place(value)):
            self.bindings[variable] = value
            return
        start = value or self.cleared(type_)
        name = module.names.fresh(variable.name) if has_numbers(type_) else ""
        if name and value is None and type_.size > _LARGEST_CLEARED:
            module.emit(f"{module.type_name(type_)} {name};")
        elif name:
            module.emit(f"{module.type_name(type_)} {name} = {bare(self.code(start))};")
        self.bindings[variable] = Value(type_, name, objects=start.objects)

    def locate(self, node: tree.Expression, freeze: bool) -> Target:
        """With `freeze`, indices are evaluated now, so that later side effects cannot move the target."""
        if isinstance(node, tree.Reference):
            return Target(node.variable, node.type, self.read(node.variable).code, node.type)
        assert isinstance(node, tree.Member | tree.Element | tree.Pick)
        base = self.locate(node.base, freeze)
        parent, type_ = base.type, node.type
        if isinstance(node, tree.Pick):
            return _picked(base, type_, node.indices)
        if isinstance(node, tree.Member):
            assert isinstance(parent, Struct)
            code = shapes.field(self.module, parent, base.code, node.index)
            return Target(
                base.variable,
                type_,
                code,
                type_,
                None,
                base.first_object + object_span(parent, node.index).start,
            )
        index = self.value(node.index)
        first_object = base.first_object
        if index.constant is not None:
            at = clamped_index(parent, type_, index)
            if base.indices is not None:
                return _picked(base, type_, range(at * type_.size, (at + 1) * type_.size))
            position = str(at)
            first_object += object_span(parent, at).start if isinstance(parent, Array) else 0
        else:
            if object_count(type_) or not base.is_lvalue:
                raise node.at.error("assigning to this needs an index that is constant")
            position = (self.module.hold if freeze else self.module.share)(INT, self.code(index))
            if base.indices is not None and len(base.indices) > type_.size:
                position = f"{call(f'ivec{len(base.indices)}', *map(str, base.indices))}[{position}]"
                code = f"{base.code}[{position}]"
                return Target(base.variable, type_, code, type_)
            if base.indices is not None:
                return replace(base, type=type_)
        return Target(
            base.variable, type_, shapes.element(parent, base.code, position), type_, None, first_object
        )

    def fetch(self, target: Target) -> Value:
        type_, code = target.type, target.code
        if target.indices is not None:
            return Value(
                type_, shapes.pick(self.module, numeric(target.whole), code, numeric(type_), target.indices)
            )
        objects = self.bindings[target.variable].objects[target.first_object :][: object_count(type_)]
        return Value(type_, code if has_numbers(type_) else "", objects=objects)

    def store(self, target: Target, value: Value) -> None:
        module = self.module
        if value.objects:
            self._rebind(target, value)
        if not has_numbers(target.type):
            return
        if target.is_lvalue:
            code = bare(self.code(value))
            module.emit(f"{self.fetch(target).code} = {code};")
            return
        type_ = numeric(target.type)
        parts = shapes.components(module, type_, module.hold(type_, self.code(value)))
        for index, part in zip(target.indices or (), parts, strict=True):
            module.emit(f"{shapes.component(numeric(target.whole), target.code, index)} = {part};")

    def _rebind(self, target: Target, value: Value) -> None:
        binding = self.bindings[target.variable]
        objects = list(binding.objects)
        self.rebindings += target.variable.storage == "static"
        conditional = self.branching > self._declared_at.get(target.variable, 0)
        for index, new in enumerate(value.objects, target.first_object):
            if conditional and objects[index] not in (None, new):
                raise self.module.at.error("a texture or sampler cannot be changed inside a branch or a loop")
            objects[index] = new
        self.bindings[target.variable] = replace(binding, objects=tuple(objects))

    def assign(self, node: tree.Assign, used: bool = True) -> Value:
        later = self.analysis.traits(node.value) | self.analysis.traits(node.target)
        target = self.locate(node.target, freeze=used or bool(later & WRITES))
        old = self.held[node.held] = self.fetch(target) if node.held else Value(node.type)
        if node.yields_old and used:
            old = self.held[node.held] = self.frozen(old)
        value = self.value(node.value)
        self.module.at = node.at
        self.store(target, value)
        return old if node.yields_old or not used else self.fetch(target)


def is_bulky_place(value: Value) -> bool:
    """An array or a struct in a constant buffer, which is better read where it is than copied."""
    return value.place is not None and not isinstance(value.type, Numeric)


def _picked(base: Target, type_: Type, indices: Sequence[int]) -> Target:
    outer = base.indices
    return replace(base, type=type_, indices=[outer[index] for index in indices] if outer else list(indices))
