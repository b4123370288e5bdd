"""Queries, bodies, characters and the camera all read one collider for each entity."""

import math
from itertools import product

import numpy as np
import pytest

from klieg.engine import Mesh, Scene, SettingError, Shape, ThirdPersonCamera
from klieg.engine.scene import stepping
from support.bodies import Body, turn

STEP, DOWN = 1 / 60, (0, -1, 0)


@pytest.fixture
def scene():
    return Scene()


def run(scene, seconds):
    for _ in range(round(seconds / STEP)):
        stepping.fixed_update(scene, STEP)
        stepping.interpolate(scene, STEP, 1.0)
        stepping.update(scene, STEP, STEP)
        stepping.tick(scene, STEP)


class Witnesses:
    """All the things that can find a floor, which must agree on its height."""

    def __init__(self, scene):
        self.scene = scene
        self.ball = scene.physics.add(scene.spawn(Mesh.sphere(0.25), position=(1, 2, 1)))
        self.character = scene.physics.character(scene.spawn(Mesh.capsule(), position=(-1, 3, 1)))

    def heights(self):
        run(self.scene, 1.5)
        collisions, above = self.scene.collisions, (0.3, 9, -1)
        probe = self.scene.spawn(Mesh.sphere(0.25), position=above)
        collisions.move(probe, (0, -50, 0))
        moved_to = probe.y - 0.25
        probe.destroy()
        return [
            self.ball.position.y - 0.25,
            self.character.position.y - 1,
            moved_to,
            collisions.raycast(above, DOWN).point.y,
            collisions.raycast_many([above], DOWN).points[0, 1],
            collisions.sphere_cast(above, DOWN, 0.2).point.y,
            self.scene.physics.raycast(above, DOWN).point.y,
        ]


@pytest.mark.parametrize("order", ["shape first", "body first", "together"])
def test_a_shape_serves_everything_and_can_be_replaced(scene, order):
    floor, shape = scene.spawn(), Shape.box((9, 2, 9))
    if order == "shape first":
        scene.collisions.set_shape(floor, shape)
        scene.physics.add(floor, "static")
    elif order == "body first":
        floor.mesh = Mesh.box(0.1)
        scene.physics.add(floor, "static")
        scene.collisions.set_shape(floor, shape)
    else:
        scene.physics.add(floor, "static", shape=shape)
    witnesses = Witnesses(scene)
    assert witnesses.heights() == pytest.approx([1] * 7, abs=0.01)
    scene.collisions.set_shape(floor, Shape.box((9, 0.4, 9)))
    assert witnesses.heights() == pytest.approx([0.2] * 7, abs=0.01)
    floor.scale, floor.y = 2, -1
    assert witnesses.heights() == pytest.approx([-0.6] * 7, abs=0.01)


@pytest.mark.parametrize("shape", [None, "mesh", "box"])
def test_an_updated_mesh_reaches_everything_even_if_it_began_empty(scene, shape):
    slab, mesh = Mesh.box((9, 1, 9)), Mesh(np.zeros((0, 3)), np.zeros((0, 3), int))
    scene.physics.add(scene.spawn(mesh), "static", shape=shape)
    assert scene.collisions.raycast((0, 9, 0), DOWN) is None and not scene.collisions.in_sphere((0, 0, 0), 9)
    witnesses = Witnesses(scene)
    for drop in (0, 2):
        mesh.update(slab.positions - (0, drop, 0), slab.indices)
        assert witnesses.heights() == pytest.approx([0.5 - drop] * 7, abs=0.01)


def test_edited_voxels_reach_everything(scene):
    blocks = Shape.voxels(np.ones((20, 3, 20)), 0.5, corner=(-5, -1, -5))
    scene.physics.add(scene.spawn(), "static", shape=blocks)
    witnesses = Witnesses(scene)
    assert witnesses.heights() == pytest.approx([0.5] * 7, abs=0.01)
    blocks[:, 1:] = False
    assert witnesses.heights() == pytest.approx([-0.5] * 7, abs=0.01)


@pytest.mark.parametrize("mesh", [Mesh.box((0.25, 1, 0.25)), Mesh.capsule(0.2, 1)])
@pytest.mark.parametrize(("depth", "sunk"), [(1, 0.3), (1, 1.4), (1, 2.2), (9, 0.3), (9, 2.2)])
def test_what_is_buried_in_voxels_comes_out_of_them_and_stays_in_a_2d_levels_plane(scene, mesh, depth, sunk):
    shape = Shape.voxels(np.ones((12, 8, depth)), corner=(-6, -8, -depth / 2))
    scene.collisions.set_shape(scene.spawn(), shape)
    hero = scene.spawn(mesh, position=(0.1, 0.5 - sunk, 0))
    (overlap,) = scene.collisions.overlaps(hero)
    assert (*overlap.normal, overlap.depth) == pytest.approx((0, 1, 0, sunk), abs=1e-3)
    scene.collisions.move(hero, (0, 0, 0))
    assert tuple(hero.position) == pytest.approx((0.1, 0.5, 0), abs=1e-3)


def test_a_move_into_a_corner_of_voxels_reports_the_floor_and_the_wall(scene):
    scene.collisions.set_shape(scene.spawn(), Shape.voxels([[[1], [0]], [[1], [0]], [[1], [1]]]))
    bumps = scene.collisions.move(scene.spawn(Mesh.box(0.9), position=(1.3, 1.45, 0.5)), (0.4, -0.02, 0))
    assert sorted(tuple(bump.normal) for bump in bumps) == [(-1, 0, 0), (0, 1, 0)]


def test_a_disabled_or_removed_body_is_missed_at_once(scene):
    wall = scene.physics.add(scene.spawn(), "static", shape=Shape.box())

    def seen():
        return [bool(world.raycast((0, 9, 0), DOWN)) for world in (scene.collisions, scene.physics)]

    for wall.enabled in (False, True):
        assert seen() == [wall.enabled] * 2
    wall.remove()
    assert seen() == [False, False]


@pytest.mark.parametrize("rig", [{}, {"armature": -90, "unit": 0.01}, {"unit": 100, "axes": 1}])
def test_a_skinned_model_collides_where_it_is_drawn(scene, rig):
    body = Body(**rig)
    poses = {"rest": {}, "bow": {"Spine": turn((1, 0, 0), 80), "move": (2, 0, 0)}}
    model = body.model(*(body.clip(name, 1, lambda _, pose=pose: pose, 2) for name, pose in poses.items()))
    hero = scene.spawn(model, position=(5, 0, 0), tags="hero")
    # The middle of the small triangle that the head carries.
    heads = {
        name: body.posed(pose)["Head"][0] + (5, 0, 0) + pose.get("Spine", np.eye(3)) @ np.full(3, 0.05 / 3)
        for name, pose in poses.items()
    }
    for playing in ("rest", "bow", "rest"):
        hero.animator.play(playing, fade=0)
        run(scene, STEP)
        for name, head in heads.items():
            drawn, above = name == playing, np.add(head, (0, 3, 0))
            hit = scene.collisions.raycast(above, DOWN, 3.01, among="hero")
            assert (hit and (hit.entity, round(hit.distance, 3))) == ((hero, 3) if drawn else None)
            assert scene.collisions.raycast_many([above], DOWN, 3.01).hit[0] == drawn
            assert bool(scene.collisions.in_sphere(head, 0.01)) == drawn
            assert bool(scene.collisions.in_sphere_many([head], 0.01).counts[0]) == drawn
            assert bool(scene.collisions.sphere_cast(above, DOWN, 0.02, 3)) == drawn


@pytest.mark.parametrize("length", [3, 1e3, 1e6])
@pytest.mark.parametrize(
    "mover", [Mesh.sphere(0.01), Mesh.box(0.02), Mesh.capsule(0.01, 1), Mesh.cone(0.01, 1)]
)
def test_no_move_is_long_enough_to_tunnel(scene, mover, length):
    scene.collisions.set_shape(scene.spawn(Mesh.plane(9), x=2, roll=90, tags="wall"), "mesh")
    scene.spawn(Mesh.box((0.001, 9, 9)), x=-2, tags="wall")
    for way in (1, -1):
        one, other = scene.spawn(mover), scene.spawn(mover)
        assert scene.collisions.move(one, (way * length, 0, 0), "wall")
        assert scene.collisions.move_many([other], (way * length, 0, 0), "wall").hit.all()
        assert (one.x, other.x) == pytest.approx((way * 1.99,) * 2, abs=2e-3)


def test_a_cast_touches_an_edge_where_geometry_says(scene):
    box = scene.spawn(Mesh.box(2))
    hit = scene.collisions.sphere_cast((-9, 1.3, 0), (1, 0, 0), 0.5)
    assert hit.entity == box
    assert (hit.distance, *hit.point, *hit.normal) == pytest.approx((7.6, -1, 1, 0, -0.8, 0.6, 0), abs=1e-4)
    assert scene.collisions.capsule_cast((-9, 2.3, 0), (1, 0, 0), 0.5, 3).distance == pytest.approx(7.6)
    assert scene.collisions.capsule_cast((-9, 2.3, 0), (1, 0, 0), 0.5, 3, up=(0, 0, 1)) is None


@pytest.mark.parametrize(("speed", "spin"), [(1e-4, 0), (0, 0.01), (0.01, 1), (2000, 20000)])
def test_slow_and_fast_bodies_keep_their_speed_and_spin(scene, speed, spin):
    ball = scene.physics.add(scene.spawn(Mesh.sphere()), gravity_scale=0, angular_damping=0)
    ball.velocity, ball.angular_velocity = (speed, 0, 0), (0, spin, 0)
    run(scene, 4)
    assert (ball.position.x, ball.angular_velocity.y) == pytest.approx((4 * speed, spin), rel=1e-3)
    with pytest.raises(SettingError, match="at most"):
        ball.velocity = (1e12, 0, 0)


@pytest.mark.parametrize("kind", ["static", "kinematic", "dynamic"])
@pytest.mark.parametrize("fast", [False, True])
def test_no_bullet_is_fast_enough_to_tunnel(scene, kind, fast):
    shots, hits = [], set()
    for lane, (speed, mesh) in enumerate(product((40, 300, 900, 1e5), (Mesh.sphere(0.05), Mesh.box(0.1)))):
        wall = scene.spawn(Mesh.box((0.02, 4, 4)), position=(3 + lane * 0.7, lane * 9, 0))
        wall = scene.physics.add(wall, kind, gravity_scale=0, mass=1e7)
        entity = scene.spawn(mesh, y=lane * 9)
        for side in (-0.2, 0.2) * (lane % 3 == 1):
            scene.spawn(mesh, parent=entity, z=side, scale=0.9)
        bullet = scene.physics.add(entity, gravity_scale=0, fast=fast)
        bullet.velocity = (speed, 0, 0)
        bullet.on_contact(lambda contact: hits.add(contact.entity))
        shots.append((bullet, wall))
    run(scene, 0.4)
    assert all(bullet.position.x < wall.position.x for bullet, wall in shots)
    assert len(hits) == len(shots)


def test_bullets_leave_the_gun_and_do_not_trip_over_each_other(scene):
    scene.physics.add(scene.spawn(Mesh.box()), "kinematic")
    row = [scene.spawn(Mesh.sphere(0.05), x=x) for x in (0.48, 1, 2, 3)]
    bullets = [scene.physics.add(each, velocity=(600, 0, 0), gravity_scale=0) for each in row]
    run(scene, 0.1)
    assert [bullet.position.x for bullet in bullets] == pytest.approx([60.48, 61, 62, 63], abs=0.2)


@pytest.mark.parametrize(("limits", "motor"), [((-10, 175), 200), ((-400, 30), -200), ((0, 720), 900)])
def test_a_hinge_keeps_limits_of_any_width(scene, limits, motor):
    post = scene.physics.add(scene.spawn(Mesh.box()), "static")
    wheel = scene.physics.add(scene.spawn(Mesh.box(), y=2))
    scene.physics.join(post, wheel, "hinge", limits=limits, motor=motor)
    angles = []
    for _ in range(150):
        run(scene, STEP)
        angles.append(2 * math.atan2(wheel.entity.quaternion[1], wheel.entity.quaternion[3]))
    assert math.degrees(np.unwrap(angles)[-1]) == pytest.approx(limits[motor > 0], abs=1)


def test_the_third_person_camera_avoids_what_a_ray_hits(scene):
    hero = scene.spawn(Mesh.capsule())
    bush = scene.spawn(Mesh.box((9, 9, 1)), z=3, tags="bush")
    scene.physics.add(scene.spawn(z=5), "static", shape=Shape.box((9, 9, 1)))
    camera = ThirdPersonCamera(hero, distance=8, pitch=0)
    assert camera.z == pytest.approx(2.25)
    camera.ignore = "bush"
    camera.snap()
    assert camera.z == pytest.approx(4.25)
    scene.collisions.set_shape(bush, "box", solid=False)
    assert ThirdPersonCamera(hero, distance=8, pitch=0).z == pytest.approx(4.25)


@pytest.mark.parametrize(
    ("shape", "volume"),
    [
        (Shape.box((1, 2, 3)), 6),
        (Shape.sphere(1), 4 / 3 * math.pi),
        (Shape.capsule(1, 4), 10 / 3 * math.pi),
        (Shape.cylinder(1, 2), 2 * math.pi),
        (Shape.voxels([[[1, 1], [0, 1]]]), 3),
    ],
)
def test_triangles_enclose_a_collider_and_its_outline_lies_on_it(scene, shape, volume):
    thing = scene.spawn(position=(1, 2, 3), rotation=(20, 30, 40), scale=(-2, 2, 2))
    scene.collisions.set_shape(thing, shape)
    corners = scene.collisions.triangles_in_box((-20,) * 3, (20,) * 3)
    assert np.linalg.det(corners).sum() / 6 == pytest.approx(8 * volume, rel=0.04)
    assert not len(scene.collisions.triangles_in_box((20,) * 3, (30,) * 3))
    ends = scene.collisions.outline(thing).reshape(-1, 3)
    assert len(ends) >= 24 and scene.collisions.in_sphere_many(ends, 1e-3).counts.all()


def test_bulk_queries_from_a_group_skip_each_member_itself_and_the_destroyed(scene):
    row = scene.spawn_many(Mesh.box(), positions=[(0, 0, 0), (2, 0, 0), (4, 0, 0), (6, 0, 0)])
    members = list(row)
    members[1].destroy()
    hits = scene.collisions.raycast_many(row, (1, 0, 0))
    assert hits.distances.tolist() == pytest.approx([3.5, math.inf, 1.5, math.inf])
    assert hits.ids.tolist() == [members[2].id, 0, members[3].id, 0]
    assert scene.collisions.in_sphere_many(row, 2).counts.tolist() == [1, 0, 2, 2]
    assert scene.collisions.move_many(row, (1.5, 0, 0)).hit.tolist() == [False, False, True, False]
    assert len(scene.collisions.raycast_many(np.zeros((0, 3)), (1, 0, 0))) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: c.raycast_many(np.zeros((3, 3)), np.ones((2, 3))), "directions"),
        (lambda c: c.raycast_many(np.zeros((2, 3)), [(1, 0, 0), (0, 0, 0)]), r"directions\[1\]"),
        (lambda c: c.raycast_many([(0, math.nan, 0)], (1, 0, 0)), "origins"),
        (lambda c: c.in_sphere_many(np.zeros((2, 3)), [1, -1]), r"radius\[1\]"),
        (lambda c: c.move_many("units", (0, 0, 0)), "EntityGroup"),
        (lambda c: c.scene.physics.body_of(None), "Entity"),
        (lambda c: c.sphere_cast((0, 0, 0), DOWN, 0), "radius"),
        (lambda c: c.capsule_cast((0, 0, 0), DOWN, 1, 1), "height"),
        (lambda c: Shape.voxels(np.ones((2, 2))), "3D"),
    ],
)
def test_mistakes_are_refused(scene, call, message):
    with pytest.raises(SettingError, match=message):
        call(scene.collisions)
