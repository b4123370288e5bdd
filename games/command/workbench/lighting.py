"""The workbench's lights, which all shine from one side, and the handle that drags them round."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from klieg.engine import App, Checked, DirectionalLight, Hud, Light, PointLight, SceneObject, SpotLight, Vec3

_POINT_DISTANCE, _SPOT_DISTANCE = 3.0, 4.3
# The handle's distance from the middle of the picture, as a share of its height, with the light right behind.
_REACH = 0.47


class Lighting(SceneObject):
    """Effects ask for a light by its kind, so there may be a sun, a point light and a spot light."""

    color = Checked.color("The colour of the lights.")
    brightness = Checked.number("A factor on their intensity.", least=0, most=4)
    ambient = Checked.color("The light from all round.")
    background = Checked.color("The colour behind everything.")

    def __init__(self, scene: Any, sun: DirectionalLight, *lamps: Light) -> None:
        super().__init__()
        self.color, self.brightness = sun.color, 1.0
        self.ambient, self.background = scene.ambient, scene.background
        self._lights = [(light, light.intensity) for light in (sun, *lamps)]
        self._toward, self._applied = -sun.world_direction, -1
        scene.add(self)
        self.aim(self._toward)

    def toward(self) -> Vec3:
        """The unit direction from the model to the lights."""
        return self._toward

    def add_lamps(self) -> None:
        if len(self._lights) == 1:
            for lamp in (PointLight(intensity=1.0), SpotLight(angle=35, intensity=2.0)):
                self._lights.append((self.scene.add(lamp), lamp.intensity))
            self.aim(self._toward)

    def aim(self, toward: Vec3) -> None:
        self._toward, self._applied = toward.normalized(), -1
        self.on_tick(0.0)

    def on_tick(self, dt: float) -> None:
        if self._applied == self.revision:
            return
        self._applied = self.revision
        self.scene.ambient, self.scene.background = self.ambient, self.background
        for light, intensity in self._lights:
            light.color, light.intensity = self.color, intensity * self.brightness
            if isinstance(light, PointLight):
                light.position = self._toward * (
                    _SPOT_DISTANCE if isinstance(light, SpotLight) else _POINT_DISTANCE
                )
            if isinstance(light, DirectionalLight | SpotLight):
                light.direction = -self._toward

    def source(self) -> Iterator[str]:
        self.on_tick(0.0)
        scene = self.scene
        yield f"scene.background, scene.ambient = {spelt(scene.background)}, {spelt(scene.ambient)}"
        if scene.ambient_ground is not None:
            yield f"scene.ambient_ground = {spelt(scene.ambient_ground)}"
        for light, _ in self._lights:
            parts = [spelt(light.position)] if isinstance(light, PointLight) else []
            parts += [spelt(light.direction)] if isinstance(light, DirectionalLight | SpotLight) else []
            parts += [f"angle={light.angle:g}"] if isinstance(light, SpotLight) else []
            parts += [f"color={spelt(light.color)}"] * (light.color.hex != "#ffffff")
            yield f"scene.add({type(light).__name__}({', '.join(parts)}, intensity={light.intensity:.6g}))"


def spelt(numbers: Any) -> str:
    """A vector or a colour as Python."""
    if hasattr(numbers, "hex") and all(abs(each * 255 - round(each * 255)) < 1e-6 for each in numbers):
        return repr(numbers.hex)
    return f"({', '.join(f'{float(each):z.6g}' for each in numbers)})"


class Handle:
    """In the middle, the light comes from the eye; on the ring, from the side; outside it, from behind."""

    def __init__(self, app: App, hud: Hud, lighting: Lighting) -> None:
        self._app, self._hud, self._lighting = app, hud, lighting
        self._ring = hud.box(
            1, 1, (0, 0, 0, 0), anchor="center", border=1, border_color="#ffffff50", radius=5000
        )
        self.widget = hud.image(
            _sun_picture(), width=34, anchor="center", on_drag=self._drag, on_drop=self._drop,
            tooltip="Drag to move the light. Outside the ring it is behind the model.",
        )  # fmt: skip
        self._held: tuple[float, float] | None = None

    def _reach(self) -> float:
        return _REACH * (self._hud.reference_height or self._app.size[1])

    def _drag(self, across: float, down: float) -> None:
        x, y = self._held or self.widget.offset
        x, y = self._held = x + across, y + down
        camera, far = self._app.camera, math.hypot(x, y)
        angle = 2 * math.asin(min(far / self._reach(), 0.9999) ** 2)
        side = (camera.right * x - camera.up * y) / (far or 1)
        self._lighting.aim(side * math.sin(angle) - camera.forward * math.cos(angle))

    def _drop(self, _: object) -> None:
        self._held = None

    def update(self, visible: bool) -> None:
        camera, toward = self._app.camera, self._lighting.toward()
        x, y, z = toward.dot(camera.right), -toward.dot(camera.up), -toward.dot(camera.forward)
        scale = self._reach() * math.sin(math.acos(min(max(z, -1), 1)) / 2) ** 0.5 / (math.hypot(x, y) or 1)
        self.widget.offset, self.widget.opacity = (x * scale, y * scale), 1.0 if z >= 0 else 0.55
        self.widget.visible = visible
        self._ring.width = self._ring.height = 2 * self._reach() * 0.5**0.25
        self._ring.visible = visible and (self.widget.hovered or self._held is not None)


def _sun_picture(side: int = 96) -> np.ndarray:
    y, x = (np.indices((side, side)) + 0.5) * 2 / side - 1
    far, off_ray = np.hypot(x, y), (np.arctan2(y, x) + np.pi / 8) % (np.pi / 4) - np.pi / 8
    along, aside = far * np.cos(off_ray), far * np.sin(off_ray)
    outside = np.minimum(far - 0.38, np.hypot(along - along.clip(0.6, 0.8), aside) - 0.07)
    fill, edge = (np.clip((margin - outside) * side / 2 + 0.5, 0, 1) for margin in (0, 0.08))
    return np.asarray(
        np.dstack((fill * 255, fill * 214, fill * 92, np.maximum(fill, edge * 0.6) * 255)), np.uint8
    )
