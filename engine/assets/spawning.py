"""Turning a model's nodes into entities, lights and cameras."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from klieg.engine.assets.bounds import shown_nodes
from klieg.engine.assets.model_data import Array, LightData, NodeData
from klieg.engine.assets.parts import Part, srgb
from klieg.engine.core.maths import matrix, rotation
from klieg.engine.gameplay.animation.animator import Animator
from klieg.engine.gameplay.animation.rig import Rig
from klieg.engine.gameplay.animation.system import Animations
from klieg.engine.scene.camera import Camera, OrthographicCamera
from klieg.engine.scene.entity import Entity, row_of
from klieg.engine.scene.graph import graph_of
from klieg.engine.scene.lights import DirectionalLight, Light, PointLight, SpotLight
from klieg.engine.scene.node import components_of
from klieg.engine.scene.scene import Scene

# A light without a range is cut off where it has fallen to this, well under one step of an 8-bit picture.
_DIMMEST = 1e-4


class Blueprint:
    """Which nodes become entities. Joints that carry nothing do not, until the game asks for one.

    A skinned mesh goes directly under the root, because its joints' matrices lead to the model's space.
    """

    def __init__(self, nodes: list[NodeData], parts: list[list[Part]], rig: Rig | None) -> None:
        self.nodes, self.rig = nodes, rig
        self.deformed = {(part.node, part.mesh): index for index, part in enumerate(rig.parts if rig else ())}
        skinned = {(part.node, part.mesh) for part in (rig.parts if rig else ()) if part.skin}
        self.skinned = [
            (n, part) for n, each in enumerate(parts) for part in each if (n, part.mesh) in skinned
        ]
        self.rigid = [
            [part for part in each if (n, part.mesh) not in skinned] for n, each in enumerate(parts)
        ]
        self.shown = shown_nodes(nodes)
        posed = rig.slots if rig else {}
        self.steps = [_steps(node, may_shear=number not in posed) for number, node in enumerate(nodes)]

        bare: list[bool] = []
        for node, each in zip(nodes, parts, strict=True):
            in_skeleton = rig is not None and len(bare) in rig.bones
            under_joint = (
                rig is not None
                and node.parent >= 0
                and (node.parent in rig.joints or (bare[node.parent] and node.parent not in rig.bones))
            )
            bare.append(in_skeleton or under_joint or bool(each and node.skin))
        # Their ancestors are made along with them.
        self.spawned = [
            number
            for number, node in enumerate(nodes)
            if self.rigid[number] or node.light or node.camera or not bare[number]
        ]

    def spawn(self, scene: Scene, root: Entity) -> None:
        components_of(root)["model"] = Instance(self, scene, root)


class Instance:
    """One spawned copy."""

    def __init__(self, blueprint: Blueprint, scene: Scene, root: Entity) -> None:
        self.blueprint, self._scene, self._root = blueprint, scene, root
        self._entities: dict[int, Entity] = {-1: root}
        if blueprint.rig is not None:
            system = self._system = graph_of(scene).system(Animations)
            self._crowd = system.crowd(blueprint.rig)
            self._copy = self._crowd.add()
            self._bind(root, 0)
            components_of(root)["animator"] = Animator(root, system, self._crowd, self._copy, self.entity_of)
        for number in blueprint.spawned:
            self.entity_of(number)
        for number, part in blueprint.skinned:
            entity = scene.spawn(parent=root, name=blueprint.nodes[number].name or None)
            if not blueprint.shown[number]:
                entity.visible = False
            self._apply_part(entity, number, part)
        # Last, so that a spawn that fails leaves none behind.
        for number in blueprint.spawned:
            if light := blueprint.nodes[number].light:
                scene.add(_make_light(light, self._entities[number]))

    def entity_of(self, number: int) -> Entity:
        missing, above = [], number
        while above not in self._entities or not self._entities[above].alive:
            missing.append(above)
            above = self.blueprint.nodes[above].parent
        for each in reversed(missing):
            self._entities[each] = self._make(each)
        return self._entities[number]

    def _make(self, number: int) -> Entity:
        blueprint, node = self.blueprint, self.blueprint.nodes[number]
        entity = self._entities[node.parent]
        for position, turn, scale in blueprint.steps[number]:
            entity = self._scene.spawn(parent=entity, position=position, rotation=turn, scale=scale)
        entity.name = node.name or None
        if not node.visible:
            entity.visible = False
        if blueprint.rig is not None and number in blueprint.rig.slots:
            self._bind(entity, 1 + blueprint.rig.slots[number])
        parts = blueprint.rigid[number]
        for part in parts:
            self._apply_part(entity if len(parts) == 1 else self._scene.spawn(parent=entity), number, part)
        return entity

    def _apply_part(self, entity: Entity, number: int, part: Part) -> None:
        graph_of(entity).set_appearance(row_of(entity), part.mesh, part.material)
        if (index := self.blueprint.deformed.get((number, part.mesh))) is not None:
            self._bind(entity, 1 + len(self._crowd.rig.slots) + index)

    def _bind(self, entity: Entity, column: int) -> None:
        self._system.bind(row_of(entity), self._crowd, self._copy, column)


def _steps(node: NodeData, *, may_shear: bool) -> list[tuple[Any, Any, Any]]:
    """Position, rotation and scale, outermost first. An entity cannot shear, but two nested ones can."""
    if node.matrix is None:
        return [(node.position, node.rotation, node.scale)]
    whole = matrix.decompose(node.matrix)
    linear: Array = node.matrix[:3, :3]
    if not may_shear or np.abs(matrix.compose(*whole)[:3, :3] - linear).max() <= 1e-4 * np.abs(linear).max():
        return [whole]
    inner, scale, outer = np.linalg.svd(linear)
    if np.linalg.det(inner) < 0:
        inner[:, 2], scale[2] = -inner[:, 2], -scale[2]
    if np.linalg.det(outer) < 0:
        outer[2], scale[2] = -outer[2], -scale[2]
    return [
        (whole[0], rotation.from_axes(*outer.tolist()), scale),
        (None, rotation.from_axes(*inner.tolist()), None),
    ]


def _make_light(data: LightData, parent: Entity) -> Light:
    # glTF's lux and candela go into a BRDF that divides by pi; our intensities have that folded in.
    intensity = max(data.intensity, 0) / math.pi
    shared: dict[str, Any] = {"color": srgb(data.color), "intensity": intensity, "parent": parent}
    if data.kind == "directional":
        return DirectionalLight((0, 0, -1), **shared)
    shared["range"] = (
        data.range if data.range and data.range > 0 else max(math.sqrt(intensity / _DIMMEST), 1.0)
    )
    if data.kind == "point":
        return PointLight(**shared)
    outer = min(max(data.outer_angle, 0.01), 90)
    return SpotLight(
        direction=(0, 0, -1), angle=outer, softness=min(max(1 - data.inner_angle / outer, 0), 1), **shared
    )


def make_camera(node: NodeData, parent: Entity, model_size: float) -> Camera:
    data = node.camera
    assert data is not None
    # glTF allows a far plane at infinity, which a depth buffer here cannot have.
    far = data.far or max(data.near * 1e4, 100 * model_size)
    if data.fov is None:
        return OrthographicCamera(
            (0, 0, 0), height=data.height or 1.0, near=data.near, far=far, parent=parent
        )
    return Camera((0, 0, 0), fov=min(data.fov, 179), near=data.near, far=far, parent=parent)
