"""Translating statements."""

from __future__ import annotations

import re

from klieg.shaders.glsl.functions import FunctionWriter
from klieg.shaders.glsl.module import block
from klieg.shaders.glsl.shapes import scalar_literal
from klieg.shaders.glsl.values import Value, bare
from klieg.shaders.typed import tree
from klieg.shaders.typed.analysis import OFFSETS, targets_in
from klieg.shaders.typed.types import INT, has_numbers

_ASSIGNMENT = re.compile(r"[\w.\[\]]+ = [^;]*;")
_JUMP = re.compile(r"(return|break|continue)\b")
_MOST_UNROLLED = 256
_LARGEST_INT = (1 << 31) - 1


class StatementWriter(FunctionWriter):
    def body(self, statements: list[tree.Statement]) -> list[str]:
        with self.module.collecting() as lines:
            for index, statement in enumerate(statements):
                self.module.at = statement.at
                self.grow(1)
                if not (
                    isinstance(statement, tree.Loop)
                    and index
                    and self._unroll(statements[index - 1], statement)
                ):
                    self._statement(statement)
                if lines and _JUMP.match(lines[-1]):
                    break
        return lines

    def _branch(self, statements: list[tree.Statement]) -> list[str]:
        self.branching += 1
        lines = self.body(statements)
        self.branching -= 1
        return lines

    def _statement(self, statement: tree.Statement) -> None:
        match statement:
            case tree.Evaluate():
                self.perform(statement.expression)
            case tree.Declare() if statement.variable.storage == "static":
                self._initialise_once(statement)
            case tree.Declare():
                self.declare(statement.variable, self.value(statement.value) if statement.value else None)
            case tree.If():
                self._if(statement)
            case tree.Loop():
                self._loop(statement)
            case tree.Switch():
                self._switch(statement)
            case tree.Jump():
                self._jump(statement)

    def _initialise_once(self, statement: tree.Declare) -> None:
        module, variable = self.module, statement.variable
        assert statement.value is not None
        flag = f"{self.read(variable).code}ready"
        if f"bool {flag} = false;" not in module.declarations:
            module.declarations.append(f"bool {flag} = false;")
        with module.collecting() as lines:
            target = self.locate(tree.Reference(statement.at, variable.type, variable), freeze=False)
            self.store(target, self.value(statement.value))
        module.emit_block(f"if (!{flag})", [*lines, f"{flag} = true;"])

    def _jump(self, jump: tree.Jump) -> None:
        module = self.module
        if jump.word == "discard":
            module.require_stage("pixel", "discard")
        code = ""
        if jump.value:
            value = self.value(jump.value)
            code = " " + bare(self.code(value)) if has_numbers(value.type) else ""
            if any(self.instance.result_objects) and self.instance.result_objects != value.objects:
                raise jump.at.error("every 'return' of a function must give the same textures and samplers")
            self.instance.result_objects = value.objects
        module.emit(f"{jump.word}{code};")

    def _if(self, statement: tree.If) -> None:
        module = self.module
        condition = self.value(statement.condition)
        if condition.constant is not None:
            module.lines += self.body(statement.then if condition.constant[0] else statement.otherwise)
            return
        module.emit_block(f"if ({bare(self.code(condition))})", self._branch(statement.then))
        if otherwise := self._branch(statement.otherwise):
            module.emit_block("else", otherwise)

    def _loop(self, loop: tree.Loop) -> None:
        module = self.module
        self.branching += 1
        with module.collecting() as before_test:
            condition = self.value(loop.condition) if loop.condition else None
            test = bare(self.code(condition)) if condition else "true"
        if test == "false" and loop.tests_first:
            module.lines += before_test
            self.branching -= 1
            return
        body = self.body(loop.body)
        if loop.limit:
            turns = module.hold(INT, "0")
            body.insert(0, f"if ({turns}++ == {min(loop.limit, _LARGEST_INT)}) break;")
        with module.collecting() as step:
            if loop.step:
                self.perform(loop.step)
        self.branching -= 1
        if not before_test and not loop.tests_first:
            module.emit_block("do", body, f" while ({test});")
            return
        leave = [*before_test, f"if (!({test})) break;"]
        if loop.tests_first and all(map(_ASSIGNMENT.fullmatch, step)):
            steps = ", ".join(line[:-1] for line in step)
            module.emit_block(
                f"for (; {'' if before_test else test}; {steps})", leave + body if before_test else body
            )
            return
        # What needs statements cannot stand in the head of a loop, yet `continue` must still reach it.
        again = module.temporary()
        between = block(f"if ({again})", step if loop.tests_first else leave)
        module.emit_block(
            f"for (bool {again} = false; ; {again} = true)", between + leave * loop.tests_first + body
        )

    def _unroll(self, previous: tree.Statement, loop: tree.Loop) -> bool:
        """Write out a counted loop whose counter gives a texel offset, which GLSL wants constant."""
        step = loop.step
        if not (isinstance(step, tree.Assign) and isinstance(step.target, tree.Reference) and loop.condition):
            return False
        counter, start = step.target.variable, _assigned(previous, step.target.variable)
        if start is None or not self.analysis.block_traits(loop.body) & OFFSETS:
            return False
        jumps = {each.word for each in tree.walk(loop.body) if isinstance(each, tree.Jump)}
        if (
            counter.storage != "local"
            or not loop.tests_first
            or jumps & {"break", "continue"}
            or counter in targets_in(loop.body)
        ):
            return False
        variable = self.bindings[counter]
        counts = self._counts(counter, start, loop.condition, step)[: (loop.limit or _MOST_UNROLLED) + 1]
        for count in counts[:-1]:
            self.bindings[counter] = count
            self.module.emit_block("", self.body(loop.body))
        self.bindings[counter] = variable
        if counts:
            self.module.emit(f"{variable.code} = {bare(self.code(counts[-1]))};")
        return bool(counts)

    def _counts(
        self, counter: tree.Variable, start: tree.Expression, condition: tree.Expression, step: tree.Assign
    ) -> list[Value]:
        """The values that the counter takes, up to the one that ends the loop, if they are known."""
        with self.module.collecting() as lines:
            counts = [self.value(start)]
            while counts[-1].constant is not None and len(counts) <= _MOST_UNROLLED:
                self.bindings[counter] = self.held[step.held] = counts[-1]
                if self.analysis.traits(condition) | self.analysis.traits(step.value):
                    break
                goes_on = self.value(condition).constant
                if goes_on is None or lines:
                    break
                if not goes_on[0]:
                    return counts
                counts.append(self.value(step.value))
        return []

    def _switch(self, switch: tree.Switch) -> None:
        module = self.module
        selector = bare(self.text(switch.selector))
        lines: list[str] = []
        for label, statements in switch.cases:
            lines.append("default:" if label is None else f"case {bare(scalar_literal(label, 'int'))}:")
            lines += ["  " + line for line in self._branch(statements)]
        if lines:
            module.emit_block(f"switch ({selector})", lines + ["  break;"] * lines[-1].endswith(":"))


def _assigned(statement: tree.Statement, variable: tree.Variable) -> tree.Expression | None:
    """What the statement sets the variable to, if that is all that it does."""
    if isinstance(statement, tree.Declare) and statement.variable is variable:
        return statement.value
    node = statement.expression if isinstance(statement, tree.Evaluate) else None
    if isinstance(node, tree.Assign) and not node.held and isinstance(node.target, tree.Reference):
        return node.value if node.target.variable is variable else None
    return None
