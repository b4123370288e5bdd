"""Functions and calls.

GLSL cannot pass a texture apart from its sampler, so a function is written once for each set of objects that
it is called with. Uniform arguments and large parts of constant buffers are built in the same way.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from klieg.shaders import limits
from klieg.shaders.glsl.module import Module, block
from klieg.shaders.glsl.values import Resource, Value, bare, call
from klieg.shaders.glsl.variables import Target, VariableWriter, is_bulky_place
from klieg.shaders.typed import tree
from klieg.shaders.typed.analysis import OFFSETS, WRITES
from klieg.shaders.typed.types import BOOL, has_numbers, object_count


@dataclass(slots=True)
class Instance:
    """A function as written for one set of built-in arguments."""

    name: str
    #: Statements, counting those of its callees at every call.
    size: int = 0
    result_objects: tuple[Resource, ...] = ()
    output_objects: dict[tree.Variable, tuple[Resource, ...]] = field(default_factory=dict)


class FunctionWriter(VariableWriter):
    def __init__(self, module: Module) -> None:
        super().__init__(module)
        self.instance = Instance("main")
        #: Builds an input of the entry function, reading each varying in the way given.
        self.entry_inputs: dict[tree.Variable, Callable[[Callable[[str], str]], str]] = {}
        self._instances: dict[tuple[object, ...], Instance] = {}

    def body(self, statements: list[tree.Statement]) -> list[str]:
        raise NotImplementedError

    def stateful(self, node: tree.Expression) -> Value:
        match node:
            case tree.Reference():
                self.module.at = node.at
                return self.read(node.variable)
            case tree.Held():
                return self.held[node]
            case tree.Assign():
                return self.assign(node)
            case tree.Call():
                return self._call(node)
            case tree.Interpolate():
                return self._interpolate(node)
        assert isinstance(node, tree.Series)
        steps = node.steps
        if node.temporary:
            value = self.value(steps[0].operands()[1])
            if self.analysis.traits(node) & WRITES:
                value = self.frozen(value)
            elif value.code:
                value = Value(value.type, self.module.share(value.type, value.code))
            self.bindings[node.temporary], steps = value, steps[1:]
        for step in steps[:-1]:
            self.perform(step)
        return self.value(steps[-1])

    def _interpolate(self, node: tree.Interpolate) -> Value:
        module, root = self.module, tree.root_variable(node.arguments[0])
        module.at = node.at
        module.require_stage("pixel", f"{node.at.text}()")
        if root is None or root not in self.entry_inputs or root.written:
            raise node.at.unsupported(f"{node.at.text}() of anything but the entry function's own input")
        module.require("GL_ARB_gpu_shader5")
        place = [module.share(each.type, self.text(each)) for each in node.arguments[1:]]
        if node.where == "Offset":
            # Sixteenths of a pixel, of which only the low four bits count.
            place = [f"vec2(({place[0]} << 28) >> 28) / 16.0"]
        usual = self.bindings[root]
        code = self.entry_inputs[root](lambda name: call(f"interpolateAt{node.where}", name, *place))
        self.bindings[root] = Value(root.type, code)
        value = self.value(node.arguments[0])
        self.bindings[root] = usual
        return value

    def perform(self, node: tree.Expression) -> None:
        """Evaluate for the side effects alone."""
        if isinstance(node, tree.Assign):
            self.assign(node, used=False)
        elif isinstance(node, tree.Series) and not node.temporary:
            for step in node.steps:
                self.perform(step)
        else:
            self.value(node)

    def _call(self, node: tree.Call) -> Value:
        module, function = self.module, node.function
        operands = node.operands()
        last = max((i for i, each in enumerate(operands) if self.analysis.traits(each) & WRITES), default=0)
        roots = [tree.root_variable(each.target) for each in node.arguments if each.target]
        values: list[Value] = []
        copies: list[tuple[tree.Variable, tree.Argument, Target, Value]] = []
        for index, (parameter, argument) in enumerate(zip(function.parameters, node.arguments, strict=True)):
            if argument.target is None or not _comes_back(parameter):
                value = self.value(operands[index])
                if argument.target and argument.value:
                    self.held[argument.before] = value
                    value = self.value(argument.value)
                values.append(
                    self._as_variable(value)
                    if _comes_back(parameter)
                    else self.frozen(value)
                    if index < last
                    else value
                )
                continue
            target = self.locate(argument.target, freeze=True)
            value = self.held[argument.before] = self.fetch(target)
            alone = roots.count(target.variable) == 1 and index >= last
            if not (alone and target.is_lvalue and argument.result is argument.after and not value.objects):
                value = self._as_variable(
                    self.value(argument.value) if argument.value else self.cleared(parameter.type)
                )
                copies.append((parameter, argument, target, value))
            values.append(value)
        module.at = node.at
        result, instance = self.invoke(function, values, bool(self.analysis.traits(node) & WRITES))
        for parameter, argument, target, value in copies:
            assert argument.result is not None
            self.held[argument.after] = replace(value, objects=instance.output_objects[parameter])
            self.store(target, self.value(argument.result))
        return result

    def _as_variable(self, value: Value) -> Value:
        return self.frozen(Value(value.type, self.code(value), objects=value.objects))

    def invoke(self, function: tree.Function, values: Sequence[Value], now: bool) -> tuple[Value, Instance]:
        """Call a function. With `now` the call is a statement; otherwise it is left as an expression."""
        module, at = self.module, self.module.at
        if function.unsupported:
            raise function.unsupported
        if function.body is None:
            raise at.error(f"the function '{function.name}' is declared but never defined")
        built_in, codes = [], []
        for parameter, value in zip(function.parameters, values, strict=True):
            fixed = Value(parameter.type, objects=value.objects)
            if (
                not parameter.written
                and not _comes_back(parameter)
                and self._is_built_in(function, parameter, value)
            ):
                fixed.constant = value.constant
                if value.place:
                    fixed.place = value.place._replace(shift="shift" if value.place.shift else "")
                    codes += [value.place.shift] if value.place.shift else []
            elif has_numbers(parameter.type):
                codes.append(self.code(value))
            built_in.append(fixed)
        key = (
            function,
            self.rebindings,
            *((repr(each.constant), each.place, each.objects) for each in built_in),
        )
        if key not in self._instances:
            self._instances[key] = self._write(function, built_in)
        instance, type_ = self._instances[key], function.result.type
        module.at = at
        self.grow(instance.size)
        result = Value(type_, call(instance.name, *codes), objects=instance.result_objects)
        if not has_numbers(type_):
            if now:
                module.emit(f"{result.code};")
            result.code = ""
        return self.frozen(result) if now else result, instance

    def _is_built_in(self, function: tree.Function, parameter: tree.Variable, value: Value) -> bool:
        if value.constant is None:
            return is_bulky_place(value)
        decides = "uniform" in parameter.modifiers or parameter.type is BOOL
        return decides or bool(self.analysis.function_traits(function) & OFFSETS)

    def grow(self, statements: int) -> None:
        self.instance.size += statements
        if self.instance.size > limits.INLINED_STATEMENTS:
            raise self.module.at.error(
                f"with its calls inlined, the shader has more than {limits.INLINED_STATEMENTS:,} statements"
            )

    def _write(self, function: tree.Function, built_in: list[Value]) -> Instance:
        module, result = self.module, function.result.type
        module.spend(20 + 2 * len(built_in))
        outer = self.instance, self.branching, self.held
        instance = Instance(module.names.fresh(function.name), 1, (None,) * object_count(result))
        self.instance, self.branching, self.held = instance, 0, {}
        declared, lines = [], []
        for parameter, value in zip(function.parameters, built_in, strict=True):
            name = module.names.fresh(parameter.name)
            if value.place and value.place.shift:
                value.place = value.place._replace(shift=name)
                declared.append(f"int {name}")
            elif value.constant is None and value.place is None and has_numbers(parameter.type):
                value.code = name
                direction = "" if not _comes_back(parameter) else "inout " if parameter.is_input else "out "
                declared.append(f"{direction}{module.type_name(parameter.type)} {name}")
                if not parameter.is_input:
                    lines.append(f"{name} = {bare(self.code(self.cleared(parameter.type)))};")
            self.bindings[parameter] = value
        lines += self.body(function.body or [])
        if has_numbers(result) and not (lines and lines[-1].startswith("return ")):
            lines.append(f"return {bare(self.code(self.cleared(result)))};")
        instance.output_objects = {each: self.bindings[each].objects for each in function.parameters}
        module.functions += block(f"{module.type_name(result)} {instance.name}({', '.join(declared)})", lines)
        self.instance, self.branching, self.held = outer
        return instance


def _comes_back(parameter: tree.Variable) -> bool:
    """Whether it is an output. A method's object is one only if the method changes it."""
    return parameter.is_output and (parameter.written or parameter.name != "this")
