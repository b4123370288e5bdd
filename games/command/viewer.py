"""The scene and the keys of `klieg view`."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from klieg.engine import (
    App,
    DirectionalLight,
    Entity,
    Environment,
    Material,
    Mesh,
    Model,
    OrbitCamera,
    OrthographicCamera,
    PointLight,
)

_FOV = 35.0
# (yaw, pitch), the usual view first.
_VIEWS = ((30, -18), (210, -18), (30, -60), (75, -18), (-75, -18), (30, 60))
# A point is one pixel wide, so a cloud of fewer than this would be hard to see.
_SPARSE_CLOUD = 20_000
_KEYS = "Drag: orbit    Wheel: zoom    F: frame    W: wireframe    S: statistics    H: help    Esc: quit"


class Viewer:
    """The model is scaled to a radius of 1 at the origin, so that one camera range suits any size.

    For a `workbench`, it leaves the light and all keys but those of the model's clips and cameras alone.
    """

    def __init__(
        self,
        app: App,
        model: Model,
        environment: Environment,
        clip: str | int | None,
        *,
        workbench: bool = False,
    ) -> None:
        self._app, self._model, scene = app, model, app.scene
        low, high = model.bounds if clip is None else model.animated_bounds(clip)
        self._size = high - low
        self._scale = 2 / (float(np.linalg.norm(self._size)) or 1.0)
        self.root = scene.spawn(model, position=-(low + high) / 2 * self._scale, scale=self._scale)
        self._parts = [(entity, entity.mesh) for entity in self.root.descendants if entity.mesh is not None]
        self._own = {entity: entity.material for entity, _ in self._parts if entity.material is not None}
        self._materials = set(self._own.values())
        self.is_animated = clip is not None
        self._wireframe = False
        if clip is not None:
            self.root.animator.play(clip)
            self.root.animator.apply()
        if not workbench:
            self._show_sparse_points()

        lamps = [light for light in scene.objects if isinstance(light, PointLight)]
        self.has_own_lamps = bool(lamps)
        for light in lamps:
            light.intensity *= self._scale**2
            light.range *= self._scale
        glasses = [each for each in self._materials if getattr(each, "attenuation_distance", None)]
        self.has_tinted_glass = bool(glasses)
        for material in glasses:
            material.attenuation_distance *= self._scale
        scene.background, scene.environment = "#3b414c", environment
        scene.ambient, scene.ambient_ground = "#989ca4", "#605e5c"
        self.key_light = scene.add(DirectionalLight(intensity=0.7))
        self._camera_number = -1
        self.frame()
        self._aim_light()
        if workbench:
            app.on_update(self._change_clip_or_camera)
            return
        # A saved picture holds the model alone.
        self._help = None if app.headless else app.hud.text("", anchor="bottom_left", size=15, opacity=0.9)
        app.on_update(self._update)

    @property
    def summary(self) -> str:
        counts: Counter[str] = Counter()
        for _, mesh in self._parts:
            counts[mesh.topology] += len(mesh.indices)
        facts = [f"{topology}: {count:,}" for topology, count in counts.items()]
        facts += [
            f"materials: {len(self._model.materials)}",
            "size: {:.3g} x {:.3g} x {:.3g}".format(*self._size),
        ]
        if self._model.animations:
            facts.append(f"animations: {', '.join(self._model.animations)}")
        return "; ".join(facts)

    def wear(self, effect: Material | None) -> list[Material]:
        """Give each part a copy of the effect with its maps, or its own material. Return the copies."""
        taken = () if effect is None else effect.describe().maps
        variants: dict[Material, Material] = {}
        for entity, own in self._own.items():
            if effect is not None and own not in variants:
                variants[own] = effect.copy(
                    **{name: getattr(own, name) for name in taken if getattr(own, name)}
                )
            entity.material = variants.get(own, own)
        return list(variants.values())

    def _show_sparse_points(self) -> None:
        clouds = [(entity, mesh) for entity, mesh in self._parts if mesh.topology == "points"]
        count = sum(len(mesh.indices) for _, mesh in clouds)
        for entity, mesh in clouds if count < _SPARSE_CLOUD else ():
            chosen = mesh.indices[:, 0]
            stretch = np.linalg.norm(entity.world_matrix[:3, :3], axis=1)
            colors = np.multiply(entity.color, 1 if mesh.colors is None else mesh.colors[chosen])
            self._app.scene.spawn_many(
                Mesh.sphere(1, 6),
                Material(shading="unlit"),
                parent=entity,
                positions=mesh.positions[chosen],
                scales=tuple(np.clip(0.3 / math.sqrt(count), 0.004, 0.028) / np.maximum(stretch, 1e-30)),
                colors=colors,
            )

    def frame(self) -> None:
        """Look from the usual side, unless the model shows next to nothing from there."""
        cameras = [OrbitCamera(yaw=yaw, pitch=pitch, fov=_FOV, near=0.02, far=100) for yaw, pitch in _VIEWS]
        towards = -np.array([tuple(camera.forward) for camera in cameras])
        areas = sum(
            (_area_seen(entity, mesh, towards) for entity, mesh in self._parts), np.zeros(len(_VIEWS))
        )
        camera = cameras[int(np.argmax(areas >= 0.3 * areas.max()))]

        corners = (np.indices((2, 2, 2)).reshape(3, -1).T - 0.5) * self._size * self._scale
        across, up, ahead = (corners @ tuple(axis) for axis in (camera.right, camera.up, camera.forward))
        slope, (width, height) = math.tan(math.radians(_FOV / 2)), self._app.size
        needed = np.maximum(np.abs(up), np.abs(across) * height / width) / slope - ahead
        camera.distance = max(1.06 * float(needed.max()), 1.2)
        self._app.camera, self._camera_number = camera, -1

    def set_wireframe(self, on: bool) -> None:
        self._wireframe = on
        for material in self._materials:
            material.wireframe = on

    def _next_camera(self) -> None:
        self._camera_number += 1
        if self._camera_number == len(self._model.cameras):
            self.frame()
            return
        camera = self._app.camera = self._model.camera(self.root, self._camera_number)
        # Lengths are not scaled by a camera's parent.
        near, far = camera.near * self._scale, camera.far * self._scale
        camera.far = max(camera.far, far)
        camera.near, camera.far = near, far
        if isinstance(camera, OrthographicCamera):
            camera.height *= self._scale

    def _update(self, dt: float) -> None:
        app, pressed = self._app, self._app.input.pressed
        if pressed("escape"):
            app.quit()
        if pressed("w"):
            self.set_wireframe(not self._wireframe)
        if pressed("s"):
            app.hud.show_stats = not app.hud.show_stats
        if pressed("f"):
            self.frame()
        self._change_clip_or_camera(dt)
        keys = _KEYS + ("    C: camera" if self._model.cameras else "")
        if self._model.animations:
            animator = self.root.animator
            number = animator.clips.index(animator.clip)
            if pressed("space"):
                animator.paused = not animator.paused
            clip = f"{animator.clip} ({number + 1} of {len(animator.clips)})"
            keys = f"{clip}    N, B: change    Space: pause\n{keys}"
        if self._help is not None:
            self._help.text = keys
            self._help.visible ^= pressed("h")
        self._aim_light()

    def _change_clip_or_camera(self, dt: float) -> None:
        pressed = self._app.input.pressed
        if pressed("c") and self._model.cameras:
            self._next_camera()
        if self._model.animations and (step := pressed("n") - pressed("b")):
            animator = self.root.animator
            animator.play((animator.clips.index(animator.clip) + step) % len(animator.clips), fade=0.2)

    def _aim_light(self) -> None:
        camera = self._app.camera
        self.key_light.direction = camera.forward + camera.right * 0.7 - camera.up * 0.8


def _area_seen(entity: Entity, mesh: Mesh, towards: np.ndarray) -> np.ndarray:
    """About how much of the mesh faces each direction, from a sample of its triangles."""
    if mesh.topology != "triangles":
        return np.zeros(len(towards))
    step, linear = (len(mesh.indices) // 2000) | 1, entity.world_matrix[:3, :3]
    a, b, c = np.moveaxis(mesh.positions[mesh.indices[::step]] @ linear, 1, 0)
    facing = np.cross(b - a, c - a) @ towards.T * math.copysign(step, np.linalg.det(linear))
    both_sides = entity.material is not None and entity.material.double_sided
    return np.asarray((np.abs(facing) if both_sides else np.maximum(facing, 0)).sum(axis=0))
