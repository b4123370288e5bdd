"""Ten thousand moving entities in one draw call, placed and coloured with numpy."""

import itertools

import numpy as np

from klieg.engine import App, DirectionalLight, Fog, Material, Mesh, OrbitCamera
from klieg.games.demos._stage import caption, on_key

HELP = "N changes the number, Space the shape. Drag to orbit."
FRAMES = 2

SHAPES = (Mesh.box((0.85, 3, 0.85)), Mesh.cylinder(0.45, 3, 6), Mesh.cone(0.6, 3, 4))
PALETTE = np.array(((0.1, 0.12, 0.45), (0.1, 0.5, 0.75), (0.35, 0.85, 0.8), (1, 0.85, 0.5), (1, 0.4, 0.3)))


def build(app: App) -> None:
    scene = app.scene
    scene.background, scene.fog = "#10142a", Fog(start=18, end=46)
    scene.ambient, scene.ambient_ground = "#8890b8", "#303050"
    scene.add(DirectionalLight((1, -1.3, -0.25), color="#fff0e0"))
    app.camera = OrbitCamera((0, -1.5, 0), distance=25, yaw=20, pitch=-33, fov=40, spin=3)
    status = caption(app)

    counts, shapes = itertools.cycle((10_000, 100_000, 1_000)), itertools.cycle(SHAPES)
    count, shape, material = next(counts), next(shapes), Material(shading="gouraud", specular=0)
    places = np.zeros((0, 3))
    field = scene.spawn_many(positions=places)

    def plant() -> None:
        """A sunflower's spiral. One call makes them all, and each is still an entity: field[7]."""
        nonlocal field, places
        radius, angle = 22 * np.sqrt(np.arange(count) / count), np.arange(count) * np.pi * (3 - 5**0.5)
        places = np.column_stack((radius * np.cos(angle), np.zeros(count), radius * np.sin(angle)))
        field.destroy()
        field = scene.spawn_many(shape, material, positions=places, scales=36 / count**0.5)

    plant()

    @on_key(app, "n")
    def next_count() -> None:
        nonlocal count
        count = next(counts)
        plant()

    @on_key(app, "space")
    def next_shape() -> None:
        nonlocal shape
        shape = next(shapes)
        plant()

    @scene.on_update
    def ripple(dt: float) -> None:
        x, z = places[:, 0], places[:, 2]
        radius = np.hypot(x, z)
        wave = np.cos(0.75 * radius - 1.6 * scene.time + 2 * np.arctan2(z, x)) * np.tanh(radius / 3)
        places[:, 1] = wave * 1.6 * np.exp(-radius / 22)
        field.positions = places
        stops = np.linspace(-1.1, 1.3, len(PALETTE))
        field.colors = np.column_stack([np.interp(places[:, 1], stops, channel) for channel in PALETTE.T])
        status.text = f"{len(field):,} entities, {app.stats.draw_calls} draw calls with this text"
