"""The typed tree. Every conversion is explicit in it, and every name is resolved."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from klieg.shaders.errors import UnsupportedFeatureError
from klieg.shaders.source.tokens import Token
from klieg.shaders.typed.types import Struct, Type

#: A value, flattened row by row and field by field: bools, ints and floats (or strings, in annotations).
Values: TypeAlias = tuple[Any, ...]


@dataclass(slots=True, eq=False, repr=False)
class Variable:
    at: Token
    name: str
    type: Type
    #: local, parameter, static (one for each shader invocation) or uniform (set by the application).
    storage: str
    modifiers: frozenset[str] = frozenset()
    row_major: bool = False
    semantic: Token | None = None
    #: A static's initial value or a parameter's default.
    initialiser: Expression | None = None
    #: The value of a constant, or the default of a uniform.
    value: Values | None = None
    written: bool = False
    #: For a static inside a function: its initialiser runs when control first reaches the declaration.
    initialised_in_place: bool = False

    @property
    def is_output(self) -> bool:
        return "out" in self.modifiers or "inout" in self.modifiers

    @property
    def is_input(self) -> bool:
        return "out" not in self.modifiers or "in" in self.modifiers


@dataclass(slots=True)
class Effort:
    """Steps taken so far in running an effect's functions at compile time."""

    steps: int = 0


@dataclass(slots=True, eq=False, repr=False)
class Function:
    at: Token
    name: str
    result: Variable
    parameters: list[Variable]
    #: For a method, its struct; the first parameter is then `this`, unless the method is static.
    owner: Struct | None = None
    body: list[Statement] | None = None
    attributes: dict[str, int] = field(default_factory=dict)
    calls: list[tuple[Token, Function]] = field(default_factory=list)
    #: Why it cannot run. Only techniques that reach it fail.
    unsupported: UnsupportedFeatureError | None = None
    effort: Effort = field(default_factory=Effort)


@dataclass(slots=True, eq=False, repr=False)
class Expression:
    at: Token
    type: Type

    def operands(self) -> Sequence[Expression]:
        return ()


@dataclass(slots=True, eq=False, repr=False)
class Constant(Expression):
    values: Values
    #: Made only of numbers without a suffix: it keeps its full precision and adapts to the other operand.
    literal: bool = False


@dataclass(slots=True, eq=False, repr=False)
class Reference(Expression):
    variable: Variable


@dataclass(slots=True, eq=False, repr=False)
class Member(Expression):
    base: Expression
    index: int

    def operands(self) -> Sequence[Expression]:
        return (self.base,)


@dataclass(slots=True, eq=False, repr=False)
class Element(Expression):
    """An array's element, a matrix's row or a vector's component."""

    base: Expression
    index: Expression

    def operands(self) -> Sequence[Expression]:
        return (self.base, self.index)


@dataclass(slots=True, eq=False, repr=False)
class Pick(Expression):
    """Components of a numeric value by flat index: a swizzle, a splat, a truncation or a reshape."""

    base: Expression
    indices: tuple[int, ...]

    def operands(self) -> Sequence[Expression]:
        return (self.base,)


@dataclass(slots=True, eq=False, repr=False)
class Compose(Expression):
    """The flattened parts, each converted to the component it fills. One scalar fills all; extras drop."""

    parts: list[Expression]

    def operands(self) -> Sequence[Expression]:
        return self.parts


@dataclass(slots=True, eq=False, repr=False)
class Operation(Expression):
    """An operator, an intrinsic, or "convert" (a change of base type). Arguments have the types it needs."""

    name: str
    arguments: list[Expression]

    def operands(self) -> Sequence[Expression]:
        return self.arguments


@dataclass(slots=True, eq=False, repr=False)
class Interpolate(Expression):
    """A pixel shader's input at another place: Centroid, or the Sample or Offset of the second argument."""

    where: str
    arguments: list[Expression]

    def operands(self) -> Sequence[Expression]:
        return self.arguments


@dataclass(slots=True, eq=False, repr=False)
class Held(Expression):
    """A value that the enclosing `Assign` or `Call` holds: the target's old one, or an out parameter's."""


@dataclass(slots=True, eq=False, repr=False)
class Assign(Expression):
    target: Expression
    value: Expression
    #: The old value, if `value` uses it.
    held: Held | None = None
    yields_old: bool = False

    def operands(self) -> Sequence[Expression]:
        return (self.target, self.value)


@dataclass(slots=True, eq=False, repr=False)
class Argument:
    """What goes into a parameter, and for an output, where and what comes back.

    For an `inout`, `value` converts `before` (the target's value) and `result` converts `after`.
    """

    value: Expression | None
    target: Expression | None = None
    before: Held | None = None
    after: Held | None = None
    result: Expression | None = None


@dataclass(slots=True, eq=False, repr=False)
class Call(Expression):
    function: Function
    arguments: list[Argument]

    def operands(self) -> Sequence[Expression]:
        return [part for argument in self.arguments if (part := argument.target or argument.value)]


@dataclass(slots=True, eq=False, repr=False)
class Series(Expression):
    """Steps in order, with the value of the last. `temporary` is a variable that only they use."""

    steps: list[Expression]
    temporary: Variable | None = None

    def operands(self) -> Sequence[Expression]:
        return self.steps


@dataclass(slots=True, eq=False, repr=False)
class TextureRead(Expression):
    """`method` is sample, load, gather, size, levels, samples or lod.

    `arguments` may hold texture, sampler, coordinates, reference, bias, level, ddx, ddy, offset and sample.
    Direct3D 9's functions have no texture, and its projective ones a depth, in case they read a shadow map.
    """

    method: str
    kind: str
    arguments: dict[str, Expression]
    channel: int = 0

    def operands(self) -> Sequence[Expression]:
        return list(self.arguments.values())


@dataclass(slots=True, eq=False, repr=False)
class Statement:
    at: Token


@dataclass(slots=True, eq=False, repr=False)
class Declare(Statement):
    variable: Variable
    value: Expression | None


@dataclass(slots=True, eq=False, repr=False)
class Evaluate(Statement):
    expression: Expression


@dataclass(slots=True, eq=False, repr=False)
class If(Statement):
    condition: Expression
    then: list[Statement]
    otherwise: list[Statement]


@dataclass(slots=True, eq=False, repr=False)
class Loop(Statement):
    condition: Expression | None
    step: Expression | None
    body: list[Statement]
    tests_first: bool
    #: From [unroll(n)]: the loop ends after this many turns, whatever its condition.
    limit: int | None = None


@dataclass(slots=True, eq=False, repr=False)
class Switch(Statement):
    selector: Expression
    #: A label of None is `default`.
    cases: list[tuple[int | None, list[Statement]]]


@dataclass(slots=True, eq=False, repr=False)
class Jump(Statement):
    """`return`, `break`, `continue` or `discard`."""

    word: str
    value: Expression | None = None


def statement_parts(statement: Statement) -> tuple[list[Expression | None], list[list[Statement]]]:
    """The expressions and the blocks directly inside a statement."""
    match statement:
        case Declare() | Jump():
            return [statement.value], []
        case Evaluate():
            return [statement.expression], []
        case If():
            return [statement.condition], [statement.then, statement.otherwise]
        case Loop():
            return [statement.condition, statement.step], [statement.body]
        case Switch():
            return [statement.selector], [body for _, body in statement.cases]
    raise AssertionError(statement)


def walk(body: list[Statement]) -> Iterator[Statement]:
    """Every statement in `body`, nested ones too, in no particular order."""
    pending = list(body)
    while pending:
        statement = pending.pop()
        yield statement
        for block in statement_parts(statement)[1]:
            pending += block


def root_variable(expression: Expression) -> Variable | None:
    """The variable that `a.b[i].xy` is part of."""
    while isinstance(expression, Member | Element | Pick):
        expression = expression.base
    return expression.variable if isinstance(expression, Reference) else None
