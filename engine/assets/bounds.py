"""Where a model's parts are in one pose, and the box round them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from klieg.engine.assets.model_data import Array, NodeData
from klieg.engine.assets.parts import Part
from klieg.engine.core.maths import matrix
from klieg.engine.gameplay.animation.rig import Rig


def shown_nodes(nodes: list[NodeData]) -> list[bool]:
    """Whether each node is visible, and all its ancestors too."""
    shown: list[bool] = []
    for node in nodes:
        shown.append(node.visible and (node.parent < 0 or shown[node.parent]))
    return shown


def placed_parts(
    nodes: list[NodeData], parts: list[list[Part]], rig: Rig | None, pose: Array | None
) -> Iterator[tuple[str, Part, Array, Array | None]]:
    """Each shown part with its node's name, its matrix and, if it is deformed, its posed vertices.

    `pose` is a column of the rig's, or None for the rest pose.
    """
    deformed = {}
    if rig is not None:
        pose = rig.rest[:, None] if pose is None else pose
        deformed = {(part.node, part.mesh): (part, rig.posed_positions(part, pose)) for part in rig.parts}
    worlds: list[Array] = []
    shown = shown_nodes(nodes)
    for number, node in enumerate(nodes):
        if rig is not None and pose is not None and number in rig.slots:
            values = rig.transforms(pose)[:, rig.slots[number], 0].tolist()
            local = matrix.compose(values[:3], values[3:7], values[7:])
        elif node.matrix is None:
            local = matrix.compose(node.position, node.rotation, node.scale)
        else:
            local = node.matrix
        worlds.append(local @ worlds[node.parent] if node.parent >= 0 else local)
        for part in parts[number] if shown[number] else ():
            posed, points = deformed.get((number, part.mesh), (None, None))
            yield node.name, part, np.eye(4) if posed and posed.skin else worlds[-1], points


def posed_bounds(
    nodes: list[NodeData], parts: list[list[Part]], rig: Rig | None, pose: Array | None
) -> tuple[Array, Array]:
    corners = []
    for _, part, world, posed in placed_parts(nodes, parts, rig, pose):
        if len(points := part.mesh.positions if posed is None else posed):
            placed = world[:3, :3].T @ points.T + world[3, :3, None]
            corners += [placed.min(axis=1), placed.max(axis=1)]
    return (np.min(corners, axis=0), np.max(corners, axis=0)) if corners else (np.zeros(3), np.zeros(3))
