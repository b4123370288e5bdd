"""A program's `Usage`, read off the graph of its vertex and pixel shaders."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from klieg.shaders.reflection import Usage
from klieg.shaders.typed.signatures import Shader, Slot
from klieg.shaders.typed.tree import Effort
from klieg.shaders.usage.directions import direction_sign
from klieg.shaders.usage.shifts import Polynomials
from klieg.shaders.usage.trace import (
    Node,
    Part,
    TooLongError,
    Tracer,
    Value,
    is_constant,
    nodes_of,
    sources_of,
)

#: What each argument of an operation is, in the words of `Usage.roles`.
_ROLES = {
    "*": ("factor", "factor"), "mad": ("factor", "factor", "term"), "/": ("factor", "divisor"),
    "rcp": ("divisor",), "%": ("term", "divisor"), "fmod": ("term", "divisor"), "+": ("term", "term"),
    "-": ("term", "term"), "pow": ("factor", "exponent"), "lit": ("", "", "exponent"),
    "lerp": ("", "", "blend"), "smoothstep": ("threshold", "threshold"),
    **dict.fromkeys(("step", "<", ">", "<=", ">="), ("threshold", "threshold")),
}  # fmt: skip
_MOST_SHIFTS = 64


def summarise(vertex: Shader, pixel: Shader, feeds: Mapping[Slot, Slot], effort: Effort) -> Usage | None:
    """`feeds` gives the vertex shader's output for each of the pixel shader's inputs. None if too long."""
    try:
        return _summarise(Tracer(effort), vertex, pixel, feeds)
    except (TooLongError, RecursionError):
        return None


def _summarise(tracer: Tracer, vertex: Shader, pixel: Shader, feeds: Mapping[Slot, Slot]) -> Usage | None:
    outputs = tracer.run(vertex, {})
    slot = vertex.output("SV_POSITION") or vertex.output("POSITION")
    if slot is None or len(position := outputs[slot]) < 4:
        return None
    given = {each: outputs[feeds[each]] for each in pixel.inputs if each in feeds}
    made = {each: tracer.make("input", 4, name="PIXEL") for each in pixel.inputs if each not in feeds}
    written = tracer.run(pixel, given | made)
    colors = list(written.values())
    shown = [value for each, value in written.items() if each.semantic in ("COLOR", "SV_TARGET")]
    consumed = [value for each, value in outputs.items() if each.semantic not in ("TEXCOORD", "COLOR")]
    nodes = _behind([*colors, *consumed, *tracer.tests], tracer.nodes)

    transforms = _transforms(position, {})
    meshes, quads = Polynomials(on_quad=False), Polynomials(on_quad=True)
    reads = [node for node in nodes if node.operation == "texture"]
    roles: dict[str, dict[str, None]] = {}
    for name, role in (*_number_roles(nodes), *_texture_roles(nodes, meshes if transforms else quads)):
        roles.setdefault(name, {})[role] = None
    dotted = frozenset().union(*(node.sources for node in nodes if node.operation in ("dot", "reflect")))
    vectors = {
        (each.name, each.member)
        for each in nodes
        if each.operation == "uniform" and f"={each.name}" in dotted
    }
    vectors -= {(name, "") for name in tracer.matrices}
    signs = {"".join(each): direction_sign(nodes, colors, *each) for each in sorted(vectors)}
    shifts = []
    is_lit = any(node.name == "NORMAL" for node in nodes if node.operation == "input")
    if max(vertex.model, pixel.model) < 4 and not is_lit:
        pairs = [value[start : start + 2] for value in given.values() for start in (0, 2)]
        places = [("", pair) for pair in pairs] + [(node.name, node.arguments[0]) for node in reads]
        shifts = [(name, *shift) for name, value in places if (shift := quads.shift(value, position))]
    is_shifted = any(across or down for _, across, down in shifts)
    return Usage(
        tuple(dict.fromkeys(node.name for node in nodes if node.operation == "uniform")),
        tuple(transforms),
        not transforms and "<NORMAL" not in sources_of(position),
        "sign" in sources_of(position),
        {name: sign for name, sign in signs.items() if sign},
        {name: tuple(found) for name, found in roles.items()},
        tuple(dict.fromkeys(shifts))[:_MOST_SHIFTS] if is_shifted else (),
        tuple({node.name + node.member: 0 for node in nodes if node.operation == "uniform" and node.member}),
        tuple({node.name + node.member: 0 for node in nodes if node.operation == "input" and node.member}),
        _plainness(shown[0][:3], tracer.tests) if len(shown) == 1 else "",
        tuple(dict.fromkeys(_depths(nodes))),
        vertex.output("PSIZE") is not None,
    )


def _depths(nodes: Sequence[Node]) -> Iterator[tuple[str, str]]:
    for node in nodes:
        if node.operation == "-" and [len(each) for each in node.arguments] == [1, 1]:
            (z,), (number,) = node.arguments
            if not (isinstance(z, Part) and isinstance(number, Part)):
                continue
            if (z.node.operation, z.component, number.node.operation) == ("mul", 2, "uniform"):
                yield from ((name, number.node.name) for name, _ in _transforms((z,), {})[-1:])


def _plainness(color: Value, tests: Sequence[Value]) -> str:
    if is_constant(color):
        return "flat" if any(color) else "black"
    sources = sources_of(color).union(*map(sources_of, tests))
    varying = {each for each in sources if each[0] == "<" or each in ("texture", "unknown")}
    if varying <= {"<COLOR"}:
        return "vertex colors" if varying else "flat"
    (node, *others), in_order = nodes_of(color), [getattr(each, "component", 0) for each in color]
    is_bare = {each for each in sources if each[0] != "="} <= {"texture", "<TEXCOORD", "<COLOR", "*"}
    if others or in_order != [0, 1, 2] or not is_bare:
        return ""
    # A sprite's tint is white unless the game gives one.
    sides = [each for each in node.arguments if sources_of(each) != {"<COLOR"}]
    if node.operation == "*" and len(sides) == 1 and len(nodes_of(sides[0])) == 1:
        node = nodes_of(sides[0])[0]
    return "copy" if node.operation == "texture" and sources_of(node.arguments[0]) == {"<TEXCOORD"} else ""


def _behind(values: Sequence[Value], nodes: Sequence[Node]) -> list[Node]:
    """Those of the nodes that the values depend on."""
    needed = {node for value in values for node in nodes_of(value)}
    for node in reversed(nodes):
        if node in needed:
            for argument in node.arguments:
                needed.update(nodes_of(argument))
    return [node for node in nodes if node in needed]


def _transforms(value: Value, known: dict[Node, list[tuple[str, bool]]]) -> list[tuple[str, bool]]:
    """The longest chain of matrices that leads from the mesh's position to this value."""
    chains = []
    for node in nodes_of(value):
        if node not in known and "<POSITION" in node.sources:
            sides = [_transforms(each, known) for each in node.arguments]
            chain = max(sides, key=len, default=[])
            if node.operation == "mul":
                side = int(len(node.arguments[1]) < len(node.arguments[0]))
                matrices = _matrices(node.arguments[1 - side])
                chain = [*sides[side], *(_transposed(matrices) if side else matrices)]
            elif node.operation == "dot":
                chain = [*chain, ("", False)]
            known[node] = chain
        chains.append(known.get(node, []))
    return max(chains, key=len, default=[])


def _matrices(value: Value) -> list[tuple[str, bool]]:
    nodes = nodes_of(value)
    operation = nodes[0].operation if len(nodes) == 1 else ""
    if operation == "uniform":
        return [(nodes[0].name + nodes[0].member, False)]
    if operation == "mul":
        return [each for argument in nodes[0].arguments for each in _matrices(argument)][:8]
    return _transposed(_matrices(nodes[0].arguments[0])) if operation == "transpose" else [("", False)]


def _transposed(matrices: list[tuple[str, bool]]) -> list[tuple[str, bool]]:
    return [(name, not transposed) for name, transposed in reversed(matrices)]


def _number_roles(nodes: Sequence[Node]) -> Iterator[tuple[str, str]]:
    for node in nodes:
        for argument, role in zip(node.arguments, _ROLES.get(node.operation, ()), strict=False):
            yield from (
                (each.name, role) for each in nodes_of(argument) if role and each.operation == "uniform"
            )
        if node.operation == "texture":
            yield from (
                (each[1:], "coordinates") for each in sorted(sources_of(node.arguments[0])) if each[0] == "="
            )


def _texture_roles(nodes: Sequence[Node], polynomials: Polynomials) -> Iterator[tuple[str, str]]:
    for node in nodes:
        if node.operation == "texture":
            sources = sources_of(node.arguments[0])
            if polynomials.follows_coordinates(node.arguments[0]):
                yield node.name, "surface"
            elif sources >= {"<POSITION", "mul", "/"} and not sources & {"<NORMAL", "<TEXCOORD"}:
                yield node.name, "projected"
            elif sources & {"dot", "texture", "<NORMAL"} and not _is_only_coordinates(sources):
                yield node.name, "lookup"
        elif node.operation in ("normalize", "mul", "dot"):
            for argument in node.arguments:
                if len(argument) == 3 and (read := _expanded_texel(argument)):
                    yield read.name, "normal"


def _is_only_coordinates(sources: frozenset[str]) -> bool:
    """As when the picture is bent: a dot product or two, but no light and no texel."""
    return "<TEXCOORD" in sources and not sources & {"texture", "<NORMAL"}


def _expanded_texel(value: Value, shifted: bool = False) -> Node | None:
    """The read behind `2 * texel - 1` and the like."""
    nodes = nodes_of(value)
    if len(nodes) != 1:
        return None
    if nodes[0].operation == "texture":
        return nodes[0] if shifted else None
    varying = [each for each in nodes[0].arguments if not is_constant(each)]
    if nodes[0].operation not in ("*", "-", "+", "mad") or len(varying) != 1:
        return None
    return _expanded_texel(varying[0], shifted or nodes[0].operation != "*")
