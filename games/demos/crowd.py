"""Hundreds of skinned robots, each at its own time, sampled in bulk and drawn as instances."""

import colorsys

import numpy as np

from klieg.engine import AnimatorGroup, App, DirectionalLight, Fog, Material, Mesh, OrbitCamera
from klieg.games.demos._robot import RUN_SPEED, WALK_SPEED, robot

HELP = "Space makes everyone dance. Drag to orbit."
FRAMES = 2

# Radius, clip and metres a second, anticlockwise.
_RINGS = (
    (1.5, "dance", 0.0),
    (3.0, "wave", 0.0),
    (5.0, "walk", WALK_SPEED),
    (6.5, "walk", -WALK_SPEED),
    (8.0, "walk", WALK_SPEED),
    (10.0, "run", -RUN_SPEED),
    (11.5, "run", RUN_SPEED),
    (13.5, "walk", -WALK_SPEED),
)


def build(app: App) -> None:
    scene, random = app.scene, np.random.default_rng(1)
    scene.background = "#cfdcea"
    scene.fog = Fog(start=18, end=55)
    scene.ambient, scene.ambient_ground = "#aab6cc", "#8c8478"
    scene.add(DirectionalLight((1, -1.6, -0.9), color="#fff2dc", intensity=0.75, shadows=True, cascades=1))
    scene.spawn(Mesh.plane(200), Material("#a9a79c", specular=0), cast_shadows=False)
    app.camera = OrbitCamera((0, 0, 3.5), distance=16, yaw=0, pitch=-24, fov=42, spin=3)

    sizes = [round(radius * 5) for radius, _, _ in _RINGS]
    ring = np.repeat(np.arange(len(_RINGS)), sizes)
    radii, clips, speeds = (np.array(column)[ring] for column in zip(*_RINGS, strict=True))
    angles = np.concatenate([np.arange(size) * 2 * np.pi / size for size in sizes])
    hues = (ring / len(_RINGS) + random.normal(0, 0.02, len(ring))) % 1
    crowd = scene.spawn_many(
        robot(segments=12, shading="gouraud"),
        positions=np.zeros((len(ring), 3)),
        colors=[colorsys.hsv_to_rgb(hue, 0.62, 1) for hue in hues],
    )
    everyone = AnimatorGroup(crowd)
    groups = {clip: AnimatorGroup(crowd[np.flatnonzero(clips == clip)]) for _, clip, _ in _RINGS}

    def resume(fade: float) -> None:
        for clip, group in groups.items():
            group.play(clip, times=random.uniform(0, 2, len(group)), fade=fade)

    resume(fade=0)
    dancing = False

    @app.on_update
    def march(dt: float) -> None:
        nonlocal dancing
        if app.input.pressed("space"):
            dancing = not dancing
            if dancing:
                everyone.play("dance", times=-0.08 * radii, fade=0.4)
            else:
                resume(fade=0.4)
        if not dancing:
            angles[:] += speeds / radii * dt
        level = np.zeros(len(crowd))
        crowd.positions = np.column_stack([radii * np.sin(angles), level, radii * np.cos(angles)])
        crowd.rotations = np.column_stack([level, np.degrees(angles) + 90 * np.sign(speeds), level])
