"""Skinned robots: cross-fades, footstep events, and a lantern attached to a hand."""

import math

from klieg.engine import (
    App,
    DirectionalLight,
    Entity,
    Environment,
    Fog,
    Material,
    Mesh,
    OrbitCamera,
    PointLight,
    Scene,
)
from klieg.games.demos._robot import RUN_SPEED, WALK_SPEED, robot

HELP = "1 walk, 2 run, 3 wave, 4 dance. Drag to orbit."
FRAMES = 24

_TRACK = 2.1
_SPEEDS = {"walk": WALK_SPEED, "run": RUN_SPEED}


def build(app: App) -> None:
    scene, model = app.scene, robot()
    scene.background = "#1c2438"
    scene.fog = Fog(start=7, end=18)
    scene.environment = Environment.sky("#51689e", "#b99a94", "#34303a", intensity=0.9)
    scene.add(DirectionalLight((1, -1.5, -1.2), color="#ffe9d2", intensity=1.0, shadows=True, cascades=1))
    scene.spawn(Mesh.plane(60), Material("#4a5468", shading="pbr", roughness=0.9), cast_shadows=False)
    stage = Material("#d9d4c8", shading="pbr", roughness=0.7)
    scene.spawn(Mesh.cylinder(1.5, 0.24, 64), stage, position=(0, 0.12, 0))
    app.camera = OrbitCamera((-0.1, 0.8, 0.6), distance=5.6, yaw=0, pitch=-12, fov=36)

    for x, color, clip in ((-0.75, "#3cc4b4", "wave"), (0.55, "#f4f1ea", "dance")):
        scene.spawn(model, position=(x, 0.24, 0), rotation=(0, -14 * x, 0), color=color).animator.play(clip)

    hero = scene.spawn(model, color="#ff8a3c")
    hero.animator.attach(_lantern(scene), "left hand")
    hero.animator.play("walk")
    for clip, seconds in (("walk", 1.0), ("run", 0.62)):
        hero.animator.on_event(clip, 0.25 * seconds, lambda: _ripple(hero.animator.joint("left foot")))
        hero.animator.on_event(clip, 0.75 * seconds, lambda: _ripple(hero.animator.joint("right foot")))
    angle, speed, chosen = -1.05, WALK_SPEED, False

    @app.on_update
    def perform(dt: float) -> None:
        nonlocal angle, speed, chosen
        clips = hero.animator.clips
        for key, clip in enumerate(clips, 1):
            if app.input.pressed(str(key)):
                hero.animator.play(clip, fade=0.35)
                chosen = True
        if not chosen:
            hero.animator.play(clips[int(scene.time / 4) % len(clips)], fade=0.35)
        speed += (_SPEEDS.get(hero.animator.clip, 0) - speed) * (1 - math.exp(-8 * dt))
        angle += speed * dt / _TRACK
        hero.position = _TRACK * math.sin(angle), 0, _TRACK * math.cos(angle)
        hero.rotation = 0, math.degrees(angle) + 90, 0


def _lantern(scene: Scene) -> Entity:
    lantern = scene.spawn(position=(0, -0.2, 0))
    brass = Material("#d8a84e", shading="pbr", metallic=1, roughness=0.35)
    glass = Material("#ffe2a0", shading="unlit")
    scene.spawn(Mesh.sphere(0.075), glass, parent=lantern, cast_shadows=False)
    scene.spawn(Mesh.cone(0.085, 0.08), brass, parent=lantern, position=(0, 0.09, 0))
    scene.spawn(Mesh.cylinder(0.06, 0.025), brass, parent=lantern, position=(0, -0.07, 0))
    scene.add(PointLight(color="#ffbe6a", intensity=0.12, range=3, parent=lantern))
    return lantern


def _ripple(foot: Entity) -> None:
    """A ring that spreads from where a foot has landed."""
    x, _, z = foot.world_position
    glow = Material("#9ff4ff", shading="unlit")
    ring: Entity = foot.scene.spawn(Mesh.torus(0.16, 0.008), glow, position=(x, 0.01, z), cast_shadows=False)
    born = foot.scene.time

    @ring.add
    def spread(ring: Entity, dt: float) -> None:
        age = (ring.scene.time - born) / 0.7
        if age >= 1:
            ring.destroy()
        else:
            ring.scale, ring.color = 1 + 1.8 * age, (0.62, 0.96, 1, 1 - age)
