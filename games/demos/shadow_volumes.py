"""Stencil shadow volumes from two moving lamps: exact edges, and each shadow lacks only its own light."""

from klieg.engine import App, Fog, Material, Mesh, OrbitCamera, PointLight, ShadowVolumes
from klieg.games.demos._stage import floor, knot, on_key, pavilion, ring

HELP = "V shows the volumes, S switches the shadows. Zoom into one: it stays right. Drag to orbit."
FRAMES = 2


def build(app: App) -> None:
    scene = app.scene
    scene.background, scene.fog, scene.ambient = "#0d0f18", Fog(start=14, end=32), "#2c3044"
    app.camera = OrbitCamera((0, 0.6, 0), distance=14.5, yaw=0, pitch=-44, fov=38)
    floor(app, "#c8c4c0")
    pavilion(app)
    sculpture = scene.spawn(knot(96, 14), Material("#f2f0ea", specular=0.5), position=(0, 1.15, 0))
    sculpture.add(lambda entity, dt: entity.rotate((0, 1, 0), -25 * dt))

    carousel = scene.spawn()
    carousel.add(lambda entity, dt: entity.rotate((0, 1, 0), 18 * dt))
    shadows = []
    for color, place in zip(("#ff9440", "#4aa8ff"), ring(2, 2.2, 2.5, 1.15), strict=True):
        glow = Material(color, shading="unlit", emissive="#909090")
        bulb = scene.spawn(Mesh.sphere(0.13), glow, parent=carousel, position=place, cast_shadows=False)
        lamp = scene.add(PointLight(parent=bulb, color=color, intensity=17))
        shadows.append(scene.add(ShadowVolumes(lamp)))

    @on_key(app, "v")
    def show_volumes() -> None:
        shadows[0].color = None if shadows[0].color else (1, 0.7, 0.3, 0.07)

    @on_key(app, "s")
    def switch() -> None:
        for volumes in shadows:
            volumes.enabled = not volumes.enabled
