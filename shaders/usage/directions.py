"""Which way a direction must point for the code to light the side that faces the light."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from klieg.shaders.usage.trace import Node, Value, is_constant, nodes_of, sources_of

_KEEP_THE_SIGN = frozenset({"normalize", "either", "element", "mul", "select", "lerp"})
#: Operations that keep what is positive and cut off what is negative, and the argument that they do it to.
_CUT_OFF = {
    "saturate": 0,
    "clamp": 0,
    "lit": 0,
    "pow": 0,
    "smoothstep": 2,
    "step": 1,
    ">": 0,
    ">=": 0,
    "texture": 0,
}
#: How much it counts when another vector was added on the way, as for a half vector.
_MIXED = 0.3


class _Lean(NamedTuple):
    """A value that grows with the direction if `weight` is positive. `dotted` once a normal has met it."""

    weight: float
    dotted: bool = False


def direction_sign(nodes: Sequence[Node], outputs: Sequence[Value], name: str, member: str) -> int:
    """1 if the uniform is used as the way toward a light, -1 as the way that light travels, else 0."""
    leans: dict[Node, _Lean] = {}
    votes: list[float] = []

    def lean_of(value: Value) -> _Lean | None:
        found = [leans[each] for each in nodes_of(value) if each in leans]
        return found[0] if len({each.weight > 0 for each in found}) == 1 else None

    for node in nodes:
        if f"={name}" not in node.sources:
            continue
        operation, given = node.operation, [lean_of(each) for each in node.arguments]
        side = next((number for number, each in enumerate(given) if each), 0)
        if operation == "uniform" and node.member == member:
            leans[node] = _Lean(1)
        elif not given or (lean := given[side]) is None:
            continue
        elif operation == "max" or _CUT_OFF.get(operation) == side:
            votes += [lean.weight] * lean.dotted
        elif operation == "reflect" and not side:
            votes.append(-0.1 * lean.weight)
        elif (passed := _passed_on(node, side, lean)) is not None:
            leans[node] = passed
            votes += [-0.001] * (operation == "negate" and not lean.dotted)
    votes += [lean.weight for lean in map(lean_of, outputs) if lean and lean.dotted]
    # The first use breaks a tie: the diffuse term usually comes before rim and back lighting.
    total = sum(votes) + 0.01 * next((vote for vote in votes if abs(vote) > 0.01), 0)
    return (total > 0) - (total < 0)


def _passed_on(node: Node, side: int, lean: _Lean) -> _Lean | None:
    operation, weight = node.operation, lean.weight
    if operation in _KEEP_THE_SIGN:
        return lean
    if operation == "negate":
        return lean._replace(weight=-weight)
    if len(node.arguments) < 2 or side > 1:
        return None
    other = node.arguments[1 - side]
    if operation in ("*", "mad") or (operation == "/" and not side):
        return lean._replace(weight=-weight if is_constant(other) and max(other) < 0 else weight)
    if operation in ("+", "-"):
        weight *= -1 if operation == "-" and side else 1
        return lean._replace(weight=weight if lean.dotted or is_constant(other) else weight * _MIXED)
    if operation == "dot" and _may_be_a_normal(other):
        return _Lean(-weight if _is_negated(other) else weight, True)
    return None


def _may_be_a_normal(value: Value) -> bool:
    sources = sources_of(value)
    of_the_surface = sources & {"<NORMAL", "<TANGENT", "<BINORMAL", "texture", "cross"}
    return bool(of_the_surface) or "<POSITION" not in sources


def _is_negated(value: Value) -> bool:
    nodes = nodes_of(value)
    if len(nodes) != 1 or nodes[0].operation not in ("negate", "normalize"):
        return False
    return _is_negated(nodes[0].arguments[0]) != (nodes[0].operation == "negate")
