"""Textures from numpy arrays: filters, mipmaps, wrapping, a normal map, and a depth buffer as a picture."""

import itertools

import numpy as np

from klieg.engine import App, Fog, Material, Mesh, OrbitCamera, OrthographicCamera, RenderTexture, Texture
from klieg.games.demos._stage import caption, daylight, on_key

HELP = "F changes the floor's filter, N the normal map, Z the depth test. Drag to orbit."
FRAMES = 2

FILTERS = (("anisotropic", True), ("point", False), ("linear", False), ("linear", True))
HEART = ("........", ".##..##.", "########", "########", ".######.", "..####..", "...##...", "........")


def bricks() -> tuple[np.ndarray, np.ndarray]:
    """Colours, in linear light as floats always are, and normals."""
    random, (y, x) = np.random.default_rng(2), np.indices((256, 256))
    x = (x + 32 * (y // 32)) % 256
    height = np.clip(np.minimum(15.5 - np.abs(y % 32 - 15.5), 31.5 - np.abs(x % 64 - 31.5)) / 3 - 0.3, 0, 1)
    brick = np.array((0.48, 0.1, 0.05)) * random.uniform(0.75, 1.1, (8, 4, 1))[y // 32, x // 64]
    down, right = np.gradient(2.5 * height + random.normal(0, 0.1, height.shape))
    normals = np.dstack((-right, down, np.ones_like(height)))
    normals /= np.linalg.norm(normals, axis=2, keepdims=True)
    return np.where(height[..., None] > 0, brick, 0.5), normals / 2 + 0.5


def build(app: App) -> None:
    scene = app.scene
    daylight(app)
    scene.fog = Fog(start=25, end=95)
    app.camera = OrbitCamera((0, 1.15, 0), distance=10.3, yaw=0, pitch=-11, fov=34)

    colors, normals = bricks()
    wall = Material(texture=colors, normal_map=normals, specular=0.15)
    crate = scene.spawn(Mesh.box(1.6), wall, position=(-3.2, 0.8, 0), rotation=(0, 35, 0))
    # The ring passes through the box: the depth test sorts that out pixel by pixel.
    gold = Material("#f2b632", specular=0.7, shininess=60)
    hoop = scene.spawn(
        Mesh.torus(1.1, 0.1, 64), gold, parent=crate, position=(0, 0.25, 0), rotation=(18, 0, 10)
    )
    heart = np.where(
        np.pad([list(row) for row in HEART], 1)[..., None] == "#", (0.7, 0.01, 0.05), (1, 0.9, 0.75)
    )
    samples = {
        "point": Texture(heart, filter="point", wrap="clamp"),
        "linear": Texture(heart, wrap="clamp"),
        "repeat": Texture(heart, filter="point").tiled(3),
        "mirror": Texture(heart, filter="point", wrap="mirror").tiled(2),
    }
    for number, (name, texture) in enumerate(samples.items()):
        place = (-0.8 + 1.6 * number, 0.55, 0.6)
        box = scene.spawn(Mesh.box(1.1), Material(texture=texture), position=place, rotation=(0, -18, 0))
        caption(app, name, follow=box, world_offset=(0, 0.8, 0))

    checks = np.where(
        (np.indices((64, 64)) // 32).sum(axis=0)[..., None] % 2, (0.42, 0.46, 0.5), (0.05, 0.08, 0.13)
    )
    path = Material(specular=0)
    scene.spawn(Mesh.plane((12, 120)), path, position=(0, 0.01, -55), cast_shadows=False)
    filters, status = itertools.cycle(FILTERS), caption(app)

    def next_filter() -> None:
        filter, mips = next(filters)
        path.texture = Texture(checks, filter=filter, mips=mips).tiled((12, 120))
        status.text = f"Floor: {filter}, {'with' if mips else 'no'} mipmaps"

    next_filter()
    on_key(app, "f")(next_filter)

    # Without perspective, stored depth is proportional to distance, so it makes a good picture.
    drawn = RenderTexture((440, 130))
    plan = OrthographicCamera((0, 2.6, 4), look_at=(0, 0.75, 0.3), height=2.9, near=2.2, far=6.5)
    app.add_viewport(plan, target=drawn)
    app.hud.image(drawn.depth, anchor="top_right", width=330, radius=6)

    @scene.on_update
    def turn(dt: float) -> None:
        crate.rotate((0, 1, 0), 15 * dt)
        if app.input.pressed("n"):
            wall.normal_scale = 1 - wall.normal_scale
        if app.input.pressed("z"):
            hoop.material = gold.copy(depth_test=False) if hoop.material is gold else gold
