"""The box round a model in one pose."""

from __future__ import annotations

import numpy as np

from klieg.engine.assets.model_data import Array, NodeData
from klieg.engine.assets.parts import Part
from klieg.engine.core.maths import matrix
from klieg.engine.gameplay.animation.rig import Rig


def posed_bounds(
    nodes: list[NodeData], parts: list[list[Part]], rig: Rig | None, pose: Array | None
) -> tuple[Array, Array]:
    """`pose` is a column of the rig's, or None for the rest pose."""
    deformed = {}
    if rig is not None:
        pose = rig.rest[:, None] if pose is None else pose
        deformed = {(part.node, part.mesh): (part, rig.posed_positions(part, pose)) for part in rig.parts}
    worlds: list[Array] = []
    corners = []
    for number, node in enumerate(nodes):
        if rig is not None and pose is not None and number in rig.slots:
            values = rig.transforms(pose)[:, rig.slots[number], 0].tolist()
            local = matrix.compose(values[:3], values[3:7], values[7:])
        elif node.matrix is None:
            local = matrix.compose(node.position, node.rotation, node.scale)
        else:
            local = node.matrix
        worlds.append(local @ worlds[node.parent] if node.parent >= 0 else local)
        for mesh, _ in parts[number]:
            part, points = deformed.get((number, mesh), (None, mesh.positions))
            world = np.eye(4) if part and part.skin else worlds[-1]
            if len(points):
                placed = world[:3, :3].T @ points.T + world[3, :3, None]
                corners += [placed.min(axis=1), placed.max(axis=1)]
    return (np.min(corners, axis=0), np.max(corners, axis=0)) if corners else (np.zeros(3), np.zeros(3))
