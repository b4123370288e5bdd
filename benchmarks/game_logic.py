"""What a game's questions about the world cost, beside Panda3D with Bullet, in a level of 2,500 boxes.

    python benchmarks/game_logic.py [calls] [bulk] [scaling] [characters] [frame]

Figures are CPU time. The two sides take turns, and each one's best turn counts.
"""

import itertools
import math
import sys
import time

import agents
import numpy as np
import panda3d.bullet as b
import panda3d.core as p
from agents import RADIUS, WALL, bullet_level, solid, unit_places, wall_places

from klieg.engine import App, Camera, Mesh, Scene, Vec3

TURNS = 7


def best(*sides):
    """The least seconds that each function takes."""

    def seconds(side):
        start = time.thread_time()
        side()
        return time.thread_time() - start

    return np.min([[seconds(side) for side in sides] for _ in range(TURNS)], axis=0)


def each(call, things):
    def loop():
        for thing in things:
            call(thing)

    return loop


def table(*heads):
    print(f"\n| {' | '.join(heads)} |\n{'|---' * len(heads)}|")


class Ours:
    """Each call follows a move of its unit, as in a game."""

    def __init__(self, count, scene=None, side=50):
        self.scene = scene = Scene() if scene is None else scene
        self.collisions = scene.collisions
        for at in wall_places(side):
            scene.spawn(Mesh.box(), position=at, tags="wall")
        self.group = scene.spawn_many(Mesh.sphere(RADIUS), positions=unit_places(count))
        self.units, self.goal = list(self.group), scene.spawn(position=(70, 0, 70))
        self.sway = itertools.cycle([0.01] * count + [-0.01] * count)

    def chase(self, unit):
        unit.position += (self.goal.position - unit.position).normalized() * next(self.sway)
        unit.look_at(self.goal.position)

    def ray(self, unit):
        unit.x += next(self.sway)
        assert self.collisions.raycast(unit.position, (1, 0, 1), 10, among="wall")

    def near(self, unit):
        unit.x += next(self.sway)
        assert len(self.collisions.in_sphere(unit, 3, among="wall")) >= 4

    def move(self, unit):
        self.collisions.move(unit, Vec3(next(self.sway), 0, 0), among="wall")

    def bump(self, unit):
        home = unit.position
        assert self.collisions.move(unit, (1.5, 0, 1.2), among="wall")
        unit.position = home

    def cast(self, unit):
        unit.x += next(self.sway)
        assert self.collisions.sphere_cast(unit.position, (1, 0, 0.8), RADIUS, 3, among="wall")


class Theirs:
    def __init__(self, count):
        self.root, self.ball = p.NodePath("root"), b.BulletSphereShape(RADIUS)
        self.world = bullet_level(self.root)
        mask = p.BitMask32.bit(1)
        self.bodies = [solid(self.world, self.root, self.ball, at, mask) for at in unit_places(count)]
        self.nodes = [self.root.attachNewNode("unit") for _ in self.bodies]
        self.goal, self.eye = self.root.attachNewNode("goal"), self.root.attachNewNode("eye")
        self.goal.setPos(70, 0, 70)
        self.lens, self.probe = p.PerspectiveLens(), b.BulletGhostNode()
        self.probe.addShape(b.BulletSphereShape(3))
        self.probe_path = self.root.attachNewNode(self.probe)
        self.sway = itertools.cycle([0.01] * count + [-0.01] * count)

    def chase(self, node):
        node.setPos(node.getPos() + (self.goal.getPos() - node.getPos()).normalized() * next(self.sway))
        node.lookAt(self.goal.getPos())

    def ray(self, body):
        body.setX(body.getX() + next(self.sway))
        assert self.world.rayTestClosest(body.getPos(), body.getPos() + (7, 0, 7), WALL).hasHit()  # noqa: RUF005

    def near(self, body):
        body.setX(body.getX() + next(self.sway))
        self.probe_path.setPos(body.getPos())
        assert len({contact.node1 for contact in self.world.contactTest(self.probe).contacts}) >= 4

    def sweep(self, body, by):
        end = p.TransformState.makePos(body.getPos() + by)
        return self.world.sweepTestClosest(self.ball, body.getTransform(), end, WALL)

    def move(self, body):
        to = body.getPos() + (next(self.sway), 0, 0)  # noqa: RUF005
        end = p.TransformState.makePos(to)
        if not self.world.sweepTestClosest(self.ball, body.getTransform(), end, WALL).hasHit():
            body.setPos(to)

    def bump(self, body):
        home, hit = body.getPos(), self.sweep(body, (1.5, 0, 1.2))
        assert hit.hasHit()
        body.setPos(home + p.Vec3(1.5, 0, 1.2) * hit.getHitFraction())
        body.setPos(home)

    def cast(self, body):
        body.setX(body.getX() + next(self.sway))
        assert self.sweep(body, (2.34, 0, 1.87)).hasHit()

    def to_screen(self, node):
        self.lens.project(node.getPos(self.eye), p.Point2())


def both_sides(count):
    app = App(size=(160, 90), headless=True, renderer="null")
    app.camera = Camera(position=(75, 150, 220), look_at=(75, 0, 75))
    ours = Ours(count, app.scene)
    app.step()
    return app, ours, Theirs(count)


def calls(count=200):
    app, ours, theirs = both_sides(count)
    table("µs a call", "Klieg", "Panda3D", "Klieg's over Panda3D's")
    for label, own, other, things in [
        ("step toward a goal, then `look_at`", ours.chase, theirs.chase, theirs.nodes),
        ("`raycast`", ours.ray, theirs.ray, theirs.bodies),
        ("`in_sphere`, four hits", ours.near, theirs.near, theirs.bodies),
        ("`move`, in the open", ours.move, theirs.move, theirs.bodies),
        ("`move`, sliding along a wall (Panda3D stops)", ours.bump, theirs.bump, theirs.bodies),
        ("`sphere_cast`", ours.cast, theirs.cast, theirs.bodies),
        ("`to_screen`", app.to_screen, theirs.to_screen, theirs.nodes),
    ]:
        mine, peer = best(each(own, ours.units * 2), each(other, things * 2)) / count / 2 * 1e6
        print(f"| {label} | {mine:.1f} | {peer:.1f} | {mine / peer:.1f} |")
    app.close()


def bulk(count=1000):
    app, ours, theirs = both_sides(count)
    group, collisions, sway = ours.group, ours.collisions, itertools.cycle([(0.01, 0, 0), (-0.01, 0, 0)])

    def rays():
        group.positions += next(sway)
        assert collisions.raycast_many(group, (1, 0, 1), 10, among="wall").hit.all()

    def near():
        group.positions += next(sway)
        assert (collisions.in_sphere_many(group, 3, among="wall").counts == 4).all()

    table(f"ms for {count:,} units", "Klieg", "Panda3D's loop", "times faster")
    for label, own, other, things in [
        ("`raycast_many`", rays, theirs.ray, theirs.bodies),
        ("`in_sphere_many`", near, theirs.near, theirs.bodies),
        ("`move_many`", lambda: collisions.move_many(group, next(sway), "wall"), theirs.move, theirs.bodies),
        ("`to_screen_many`", lambda: app.to_screen_many(group), theirs.to_screen, theirs.nodes),
    ]:
        mine, peer = best(own, each(other, things)) * 1e3
        print(f"| {label} | {mine:.2f} | {peer:.2f} | {peer / mine:.1f} |")
    app.close()


def scaling(count=200):
    usual, large, mixed, merged = Ours(count), Ours(count, side=158), Ours(count), Ours(count, side=0)
    random = np.random.default_rng(0)
    mixed.scene.spawn(Mesh.box((2000, 1, 2000)), y=-4, tags="wall")
    for x, z in random.uniform(0, 150, (20, 2)):
        mixed.scene.spawn(Mesh.box((60, 2, 60)), position=(x, 5, z), tags="wall")
    for at in random.normal(size=(5000, 3)) * (0.5, 0.1, 0.5) + (76.5, 1, 76.5):
        mixed.scene.spawn(Mesh.box(0.01), position=at, tags="wall")
    box, places = Mesh.box(), np.array(wall_places(130))
    indices = box.indices + len(box.positions) * np.arange(len(places))[:, None, None]
    mesh = Mesh((box.positions + places[:, None]).reshape(-1, 3), indices.reshape(-1, 3))
    merged.collisions.set_shape(merged.scene.spawn(mesh, tags="wall"), "mesh")

    def near(level, unit):
        unit.x += next(level.sway)
        assert level.collisions.in_sphere(unit, 3, among="wall")

    levels = usual, large, mixed, merged
    heads = "ten times as many", "with a 2 km floor and 5,000 of 1 cm", f"one mesh of {len(mesh.indices):,}"
    table("µs a call", "2,500 boxes", *heads)
    for label, call in [("`raycast`", Ours.ray), ("`in_sphere`", near), ("`move`", Ours.move)]:
        loops = [each(call.__get__(level), level.units * 2) for level in levels]
        for loop in loops * 8:  # until the index has taken in the whole level
            loop()
        first, *others = best(*loops) / count / 2 * 1e6
        print(f"| {label} | {first:.1f} | {' | '.join(f'{us:.1f} ({us / first:.2f}x)' for us in others)} |")


def characters(count=100, steps=20):
    """They walk in circles on a floor between the boxes, and brush against them."""
    app, root = App(size=(160, 90), headless=True, renderer="null"), p.NodePath("root")
    scene, world = app.scene, b.BulletWorld()
    world.setGravity((0, 0, -9.81))
    for size, at in [((400, 1, 400), (75, -1, 75)), *(((1, 1, 1), at) for at in wall_places())]:
        scene.physics.add(scene.spawn(Mesh.box(size), position=at), "static")
        shape = b.BulletBoxShape(p.Vec3(size[0], size[2], size[1]) / 2)
        solid(world, root, shape, (at[0], at[2], at[1]), p.BitMask32.allOn())
    ours, theirs = [], []
    for x, _, z in unit_places(count):
        ours.append(scene.physics.character(scene.spawn(Mesh.capsule(RADIUS, 1.8), position=(x, 0.4, z))))
        theirs.append(b.BulletCharacterControllerNode(b.BulletCapsuleShape(RADIUS, 1.2, b.ZUp), 0.4))
        root.attachNewNode(theirs[-1]).setPos(x, z, 0.4)
        world.attach(theirs[-1])

    def stepper(walk, step):
        frames = itertools.count()

        def turn():
            for frame in itertools.islice(frames, steps):
                for number in range(count):
                    angle = frame / 30 + number
                    walk(number, 3 * math.cos(angle), 3 * math.sin(angle))
                step()

        return turn

    mine, peer = best(
        stepper(lambda number, x, z: ours[number].walk((x, 0, z)), app.step),
        stepper(
            lambda number, x, z: theirs[number].setLinearMovement((x, z, 0), False),
            lambda: world.doPhysics(1 / 60, 0),
        ),
    ) * (1e3 / steps)
    assert all(character.grounded for character in ours)
    table("ms a step", "Klieg", "Panda3D", "Klieg's over Panda3D's")
    print(f"| {count} walking characters | {mine:.2f} | {peer:.2f} | {mine / peer:.1f} |")
    app.close()


def frame():
    times = agents.measure()
    table(f"ms a frame of {agents.COUNT} agents", "Klieg", "Panda3D", "Klieg's over Panda3D's")
    for label, side in (("plain code", "plain"), ("in bulk", "bulk")):
        print(f"| {label} | {times[side]:.1f} | {times['panda']:.1f} | {times[side] / times['panda']:.2f} |")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (calls, bulk, scaling, characters, frame)}
    for name in sys.argv[1:] or parts:
        parts[name]()
