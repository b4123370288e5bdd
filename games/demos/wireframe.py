"""Work done once a triangle in a geometry shader: barycentric wireframes, and a choice of material."""

import itertools

import numpy as np

from klieg.engine import App, Material, Mesh, OrbitCamera, PaletteMaterial, WireframeMaterial
from klieg.games.demos._stage import knot, on_key, studio

HELP = "W changes the lines' width, D shows the diagonals, C changes the island's rule. Drag to orbit."
FRAMES = 2


def island() -> Mesh:
    z, x = np.indices((30, 30)) / 14.5 - 1
    hills = np.exp(-7 * ((x + 0.15) ** 2 + (z + 0.2) ** 2)) + 0.45 * np.exp(
        -9 * ((x - 0.4) ** 2 + (z - 0.3) ** 2)
    )
    heights = 1.5 * hills * np.random.default_rng(4).uniform(0.86, 1.14, hills.shape)
    return Mesh.height_field(np.maximum(heights - 0.05, 0), 2.7)


def build(app: App) -> None:
    scene = app.scene
    studio(app)
    app.camera = OrbitCamera((0, 1.0, 0), distance=12, yaw=0, pitch=-17, fov=29)

    solid = WireframeMaterial("#ffc050", line_color="#40200a", specular=0.3)
    hollow = WireframeMaterial("#58e6ff", fill=False, double_sided=True, crease_angle=1)
    tiles = [
        Material("#d8304a", specular=0.8, shininess=80),
        Material("#f4efe6", specular=0),
        Material("#103040", emissive="#20c8e0"),
    ]
    lands = ["#2f86c9", "#e6d29a", "#5aa345", "#857a72", "#ffffff"]
    terrain = PaletteMaterial(lands, "height", limits=(0.21, 0.29, 0.7, 1.25), flat_shading=True)
    # Or give a material's number for each triangle; a short list repeats. Two triangles make a quad.
    mosaic = PaletteMaterial(tiles, [0, 0, 1, 1, 0, 0, 1, 1, 2, 2, 1, 1])
    exhibits = {
        "lines on a surface": scene.spawn(knot(54, 8), solid, position=(-4.0, 1.2, 0)),
        "lines alone": scene.spawn(
            Mesh.sphere(0.95, 16), hollow, position=(-1.6, 1.2, 0), rotation=(20, 0, 0)
        ),
        "a material by height": scene.spawn(island(), terrain, position=(1.15, 0.2, 0), rotation=(0, 12, 0)),
        "by a table": scene.spawn(
            Mesh.torus(0.7, 0.3, 36), mosaic, position=(4.0, 1.2, 0), rotation=(65, -20, 0)
        ),
    }
    scene.spawn(
        Mesh.box((2.7, 0.2, 2.7)),
        Material("#1f5f99"),
        parent=exhibits["a material by height"],
        position=(0, -0.101, 0),
    )
    for caption, entity in exhibits.items():
        app.hud.label(caption, (entity.x, 2.55, 0), size=17)
        entity.add(lambda entity, dt: entity.rotate((0, 1, 0), 12 * dt))

    widths = itertools.cycle((3, 6, 1, 1.5))
    rules = itertools.cycle((("slope", (0.5, 12, 40, 58)), ("height", terrain.limits)))

    @on_key(app, "w")
    def next_width() -> None:
        solid.line_width = hollow.line_width = next(widths)

    @on_key(app, "d")
    def show_diagonals() -> None:
        hollow.crease_angle = 1 - hollow.crease_angle

    @on_key(app, "c")
    def next_rule() -> None:
        terrain.choose, terrain.limits = next(rules)
