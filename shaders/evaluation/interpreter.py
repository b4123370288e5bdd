"""Running an initialiser at compile time, the functions that it calls included."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from klieg.shaders import limits
from klieg.shaders.evaluation.folding import apply, member_offset
from klieg.shaders.evaluation.numbers import convert
from klieg.shaders.typed import tree
from klieg.shaders.typed.tree import Values
from klieg.shaders.typed.types import Type, component_bases


class _NotConstantError(Exception):
    pass


def zero(type_: Type) -> Values:
    bases = component_bases(type_)
    zeros = {base: convert(0, base) for base in set(bases)}
    return tuple([zeros[base] for base in bases])


def evaluate(
    node: tree.Expression, given: Mapping[tree.Variable, Values] | None = None, *, defaults: bool = False
) -> Values | None:
    """The value of `node`, or None if it is not constant. With `defaults`, uniforms count as theirs."""
    if isinstance(node, tree.Constant) and not node.literal:
        return node.values
    try:
        return _Interpreter(given or {}, defaults).value(node)
    except _NotConstantError:
        return None


class _Interpreter:
    def __init__(self, given: Mapping[tree.Variable, Values], defaults: bool) -> None:
        self._given = given
        self._defaults = defaults
        self._cells: dict[tree.Variable, list[Any]] = {}
        self._held: dict[tree.Held | None, Values] = {}
        self._result: Values = ()
        self._steps = 0
        self._depth = 0
        self._effort = tree.Effort()

    def value(self, node: tree.Expression) -> Values:
        self._step(1 + node.type.size // 64)
        match node:
            case tree.Constant():
                return tuple(map(convert, node.values, component_bases(node.type)))
            case tree.Reference():
                return self._read(node.variable)
            case tree.Held() if node in self._held:
                return self._held[node]
            case tree.Assign():
                cells, indices = self._locate(node.target)
                old = self._held[node.held] = tuple(cells[index] for index in indices)
                new = self.value(node.value)
                _store(cells, indices, new)
                return old if node.yields_old else new
            case tree.Series():
                if node.temporary:
                    self._cells[node.temporary] = list(zero(node.temporary.type))
                return [self.value(step) for step in node.steps][-1]
            case tree.Call():
                return self._call(node)
        result = apply(node, [self.value(operand) for operand in node.operands()])
        if result is None:
            raise _NotConstantError
        return result

    def _step(self, count: int) -> None:
        self._steps += count
        self._effort.steps += count
        if self._steps > limits.EVALUATION_STEPS or self._effort.steps > limits.EFFECT_EVALUATION_STEPS:
            raise _NotConstantError

    def _read(self, variable: tree.Variable) -> Values:
        if variable in self._cells:
            return tuple(self._cells[variable])
        if variable in self._given:
            return self._given[variable]
        if variable.value is not None and (variable.storage != "uniform" or self._defaults):
            return variable.value
        if self._defaults and variable.storage == "static" and variable.initialiser:
            self._cells[variable] = list(self.value(variable.initialiser))
            return tuple(self._cells[variable])
        raise _NotConstantError

    def _locate(self, node: tree.Expression) -> tuple[list[Any], Sequence[int]]:
        if isinstance(node, tree.Reference) and node.variable in self._cells:
            return self._cells[node.variable], range(node.type.size)
        if not isinstance(node, tree.Pick | tree.Member | tree.Element):
            raise _NotConstantError
        cells, indices = self._locate(node.base)
        if isinstance(node, tree.Pick):
            return cells, [indices[index] for index in node.indices]
        if isinstance(node, tree.Member):
            start = member_offset(node)
        else:
            start = self.value(node.index)[0] * node.type.size
        if not 0 <= start < len(indices):
            raise _NotConstantError
        return cells, indices[start : start + node.type.size]

    def _call(self, node: tree.Call) -> Values:
        function = node.function
        if function.body is None or function.unsupported or self._depth > limits.CALL_DEPTH:
            raise _NotConstantError
        self._effort = function.effort
        places, inputs = [], []
        for parameter, argument in zip(function.parameters, node.arguments, strict=True):
            place = self._locate(argument.target) if argument.target else None
            if place:
                self._held[argument.before] = tuple(place[0][index] for index in place[1])
            places.append(place)
            inputs.append(list(self.value(argument.value) if argument.value else zero(parameter.type)))
        self._cells.update(zip(function.parameters, inputs, strict=True))
        self._depth += 1
        result = self._result if self._run(function.body) == "return" else zero(node.type)
        self._depth -= 1
        for cells, argument, place in zip(inputs, node.arguments, places, strict=True):
            if place and argument.result:
                self._held[argument.after] = tuple(cells)
                _store(*place, self.value(argument.result))
        return result

    def _run(self, body: list[tree.Statement]) -> str | None:
        """Run statements, and return the word of the jump that ended them."""
        for statement in body:
            if jump := self._statement(statement):
                return jump
        return None

    def _statement(self, statement: tree.Statement) -> str | None:
        match statement:
            case tree.Declare(variable=variable, value=value):
                self._step(variable.type.size // 16)
                self._cells[variable] = list(self.value(value) if value else zero(variable.type))
            case tree.Evaluate():
                self.value(statement.expression)
            case tree.If():
                return self._run(
                    statement.then if self.value(statement.condition)[0] else statement.otherwise
                )
            case tree.Loop():
                return self._loop(statement)
            case tree.Switch():
                labels = [label for label, _ in statement.cases]
                selector = self.value(statement.selector)[0]
                label = selector if selector in labels else None
                taken = statement.cases[labels.index(label) :] if label in labels else []
                jump = self._run([each for _, body in taken for each in body])
                return None if jump == "break" else jump
            case tree.Jump():
                if statement.word == "discard":
                    raise _NotConstantError
                self._result = self.value(statement.value) if statement.value else ()
                return statement.word
        return None

    def _loop(self, loop: tree.Loop) -> str | None:
        turns = 0
        while not (turns or loop.tests_first) or loop.condition is None or self.value(loop.condition)[0]:
            if turns == loop.limit:
                break
            self._step(1)
            turns += 1
            jump = self._run(loop.body)
            if jump in ("return", "break"):
                return None if jump == "break" else jump
            if loop.step:
                self.value(loop.step)
        return None


def _store(cells: list[Any], indices: Sequence[int], values: Values) -> None:
    for index, value in zip(indices, values, strict=True):
        cells[index] = value
