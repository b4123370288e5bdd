"""A forest of some 3,000 billboards that stand upright, take the light and cast cut-out shadows."""

import numpy as np
from PIL import Image, ImageDraw

from klieg.engine import App, Billboards, DirectionalLight, Fog, Material, Mesh, OrbitCamera, Sky, Texture

HELP = "Drag to orbit, wheel to zoom. A: turn the axis lock off and on. C: alpha test or alpha to coverage."
FRAMES = 2
CELL = 256


def paint_trees(random: np.random.Generator) -> Texture:
    """An atlas of two firs and two broad-leaved trees, dabbed from small leaves."""
    # Clear texels are green too, or filtering would give every leaf a dark rim.
    atlas = Image.new("RGBA", (4 * CELL, CELL), (60, 100, 45, 0))
    brush = ImageDraw.Draw(atlas)
    for cell, leaf in enumerate([(52, 104, 62), (70, 122, 58), (116, 158, 56), (214, 150, 48)]):
        middle = (cell + 0.5) * CELL
        brush.polygon([(middle - 7, CELL), (middle + 7, CELL), (middle, 40)], fill=(92, 68, 48))
        clumps = random.normal(size=(26, 2))
        clumps *= (random.uniform(0.1, 1, 26) ** 0.5 / np.hypot(*clumps.T))[:, None] * (78, 66)
        for dab in range(2600):
            if cell < 2:  # Tiers of drooping boughs, widening toward the ground.
                down, out = (1 - dab / 2600) ** 0.6, random.uniform(-1, 1)
                tier = down * 8 % 1
                x, y = out * (6 + 88 * down) * (0.5 + 0.5 * tier), 6 + 200 * down + 14 * abs(out) * down
                light = 0.55 + 0.4 * tier + 0.25 * abs(out)
            else:
                spot = random.normal(size=2).clip(-2, 2) * 11
                x, y = clumps[dab // 100] + spot + (0, 98)
                light = 0.85 - spot[1] / 70 - (y - 98) / 400
            shade = tuple(int(channel * light * random.uniform(0.94, 1.06)) for channel in leaf)
            brush.ellipse((middle + x - 3, y - 2, middle + x + 3, y + 2), fill=shade)
    return Texture(atlas)


def paint_butterfly() -> Texture:
    """A flip-book of four wing beats."""
    atlas = Image.new("RGBA", (128, 32), (255, 255, 255, 0))
    brush = ImageDraw.Draw(atlas)
    for cell, span in enumerate((14, 10, 4, 10)):
        middle = 32 * cell + 16
        for left in (middle - span, middle):
            brush.ellipse((left, 4, left + span, 19), fill="white")
            brush.ellipse((left + span / 5, 16, left + span * 4 / 5, 27), fill="#ddd")
        brush.line((middle, 9, middle, 24), fill="#333", width=2)
    return Texture(atlas)


def build(app: App) -> None:
    scene, random = app.scene, np.random.default_rng(4)
    app.samples = min(4, app.device.limits.samples)
    app.camera = OrbitCamera(position=(0, 5.5, 24), target=(0, 3, 0), far=400)
    scene.ambient, scene.fog = "#8490a0", Fog("#d8e2e6", start=25, end=150)
    scene.add(Sky("#5b8fd6", "#d8e2e6"))
    scene.add(DirectionalLight((1, -0.7, -0.25), color="#fff0d4", shadows=True, shadow_distance=70))
    patches = random.uniform(0.88, 1, (16, 16, 1)).repeat(4, 0).repeat(4, 1) * (128, 160, 76)
    grass = Texture((patches * random.uniform(0.85, 1.05, (64, 64, 1))).astype(np.uint8))
    scene.spawn(Mesh.plane(500), Material(texture=grass.tiled(50), specular=0))

    count = 3000
    angle, away = random.uniform(0, 2 * np.pi, count), 9 + 130 * random.uniform(0, 1, count) ** 0.75
    places = np.column_stack((away * np.sin(angle), np.zeros(count), away * np.cos(angle) - 3))
    places = places[np.hypot(places[:, 0] * 1.1, (places[:, 2] - 16) * 0.8) > 13]  # A glade for the camera.
    trees = scene.add(
        Billboards(
            places,
            paint_trees(random),
            atlas=(4, 1),
            frames=random.choice(4, len(places), p=(0.4, 0.3, 0.2, 0.1)),
            sizes=random.uniform(4, 8, len(places)),
            axis="y",
            anchor="bottom",
            blend="coverage",
            lit=True,
            cast_shadows=True,
        )
    )

    homes, phases = random.uniform((-9, 1, 2), (9, 4, 16), (40, 3)), random.uniform(0, 7, (40, 3))
    colors = random.choice(["#ffd84a", "#ffffff", "#ff9040", "#90c8ff"], 40).tolist()
    butterflies = Billboards(homes, paint_butterfly(), sizes=0.35, colors=colors, alpha_cutoff=0.5)
    butterflies.atlas, butterflies.frame_rate, butterflies.frames = (4, 1), 16, phases[:, 0]
    scene.add(butterflies)

    @app.on_update
    def update(dt: float) -> None:
        butterflies.positions = homes + np.sin(phases + scene.time * np.array((0.7, 1.9, 0.5))) * (2, 0.4, 2)
        if app.input.pressed("a"):
            trees.axis = None if trees.axis else "y"
        if app.input.pressed("c"):
            trees.blend, trees.alpha_cutoff = "opaque" if trees.blend == "coverage" else "coverage", 0.5
