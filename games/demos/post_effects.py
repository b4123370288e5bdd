"""HDR bloom, tone mapping, FXAA and an old pixel-shader-only effect file, each with its switch."""

import math
from pathlib import Path

from klieg.engine import (
    App,
    Bloom,
    Fog,
    Fxaa,
    Material,
    Mesh,
    OrbitCamera,
    PointLight,
    PostEffect,
    Sky,
    ToneMap,
)

HELP = "1 to 4 switch the effects. Drag to orbit. Edit old_tv.fx while this runs."
FRAMES = 2
NEON = ("#ff3070", "#20c0ff", "#ffa020")


def build(app: App) -> None:
    scene = app.scene
    app.camera = OrbitCamera(position=(4, 3, 8), target=(0, 1.2, 0))
    scene.ambient, scene.fog = "#586080", Fog("#302c58", start=8, end=45)
    scene.add(Sky("#0c0c24", "#302c58", stars=0.8))
    scene.spawn(Mesh.plane(100), Material(color="#60606c"))
    scene.spawn(Mesh.sphere(), Material(color="#d8d8e0", shininess=90), position=(0, 1.1, 0), scale=2.2)

    # Light stronger than white is what blooms.
    glowing = [Material(color="black", emissive=color, emissive_strength=10) for color in NEON]
    for number in range(12):
        spoke = scene.spawn(rotation=(0, 30 * number + 12, 0))
        scene.spawn(Mesh.box(), Material(color="#888"), parent=spoke, position=(13, 2, 0), scale=(1, 4, 1))
        scene.spawn(
            Mesh.box(), glowing[number % 3], parent=spoke, position=(12.45, 2, 0), scale=(0.1, 3, 0.25)
        )
    carousel = scene.spawn()
    for number, color in enumerate(NEON):
        place = 3 * math.cos(number * math.tau / 3), 1.1, 3 * math.sin(number * math.tau / 3)
        scene.spawn(Mesh.sphere(), glowing[number], parent=carousel, position=place, scale=0.45)
        scene.add(PointLight(place, color=color, intensity=5, parent=carousel))

    effects = {
        "Bloom": app.post.add(Bloom()),
        "Tone map": app.post.add(ToneMap()),
        "FXAA": app.post.add(Fxaa()),
        "Old TV": app.post.add(PostEffect(Path(__file__).with_name("old_tv.fx"), Bulge=0.1)),
    }
    legend = app.hud.text("", anchor="top_right", margin=14)

    @app.on_update
    def update(dt: float) -> None:
        carousel.rotation = 0, 25 * scene.time, 0
        rows = []
        for key, (name, effect) in enumerate(effects.items(), 1):
            effect.enabled ^= app.input.pressed(str(key))
            rows.append(f"{key}  {name}: {'on' if effect.enabled else 'off'}")
        legend.text = "\n".join(rows)
