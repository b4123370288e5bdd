"""Metallic-roughness materials, from polished to matte, under three environments."""

import numpy as np

from klieg.engine import App, DirectionalLight, Environment, Fog, Material, Mesh, OrbitCamera, Texture

HELP = "Roughness rises to the right. E changes the environment. Drag to orbit."
FRAMES = 1

_ROWS = (("#c8232c", 0.0), ("#ffd98a", 1.0), ("#f0f2f5", 1.0))


def _normal_map(heights: np.ndarray) -> np.ndarray:
    down, right = ((np.roll(heights, -1, axis) - np.roll(heights, 1, axis)) / 2 for axis in (0, 1))
    normals = np.dstack([-right, down, np.ones_like(heights)])
    return np.asarray(127.5 + 127.5 * normals / np.linalg.norm(normals, axis=2, keepdims=True), np.uint8)


def _plates(repeats: tuple[float, float], color: str, *, glow: str | None) -> Material:
    """Bevelled plates with seams between them, with every kind of map."""
    v, u = np.abs((np.indices((128, 128)) + 0.5) / 64 - 1)
    inside = np.clip((0.97 - (u**14 + v**14) ** (1 / 14)) / 0.08, 0, 1)
    plate, zero = np.minimum(3 * inside, 1), np.zeros_like(inside)

    def tiled(pixels: np.ndarray) -> Texture:
        return Texture(pixels, filter="anisotropic").tiled(repeats)

    return Material(
        color,
        shading="pbr",
        texture=tiled(0.25 + 0.75 * plate),
        normal_map=tiled(_normal_map(3 * inside * (2 - inside))),
        occlusion_map=tiled(0.4 + 0.6 * inside),
        metallic_roughness_map=tiled(np.dstack([zero, 1 - 0.65 * plate, plate])),
        metallic=1 if glow else 0,
        roughness=1,
        emissive=glow,
        emissive_map=tiled(1 - plate) if glow else None,
    )


def _sunset() -> Environment:
    """A panorama is an array of linear light, so a few lines of numpy make one."""
    height, around = np.meshgrid(np.linspace(1, -1, 128), np.linspace(-np.pi, np.pi, 256), indexing="ij")
    stops = (-1, -0.02, 0, 0.1, 0.35, 1)
    colors = ((0.04, 0.03, 0.04), (0.12, 0.07, 0.06), (1.6, 0.6, 0.2), (0.9, 0.4, 0.3), (0.25, 0.25, 0.5))
    sky = np.dstack(
        [np.interp(height, stops, (*channel, channel[-1] / 2)) for channel in zip(*colors, strict=True)]
    )
    sun = np.exp(-90 * ((around + 2.3) ** 2 + (1.6 * height - 0.25) ** 2))
    return Environment(sky + sun[..., None] * (40, 22, 9))


def build(app: App) -> None:
    scene = app.scene
    scene.background = "#1d2029"
    scene.fog = Fog(start=11, end=24)
    environments = [Environment.studio(intensity=0.7), _sunset(), Environment.sky()]
    scene.environment = environments[0]
    scene.add(DirectionalLight((0.9, -1, -0.35), intensity=0.75, shadows=True, cascades=1, shadow_pcf=5))
    scene.spawn(Mesh.plane(60), _plates((48, 48), "#666c7a", glow=None), cast_shadows=False)
    app.camera = OrbitCamera((0, 0.7, -0.1), distance=10.8, yaw=8, pitch=-27, fov=34)

    ball = Mesh.sphere(0.5, 64)
    for row, (color, metallic) in enumerate(_ROWS):
        for column, roughness in enumerate((0.04, 0.2, 0.35, 0.5, 0.7, 1.0)):
            material = Material(color, shading="pbr", metallic=metallic, roughness=roughness)
            scene.spawn(ball, material, position=(1.25 * (column - 2.5), 0.5, 2.3 - 1.6 * row))
    core = scene.spawn(ball, _plates((14, 7), "#c98a62", glow="#4fe0ff"), position=(0, 1.3, -3.3), scale=2.6)

    @app.on_update
    def change(dt: float) -> None:
        core.rotation = 15, 12 * scene.time, 15
        if app.input.pressed("e"):
            environments.append(environments.pop(0))
            scene.environment = environments[0]
