"""What code does besides giving a value, and which parts of its inputs it reads."""

from __future__ import annotations

from collections.abc import Iterator

from klieg.shaders.typed import tree
from klieg.shaders.typed.types import has_objects

#: It changes a variable, so its order among other operands matters.
WRITES = 1
#: The change is visible outside the function: a static, a discard or an emitted vertex.
ESCAPES = 2
#: It takes derivatives, which GLSL leaves undefined on one side of `?:` or `&&`.
DERIVES = 4
#: It samples with an offset that is a constant only once loops are unrolled and calls inlined.
OFFSETS = 8

DERIVATIVES = frozenset({"ddx", "ddy", "ddx_coarse", "ddy_coarse", "ddx_fine", "ddy_fine", "fwidth"})
_COMMANDS = frozenset({"clip", "Append", "RestartStrip"})

#: Field indices from a variable down to one of its parts. Arrays are passed over.
Path = tuple[int, ...]


def expressions_in(body: list[tree.Statement]) -> Iterator[tree.Expression]:
    """The outermost expressions of every statement."""
    for statement in tree.walk(body):
        yield from filter(None, tree.statement_parts(statement)[0])


def targets_in(body: list[tree.Statement]) -> Iterator[tree.Variable | None]:
    """The variables that the statements assign to."""
    pending = list(expressions_in(body))
    while pending:
        node = pending.pop()
        pending += node.operands()
        yield from map(tree.root_variable, _targets(node))


def _targets(node: tree.Expression) -> list[tree.Expression]:
    if isinstance(node, tree.Call):
        return [argument.target for argument in node.arguments if argument.target]
    return [node.target] if isinstance(node, tree.Assign) else []


class Analysis:
    """Remembers its answers, so that one serves a whole effect."""

    def __init__(self) -> None:
        self._nodes: dict[tree.Expression, int] = {}
        self._functions: dict[tree.Function, int] = {}
        self._reads: dict[tree.Function, dict[tree.Variable, set[Path]]] = {}

    def traits(self, node: tree.Expression) -> int:
        if isinstance(node, tree.Constant | tree.Reference):
            return 0
        found = self._nodes.get(node)
        if found is None:
            found = self._own_traits(node)
            operands = node.operands()
            if isinstance(node, tree.Series) and node.temporary:
                operands = [operands[0].operands()[1], *operands[1:]]
            for operand in operands:
                found |= self.traits(operand)
            self._nodes[node] = found
        return found

    def _own_traits(self, node: tree.Expression) -> int:
        if isinstance(node, tree.Operation):
            return WRITES | ESCAPES if node.name in _COMMANDS else DERIVES * (node.name in DERIVATIVES)
        if isinstance(node, tree.TextureRead):
            given = node.arguments
            implicit = node.method in ("sample", "lod") and "level" not in given and "ddx" not in given
            offset = given.get("offset") if node.method == "sample" else None
            return DERIVES * implicit | OFFSETS * (
                offset is not None and not isinstance(offset, tree.Constant)
            )
        found = 0
        for target in _targets(node):
            root = tree.root_variable(target)
            found |= WRITES if root and root.storage in ("local", "parameter") else WRITES | ESCAPES
        if isinstance(node, tree.Call):
            inside = self.function_traits(node.function)
            found |= inside if inside & ESCAPES or has_objects(node.type) else inside & ~WRITES
        return found

    def block_traits(self, body: list[tree.Statement]) -> int:
        found = 0
        for statement in tree.walk(body):
            if (isinstance(statement, tree.Jump) and statement.word == "discard") or (
                isinstance(statement, tree.Declare) and statement.variable.storage == "static"
            ):
                found |= ESCAPES
            for node in filter(None, tree.statement_parts(statement)[0]):
                found |= self.traits(node)
        return found

    def function_traits(self, function: tree.Function) -> int:
        if function not in self._functions:
            self._functions[function] = WRITES | self.block_traits(function.body or [])
        return self._functions[function]

    def reads(self, function: tree.Function, parameter: tree.Variable, path: Path) -> bool:
        """Whether the function can read that part of its parameter."""
        used = self._paths(function)[parameter]
        return any(path[:length] in used for length in range(len(path) + 1))

    def _paths(self, function: tree.Function) -> dict[tree.Variable, set[Path]]:
        if function in self._reads:
            return self._reads[function]
        found: dict[tree.Variable, set[Path]] = {
            each: {()} if each.is_output else set() for each in function.parameters
        }
        whole: set[Path] = {()}
        pending = [(node, whole) for node in expressions_in(function.body or [])]
        while pending:
            node, parts = pending.pop()
            if isinstance(node, tree.Reference):
                found.get(node.variable, set()).update(parts)
            elif isinstance(node, tree.Member):
                pending.append((node.base, {(node.index, *part) for part in parts}))
            elif isinstance(node, tree.Element):
                pending += [(node.base, parts), (node.index, whole)]
            elif isinstance(node, tree.Call):
                inner = self._paths(node.function)
                for parameter, operand in zip(node.function.parameters, node.operands(), strict=True):
                    pending.append((operand, inner[parameter] if len(inner[parameter]) < 256 else whole))
            else:
                pending += [(operand, whole) for operand in node.operands()]
        self._reads[function] = found
        return found
