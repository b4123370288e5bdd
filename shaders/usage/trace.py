"""Running a shader on symbols. The result is a graph of operations, with no variables, calls or branches."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from klieg.shaders.evaluation.folding import apply, member_offset
from klieg.shaders.typed import tree
from klieg.shaders.typed.analysis import targets_in
from klieg.shaders.typed.signatures import Shader, Slot
from klieg.shaders.typed.types import Array, Numeric, Struct, Type, leaves, without_arrays

_MOST_STEPS = 40_000
_MOST_STEPS_AN_EFFECT = 300_000
_MOST_TURNS = 12


class TooLongError(Exception):
    """The shaders take more steps to follow than the answer is worth."""


class Node:
    """An operation, or one of: input, uniform, texture, either (a branch's two results), element, unknown.

    `name` is an input's semantic, a uniform's name or the sampler's, and `member` its index or a path in it.
    `sources` holds the operations, the "<SEMANTIC" of the inputs and the "=name" of the uniforms behind it.
    """

    __slots__ = ("arguments", "member", "name", "operation", "sources")

    def __init__(self, operation: str, arguments: Sequence[Value], name: str, member: str) -> None:
        self.operation, self.arguments, self.name, self.member = operation, arguments, name, member
        own = {"input": f"<{name}", "uniform": f"={name}"}.get(operation, operation)
        self.sources: frozenset[str] = frozenset({own}).union(*map(sources_of, arguments))


class Part(NamedTuple):
    node: Node
    component: int


#: Flattened like a constant. Each item is a `Part` or a number.
Value: TypeAlias = tuple[Any, ...]


def nodes_of(value: Value) -> list[Node]:
    return list(dict.fromkeys(each.node for each in value if isinstance(each, Part)))


def sources_of(value: Value) -> frozenset[str]:
    nodes = nodes_of(value)
    return nodes[0].sources if len(nodes) == 1 else frozenset().union(*(each.sources for each in nodes))


def is_constant(value: Value) -> bool:
    return not any(isinstance(each, Part) for each in value)


class Tracer:
    """`nodes` are in the order made, so each follows its arguments. `tests` decide branches and discards."""

    def __init__(self, effort: tree.Effort) -> None:
        self._effort = effort
        self.nodes: list[Node] = []
        self.tests: list[Value] = []
        self.matrices: set[str] = set()
        self._steps = 0
        self._initial: dict[tree.Variable, Value] = {}
        self._variables: dict[tree.Variable, Value] = {}
        self._held: dict[tree.Held | None, Value] = {}
        #: For the function being run: the result and the variables at each `return` met so far.
        self._exits: list[tuple[Value, dict[tree.Variable, Value]]] = []

    def make(self, operation: str, size: int, *arguments: Value, name: str = "", member: str = "") -> Value:
        self._spend(1 + (size + sum(map(len, arguments))) // 32)
        self.nodes.append(node := Node(operation, arguments, name, member))
        return tuple([Part(node, component) for component in range(size)])

    def _spend(self, steps: int) -> None:
        self._steps += steps
        self._effort.steps += steps
        if self._steps > _MOST_STEPS or self._effort.steps > _MOST_STEPS_AN_EFFECT:
            raise TooLongError

    def run(self, shader: Shader, given: Mapping[Slot, Value]) -> dict[Slot, Value]:
        """The shader's outputs. An input that is not `given` becomes a symbol named after its semantic."""
        function, self._variables, inputs = shader.function, {}, []
        for parameter in function.parameters:
            if parameter in shader.arguments:
                inputs.append(self._value(shader.arguments[parameter]))
                continue
            cells: list[Any] = [0.0] * parameter.type.size
            for slot in (each for each in shader.inputs if each.owner is parameter):
                semantic = slot.semantic.removeprefix("SV_")
                value = given.get(slot) or self.make("input", 4, name=semantic, member=str(slot.index))
                for index, part in zip(
                    _cells_of(slot), (*value, *(0.0, 0.0, 0.0, 1.0)[len(value) :]), strict=False
                ):
                    cells[index] = part
            inputs.append(tuple(cells))
        result = self._invoke(function, inputs)
        owners = {function.result: result, **{each: self._variables[each] for each in function.parameters}}
        return {
            slot: tuple(owners[slot.owner][index] for index in _cells_of(slot))
            for slot in shader.outputs
            if slot.owner
        }

    def _value(self, node: tree.Expression) -> Value:
        self._spend(1)
        match node:
            case tree.Constant():
                return node.values
            case tree.Reference():
                return self._read(node.variable)
            case tree.Held():
                return self._held[node]
            case tree.Assign():
                old = self._held[node.held] = self._value(node.target) if node.held else ()
                self._store(node.target, new := self._value(node.value))
                return old if node.yields_old else new
            case tree.Series():
                return [self._value(step) for step in node.steps][-1]
            case tree.Call():
                return self._call(node)
        return self._compute(node, [self._value(each) for each in node.operands()])

    def _compute(self, node: tree.Expression, operands: list[Value]) -> Value:
        size = node.type.size
        if isinstance(node, tree.TextureRead):
            given = dict(zip(node.arguments, operands, strict=True))
            owner = nodes_of(given.get("texture") or given["sampler"])
            name = owner[0].name if owner else ""
            return self.make("texture", size, given.pop("coordinates", ()), *given.values(), name=name)
        if isinstance(node, tree.Compose):
            flat = tuple(each for part in operands for each in part)
            return flat * size if len(flat) == 1 else flat[:size]
        if isinstance(node, tree.Element) and not is_constant(operands[1]):
            return self.make("element", size, *operands)
        if not isinstance(node, tree.Operation):
            return apply(node, operands) or self.make("element", size, *operands)
        if all(map(is_constant, operands)) and (known := apply(node, operands)) is not None:
            return known
        if node.name == "select" and len(operands[0]) == 1 and is_constant(operands[0]):
            return operands[1 if operands[0][0] else 2]
        if node.name == "convert":
            return operands[0]
        if not size:
            self.tests += operands
        return self.make(node.name, size, *operands)

    def _read(self, variable: tree.Variable) -> Value:
        if variable in self._variables:
            return self._variables[variable]
        if variable not in self._initial:
            value = (0.0,) * variable.type.size
            if variable.storage == "uniform":
                element = without_arrays(variable.type)[0]
                if isinstance(element, Numeric) and element.is_grid:
                    self.matrices.add(variable.name)
                value = tuple(
                    part
                    for member, size in _members(variable.type, "")
                    for part in self.make("uniform", size, name=variable.name, member=member)
                )
            elif variable.value is not None:
                value = variable.value
            elif variable.initialiser and variable.storage == "static":
                value = self._value(variable.initialiser)
            self._initial[variable] = value
        return self._initial[variable]

    def _store(self, target: tree.Expression, value: Value) -> None:
        if isinstance(target, tree.Reference):
            self._variables[target.variable] = value
            return
        assert isinstance(target, tree.Pick | tree.Member | tree.Element)
        cells = list(self._value(target.base))
        self._spend(len(cells) // 32)
        if isinstance(target, tree.Pick):
            indices: Sequence[int] = target.indices
        elif isinstance(target, tree.Member):
            indices = range(member_offset(target), member_offset(target) + len(value))
        elif is_constant(index := self._value(target.index)) and 0 <= index[0] * len(value) < len(cells):
            indices = range(int(index[0]) * len(value), (int(index[0]) + 1) * len(value))
        else:
            indices, value = range(len(cells)), self.make("element", len(cells), value, tuple(cells), index)
        for at, part in zip(indices, value, strict=True):
            cells[at] = part
        self._store(target.base, tuple(cells))

    def _call(self, node: tree.Call) -> Value:
        inputs = []
        for parameter, argument in zip(node.function.parameters, node.arguments, strict=True):
            if argument.target and argument.before:
                self._held[argument.before] = self._value(argument.target)
            inputs.append(self._value(argument.value) if argument.value else (0.0,) * parameter.type.size)
        result = self._invoke(node.function, inputs)
        for parameter, argument in zip(node.function.parameters, node.arguments, strict=True):
            if argument.target and argument.result:
                self._held[argument.after] = self._variables[parameter]
                self._store(argument.target, self._value(argument.result))
        return result

    def _invoke(self, function: tree.Function, inputs: Sequence[Value]) -> Value:
        self._variables.update(zip(function.parameters, inputs, strict=True))
        outer, self._exits = self._exits, []
        if self._run(function.body or []) != "return":
            self._exits.append(((0.0,) * function.result.type.size, self._variables))
        (result, self._variables), *others = self._exits
        for other, variables in others:
            result = self._either(result, other)
            self._merge(variables)
        self._exits = outer
        return result

    def _either(self, first: Value, second: Value) -> Value:
        if first is second or first == second:
            return first
        both = self.make("either", len(first), first, second)
        return tuple([a if a == b else part for a, b, part in zip(first, second, both, strict=True)])

    def _merge(self, other: dict[tree.Variable, Value]) -> None:
        self._spend(len(other) // 16)
        for variable, value in other.items():
            known = variable in self._variables or variable.storage == "static"
            self._variables[variable] = self._either(self._read(variable), value) if known else value

    def _run(self, body: list[tree.Statement]) -> str | None:
        """Run statements, and return the word of a jump that certainly ended them."""
        for statement in body:
            jump = None
            match statement:
                case tree.Declare(variable=variable, value=value):
                    self._variables[variable] = self._value(value) if value else (0.0,) * variable.type.size
                case tree.Evaluate():
                    self._value(statement.expression)
                case tree.If():
                    test = self._value(statement.condition)
                    ways = [statement.then, statement.otherwise]
                    jump = self._run(ways[not test[0]]) if is_constant(test) else self._branch(test, ways)
                case tree.Switch():
                    self._branch(self._value(statement.selector), [[], *(way for _, way in statement.cases)])
                case tree.Loop():
                    jump = self._loop(statement)
                case tree.Jump(word="return"):
                    result = self._value(statement.value) if statement.value else ()
                    self._exits.append((result, dict(self._variables)))
                    jump = "return"
                case tree.Jump(word="break" | "continue"):
                    jump = statement.word
            if jump:
                return jump
        return None

    def _branch(self, test: Value, ways: Sequence[list[tree.Statement]]) -> str | None:
        """Take every way. What follows a `break` that only may happen is run too."""
        self.tests.append(test)
        before, ends = self._variables, []
        for way in ways:
            self._variables = dict(before)
            if self._run(way) != "return":
                ends.append(self._variables)
        if not ends:
            return "return"
        self._variables = ends[0]
        for end in ends[1:]:
            self._merge(end)
        return None

    def _loop(self, loop: tree.Loop) -> str | None:
        step: list[tree.Statement] = [tree.Evaluate(loop.at, loop.step)] if loop.step else []
        for turn in range(_MOST_TURNS):
            test = self._value(loop.condition) if loop.condition and (turn or loop.tests_first) else (True,)
            if not is_constant(test):
                break
            jump = self._run(loop.body) if test[0] else "break"
            if jump in ("return", "break"):
                return None if jump == "break" else jump
            self._run(step)
        # The remaining turns count as one, in which whatever the loop assigns to may be anything.
        for variable in dict.fromkeys(filter(None, targets_in([*loop.body, *step]))):
            old = self._read(variable)
            self._variables[variable] = self._either(old, self.make("unknown", len(old)))
        self._branch(self._value(loop.condition) if loop.condition else (), [[*loop.body, *step], []])
        return None


def _cells_of(slot: Slot) -> list[int]:
    """Where a slot's components lie in its flattened variable."""
    assert slot.owner is not None
    start = sum(each.size for each in list(leaves(slot.owner.type))[: slot.leaf])
    return [start + component for component in slot.components]


def _members(type_: Type, path: str) -> Iterator[tuple[str, int]]:
    """A uniform's parts that are not structs: each one's path without indices, and its size."""
    if isinstance(type_, Struct):
        for field in type_.fields:
            yield from _members(field.type, f"{path}.{field.name}")
    elif isinstance(type_, Array) and isinstance(type_.element, Struct):
        for _ in range(type_.length):
            yield from _members(type_.element, path)
    else:
        yield path, type_.size
