"""The untyped tree. `at` is the token that a message about the node points to."""

from __future__ import annotations

from dataclasses import dataclass, field

from klieg.shaders.source.tokens import Token


@dataclass(slots=True, eq=False, repr=False)
class Node:
    at: Token


class Expression(Node):
    __slots__ = ()


class Statement(Node):
    __slots__ = ()


@dataclass(slots=True, eq=False, repr=False)
class TypeName(Node):
    name: str
    arguments: list[TypeName | Expression] = field(default_factory=list)
    definition: Struct | None = None


@dataclass(slots=True, eq=False, repr=False)
class Literal(Expression):
    """A number, a character, true or false."""


@dataclass(slots=True, eq=False, repr=False)
class Text(Expression):
    value: str


@dataclass(slots=True, eq=False, repr=False)
class Name(Expression):
    name: str
    #: In a state's value, `(x)` and `<x>` prefer a parameter to the enumeration's name.
    bracketed: bool = False


@dataclass(slots=True, eq=False, repr=False)
class Unary(Expression):
    operand: Expression
    postfix: bool = False


@dataclass(slots=True, eq=False, repr=False)
class Binary(Expression):
    """Any infix operator, assignments and the comma too."""

    left: Expression
    right: Expression


@dataclass(slots=True, eq=False, repr=False)
class Conditional(Expression):
    condition: Expression
    chosen: Expression
    other: Expression


@dataclass(slots=True, eq=False, repr=False)
class Member(Expression):
    base: Expression


@dataclass(slots=True, eq=False, repr=False)
class Index(Expression):
    base: Expression
    index: Expression


@dataclass(slots=True, eq=False, repr=False)
class Call(Expression):
    name: str
    arguments: list[Expression]
    receiver: Expression | None = None


@dataclass(slots=True, eq=False, repr=False)
class Construct(Expression):
    type: TypeName
    arguments: list[Expression]


@dataclass(slots=True, eq=False, repr=False)
class Cast(Expression):
    type: TypeName
    dimensions: list[Expression | None]
    operand: Expression


@dataclass(slots=True, eq=False, repr=False)
class Braces(Expression):
    items: list[Expression]


@dataclass(slots=True, eq=False, repr=False)
class Compile(Expression):
    profile: Token
    call: Call


@dataclass(slots=True, eq=False, repr=False)
class Assembly(Expression):
    """An `asm` block, skipped."""


@dataclass(slots=True, eq=False, repr=False)
class State(Node):
    """`Name[index] = value`"""

    index: Expression | None
    value: Expression


@dataclass(slots=True, eq=False, repr=False)
class States(Expression):
    """`sampler_state { ... }`, or the braces after a state object's name."""

    states: list[State]
    legacy: bool = False


@dataclass(slots=True, eq=False, repr=False)
class Declarator(Node):
    dimensions: list[Expression | None] = field(default_factory=list)
    semantic: Token | None = None
    registers: list[str] = field(default_factory=list)
    packoffset: tuple[Token, str] | None = None
    annotations: list[Variables] = field(default_factory=list)
    initialiser: Expression | None = None


@dataclass(slots=True, eq=False, repr=False)
class Variables(Statement):
    """Variables, fields, one parameter, or typedefs."""

    modifiers: frozenset[str]
    type: TypeName
    declarators: list[Declarator]
    #: What `#pragma pack_matrix` says here: row_major, column_major or nothing yet.
    default_order: str | None = None
    typedef: bool = False


@dataclass(slots=True, eq=False, repr=False)
class Attribute(Node):
    arguments: list[Expression]


@dataclass(slots=True, eq=False, repr=False)
class Function(Node):
    name: str
    result: Variables
    parameters: list[Variables]
    attributes: list[Attribute]
    body: Block | None


@dataclass(slots=True, eq=False, repr=False)
class Struct(Node):
    """A struct, a class or an interface."""

    keyword: str
    name: str | None
    bases: list[TypeName]
    fields: list[Variables]
    methods: list[Function]


@dataclass(slots=True, eq=False, repr=False)
class Block(Statement):
    statements: list[Statement]


@dataclass(slots=True, eq=False, repr=False)
class Evaluate(Statement):
    expression: Expression


@dataclass(slots=True, eq=False, repr=False)
class If(Statement):
    condition: Expression
    then: Statement
    otherwise: Statement | None


@dataclass(slots=True, eq=False, repr=False)
class Loop(Statement):
    """`for`, `while` or `do`, by `at`."""

    start: Statement | None
    condition: Expression | None
    step: Expression | None
    body: Statement
    #: The n of [unroll(n)].
    limit: Expression | None = None


@dataclass(slots=True, eq=False, repr=False)
class Case(Node):
    label: Expression | None
    statements: list[Statement]


@dataclass(slots=True, eq=False, repr=False)
class Switch(Statement):
    selector: Expression
    cases: list[Case]


@dataclass(slots=True, eq=False, repr=False)
class Jump(Statement):
    """`return`, `break`, `continue` or `discard`, by `at`."""

    value: Expression | None = None


@dataclass(slots=True, eq=False, repr=False)
class Buffer(Node):
    keyword: str
    declarator: Declarator
    shared: bool
    members: list[Node]


@dataclass(slots=True, eq=False, repr=False)
class Namespace(Node):
    members: list[Node]


@dataclass(slots=True, eq=False, repr=False)
class Pass(Node):
    name: str
    annotations: list[Variables]
    commands: list[State | Call]


@dataclass(slots=True, eq=False, repr=False)
class Technique(Node):
    name: str
    version: int
    annotations: list[Variables]
    passes: list[Pass]
