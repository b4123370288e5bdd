"""Checks on control flow: misplaced jumps, missing returns and recursion."""

from __future__ import annotations

from collections.abc import Iterable

from klieg.shaders import limits
from klieg.shaders.typed import tree


def check_jumps(body: list[tree.Statement], in_loop: bool = False, in_switch: bool = False) -> None:
    for statement in body:
        if isinstance(statement, tree.Jump):
            if statement.word == "break" and not (in_loop or in_switch):
                raise statement.at.error("'break' must be inside a loop or a switch")
            if statement.word == "continue" and not in_loop:
                raise statement.at.error("'continue' must be inside a loop")
        elif isinstance(statement, tree.If | tree.Loop | tree.Switch):
            for block in tree.statement_parts(statement)[1]:
                looping, switching = isinstance(statement, tree.Loop), isinstance(statement, tree.Switch)
                check_jumps(block, in_loop or looping, in_switch or switching)


def may_fall_through(body: list[tree.Statement]) -> bool:
    """Whether control can plainly reach the end. A loop or switch that returns somewhere gets the benefit
    of the doubt, since Microsoft's compiler decides after unrolling."""
    for statement in body:
        if isinstance(statement, tree.Jump):
            return False
        if isinstance(statement, tree.If):
            branches = [statement.then, statement.otherwise]
            if isinstance(statement.condition, tree.Constant):
                del branches[statement.condition.values[0]]
            if not any(may_fall_through(branch) for branch in branches):
                return False
        elif any(isinstance(each, tree.Jump) and each.word == "return" for each in tree.walk([statement])):
            return False
    return True


def check_calls(functions: Iterable[tree.Function]) -> None:
    """Refuse recursion, and chains of calls past the limit."""
    depths: dict[tree.Function, int] = {}

    def depth(function: tree.Function, path: list[tree.Function]) -> int:
        if function not in depths:
            path.append(function)
            deepest = 0
            for at, callee in function.calls:
                if callee in path:
                    cycle = " -> ".join(each.name for each in [*path[path.index(callee) :], callee])
                    raise at.error(f"HLSL does not allow recursion: {cycle}")
                if len(path) <= limits.CALL_DEPTH:
                    deepest = max(deepest, 1 + depth(callee, path))
                if max(deepest, len(path)) > limits.CALL_DEPTH:
                    raise at.error(f"calls are nested more than {limits.CALL_DEPTH} deep")
            path.pop()
            depths[function] = deepest
        return depths[function]

    for function in functions:
        depth(function, [])
