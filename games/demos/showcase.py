"""An island of basalt columns at sunset: instancing, shadows, a .fx sea, particles and animation."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from klieg.engine import (
    App,
    Bloom,
    DirectionalLight,
    Fog,
    FreeLookCamera,
    Material,
    Mesh,
    OrbitCamera,
    Particles,
    PlanarReflection,
    PointLight,
    Scene,
    Sky,
    Texture,
)
from klieg.games.demos._robot import robot
from klieg.games.demos._stage import on_key
from klieg.games.demos.flag import emblem

HELP = "Drag to orbit, or press F to fly (WASD). Space sends a wave through the columns."
FRAMES = 4
WIDTH = 90.0
TOWER, CAMP = (9.0, -5.0), (-3.0, 11.5)


def height(x: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Hills for the tower, the wood, the camp and three sea stacks, roughened by a few waves."""
    hills = [
        (*TOWER, 9.5, 8.5),
        (-8, -3, 5.6, 11),
        (*CAMP, 2.6, 8),
        (24, 3, 6, 2.6),
        (-27, 4, 5.4, 3),
        (17, 14, 4, 2.4),
    ]
    land = sum(top * np.exp(-((np.hypot(x - a, z - b) / reach) ** 2.6)) for a, b, top, reach in hills) - 1.6
    land += 0.55 * np.sin(0.55 * x + 1.3 * np.sin(0.4 * z)) * np.cos(0.5 * z + np.sin(0.3 * x))
    for (a, b), level, reach in ((TOWER, 8.2, 2.8), (CAMP, 1.5, 4.2)):
        land += (level - land) * np.clip(reach + 1 - np.hypot(x - a, z - b), 0, 1)
    return np.asarray(land)


def island(app: App) -> None:
    random = np.random.default_rng(4)
    row, column = np.indices((130, 120)).reshape(2, -1) - np.array([[65], [60]])
    x, z = (column + row % 2 / 2) * 0.62, row * 0.537
    tops = height(x, z)
    level = np.minimum(np.hypot(x - CAMP[0], z - CAMP[1]) - 1.4, np.hypot(x - TOWER[0], z - TOWER[1])) < 2.8
    tops += random.normal(0, 0.13, len(x)) * np.where(level, 0.1, 1)
    x, z, tops = (values[tops > 0.08] for values in (x, z, tops))

    steep = np.hypot(height(x + 0.5, z) - height(x - 0.5, z), height(x, z + 0.5) - height(x, z - 0.5))
    grassy = (steep < 0.75) & (tops > 1.75)
    colors = np.where(grassy[:, None], (0.42, 0.62, 0.25), (0.52, 0.47, 0.5))
    colors[(tops < 1.75) & (steep < 0.6)] = (0.86, 0.73, 0.55)
    colors *= random.uniform(0.84, 1.08, (len(x), 1))
    prism = Mesh.cylinder(0.35, 1, 6).flat_shaded().transformed(position=(0, 0.5, 0))
    scales = np.column_stack((1 + 0 * x, tops, 1 + 0 * x))
    columns = app.scene.spawn_many(
        prism, Material(specular=0), positions=np.column_stack((x, 0 * x, z)), scales=scales, colors=colors
    )

    wood = np.flatnonzero(grassy & ~(np.hypot(x - TOWER[0], z - TOWER[1]) < 5) & (z < 6.5))
    wood = random.choice(wood, 60, replace=False)
    boughs = [Mesh.cone(0.75 - 0.17 * n, 1.2, 7).transformed(position=(0, 1 + 0.55 * n, 0)) for n in range(3)]
    pine = Mesh.merge(*boughs, Mesh.cylinder(0.1, 1.6, 5).transformed(color="#a05030")).flat_shaded()
    app.scene.spawn_many(
        pine,
        Material(specular=0),
        positions=np.column_stack((x, tops, z))[wood],
        scales=random.uniform(0.7, 1.4, 60),
        colors=random.uniform((0.1, 0.36, 0.2), (0.3, 0.55, 0.28), (60, 3)),
    )

    waves: list[float] = []
    on_key(app, "space")(lambda: waves.append(app.scene.time))

    @app.scene.on_update
    def ripple(dt: float) -> None:
        if waves:
            fronts = 14 * (app.scene.time - np.array(waves)[:, None]) - np.hypot(x - CAMP[0], z - CAMP[1])
            lift = (1.6 * np.exp(-((fronts / 2) ** 2))).sum(axis=0)
            columns.scales = scales + lift[:, None] * (0, 1, 0)
            waves[:] = [start for start in waves if app.scene.time - start < 4]


def lighthouse(scene: Scene) -> None:
    tower = scene.spawn(position=(TOWER[0], 8.2, TOWER[1]))
    red, white, iron = Material("#d8382c"), Material("#f6f1e8"), Material("#2a2730", specular=0.3)
    for band in range(5):
        drum = Mesh.cylinder(1.45 - 0.11 * band, 1.4, 20)
        scene.spawn(drum, (white, red)[band % 2], parent=tower, position=(0, 0.7 + 1.4 * band, 0))
    scene.spawn(Mesh.cylinder(1.5, 0.16, 20), iron, parent=tower, position=(0, 7.05, 0))
    scene.spawn(Mesh.torus(1.42, 0.035, 20), iron, parent=tower, position=(0, 7.6, 0))
    scene.spawn(Mesh.cone(1.15, 1.0, 20), red, parent=tower, position=(0, 8.85, 0))
    glass = Material("black", emissive="#ffd890", emissive_strength=7)
    lamp = scene.spawn(
        Mesh.cylinder(0.7, 1.25, 12), glass, parent=tower, position=(0, 7.75, 0), rotation=(0, 62, 0)
    )

    # A beam is a few crossed sheets that add their light, fading along it and across it.
    along, across = np.meshgrid(np.linspace(0, 1, 64), np.linspace(-1, 1, 64))
    fade = (1 - along) ** 2.5 * np.clip(1 - (across / (0.1 + 0.9 * along)) ** 2, 0, 1) ** 2
    texture = Texture(np.dstack((np.ones((64, 64, 3)), 0.24 * fade)), wrap="clamp")
    glow = Material("#ffe2a8", shading="unlit", texture=texture, blend="additive", double_sided=True)
    sheets = [Mesh.quad((48, 8)).transformed(position=(24.5, 0, 0), rotation=(a, 0, 0)) for a in (0, 60, 120)]
    beam = Mesh.merge(*sheets)
    for yaw in (90, 270):
        scene.spawn(beam, glow, parent=lamp, rotation=(0, yaw, 0))
    lamp.add(lambda lamp, dt: lamp.rotate((0, 1, 0), 22 * dt))


def camp(scene: Scene) -> None:
    hearth = scene.spawn(position=(CAMP[0], 1.5, CAMP[1]))
    for yaw in (20, 80, 140):
        log = Mesh.box((1.5, 0.22, 0.2))
        scene.spawn(log, Material("#4a3020"), parent=hearth, position=(0, 0.1, 0), rotation=(0, yaw, 10))
    scene.add(Particles.fire((0, 0.25, 0), parent=hearth, scale=1.7, prewarm=2))
    scene.add(PointLight((0, 1.1, 0), color="#ff9440", intensity=9, range=12, parent=hearth))
    model = robot(12, "blinn_phong")
    for number, (angle, clip) in enumerate(((75, "dance"), (150, "dance"), (215, "wave"), (290, "dance"))):
        x, z = math.sin(math.radians(angle)), math.cos(math.radians(angle))
        facing = 15 if clip == "wave" else angle + 180
        dancer = scene.spawn(
            model, parent=hearth, position=(2.5 * x, 0, 2.5 * z), rotation=(0, facing, 0), scale=1.15
        )
        dancer.animator.play(clip)
        dancer.animator.seek(0.23 * number)

    pole = scene.spawn(
        Mesh.cylinder(0.06, 5.6), Material("#e8e2d8"), parent=hearth, position=(4.2, 2.6, -0.6)
    )
    cloth = Mesh.quad((9, 5.6), segments=20).transformed(position=(4.5, 0, 0))
    effect = Path(__file__).with_name("flag.fx")
    flag = Material.from_effect(effect, Cloth=emblem((28, 84, 178)), double_sided=True, bounds_margin=1)
    scene.spawn(cloth, flag, parent=pole, position=(0, 1.95, 0), scale=0.28)


def sea(app: App) -> None:
    """The reflection draws no surface of its own; showcase.fx shows its texture."""
    mirror = app.scene.add(PlanarReflection(None, resolution=0.6, hdr=True))
    x, z = np.meshgrid(*[np.linspace(-WIDTH / 2, WIDTH / 2, 256)] * 2)
    shelf = 0.5 + height(x, z) / 4 - np.clip(np.hypot(x, z) / 40, 0, 1) ** 4 / 3
    land = Texture(np.clip(shelf, 0, 1).astype(np.float32), srgb=False)
    water = Material.from_effect(
        Path(__file__).with_name("showcase.fx"), Mirror=mirror.texture, Land=land, LandWidth=WIDTH
    )
    mirror.hide = app.scene.spawn(Mesh.plane(2400, 8), water, cast_shadows=False)


def build(app: App) -> None:
    scene = app.scene
    lens: dict[str, Any] = {"fov": 40, "near": 0.5, "far": 1500}
    app.camera = OrbitCamera((1.5, 6.2, 2), position=(-7, 8.5, 41), spin=1.5, **lens)
    scene.ambient, scene.ambient_ground = "#8484b4", "#7a5c60"
    scene.fog = Fog("#f7a877", start=60, end=900)
    scene.add(Sky("#10246e", "#f7a877", stars=0.3))
    scene.add(DirectionalLight((1, -0.36, -0.12), color="#ffc48c", intensity=2.1, shadows=True, cascades=1))
    scene.add(Particles.fireworks((-9, 0, -34), rate=1.5, radius=(14, 0, 5), prewarm=5, seed=3))
    app.post.add(Bloom(intensity=0.4))
    island(app)
    lighthouse(scene)
    camp(scene)
    sea(app)

    @on_key(app, "f")
    def fly() -> None:
        old = app.camera
        app.camera = FreeLookCamera(old.position, yaw=old.yaw, pitch=old.pitch, speed=9, **lens)
