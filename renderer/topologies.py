"""How vertices make primitives."""

from __future__ import annotations

from typing import NamedTuple


class Topology(NamedTuple):
    """`count` vertices make `(count - overlap) // step` primitives."""

    primitive: str
    step: int
    overlap: int


TOPOLOGIES = {
    "point_list": Topology("point", 1, 0),
    "line_list": Topology("line", 2, 0),
    "line_strip": Topology("line", 1, 1),
    "triangle_list": Topology("triangle", 3, 0),
    "triangle_strip": Topology("triangle", 1, 2),
    "triangle_fan": Topology("triangle", 1, 2),
    "line_list_adj": Topology("line_adj", 4, 0),
    "line_strip_adj": Topology("line_adj", 1, 3),
    "triangle_list_adj": Topology("triangle_adj", 6, 0),
    "triangle_strip_adj": Topology("triangle_adj", 2, 4),
}
VERTICES_IN = {"point": 1, "line": 2, "triangle": 3}
