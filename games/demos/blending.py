"""The blending presets, and see-through things of different meshes sorted back to front."""

import numpy as np

from klieg.engine import App, Material, Mesh, OrbitCamera, Texture
from klieg.games.demos._stage import on_key, rainbow, ring, studio

HELP = "Space changes the opacity. The glass is sorted again each frame. Drag to orbit."
FRAMES = 2

# Each preset, with the three colours and the backing that show it best.
LIGHTS, INKS = ("#ff2a2a", "#2aff2a", "#2a50ff"), ("#00e0ff", "#ff30d0", "#ffe800")
PRESETS = {
    "alpha": (LIGHTS, "#808080"),
    "additive": (LIGHTS, "#181818"),
    "screen": (INKS, "#303030"),
    "multiply": (INKS, "#ffffff"),
    "subtractive": (LIGHTS, "#ffffff"),
}


def build(app: App) -> None:
    scene = app.scene
    studio(app)
    app.camera = OrbitCamera((0, 1.35, 0), distance=11.5, yaw=0, pitch=-11, fov=29)

    y, x = np.indices((256, 256)) - 127.5
    disc = Texture(np.dstack((np.ones((256, 256, 3)), np.clip(126 - np.hypot(x, y), 0, 1))), wrap="clamp")
    stripes = Texture(np.where((x + y) // 16 % 2, 1.0, 0.9))
    see_through = []
    for column, (blend, (colors, backing)) in enumerate(PRESETS.items()):
        board = Material(backing, texture=stripes, shading="unlit")
        panel = scene.spawn(
            Mesh.box((1.8, 1.8, 0.05)), board, position=(2.0 * (column - 2), 2.45, -1.5), cast_shadows=False
        )
        app.hud.label(blend, panel, world_offset=(0, 1, 0), size=17)
        for number, (color, (across, _, up)) in enumerate(zip(colors, ring(3, 0.3), strict=True)):
            paint = Material(color, texture=disc, blend=blend, shading="unlit")
            place = (across, up - 0.05, 0.06 + 0.06 * number)
            see_through.append(
                scene.spawn(Mesh.quad(1.05), paint, parent=panel, position=place, cast_shadows=False)
            )

    # A colour with an alpha under 1 is all that a material needs in order to blend.
    carousel = scene.spawn(position=(0, 0.5, 0))
    shapes = (Mesh.sphere(0.48), Mesh.box(0.75), Mesh.cone(0.48, 1), Mesh.torus(0.36, 0.15))
    for number, (tint, place) in enumerate(zip(rainbow(12, 0.8), ring(12, 2.0), strict=True)):
        glass = Material(tint, specular=1, shininess=90, emissive=tuple(0.3 * part for part in tint))
        turn = (90 * (number % 4 == 3), 25 * number, 0)
        see_through.append(
            scene.spawn(
                shapes[number % 4], glass, parent=carousel, position=place, rotation=turn, cast_shadows=False
            )
        )
    carousel.add(lambda entity, dt: entity.rotate((0, 1, 0), 14 * dt))

    opacities = [0.9, 0.3, 0.65]

    def next_opacity() -> None:
        opacities.insert(0, opacities.pop())
        for entity in see_through:
            entity.color = (*entity.color[:3], opacities[0])

    next_opacity()
    on_key(app, "space")(next_opacity)
