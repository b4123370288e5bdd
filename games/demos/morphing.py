"""One sphere with eight morph targets, mixed in the vertex shader."""

import numpy as np
from numpy import cos, sin

from klieg.engine import (
    App,
    Channel,
    Clip,
    DirectionalLight,
    Environment,
    Fog,
    Material,
    Mesh,
    Model,
    ModelNode,
    OrbitCamera,
)

HELP = "Each small shape holds one target, and the large one mixes them. Space pauses. Drag to orbit."
FRAMES = 12

_COLORS = ("#ef5d60", "#f79a3e", "#f3cf4f", "#7cc85a", "#3cc4b4", "#4c9bf0", "#8a74ec", "#e572c4")


def _shapes(unit: np.ndarray) -> dict[str, np.ndarray]:
    """Where each target takes points of the unit sphere."""
    x, y, z = unit.T[..., None]
    around, width = np.arctan2(z, x), np.hypot(x, z)
    tips = np.array([(0, 1, 1.618), (0, -1, 1.618)]) / 1.902
    tips = np.vstack([np.roll(tips, turn, axis=1) for turn in range(3)])
    sideways = np.array([1, 0, 1])
    return {
        "cube": 0.8 * unit / np.linalg.norm(unit, 10, axis=1, keepdims=True),
        "star": unit * (0.68 + 0.62 * (np.abs(unit @ tips.T) ** 40).sum(axis=1, keepdims=True)),
        "pumpkin": unit * (1.08, 0.95, 1.08) * (1 + 0.06 * width * cos(10 * around) - 0.3 * y**8),
        "gourd": unit * (1.15 + sideways * (-0.42 - 0.25 * y - 0.26 * np.exp(-14 * (y - 0.2) ** 2))),
        "twist": unit * (1.15 + sideways * (-0.37 + 0.16 * width * cos(5 * around + 5 * y))),
        "gem": 1.25 * unit / np.linalg.norm(np.hypot(unit, 0.03), 1, axis=1, keepdims=True),
        "hive": unit * (1 + sideways * (-0.1 + 0.06 * cos(20 * y))),
        "berry": unit * (0.95 + 0.09 * sin(9 * x) * sin(9 * y) * sin(9 * z) * 1.6),
    }


def _model(segments: int) -> Model:
    ball = Mesh.sphere(1, segments)
    unit = ball.positions.astype(np.float64)
    # Each target's normals, from where it takes two neighbours of each vertex.
    east = np.cross(unit, (0.21, 0.53, 0.82))
    east /= np.linalg.norm(east, axis=1, keepdims=True)
    here, *near = (_shapes(unit + 1e-4 * step) for step in (0, east, np.cross(unit, east)))
    targets = {}
    for name, points in here.items():
        normals = np.cross(near[0][name] - points, near[1][name] - points)
        targets[name] = points - unit, normals / np.linalg.norm(normals, axis=1, keepdims=True) - unit

    # Each target swells in turn over a trace of the others, and cubic keys with flat tangents ease it.
    weights = 0.02 + 0.9 * np.eye(8)[np.arange(1, 10) % 8]
    keys = np.stack([0 * weights, weights, 0 * weights], axis=1)
    tour = Clip("tour", [Channel("shape", "weights", np.arange(9) * 1.5, keys, "cubic")])
    glaze = Material(shading="pbr", roughness=0.3)
    return Model([ModelNode("shape", ball, glaze, morph_targets=targets)], [tour])


def build(app: App) -> None:
    scene = app.scene
    scene.background = "#262a36"
    scene.fog = Fog(start=10, end=22)
    scene.environment = Environment.studio(intensity=0.9)
    scene.add(DirectionalLight((0.8, -2, -0.9), intensity=0.5, shadows=True, cascades=1, shadow_pcf=5))
    scene.spawn(Mesh.plane(80), Material("#565c6e", shading="pbr", roughness=0.9), cast_shadows=False)
    app.camera = OrbitCamera((0, 1.15, 0), distance=9.5, yaw=0, pitch=-15, fov=34)

    gold = Material("#ffc860", shading="pbr", metallic=1, roughness=0.3)
    hero = scene.spawn(_model(160), gold, position=(0, 2.05, -0.5), scale=1.2)
    hero.animator.play("tour")

    small, stone = _model(72), Material("#e4e0d6", shading="pbr", roughness=0.8)
    panel = app.hud.panel(anchor="top_left", gap=3)
    samples, bars = [], {}
    for number, (name, color) in enumerate(zip(hero.animator.morph_targets, _COLORS, strict=True)):
        angle = (number - 3.5) * 0.2
        x, z = 5.6 * sin(angle), 4 * cos(angle) - 2.3
        scene.spawn(Mesh.cylinder(0.42, 0.12, 40), stone, position=(x, 0.06, z))
        samples.append(scene.spawn(small, position=(x, 0.57, z), scale=0.36, color=color))
        samples[-1].animator.set_weight(name, 1)
        row = panel.row()
        row.text(name, size=13, width=58)
        bars[name] = row.bar(0, maximum=1, width=80, height=7, color=color)

    @app.on_update
    def turn(dt: float) -> None:
        hero.animator.paused ^= app.input.pressed("space")
        for shape in (hero, *samples):
            shape.rotation = 12, 25 + 20 * scene.time, 0
        for name, bar in bars.items():
            bar.value = hero.animator.weight(name)
