"""A walking capsule."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from klieg.engine.core.errors import number
from klieg.engine.core.maths.vector import Vec3, VectorLike, bound_vec3, to_vec3
from klieg.engine.gameplay.collision.colliders import Colliders
from klieg.engine.gameplay.collision.fitting import Fit, Part, bounds_of, parts_below
from klieg.engine.gameplay.collision.forms import Form, primitive_kind
from klieg.engine.gameplay.collision.frames import frame_of, rigid
from klieg.engine.gameplay.collision.world import HERE
from klieg.engine.gameplay.physics.body import Solid
from klieg.engine.gameplay.physics.characters import Motion
from klieg.engine.gameplay.physics.contacts import Contact
from klieg.engine.gameplay.physics.simulation import Simulation
from klieg.engine.gameplay.physics.state import BodyState
from klieg.shaders.attributes import read_only

# A jump just after running off an edge still counts, as players expect.
GRACE_SECONDS = 0.1
USUAL_RADIUS, USUAL_HEIGHT = 0.5, 2.0
_SLICES = 15


class Character(Solid):
    """An upright capsule that walks, climbs steps and slopes, rides platforms and pushes bodies.

    Made by `Physics.character`. It sets its entity's position, and leaves the rotation to you.
    """

    def __init__(self, simulation: Simulation, state: BodyState, motion: Motion) -> None:
        super().__init__(simulation, state)
        self._motion = motion

    @property
    def gravity_scale(self) -> float:
        """Multiplies gravity; 0 flies."""
        return self._state.gravity_scale

    @gravity_scale.setter
    def gravity_scale(self, scale: float) -> None:
        self._state.gravity_scale = number("gravity_scale", scale)

    @property
    def step_height(self) -> float:
        """The highest step that it walks up, in metres."""
        return self._motion.step_height

    @step_height.setter
    def step_height(self, height: float) -> None:
        self._motion.step_height = number("step_height", height, least=0)

    @property
    def max_slope(self) -> float:
        """The steepest slope that it walks up and stands on, in degrees."""
        return self._motion.max_slope

    @max_slope.setter
    def max_slope(self, degrees: float) -> None:
        self._motion.set_max_slope(number("max_slope", degrees, least=0, most=90))

    @read_only
    def radius(self) -> float:
        """The capsule's, in metres. `collisions.set_shape` changes it."""
        return self._simulation.colliders.shapes[self._living().row].form.half[0]

    @read_only
    def height(self) -> float:
        """The capsule's, with both caps, in metres."""
        return 2 * self._simulation.colliders.shapes[self._living().row].form.half[1]

    @property
    def velocity(self) -> Vec3:
        """What it tries to move at. Gravity changes `y`; the rest stays until you set it."""
        return bound_vec3(self, "velocity", *self._motion.velocity)

    @velocity.setter
    def velocity(self, velocity: VectorLike) -> None:
        self._motion.velocity = list(to_vec3("velocity", velocity))

    @property
    def grounded(self) -> bool:
        """Whether it stands on something."""
        return self._motion.ground is not None

    @property
    def contacts(self) -> list[Contact]:
        """What it ran into or stood on in the last step."""
        return [self._motion.contact(other) for other in self._motion.touched if other.alive]

    def walk(self, velocity: VectorLike) -> None:
        """Set its velocity over the ground, in metres a second, and leave falling and jumping alone."""
        own = self._motion.velocity
        own[0], _, own[2] = to_vec3("velocity", velocity)

    def move_by(self, offset: VectorLike, seconds: float = 0.0) -> None:
        """Walk an `offset` in metres besides its velocity, within `seconds` or else in the next step.

        Calls add up. The offset's `y` counts only while `gravity_scale` is 0.
        """
        motion, (x, y, z) = self._motion, to_vec3("offset", offset)
        motion.owed_for += number("seconds", seconds, least=0)
        motion.owed = (motion.owed[0] + x, motion.owed[1] + y, motion.owed[2] + z)

    def jump(self, height: float = 1.0) -> bool:
        """Jump to a height, if it is on the ground or has only just left it. Returns whether it did."""
        gravity = self._simulation.gravity[1] * self._state.gravity_scale
        speed = math.sqrt(2 * abs(gravity) * number("height", height, least=0))
        if self._motion.airborne_for > GRACE_SECONDS:
            return False
        self._motion.velocity[1], self._motion.airborne_for = speed, math.inf
        return True

    def teleport(self, position: VectorLike, rotation: VectorLike | None = None) -> None:
        """Put it at a world `position`, at rest, without sweeping through what is between.

        `rotation` is (pitch, yaw, roll) in degrees; with none, it keeps its own.
        """
        super().teleport(position, rotation)
        motion = self._motion
        motion.velocity, motion.airborne_for, motion.owed, motion.owed_for = [0.0] * 3, math.inf, HERE, 0.0

    def __repr__(self) -> str:
        return f"<Character of {self._state.entity!r}>"


def capsule_for(colliders: Colliders, row: int, radius: Any, height: Any, center: Any) -> Fit:
    """The capsule that was asked for. What was not given comes from the entity's shape or its model."""
    radius = None if radius is None else number("radius", radius, above=0)
    height = None if height is None else number("height", height, above=0)
    size = None if center is not None else _size_of(colliders, row)
    own_radius, own_height, (x, feet, z) = size or (USUAL_RADIUS, USUAL_HEIGHT, HERE)
    if height is None:
        height = max(own_height, 2 * (radius or own_radius))
    if radius is None:
        radius = min(own_radius, height / 2)
    number("height (which includes both caps)", height, least=2 * radius)
    middle = to_vec3("center", center) if center is not None else (x, feet + height / 2, z) if size else HERE
    return Fit(Form("upright", middle, (radius, height / 2, radius)), None, [])


def _size_of(colliders: Colliders, row: int) -> tuple[float, float, tuple[float, float, float]] | None:
    """A radius, a height, and where the feet are from the entity."""
    if row in colliders.shapes:
        form = colliders.upright(row, colliders.shapes[row]).form
        (x, y, z), (radius, half_height, _) = form.center, form.half
        return radius, 2 * half_height, (x, y - half_height, z)
    graph = colliders.graph
    # In the world's axes, but for its heading: models are often turned upright by their root.
    unit, scale = rigid(frame_of(graph, row)[0])
    world = np.identity(4)
    world[:3, :3] = np.diag(scale) if unit[4] > 0.9 else np.reshape(frame_of(graph, row)[0], (3, 3))
    parts = [part._replace(matrix=part.matrix @ world) for part in parts_below(graph, row)]
    bounds = bounds_of(parts)
    if bounds is None:
        return None
    low, high = bounds
    width, height, depth = (high - low).tolist()
    # Meshes that are off to one side, as a first-person gun is, are not its body.
    if height < 1e-3 or (np.maximum(low, -high) > height / 4).any():
        return None
    narrow, wide = sorted((width, depth))
    if len(parts) > 1 or primitive_kind(parts[0].mesh) is None:
        narrow = _usual_thickness(parts, low[1], height)
    radius = min(max(narrow / 2, min(0.15 * height, wide / 2), 1e-3), height / 2)
    return radius, height, (0.0, float(low[1]), 0.0)


def _usual_thickness(parts: list[Part], feet: float, height: float) -> float:
    """The median, from feet to head, of a model's narrower side. Arms, weapons and hats do not count then."""
    faces = [(points @ matrix[:3, :3] + matrix[3, :3])[mesh.indices] for mesh, points, matrix in parts]
    low, high = (np.concatenate([pick(each, axis=1) for each in faces]) for pick in (np.min, np.max))
    sides = []
    for level in feet + height * (np.arange(_SLICES) + 0.5) / _SLICES:
        if (cut := (low[:, 1] <= level) & (high[:, 1] >= level)).any():
            sides.append((high[cut].max(axis=0) - low[cut].min(axis=0))[::2].min())
    return float(np.median(sides)) if sides else 0.0
