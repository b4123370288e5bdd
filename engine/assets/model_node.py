"""Describing a model in code."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from klieg.engine.assets.model_data import Array, NodeData, SkinData
from klieg.engine.assets.parts import Part
from klieg.engine.core.errors import SettingError, did_you_mean
from klieg.engine.core.maths import matrix
from klieg.engine.core.maths.arrays import float_rows
from klieg.engine.core.maths.rotation import to_rotation
from klieg.engine.core.maths.vector import VectorLike, to_scale, to_vec3
from klieg.engine.core.settings import instance_of, optional
from klieg.engine.gameplay.animation.deformer import Deformer
from klieg.engine.resources.materials.material import Material
from klieg.engine.resources.meshes.mesh import Mesh, mesh_data
from klieg.shaders.attributes import KnownAttributes


class ModelNode(KnownAttributes):
    """One node of a `Model` that is built in code. `parent` names a node that comes earlier.

    `name` is what clips and `find` call it. It shows `mesh`, if it has one, in `material`. `position`
    (metres), `rotation` (degrees or a quaternion) and `scale` are its rest pose, relative to its parent.

    With `skin`, a list of node names, the mesh's `joints` are indices into that list, and the mesh is bound
    to those nodes where they rest. `morph_targets` maps each target's name to the (n, 3) offsets of the
    positions, or to a pair of offsets: those of the positions and those of the normals.
    """

    def __init__(
        self,
        name: str,
        mesh: Mesh | None = None,
        material: Material | None = None,
        *,
        parent: str | None = None,
        position: VectorLike = (0, 0, 0),
        rotation: VectorLike = (0, 0, 0),
        scale: float | VectorLike = 1.0,
        skin: Sequence[str] = (),
        morph_targets: Mapping[str, Any] | None = None,
    ) -> None:
        self._name = instance_of(str)("name", name)
        self._parent = parent
        self._transform = (
            to_vec3("position", position),
            to_rotation("rotation", rotation)[0],
            to_scale("scale", scale),
        )
        self._skin = tuple(skin)
        self._target_names = tuple(morph_targets or ())
        self._parts: list[Part] = []
        if optional(instance_of(Mesh))("mesh", mesh) is None:
            if skin or morph_targets:
                raise SettingError(f"node {name!r} needs a mesh for its skin or morph targets")
            return
        assert mesh is not None
        if skin or morph_targets:
            mesh = mesh.copy()
            joints, weights = self._influences(mesh) if skin else (None, None)
            targets = [
                _target(key, value, len(mesh.positions)) for key, value in (morph_targets or {}).items()
            ]
            Deformer(mesh.positions, joints, weights, targets).attach(mesh)
        self._parts = [Part(mesh, optional(instance_of(Material))("material", material) or Material())]

    def _influences(self, mesh: Mesh) -> tuple[Array, Array]:
        arrays = mesh_data(mesh).arrays
        joints, weights = arrays.get("BLENDINDICES0"), arrays.get("BLENDWEIGHT0")
        if joints is None or weights is None:
            raise SettingError(f"node {self._name!r} has a skin, so its mesh needs joints and weights")
        if joints.min() < 0 or joints.max() >= len(self._skin):
            raise SettingError(
                f"the joints of {self._name!r} must be from 0 to {len(self._skin) - 1}, as its skin has"
            )
        totals = weights.sum(axis=1, keepdims=True)
        if weights.min() < 0 or not totals.all():
            raise SettingError(
                f"the weights of {self._name!r} must not be negative, or all zero for a vertex"
            )
        return joints, weights / totals


def _target(name: str, offsets: Any, count: int) -> dict[str, Array]:
    arrays = offsets if isinstance(offsets, tuple) and len(offsets) == 2 else (offsets,)
    return {
        field: float_rows(f"morph target {name!r}", array, (3,), count).copy()
        for field, array in zip(("positions", "normals"), arrays, strict=False)
    }


def assemble(given: Iterable[ModelNode]) -> tuple[list[NodeData], list[list[Part]]]:
    described = [instance_of(ModelNode)("each node", each) for each in given]
    numbers: dict[str, int] = {}
    nodes: list[NodeData] = []
    worlds: list[Array] = []

    def number_of(name: str, user: ModelNode, role: str) -> int:
        if name not in numbers:
            raise SettingError(
                f"node {user._name!r} has the {role} {name!r}, which is not defined"
                f"{' before it' if role == 'parent' else ''}.{did_you_mean(name, numbers)}"
            )
        return numbers[name]

    for each in described:
        if each._name in numbers:
            raise SettingError(f"two nodes are named {each._name!r}")
        parent = -1 if each._parent is None else number_of(each._parent, each, "parent")
        numbers[each._name] = len(nodes)
        weights = (0.0,) * len(each._target_names)
        nodes.append(
            NodeData(each._name, parent, *each._transform, weights=weights, target_names=each._target_names)
        )
        worlds.append(matrix.compose(*each._transform) @ (worlds[parent] if parent >= 0 else np.eye(4)))
    # Meshes bound alike share one set of joint matrices.
    skins: dict[tuple[tuple[str, ...], bytes], SkinData] = {}
    for each, node, world in zip(described, nodes, worlds, strict=True):
        if each._skin:
            joints = [number_of(name, each, "joint") for name in each._skin]
            binds = world @ np.linalg.pinv(np.array([worlds[joint] for joint in joints]))
            node.skin = skins.setdefault((each._skin, world.tobytes()), SkinData(joints, binds))
    return nodes, [each._parts for each in described]
