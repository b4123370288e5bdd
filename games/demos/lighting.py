"""Gouraud, Phong and Blinn-Phong shading side by side, on the same meshes under the same lights."""

import itertools

from klieg.engine import App, Material, Mesh, OrbitCamera, PointLight
from klieg.games.demos._stage import knot, on_key, ring, studio

HELP = "D changes the meshes' detail, S the shininess. Drag to orbit."
FRAMES = 2

MODELS = {
    "gouraud": "Gouraud\nlit at each vertex",
    "phong": "Phong\nper pixel, R · V",
    "blinn_phong": "Blinn-Phong\nper pixel, N · H",
}


def build(app: App) -> None:
    scene = app.scene
    studio(app).intensity = 0.75
    app.camera = OrbitCamera((0, 1.45, 0), distance=11, yaw=0, pitch=-12, fov=28)

    materials, balls, knots = [], [], []
    for column, (shading, caption) in enumerate(MODELS.items()):
        material = Material("#c42f3a", shading=shading, specular=0.7, shininess=40)
        x = 3.0 * (column - 1)
        balls.append(scene.spawn(Mesh.sphere(0.7, 20), material, position=(x, 0.7, 0.8)))
        knots.append(
            scene.spawn(knot(60, 8), material, position=(x, 2.25, -0.3), scale=0.75, color="#1f8fa8")
        )
        app.hud.label(caption, (x, 3.15, -0.3), size=17)
        materials.append(material)

    lamps = [scene.add(PointLight(color=color, intensity=9)) for color in ("#ffc880", "#80c0ff")]
    details = itertools.cycle((64, 10, 20))
    shininesses = itertools.cycle((160, 8, 40))

    @scene.on_update
    def move(dt: float) -> None:
        for lamp, place in zip(lamps, ring(2, 6, 3, 0.7 + 0.6 * scene.time), strict=True):
            lamp.position = place
        for each in knots:
            each.rotation = (0, 0, 15 * scene.time)

    @on_key(app, "d")
    def change_detail() -> None:
        segments = next(details)
        for ball, each in zip(balls, knots, strict=True):
            ball.mesh, each.mesh = Mesh.sphere(0.7, segments), knot(3 * segments, segments * 2 // 5)

    @on_key(app, "s")
    def change_shininess() -> None:
        shininess = next(shininesses)
        for material in materials:
            material.shininess = shininess
