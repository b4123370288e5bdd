"""What the checker knows at a point in the source: the names in scope and the function being checked."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from klieg.shaders import limits
from klieg.shaders.reflection import Diagnostic
from klieg.shaders.source.tokens import Token
from klieg.shaders.typed.tree import Effort, Function, Values, Variable
from klieg.shaders.typed.types import Type, object_count

_Entry = TypeVar("_Entry")


class NamedType(NamedTuple):
    """A type, with the modifiers (`row_major`, `const`) that a typedef gave it."""

    type: Type
    modifiers: frozenset[str] = frozenset()


@dataclass(slots=True)
class Scope:
    variables: dict[str, Variable] = field(default_factory=dict)
    types: dict[str, NamedType] = field(default_factory=dict)
    functions: dict[str, list[Function]] = field(default_factory=dict)
    #: Names declared in a `for`. They outlive the loop, and may be declared again.
    loop_names: set[str] = field(default_factory=set)


class Context:
    def __init__(self, warnings: list[Diagnostic]) -> None:
        self.scopes = [Scope()]
        self.warnings = warnings
        #: Such as "Outer::Inner::". Members of namespaces are global, under their full names.
        self.namespace = ""
        self.function: Function | None = None
        #: While a state's value is checked: its enumeration, by lower-case name.
        self.enumeration: Mapping[str, int] | None = None
        #: False on the side of an `if` that a constant rules out, where an index may be out of range.
        self.reachable = True
        #: The defaults of globals that are `const` but not `static`.
        self.loose_constants: dict[Variable, Values] = {}
        self.effort = Effort()
        self._components = 0

    @contextmanager
    def nested(self) -> Iterator[Scope]:
        self.scopes.append(Scope())
        try:
            yield self.scopes[-1]
        finally:
            self.scopes.pop()

    def full_name(self, name: str) -> str:
        return self.namespace + name if len(self.scopes) == 1 else name

    def _find(self, name: str, table: Callable[[Scope], dict[str, _Entry]]) -> _Entry | None:
        if name.startswith("::"):
            return table(self.scopes[0]).get(name[2:])
        for scope in self.scopes[:0:-1]:
            if (found := table(scope).get(name)) is not None:
                return found
        names, prefix = table(self.scopes[0]), self.namespace
        while prefix:
            if prefix + name in names:
                return names[prefix + name]
            prefix = prefix[: prefix.rfind(":", 0, -2) + 1]
        return names.get(name)

    def variable(self, name: str) -> Variable | None:
        return self._find(name, lambda scope: scope.variables)

    def type(self, name: str) -> NamedType | None:
        return self._find(name, lambda scope: scope.types)

    def functions(self, name: str) -> list[Function]:
        return self._find(name, lambda scope: scope.functions) or []

    def variable_names(self) -> list[str]:
        return [name for scope in self.scopes for name in scope.variables]

    def declare(self, variable: Variable, in_loop: bool = False) -> None:
        scope = self.scopes[-1]
        earlier = scope.variables.get(variable.name)
        if earlier and not in_loop and variable.name not in scope.loop_names:
            line = earlier.at.source.locate(earlier.at.offset)[1]
            raise variable.at.error(f"'{variable.name}' is already defined, on line {line}")
        (scope.loop_names.add if in_loop else scope.loop_names.discard)(variable.name)
        scope.variables[variable.name] = variable

    def count_components(self, type_: Type, at: Token) -> None:
        """Charge a value's size to the effect, so that many large ones cannot stall the compiler."""
        if type_.size > 16:
            self._components += type_.size + _OBJECT_WEIGHT * object_count(type_)
            if self._components > limits.EFFECT_COMPONENTS:
                raise at.error(f"the effect's arrays hold more than {limits.EFFECT_COMPONENTS:,} numbers")

    def warn(self, at: Token, message: str) -> None:
        if len(self.warnings) < _MOST_WARNINGS:
            self.warnings.append(at.warning(message))


_MOST_WARNINGS = 200
#: A sampler or a state object takes about as long to describe as this many numbers.
_OBJECT_WEIGHT = 32
