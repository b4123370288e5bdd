"""What a light sees, for an effect that makes or reads a shadow map of its own."""

from __future__ import annotations

import math

import numpy as np

from klieg.engine.core.maths import matrix
from klieg.engine.core.maths.vector import Vec3
from klieg.engine.rendering.frame import Frame
from klieg.engine.rendering.view import View
from klieg.engine.scene.graph import graph_of
from klieg.engine.scene.lights import Light, PointLight, SpotLight
from klieg.renderer import RenderTarget

# Old effects subtract a bias from the stored depth, which suits only a near plane that is well out.
_NEAREST = 0.1


def view_from(frame: Frame, light: Light, target: RenderTarget) -> View:
    """A square view of the whole scene, or of a spot light's cone."""
    center, radius = _scene_sphere(frame)
    if isinstance(light, PointLight):
        eye = light.world_position
        forward = light.world_direction if isinstance(light, SpotLight) else center - eye
        forward = forward.normalized() if forward.dot(forward) else Vec3(0, -1, 0)
        along = max((center - eye).dot(forward), 1e-3)
        far = along + radius
        near = max(along - radius, far * _NEAREST)
        half = (
            light.angle
            if isinstance(light, SpotLight)
            else math.degrees(math.asin(min(radius / along, 0.94)))
        )
        projection = matrix.perspective(min(2 * half, 170), 1, near, far)
    else:
        forward = light.world_direction  # type: ignore[attr-defined]
        eye, near, far = center - forward * (2 * radius), radius, 3 * radius
        projection = matrix.orthographic(2 * radius, 2 * radius, near, far)
    right = forward.cross(Vec3(0, 1, 0) if abs(forward.y) < 0.99 else Vec3(0, 0, -1)).normalized()
    return View(eye, (right, right.cross(forward), forward), projection, near, far, target, purpose="shadow")


def _scene_sphere(frame: Frame) -> tuple[Vec3, float]:
    graph = graph_of(frame.scene)
    spheres = graph.spheres[:, : graph.extent]
    spheres = spheres[:, np.isfinite(spheres).all(axis=0)]
    if not spheres.size:
        return Vec3(0, 0, 0), 1.0
    center = ((spheres[:3] - spheres[3]).min(axis=1) + (spheres[:3] + spheres[3]).max(axis=1)) / 2
    radius = (np.linalg.norm(spheres[:3] - center[:, None], axis=0) + spheres[3]).max()
    return Vec3(*center.tolist()), max(float(radius), 1e-3)
