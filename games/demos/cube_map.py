"""Live reflections: a geometry shader sends the scene to all six faces of a cube map in one pass."""

import itertools

from klieg.engine import App, Material, Mesh, OrbitCamera, ReflectionProbe
from klieg.games.demos._stage import daylight, knot, on_key, pavilion, rainbow, ring

HELP = "Space changes the shape, R how much it reflects. F freezes the cube map. Drag to orbit."
FRAMES = 2


def build(app: App) -> None:
    scene = app.scene
    daylight(app, ground="#a8765a", tile=1)
    pavilion(app, radius=6.5, columns=14)
    app.camera = OrbitCamera((0, 1.45, 0), distance=6, yaw=0, pitch=-8, fov=42)
    scene.spawn(Mesh.cylinder(0.7, 0.3, 48), Material("#eee6d6"), position=(0, 0.15, 0))

    shapes = itertools.cycle(
        (Mesh.sphere(1.2, 96), knot().transformed(scale=1.1), Mesh.sphere(1.2, 12).flat_shaded())
    )
    mirror = scene.spawn(next(shapes), position=(0, 1.5, 0))
    probe = scene.add(ReflectionProbe(mirror, resolution=256))
    chrome = mirror.material = Material(
        "#f4f6fa", reflection=probe.texture, reflectivity=0.95, specular=1, shininess=200
    )
    mirror.add(lambda entity, dt: entity.rotate((0, 1, 0), -10 * dt))

    carousel = scene.spawn(position=(0, 1.3, 0), rotation=(0, 0, 10))
    carousel.add(lambda entity, dt: entity.rotate(entity.up, 22 * dt))
    toys = (Mesh.box(0.42), Mesh.sphere(0.27), Mesh.torus(0.24, 0.1))
    for number, (color, place) in enumerate(zip(rainbow(7, 0.8), ring(7, 2.3, 0, 0.45), strict=True)):
        toy = scene.spawn(toys[number % 3], Material(color, specular=0.4), parent=carousel, position=place)
        toy.rotation = (50, 40 * number, 20)
        toy.add(lambda entity, dt: entity.rotate((1, 1, 0), 60 * dt))

    @on_key(app, "space")
    def next_shape() -> None:
        mirror.mesh = next(shapes)

    @on_key(app, "r")
    def change_reflectivity() -> None:
        chrome.reflectivity = 0.35 if chrome.reflectivity > 0.5 else 0.95

    @on_key(app, "f")
    def freeze() -> None:
        probe.enabled = not probe.enabled
