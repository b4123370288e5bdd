import sys

import numpy as np
import pytest

from klieg.engine import Scene
from klieg.engine.core.errors import SceneError, SettingError
from klieg.engine.gameplay.collision import Shape
from klieg.engine.gameplay.physics import PhysicsUnavailableError
from klieg.engine.resources.meshes.mesh import Mesh
from klieg.engine.scene import stepping

STEP = 1 / 60
G = 9.81


@pytest.fixture
def scene():
    return Scene()


def run(scene, seconds, steps_a_frame=1, alpha=1.0):
    for _ in range(round(seconds / STEP / steps_a_frame)):
        for _ in range(steps_a_frame):
            stepping.fixed_update(scene, STEP)
        stepping.interpolate(scene, STEP * steps_a_frame, alpha)
        stepping.update(scene, STEP * steps_a_frame, STEP * steps_a_frame)


def add(scene, mesh, kind="dynamic", position=(0, 0, 0), rotation=None, scale=None, **options):
    return scene.physics.add(
        scene.spawn(mesh, position=position, rotation=rotation, scale=scale), kind, **options
    )


def floor(scene, **options):
    return add(scene, Mesh.box((60, 1, 60)), "static", (0, -0.5, 0), **options)


def test_without_the_extra_it_says_what_to_install(scene, monkeypatch):
    monkeypatch.setitem(sys.modules, "rapier3d", None)
    with pytest.raises(PhysicsUnavailableError, match=r"pip install \"klieg\[physics\]\""):
        scene.physics.add(scene.spawn(Mesh.box()))


def test_a_thrown_ball_follows_a_parabola(scene):
    ball = add(scene, Mesh.sphere(), velocity=(3, 4, 0))
    run(scene, 1)
    assert tuple(ball.entity.position) == pytest.approx((3, 4 - G / 2, 0), abs=0.03)
    assert tuple(ball.velocity) == pytest.approx((3, 4 - G, 0), abs=1e-3)


def test_forces_last_one_step_and_impulses_act_at_once(scene):
    box = add(scene, Mesh.box(), mass=4, gravity_scale=0, angular_damping=0)
    box.apply_impulse((8, 0, 0))
    assert box.velocity.x == pytest.approx(2)
    box.mass = 6
    box.apply_force((0, 0, 360))
    box.apply_torque((0, 60, 0))  # a cube's inertia is mass / 6
    run(scene, 0.5)
    assert tuple(box.velocity) == pytest.approx((2, 0, 1), abs=1e-4)
    assert box.angular_velocity.y == pytest.approx(np.degrees(1), abs=0.01)
    assert box.entity.yaw == pytest.approx(np.degrees(0.5), abs=1)


@pytest.mark.parametrize(
    ("mesh", "scale", "options", "height"),
    [
        (Mesh.sphere(), 3, {}, 1.5),
        (Mesh.box(), (1, 0.5, -2), {}, 0.25),
        (Mesh.sphere(), (2, 1, 2), {}, 0.5),
        (Mesh.cylinder(1, 0.6), 1, {}, 0.3),
        (Mesh.capsule(), 1, {"upright": True}, 1),
        (Mesh.cone(), 1, {}, 0.5),
        (Mesh.plane(), 1, {}, 0),
        (Mesh.box(), 2, {"shape": Shape.sphere(0.25, center=(0, -0.5, 0)), "upright": True}, 1.5),
    ],
)
def test_shapes_come_to_rest_at_their_scaled_size(scene, mesh, scale, options, height):
    add(scene, Mesh.plane(20, 4), "static")
    body = add(scene, mesh, position=(0.3, height + 0.2, 0.1), scale=scale, **options)
    run(scene, 1.5)
    assert body.entity.y == pytest.approx(height, abs=0.015) and body.grounded


def test_a_models_parts_make_one_body_under_a_moved_parent(scene):
    ground = floor(scene)
    level = scene.spawn(position=(5, 1, 0), rotation=(0, 90, 0), scale=2)
    table = scene.spawn(parent=level, position=(0, 1, 0))
    for x in (-1, 1):
        scene.spawn(Mesh.box(), parent=table, position=(x, -0.5, 0), scale=(0.2, 1, 1))
    body, contacts = scene.physics.add(table), []
    body.on_contact(contacts.append)
    run(scene, 2)
    assert tuple(table.world_position) == pytest.approx((5, 2, 0), abs=0.02)
    assert [contact.entity for contact in contacts] == [ground.entity]
    assert scene.physics.raycast((5, 9, 2), (0, -1, 0)).entity == table
    assert scene.physics.raycast((5, 9, 0), (0, -1, 0)).entity == ground.entity


def test_a_ball_rolls_down_a_slope_at_five_sevenths_of_sliding(scene):
    add(scene, Mesh.plane(100, 20), "static", rotation=(0, 0, -20))
    ball = add(scene, Mesh.sphere(), position=(0, 0.5 / np.cos(np.radians(20)), 0.3), angular_damping=0)
    run(scene, 3)
    assert ball.velocity.length == pytest.approx(5 / 7 * G * np.sin(np.radians(20)) * 3, rel=0.02)


def test_contacts_give_the_point_normal_and_speed(scene):
    ground = floor(scene)
    ball = add(scene, Mesh.sphere(), position=(2, 5.5, 0), bounce=0.5)
    hits, ground_hits, left = [], [], []
    ball.on_contact(hits.append), ground.on_contact(ground_hits.append), ball.on_separate(left.append)
    assert not ball.grounded
    run(scene, 1.5)
    (hit,) = hits
    assert hit.entity == ground.entity and left == [ground.entity]
    assert (*hit.normal, *ground_hits[0].normal) == pytest.approx((0, 1, 0, 0, -1, 0), abs=1e-4)
    assert tuple(hit.point) == pytest.approx((2, 0, 0), abs=0.2)
    assert hit.speed == pytest.approx((2 * G * 5) ** 0.5, rel=0.03)
    assert ball.entity.y == pytest.approx(0.5 + 5 * 0.5**2, abs=0.15)


def test_a_sensor_notices_bodies_and_characters_and_stops_neither(scene):
    sensor, seen = add(scene, Mesh.box((9, 1, 9)), "static", sensor=True), []
    sensor.on_contact(lambda contact: seen.append(contact.entity))
    ball = add(scene, Mesh.sphere(), position=(2, 2, 0))
    walker = scene.physics.character(scene.spawn(position=(-2, 4, 0)))
    run(scene, 1.5)
    assert seen == [ball.entity, walker.entity] and max(ball.entity.y, walker.entity.y) < -5


def test_a_callback_may_destroy_either_body(scene):
    ground = floor(scene)
    box = add(scene, Mesh.box(), position=(5, 0.5, 0))
    balls = [add(scene, Mesh.sphere(), position=(x, 30, 0)) for x in (0, 2)]
    for ball in balls:
        ball.on_contact(lambda contact: contact.entity.destroy())
    run(scene, 2.3)
    assert box.sleeping
    run(scene, 1.2)
    assert not ground.alive and len(scene.physics) == 3 and box.entity.y < -1
    with pytest.raises(SceneError, match="destroyed"):
        ground.friction = 1


def test_entities_are_interpolated_and_fixed_callbacks_see_true_poses(scene):
    ball = add(scene, Mesh.sphere(), velocity=(60, 0, 0), gravity_scale=0, angular_damping=0)
    ball.angular_velocity = (0, 600, 0)
    platform = add(scene, Mesh.box(), "kinematic", (0, 9, 0)).entity
    seen = []

    @scene.on_fixed_update
    def slide(dt):
        seen.append(ball.entity.x)
        platform.x += 1

    run(scene, 3 * STEP, alpha=0.25)
    assert seen == pytest.approx([0, 1, 2], abs=1e-4)
    assert (ball.entity.x, platform.x, ball.position.x) == pytest.approx((2.25, 2.25, 3), abs=1e-4)
    assert ball.entity.yaw == pytest.approx(22.5, abs=0.05)


def test_placing_an_entity_moves_its_body(scene):
    ground = floor(scene)
    ball = add(scene, Mesh.sphere(), position=(0, 0.5, 0), velocity=(1, 0, 0))
    run(scene, 0.5, alpha=0.5)
    ball.entity.position = (9, 4, 0)
    assert ball.position == (9, 4, 0) and ball.velocity.x > 0.5
    ball.teleport((0, 0.5, 0))
    run(scene, 3, alpha=0.5)
    assert tuple(ball.entity.position) == pytest.approx((0, 0.5, 0), abs=0.01) and ball.sleeping
    ground.entity.y -= 2
    run(scene, 2)
    assert ball.entity.y == pytest.approx(-1.5, abs=0.01)


@pytest.mark.parametrize("steps_a_frame", [1, 3])
@pytest.mark.parametrize("rider", ["box", "character"])
def test_a_tweened_platform_carries_its_rider(scene, steps_a_frame, rider):
    platform = add(scene, Mesh.box((3, 1, 3)), "kinematic", (0, -0.5, 0)).entity
    entity = scene.spawn(Mesh.box((1, 2, 1)), position=(0, 1.02, 0))
    scene.physics.add(entity) if rider == "box" else scene.physics.character(entity)
    run(scene, 3)  # long enough to fall asleep
    for y in (2.5, -0.5):
        scene.timers.tween(platform, 3, x=platform.x + 3, y=y)
        run(scene, 3.3, steps_a_frame)
        assert tuple(entity.position - platform.position) == pytest.approx((0, 1.5, 0), abs=0.06)


def test_a_fast_body_does_not_pass_through_a_thin_wall(scene):
    add(scene, Mesh.box((0.02, 9, 9)), "static", (10, 0, 0))
    bullet = add(scene, Mesh.sphere(0.05), velocity=(170, 0, 0), fast=True)
    run(scene, 0.3)
    assert bullet.entity.x < 10


def test_a_run_does_not_depend_on_the_frame_rate():
    results = []
    for steps_a_frame, alpha in ((1, 0.9), (4, 0.3)):
        scene = Scene()
        floor(scene)
        boxes = [
            add(scene, Mesh.box(), position=(i / 9, 1 + 1.2 * i, 0), rotation=(i * 9, i * 7, 0))
            for i in range(9)
        ]
        scene.on_fixed_update(lambda dt, box=boxes[0]: box.apply_force(box.entity.position * -3))
        run(scene, 2, steps_a_frame, alpha)
        results.append([tuple(box.position) for box in boxes])
    assert results[0] == results[1]


@pytest.fixture
def walker(scene):
    floor(scene)
    character = scene.physics.character(scene.spawn(position=(0, 1.5, 0)))
    run(scene, 0.5)
    assert character.grounded and character.entity.y == pytest.approx(1, abs=0.03)
    return character


def test_a_character_climbs_a_step_and_slides_along_a_wall(scene, walker):
    add(scene, Mesh.box((4, 0.3, 40)), "static", (4, 0.15, 0))
    wall, bumps = add(scene, Mesh.box((1, 4, 40)), "static", (5.5, 2, 0)), []
    walker.on_contact(bumps.append)
    walker.walk((3, 0, 1))
    walker.entity.yaw = 40
    run(scene, 3)
    assert tuple(walker.entity.position) == pytest.approx((4.5, 1.3, 3), abs=0.12)
    assert [bump.entity for bump in bumps].count(wall.entity) == 1 and walker.entity.yaw == 40


@pytest.mark.parametrize(("slope", "climbs"), [(30, True), (65, False)])
def test_a_character_climbs_only_gentle_slopes(scene, walker, slope, climbs):
    add(scene, Mesh.plane(40), "static", (2, 0, 0), rotation=(0, 0, slope))
    walker.walk((3, 0, 0))
    run(scene, 3)
    assert walker.entity.y > 3 if climbs else walker.entity.y < 1.3


def test_a_character_cannot_jump_its_way_up_a_cliff(scene, walker):
    add(scene, Mesh.plane(80), "static", (2, 0, 0), rotation=(0, 0, 65))
    walker.walk((3, 0, 0))
    scene.on_fixed_update(lambda dt: walker.jump(1))
    run(scene, 6)
    assert walker.entity.y < 3


def test_a_character_jumps_to_the_asked_height_and_not_in_the_air(scene, walker):
    start, heights = walker.entity.y, []
    assert walker.jump(1.5) and not walker.jump(1.5)
    scene.on_update(lambda dt: heights.append(walker.entity.y))
    run(scene, 1.5)
    assert max(heights) - start == pytest.approx(1.5, abs=0.02) and walker.grounded


def test_a_character_walks_at_its_speed_and_pushes_a_crate(scene, walker):
    crate = add(scene, Mesh.box(), position=(7.5, 0.5, 0))
    walker.walk((2, 0, 0))
    run(scene, 3)
    assert walker.entity.x == pytest.approx(6, abs=0.02)
    run(scene, 2)
    assert crate.entity.x > 9


def test_a_moving_wall_pushes_a_walking_character(scene, walker):
    wall = add(scene, Mesh.box((1, 4, 9)), "kinematic", (-2, 2, 0))
    scene.timers.tween(wall.entity, 2, x=5, ease="linear")
    walker.walk((-1, 0, 0))
    run(scene, 2.1)
    assert walker.entity.x == pytest.approx(6, abs=0.05)


def test_a_character_keeps_its_feet_on_hills_and_does_not_creep(scene):
    waves = np.linspace(0, 6, 30)
    add(scene, Mesh.height_field(np.sin(waves)[:, None] * np.cos(waves) * 1.5, 30), "static")
    walker, grounded = scene.physics.character(scene.spawn(position=(-12, 3, 3))), []
    run(scene, 1)
    walker.walk((8, 0, 1))
    scene.on_update(lambda dt: grounded.append(walker.grounded))
    run(scene, 2.5)
    walker.walk((0, 0, 0))
    stopped_at = walker.position
    run(scene, 1)
    assert all(grounded) and stopped_at.x > 7 and walker.position.distance_to(stopped_at) < 0.01


def test_a_pendulum_has_its_period(scene):
    hook = add(scene, Mesh.box(0.1), "static")
    bob = add(scene, Mesh.sphere(0.05), position=(0.2, -((4 - 0.04) ** 0.5), 0))
    scene.physics.join(hook, bob, "hinge", at=(0, 0, 0), axis=(0, 0, 1))
    run(scene, np.pi * (2 / G) ** 0.5)
    assert bob.entity.x == pytest.approx(-0.2, abs=0.01)


def test_motors_limits_ropes_and_springs(scene):
    physics, hook = scene.physics, add(scene, Mesh.box(0.1), "static")
    wheel, lift, hung, sprung, welded = (
        add(scene, Mesh.box(0.5), position=(0, -2 * n, 0), sensor=True) for n in range(1, 6)
    )
    physics.join(hook, wheel, "hinge", motor=20)
    physics.join(hook, lift, "slider", limits=(-0.5, 1))
    rope = physics.join(hook, hung, "rope")
    physics.join(hook, sprung, "spring", stiffness=20, damping=8)
    physics.join(hook, welded, "fixed")
    run(scene, 3)
    assert wheel.entity.yaw == pytest.approx(60, abs=1)
    assert [each.entity.y for each in (lift, hung, sprung, welded)] == pytest.approx(
        [-4.5, -6, -8 - G / 20, -10], abs=0.02
    )
    rope.remove(), rope.remove()
    run(scene, 1)
    assert hung.entity.y < -10


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mass": 0}, "mass"),
        ({"kind": "fixed"}, "'static'"),
        ({"shape": "mesh"}, "hull"),
        ({"bounce": -1}, "bounce"),
    ],
)
def test_a_refused_body_leaves_nothing_behind(scene, options, message):
    entity = scene.spawn(Mesh.box())
    with pytest.raises(SettingError, match=message):
        scene.physics.add(entity, **options)
    assert len(scene.physics) == 0 and scene.physics.raycast((0, 5, 0), (0, -1, 0)) is None
    scene.physics.add(entity)
    with pytest.raises(SceneError, match="already"):
        scene.physics.add(entity)


def test_a_flat_shard_away_from_its_origin_comes_to_lie_on_the_floor(scene):
    floor(scene)
    mesh = Mesh([(0, 0, 0), (1, 0, 0), (0, 0, 1)], [0, 1, 2])
    mesh = mesh.transformed(position=(3, 2, 0), rotation=(30, 40, 0))
    shard = add(scene, mesh).entity
    run(scene, 3)
    world = np.array(shard.world_matrix)
    assert mesh.positions @ world[:3, 1] + world[3, 1] == pytest.approx([0, 0, 0], abs=0.01)


@pytest.mark.parametrize("mesh", [Mesh.cylinder(0.012, 0.002), Mesh.sphere(0.001), Mesh.box(0.002)])
def test_a_thing_of_millimetres_rests_on_the_floor_and_not_above_it(scene, mesh):
    floor(scene)
    thing = add(scene, mesh, position=(0, 0.01, 0)).entity
    run(scene, 0.5)
    assert thing.y == pytest.approx(0.001, abs=3e-4)
