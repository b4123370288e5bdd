"""Choosing among a function's overloads, and passing its arguments."""

from __future__ import annotations

from collections.abc import Sequence

from klieg.shaders.check.conversions import coerce, conversion_cost
from klieg.shaders.check.operators import require_writable, without_casts
from klieg.shaders.check.scope import Context
from klieg.shaders.evaluation.folding import is_literal
from klieg.shaders.source.tokens import Token
from klieg.shaders.typed import tree
from klieg.shaders.typed.types import object_kind


def explicit_parameters(function: tree.Function) -> list[tree.Variable]:
    """The parameters without `this`."""
    return function.parameters[1:] if has_this(function) else function.parameters


def has_this(function: tree.Function) -> bool:
    return function.owner is not None and "static" not in function.result.modifiers


def signature(function: tree.Function) -> str:
    return f"{function.name}({', '.join(str(each.type) for each in explicit_parameters(function))})"


def call_cost(parameters: Sequence[tree.Variable], arguments: Sequence[tree.Expression]) -> int | None:
    if len(arguments) > len(parameters) or any(p.initialiser is None for p in parameters[len(arguments) :]):
        return None
    total = 0
    for parameter, argument in zip(parameters, arguments, strict=False):
        inward = (
            conversion_cost(argument.type, parameter.type, is_literal(argument)) if parameter.is_input else 0
        )
        outward = conversion_cost(parameter.type, argument.type) if parameter.is_output else 0
        if inward is None or outward is None:
            return None
        total += inward + outward
    return total


def best_overload(
    at: Token, overloads: Sequence[tree.Function], arguments: Sequence[tree.Expression]
) -> tree.Function | None:
    """The overload that needs the least conversion."""
    costs = [(call_cost(explicit_parameters(function), arguments), function) for function in overloads]
    viable = sorted(
        [(cost, function) for cost, function in costs if cost is not None], key=lambda each: each[0]
    )
    if len(viable) > 1 and viable[0][0] == viable[1][0]:
        raise at.error(
            f"the call is ambiguous between {signature(viable[0][1])} and {signature(viable[1][1])}"
        )
    return viable[0][1] if viable else None


def no_overload(
    at: Token, overloads: Sequence[tree.Function], arguments: Sequence[tree.Expression]
) -> Exception:
    given = ", ".join(str(argument.type) for argument in arguments)
    known = " or ".join(signature(function) for function in overloads[:6])
    return at.error(f"cannot call {known} with ({given})")


def call_function(
    context: Context,
    at: Token,
    function: tree.Function,
    arguments: list[tree.Expression],
    receiver: tree.Expression | None = None,
) -> tree.Expression:
    parameters = explicit_parameters(function)
    defaults = [each.initialiser for each in parameters[len(arguments) :] if each.initialiser]
    passed = [
        _pass(context, each, argument)
        for each, argument in zip(parameters, arguments + defaults, strict=True)
    ]
    if has_this(function):
        if receiver is None:
            raise at.error(f"the method '{function.name}' needs an object")
        root = tree.root_variable(receiver)
        changeable = root is not None and root.storage != "uniform" and "const" not in root.modifiers
        this = _pass(context, function.parameters[0], receiver) if changeable else tree.Argument(receiver)
        passed.insert(0, this)
    if context.function:
        context.function.calls.append((at, function))
    return tree.Call(at, function.result.type, function, passed)


def _pass(context: Context, parameter: tree.Variable, argument: tree.Expression) -> tree.Argument:
    if not parameter.is_output or object_kind(parameter.type) == "stream":
        return tree.Argument(coerce(context, argument, parameter.type))
    target = without_casts(argument)
    require_writable(target, f"passed as the output '{parameter.name}'")
    before, after = tree.Held(argument.at, target.type), tree.Held(argument.at, parameter.type)
    value = (
        coerce(context, coerce(context, before, argument.type), parameter.type)
        if parameter.is_input
        else None
    )
    result = coerce(context, coerce(context, after, argument.type), target.type)
    return tree.Argument(value, target, before, after, result)
