"""Where a grid lies in the world. Searches always see it flat: columns along X, rows along Z, Y up."""

from __future__ import annotations

import math

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import Triple, Vec3, VectorLike, vec3
from klieg.engine.scene.node import Node
from klieg.engine.scene.transform import world_point


class Ground:
    """The XZ plane, where the grid's space is the world's."""

    turns_units = True
    #: The column of a group's `rotations` that `heading` is for.
    turning_axis = 1

    def point(self, place: VectorLike | Node) -> Triple:
        return world_point(place)

    def points(self, world: Array) -> Array:
        return world

    def to_world(self, x: float, y: float, z: float) -> Vec3:
        return vec3(x, y, z)

    def all_to_world(self, points: Array) -> Array:
        return points

    def heading(self, x: Array, z: Array) -> Array:
        """The degrees that face a unit's front this way."""
        return np.asarray(np.degrees(np.arctan2(-x, -z)))

    def face(self, node: Node, x: float, z: float) -> None:
        node.look_at(node.world_position + vec3(x, 0.0, z))


class Upright(Ground):
    """The XY plane of sprites, with rows running down the screen. A unit's front is its +X."""

    turns_units = False
    turning_axis = 2

    def point(self, place: VectorLike | Node) -> Triple:
        x, y, z = world_point(place)
        return x, z, -y

    def points(self, world: Array) -> Array:
        return world[..., (0, 2, 1)] * (1, 1, -1)

    def to_world(self, x: float, y: float, z: float) -> Vec3:
        return vec3(x, 0.0 - z, y)

    def all_to_world(self, points: Array) -> Array:
        return points[..., (0, 2, 1)] * (1, -1, 1)

    def heading(self, x: Array, z: Array) -> Array:
        return np.asarray(np.degrees(np.arctan2(-z, x)))

    def face(self, node: Node, x: float, z: float) -> None:
        node.roll = math.degrees(math.atan2(-z, x))


PLANES = {"xz": Ground(), "xy": Upright()}
