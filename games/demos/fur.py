"""Fur and grass from shells, with fins that a geometry shader raises along the outline."""

import math

import numpy as np

from klieg.engine import App, Entity, FurMaterial, Material, Mesh, OrbitCamera
from klieg.games.demos._stage import on_key, studio

HELP = "F switches the fins, S the shells, W the wind. L changes the length. Drag to orbit."
FRAMES = 2


def creature(
    app: App, coat: FurMaterial, position: tuple[float, float, float], yaw: float, size: float
) -> Entity:
    scene = app.scene
    ears = [
        Mesh.sphere(0.15, 12).transformed(
            position=(0.33 * side, 0.52, 0), rotation=(0, 0, -25 * side), scale=(0.8, 1.5, 0.5)
        )
        for side in (-1, 1)
    ]
    body = scene.spawn(
        Mesh.merge(Mesh.sphere(0.5, 28), *ears), coat, position=position, rotation=(0, yaw, 0), scale=size
    )
    white, black = Material("#ffffff", emissive="#505050"), Material("#141418", specular=1, shininess=120)
    for side in (-1, 1):
        eye = scene.spawn(Mesh.sphere(0.125), white, parent=body, position=(0.17 * side, 0.14, 0.49))
        scene.spawn(Mesh.sphere(0.075), black, parent=eye, position=(-0.008 * side, 0.01, 0.07))
    scene.spawn(Mesh.sphere(0.055), black, parent=body, position=(0, -0.03, 0.6), scale=(1.3, 0.85, 1))
    return body


def build(app: App) -> None:
    scene = app.scene
    studio(app).shadow_pcf = 3
    app.camera = OrbitCamera((0, 0.8, 0), distance=6.2, yaw=0, pitch=-11, fov=28)

    down, around = np.indices((128, 256)) / 128
    stripes = np.sin(7 * np.pi * around + 1.6 * np.sin(11 * down))[..., None] > 0.55
    tiger = np.where(stripes, (0.06, 0.02, 0.01), (1.0, 0.36, 0.04))
    coats = [
        FurMaterial(texture=tiger, length=0.11, density=110),
        FurMaterial("#2f7fe0", tip_color="#b8f4ff", length=0.2, density=70, bend=(0, -0.7, 0), shells=24),
        FurMaterial("#f06fa8", tip_color="#fff0f6", length=0.1, density=130, unevenness=0.7),
        FurMaterial("#3f8f2c", tip_color="#c4e060", length=0.16, density=45, thickness=0.7, unevenness=0.8),
    ]
    creature(app, coats[0], (-1.5, 0.7, 0), 20, 0.95)
    jumper = creature(app, coats[1], (0.05, 0.85, -0.3), -4, 1.25)
    creature(app, coats[2], (1.5, 0.58, 0.3), -24, 0.75)
    scene.spawn(Mesh.sphere(1, 40), coats[3], scale=(2.5, 0.12, 1.3))

    @scene.on_update
    def bounce(dt: float) -> None:
        # The coat lags behind the body.
        jumper.y = 0.85 + 0.14 * (1 - math.cos(4 * scene.time))
        coats[1].bend.y = -0.7 - 0.6 * math.sin(4 * scene.time)

    @on_key(app, "f")
    def switch_fins() -> None:
        for coat in coats:
            coat.fins = not coat.fins

    @on_key(app, "s")
    def switch_shells() -> None:
        for coat in coats:
            coat.shells = 0 if coat.shells else 20

    @on_key(app, "w")
    def switch_wind() -> None:
        for coat in coats:
            coat.wind.x = 0 if coat.wind.x else 1.2

    @on_key(app, "l")
    def change_length() -> None:
        factor = 0.5 if coats[0].length > 0.08 else 2
        for coat in coats:
            coat.length *= factor
