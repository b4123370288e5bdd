"""An effect file of your own: flag.fx moves the vertices, and the shadow follows. Edit it while this runs."""

from pathlib import Path

import numpy as np

from klieg.engine import App, Material, Mesh, OrbitCamera
from klieg.games.demos._stage import daylight, on_key

HELP = "Save flag.fx to see it change. Space calms the wind, W shows the mesh. Drag to orbit."
FRAMES = 2


def emblem(field: tuple[int, int, int]) -> np.ndarray:
    """A rayed sun between two stripes."""
    y, x = (np.indices((320, 512)) - np.array([160, 256])[:, None, None]) / 160
    radius, rays = np.hypot(x, y), np.abs((np.arctan2(y, x) * 6 / np.pi) % 1 - 0.5)
    sun = np.maximum(0.27 - radius, np.minimum(radius - 0.33, (0.6 - 0.62 * rays - radius) / 3))
    picture = np.full((320, 512, 3), field, float)
    for inside, color in ((0.06 - np.abs(np.abs(y) - 0.78), (250, 246, 236)), (sun, (255, 205, 70))):
        picture += (color - picture) * np.clip(160 * inside + 0.5, 0, 1)[..., None]
    return picture.astype(np.uint8)


def build(app: App) -> None:
    scene = app.scene
    daylight(app, ground="#6f9a4e").direction = (0.75, -0.8, -0.8)
    app.camera = OrbitCamera((2.3, 2.15, -1), distance=10.5, yaw=-10, pitch=-9, fov=36)

    # The formula works in the mesh's own units: 9 by 5.6, with the pole at x = 0.
    cloth = Mesh.quad((9, 5.6), segments=48).transformed(position=(4.5, 0, 0))
    steel, gold = Material("#cfd3da", specular=0.6, shininess=60), Material("#e2b040", specular=0.8)
    flags = []
    for place, field in (((-1.6, 0, 0), (205, 38, 48)), ((3.2, 0, -2.5), (28, 84, 178))):
        material = Material.from_effect(
            Path(__file__).with_name("flag.fx"),
            "Wave",
            Cloth=emblem(field),
            double_sided=True,
            bounds_margin=1,
        )
        pole = scene.spawn(Mesh.cylinder(0.35, 0.2), Material("#8b867c"), position=place)
        scene.spawn(Mesh.cylinder(0.045, 4.4), steel, parent=pole, position=(0, 2.2, 0))
        scene.spawn(Mesh.sphere(0.1), gold, parent=pole, position=(0, 4.45, 0))
        scene.spawn(cloth, material, parent=pole, position=(0, 3.15, 0), scale=0.4)
        flags.append(material)

    @on_key(app, "space")
    def change_wind() -> None:
        for flag in flags:
            flag["Amplitude"] = 0.03 if flag["Amplitude"] > 0.05 else 0.09

    @on_key(app, "w")
    def show_mesh() -> None:
        for flag in flags:
            flag.wireframe = not flag.wireframe
