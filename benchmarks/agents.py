"""A whole frame of agents among 2,500 boxes, for game_logic.py: steer, look, two rays, move, health bar.

Each side has a process, with drawing switched off (GALLIUM_NOOP). `python benchmarks/agents.py plain out.png`
saves a picture of one instead. Panda3D's level is flattened, and its move is one sweep with no second one for
the slide. Klieg's plain code has HUD bars, and its bulk code billboards, as Panda3D has.
"""

import json
import math
import os
import statistics
import subprocess
import sys
import time

import numpy as np

COUNT, RADIUS, SPEED, FEELER, DT = 500, 0.3, 3.0, 1.5, 1 / 60
SIZE, EYE, MIDDLE = (1280, 720), (75, 110, 190), (75, 0, 85)
WALL, TURNS, FRAMES = 1, 5, 20


def wall_places(side=50):
    return [(i % side * 3.0, 0.0, i // side * 3.0) for i in range(side * side)]


def unit_places(count):
    """Each is in the middle of four boxes."""
    return [(n % 49 * 3 + 1.5, 0.0, n // 49 * 3 + 1.5) for n in (i * 2400 // count for i in range(count))]


def goals():
    angles = np.random.default_rng(0).uniform(0, math.tau, COUNT)
    return unit_places(COUNT) + 50 * np.stack([np.cos(angles), 0 * angles, np.sin(angles)], axis=1)


def solid(world, root, shape, at, mask):
    from panda3d.bullet import BulletRigidBodyNode

    node = BulletRigidBodyNode()
    node.addShape(shape)
    path = root.attachNewNode(node)
    path.setPos(*at)
    path.setCollideMask(mask)
    world.attach(node)
    return path


def bullet_level(root):
    from panda3d.bullet import BulletBoxShape, BulletWorld

    world, cube = BulletWorld(), BulletBoxShape((0.5, 0.5, 0.5))
    for at in wall_places():
        solid(world, root, cube, at, WALL)
    return world


def klieg_level():
    from klieg.engine import App, Camera, Mesh

    app = App(size=SIZE, headless=True)
    app.camera = Camera(EYE, look_at=MIDDLE)
    for at in wall_places():
        app.scene.spawn(Mesh.box(), position=at, tags="wall")
    return app, Mesh.sphere(RADIUS, 8)


def plain():
    from klieg.engine import Vec3

    app, mesh = klieg_level()
    collisions, agents = app.scene.collisions, []
    for at, goal in zip(unit_places(COUNT), goals().tolist(), strict=True):
        unit = app.scene.spawn(mesh, position=at)
        agents.append(
            (unit, Vec3(*goal), app.hud.bar(width=12, height=3, follow=unit, world_offset=(0, 1, 0)))
        )

    @app.scene.on_update
    def think(dt):
        now = app.scene.time
        for number, (unit, goal, bar) in enumerate(agents):
            here = unit.position
            ahead = (goal - here).normalized()
            side = Vec3(-ahead.z, 0, ahead.x) * 0.4
            if collisions.raycast(here, ahead + side, FEELER, among="wall"):
                ahead -= side
            if collisions.raycast(here, ahead - side, FEELER, among="wall"):
                ahead += side
            unit.look_at(here + ahead)
            collisions.move(unit, ahead * (SPEED * dt), among="wall")
            bar.value = (now + number / COUNT) % 1

    return lambda: app.step(dt=DT), app.screenshot


def bulk():
    from klieg.engine import Billboards

    app, mesh = klieg_level()
    scene, collisions, targets = app.scene, app.scene.collisions, goals()
    units = scene.spawn_many(mesh, positions=unit_places(COUNT))
    backs, bars = (
        scene.add(Billboards(units.positions, sizes=(2, 0.5), colors=color, anchor=(0, 0.5)))
        for color in ("black", "green")
    )

    @scene.on_update
    def think(dt):
        here = np.array(units.positions)
        ahead = targets - here
        ahead /= np.linalg.norm(ahead, axis=1, keepdims=True)
        side = ahead[:, ::-1] * (-0.4, 0, 0.4)
        feelers = np.concatenate([ahead + side, ahead - side])
        right, left = collisions.raycast_many(
            np.tile(here, (2, 1)), feelers, FEELER, among="wall"
        ).hit.reshape(2, -1, 1)
        ahead += side * left - side * right
        units.rotations = np.degrees(np.arctan2(-ahead[:, :1], -ahead[:, 2:])) * (0, 1, 0)
        collisions.move_many(units, ahead * (SPEED * dt), among="wall")
        backs.positions = np.add(units.positions, (-1, 1, 0))
        bars.positions = np.add(units.positions, (-1, 1, 0.05))
        bars.sizes[:, 0] = 2 * ((scene.time + np.arange(COUNT) / COUNT) % 1)

    return lambda: app.step(dt=DT), app.screenshot


def panda():
    import workloads
    from contenders.with_panda3d import SETTINGS, model_of, screenshot
    from panda3d import core
    from panda3d.bullet import BulletSphereShape

    from klieg.engine import Mesh

    core.load_prc_file_data("", SETTINGS + "coordinate-system y-up-right")
    from direct.showbase.ShowBase import ShowBase

    base, ball = ShowBase(windowType="offscreen"), BulletSphereShape(RADIUS)
    base.camLens.set_min_fov(60)
    base.camera.set_pos(*EYE)
    base.camera.look_at(*MIDDLE)
    world, level = bullet_level(core.NodePath("bodies")), base.render.attach_new_node("level")
    box, sphere = (
        model_of(workloads.Shape(mesh.positions, mesh.normals, mesh.indices))
        for mesh in (Mesh.box(), Mesh.sphere(RADIUS, 8))
    )
    for at in wall_places():
        box.copy_to(level).set_pos(at)
    level.flatten_strong()
    card, agents = core.CardMaker("bar"), []
    card.set_frame(0, 2, -0.25, 0.25)
    for at, goal in zip(unit_places(COUNT), goals().tolist(), strict=True):
        unit = sphere.copy_to(base.render)
        unit.set_pos(at)
        back = unit.attach_new_node(card.generate())
        back.set_y(1)
        back.set_billboard_point_eye()
        back.set_color(0, 0, 0, 1)
        bar = back.attach_new_node(card.generate())
        bar.set_z(0.05)
        bar.set_color(0, 0.5, 0, 1)
        agents.append((unit, core.Point3(*goal), bar))
    frames, at_place, mask = iter(range(1 << 30)), core.TransformState.make_pos, core.BitMask32(WALL)
    reach = FEELER / math.hypot(1, 0.4)

    def frame():
        now = next(frames) * DT
        for number, (unit, goal, bar) in enumerate(agents):
            here = unit.get_pos()
            ahead = (goal - here).normalized()
            side = core.Vec3(-ahead.z, 0, ahead.x) * 0.4
            if world.ray_test_closest(here, here + (ahead + side) * reach, mask).has_hit():
                ahead -= side
            if world.ray_test_closest(here, here + (ahead - side) * reach, mask).has_hit():
                ahead += side
            unit.look_at(here + ahead)
            step = ahead * (SPEED * DT)
            hit = world.sweep_test_closest(ball, at_place(here), at_place(here + step), mask)
            if hit.has_hit():
                step -= step.project(hit.get_hit_normal())
            unit.set_pos(here + step)
            bar.set_sx((now + number / COUNT) % 1 + 1e-3)
        base.taskMgr.step()

    return frame, lambda: screenshot(base)


SIDES = {side.__name__: side for side in (plain, bulk, panda)}


def serve(side, picture=None):
    """Answer each line of input with the milliseconds of some frames."""
    answers = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    frame, screenshot = SIDES[side]()
    for _ in range(30):  # until they have reached the walls
        frame()
    if picture:
        from PIL import Image

        Image.fromarray(screenshot()[..., :3]).save(picture)
    for _ in () if picture else sys.stdin:
        times = []
        for _ in range(FRAMES):
            start = time.process_time()
            frame()
            times.append((time.process_time() - start) * 1000)
        print(json.dumps(times), file=answers)
    os._exit(0)  # Panda3D can crash while shutting down.


def measure():
    """Each side's median frame, in milliseconds."""
    environment = os.environ | {"GALLIUM_NOOP": "1", "GALLIUM_THREAD": "0"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "env": environment}
    started = {side: subprocess.Popen([sys.executable, __file__, side], **pipes) for side in SIDES}
    times = {side: [] for side in SIDES}
    for _ in range(TURNS):
        for side, process in started.items():
            print(file=process.stdin, flush=True)
            times[side] += json.loads(process.stdout.readline() or sys.exit(f"{side} failed"))
    for process in started.values():
        process.communicate()
    return {side: statistics.median(known) for side, known in times.items()}


if __name__ == "__main__":
    serve(*sys.argv[1:])
