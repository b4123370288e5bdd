"""Deferred shading: one pass writes three targets, and two hundred lamps light the picture from them."""

from pathlib import Path

import numpy as np

from klieg.engine import App, Material, Mesh, OrbitCamera, RenderTexture, Viewport
from klieg.games.demos._stage import caption, knot, on_key, rainbow

HELP = "Space shows each target in turn. The shaders are in deferred.fx. Drag to orbit."
FRAMES = 2

SURFACES, LAMPS, PICTURE = range(3)  # Layers: each viewport draws one of them.
STEPS = ("200 lamps", "Target 0: albedo", "Target 1: normals", "Target 2: positions", "The lamps' sum")


def build(app: App) -> None:
    scene, random = app.scene, np.random.default_rng(3)
    surface, bulb, lamp, picture = (
        Material.from_effect(Path(__file__).with_name("deferred.fx"), technique)
        for technique in ("Surface", "Bulb", "Lamp", "Picture")
    )
    camera = OrbitCamera((0, 0, 0.8), distance=16, yaw=25, pitch=-30, fov=38, spin=2)

    scene.spawn(Mesh.plane(60), surface, color="#b4b4bc")
    spots = 3.4 * (np.indices((7, 1, 7)).reshape(3, -1).T - (3, 0, 3))
    for number, (mesh, height) in enumerate(((Mesh.sphere(0.65), 0.65), (Mesh.box((0.8, 1.5, 0.8)), 0.75))):
        places = spots[number::2][spots[number::2].any(axis=1)]
        scene.spawn_many(mesh, surface, positions=np.add(places, (0, height, 0)), colors="#f0ece4")
    scene.spawn(knot(), surface, position=(0, 1.35, 0), scale=1.3, rotation=(0, 25, 0))

    # A lamp is an entity too: a sphere as large as its reach, instanced like any other.
    radii, angles, speeds = (
        14 * np.sqrt(random.uniform(0.005, 1, 200)),
        *random.uniform(-np.pi, np.pi, (2, 200)),
    )
    heights, colors, origin = random.uniform(0.5, 1.6, 200), rainbow(200, 0.75), np.zeros((200, 3))
    lamps = scene.spawn_many(
        Mesh.sphere(1, 12), lamp, positions=origin, scales=2.4, colors=colors, layer=LAMPS
    )
    bulbs = scene.spawn_many(Mesh.sphere(0.05, 8), bulb, positions=origin, colors=colors)
    scene.spawn(Mesh.quad(), picture, layer=PICTURE)
    status, size = caption(app, STEPS[0]), (0, 0)

    @scene.on_update
    def update(dt: float) -> None:
        nonlocal size
        turn = angles + 0.4 * speeds * scene.time / radii
        lamps.positions = bulbs.positions = np.column_stack(
            (radii * np.cos(turn), heights, radii * np.sin(turn))
        )
        wanted = max(1, round(app.size[0] * app.pixel_ratio)), max(1, round(app.size[1] * app.pixel_ratio))
        if size != wanted:
            size = wanted
            targets = RenderTexture(size, format=("rgba8", "rgba16f", "rgba32f"))
            light = RenderTexture(size, format="rgba16f")
            for number, name in enumerate(("Albedo", "Normals", "Positions")):
                lamp[name] = picture[name] = targets.attachment(number)
            picture["Light"] = light
            app.viewports = [
                Viewport(camera, layers=PICTURE),
                Viewport(camera, layers=SURFACES, target=targets, background="black"),
                Viewport(camera, layers=LAMPS, target=light, background="black"),
            ]

    @on_key(app, "space")
    def next_target() -> None:
        picture["Shown"] = (picture["Shown"] + 1) % len(STEPS)
        status.text = STEPS[picture["Shown"]]
