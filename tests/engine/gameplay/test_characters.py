"""Characters, with and without rapier."""

import math
import sys

import numpy as np
import pytest

from klieg.engine import KliegWarning, Mesh, Scene, SettingError, Shape, Vec3
from klieg.engine.gameplay.physics import character_of
from klieg.engine.scene import stepping

STEP = 1 / 60


@pytest.fixture(params=["without the extra", "with rapier"])
def scene(request, monkeypatch):
    scene = Scene()
    block(scene, (400, 1, 400), (0, -0.5, 0))
    if request.param == "with rapier":
        scene.physics.add(scene.spawn(Mesh.box(), position=(-150, 0.5, -150)))
    else:
        monkeypatch.setitem(sys.modules, "rapier3d", None)
    return scene


def run(scene, seconds):
    for _ in range(math.ceil(seconds / STEP)):
        stepping.fixed_update(scene, STEP)


def block(scene, size, position, kind="static", triangles=False, **options):
    mesh = Mesh.box(size).copy() if triangles else Mesh.box(size)
    return scene.physics.add(scene.spawn(mesh, position=position, **options), kind).entity


def walker(scene, position=(0, 0, 0), radius=0.3, height=1.8, **options):
    entity = scene.spawn(position=position)
    return scene.physics.character(entity, radius=radius, height=height, center=(0, height / 2, 0), **options)


def try_a_step(scene, random):
    step_height, radius = random.uniform(0.05, 0.9), random.choice([0.08, 0.2, 0.35, 0.5, 0.9])
    speed, angle = random.choice([0.3, 1.5, 4, 10, 40]), math.radians(random.uniform(-80, 80))
    rise = step_height + random.choice([-step_height / 2, -0.01, 0, 0.01, 0.1])
    turn = scene.spawn(yaw=random.choice([0, random.uniform(0, 360)]))
    block(scene, (20, rise, 90), (10, rise / 2, 0), triangles=random.random() < 0.5, parent=turn)
    start = turn.to_world((-radius - random.uniform(0.02, 0.1), 0, 0))
    character = walker(scene, start, radius, 2, step_height=step_height)
    run(scene, STEP)
    character.walk(turn.to_world((speed * math.cos(angle), 0, speed * math.sin(angle))))
    run(scene, (radius + 0.2) / speed / math.cos(angle))
    x, y, _ = turn.to_local(character.position)
    case = f"{rise=} {step_height=} {radius=} {speed=} {angle=} {x=} {y=}"
    assert character.grounded, case
    if rise <= step_height:
        assert x > 0 and y == pytest.approx(rise, abs=2e-3), case
    else:
        assert x < 0 and y == pytest.approx(0, abs=2e-3), case
    turn.destroy()
    character.entity.destroy()


def test_step_height_alone_decides_what_is_climbed(scene):
    random = np.random.default_rng(len(scene.physics))
    for _ in range(40):
        try_a_step(scene, random)


def try_stairs(scene, random):
    rise, tread = random.uniform(0.1, 0.5), random.uniform(0.12, 0.6)
    radius, speed = random.choice([0.15, 0.3, 0.6]), random.choice([1.5, 4, 12])
    angle, count = math.radians(random.uniform(-60, 60)), 5
    stairs = scene.spawn()
    if random.random() < 0.3:
        filled = np.arange(count + 30)[:, None, None] >= np.arange(count)[:, None]
        shape = Shape.voxels(filled, (tread, rise, 60), corner=(0, 0, -30))
        scene.physics.add(stairs, "static", shape=shape)
    else:
        for n in range(count):
            size, place = (9, rise, 60), (4.5 + n * tread, (n + 0.5) * rise, 0)
            scene.spawn(Mesh.box(size), position=place, parent=stairs)
        scene.physics.add(stairs, "static", shape=random.choice([None, "mesh"]))
    character = walker(scene, (-radius - 0.1, 0, 0), radius, step_height=rise + 0.01)
    run(scene, STEP)
    case = f"{rise=} {tread=} {radius=} {speed=} {angle=}"
    for way, height in ((1, count * rise), (-1, 0)):
        if way < 0:  # any faster, and it rightly leaps off steep ones
            speed = min(speed, 4)
        character.walk(Vec3(math.cos(angle), 0, math.sin(angle)) * speed * way)
        for _ in range(
            math.ceil((count * tread + radius + 0.6 - 0.2 * way) / speed / math.cos(angle) / STEP)
        ):
            run(scene, STEP)
            assert character.grounded, f"{case} {way=} {character.position}"
        assert character.position.y == pytest.approx(height, abs=2e-3), f"{case} {way=} {character.position}"
    stairs.destroy()
    character.entity.destroy()


def test_it_goes_up_and_down_stairs_at_its_speed_with_its_feet_on_them(scene):
    random = np.random.default_rng(len(scene.physics))
    for _ in range(6):
        try_stairs(scene, random)


def test_it_does_not_climb_into_a_gap_that_is_too_low(scene):
    block(scene, (4, 0.3, 4), (3, 0.15, 0))
    block(scene, (9, 1, 4), (0, 2.45, 0))
    character = walker(scene)
    character.walk((3, 0, 0))
    run(scene, 1)
    assert character.position.x < 1 and character.position.y < 0.151


@pytest.mark.parametrize(("slope", "climbs"), [(25, True), (44, True), (47, False), (70, False)])
@pytest.mark.parametrize("speed", [1, 12])
def test_max_slope_decides_on_a_ramp_whatever_the_step_height(scene, slope, climbs, speed):
    block(scene, (30, 0.02, 9), (1, 0, 0), triangles=True, roll=slope)
    character = walker(scene, max_slope=45, step_height=0.6)
    character.walk((speed, 0, 0))
    run(scene, 2.5 / speed)
    assert character.position.y > 0.6 if climbs else character.position.y < 0.01


def test_it_jumps_to_the_asked_height_and_bumps_its_head(scene):
    block(scene, (2, 1, 2), (9, 2.8, 0))
    free, covered = walker(scene), walker(scene, (9, 0, 0))
    run(scene, 0.1)
    assert free.jump(1.2) and covered.jump(1.2) and not free.jump()
    heights = []
    for _ in range(70):
        run(scene, STEP)
        heights.append((free.position.y, covered.position.y))
    assert np.max(heights, axis=0) == pytest.approx((1.2, 0.5), abs=0.01)
    assert free.grounded and covered.grounded


def test_it_rides_a_platform_that_rises_sinks_and_turns(scene):
    lift = block(scene, (6, 0.2, 6), (0, 2, 0), "kinematic")
    character = walker(scene, (2, 2.1, 0))
    run(scene, 0.1)
    for rise in [0.1] * 45 + [-0.2] * 15:
        lift.position += (0.05, rise, 0)
        lift.yaw += 1.5
        run(scene, STEP)
        assert character.grounded
    assert tuple(character.position) == pytest.approx((3, 3.6, -2), abs=0.01)


def test_it_passes_through_nothing_at_any_speed(scene):
    scene.physics.add(scene.spawn(Mesh.plane(50), position=(30, 0, 0), roll=90), "static")
    runner, faller = walker(scene), walker(scene, (0, 900, 9))
    runner.walk((5000, 0, 0))
    faller.velocity = (0, -1e5, 0)
    run(scene, 0.1)
    assert (runner.position.x, faller.position.y) == pytest.approx((29.7, 0), abs=2e-3)


@pytest.mark.parametrize(("lowest", "scale"), [(0, 1), (-0.9, 1), (0, 0.3), (-0.2, 2)])
def test_the_capsule_fits_the_model_so_that_its_feet_are_on_the_ground(scene, lowest, scale):
    model = scene.spawn(y=3, scale=scale, yaw=40)
    scene.spawn(Mesh.box((0.6, 1.8, 0.6)), y=lowest + 0.9, parent=model)
    scene.spawn(Mesh.box((1.8, 0.1, 0.1)), y=lowest + 1.4, parent=model)  # arms, held out
    scene.spawn(Mesh.box((0.1, 0.2, 1.5)), position=(0.9, lowest + 1.4, 0.7), parent=model)  # a sword
    character = scene.physics.character(model)
    run(scene, 1.2)
    assert model.world_bounds[0][1] == pytest.approx(0, abs=2e-3)
    assert (character.radius, character.height) == pytest.approx((0.3 * scale, 1.8 * scale))


def test_set_shape_makes_it_crouch(scene):
    block(scene, (2, 1, 9), (3, 1.7, 0))
    character = walker(scene)
    character.walk((4, 0, 0))
    run(scene, 1)
    assert character.position.x == pytest.approx(1.7, abs=2e-3)
    scene.collisions.set_shape(character.entity, Shape.capsule(0.3, 1.1, center=(0, 0.55, 0)))
    run(scene, 1)
    assert tuple(character.position) == pytest.approx((5.7, 0, 0), abs=2e-3)


def test_characters_stop_each_other_and_set_off_sensors(scene):
    gate = scene.physics.add(scene.spawn(x=2), "static", shape=Shape.box((0.5, 4, 4)), sensor=True)
    first, second, events = walker(scene), walker(scene, (5, 0, 0)), []
    gate.on_contact(lambda contact: events.append(("in", contact.entity)))
    gate.on_separate(lambda entity: events.append(("out", entity)))
    second.on_contact(lambda contact: contact.entity == first.entity and events.append("met"))
    first.walk((4, 0, 0))
    run(scene, 1.5)
    assert events == [("in", first.entity), ("out", first.entity), "met"]
    assert second.position.x - first.position.x == pytest.approx(0.6, abs=2e-3)


def test_move_by_covers_its_offset_once(scene):
    character = walker(scene)
    character.move_by((1, 5, 0), seconds=10 * STEP)
    run(scene, 4.5 * STEP)
    assert tuple(character.position) == pytest.approx((0.5, 0, 0), abs=1e-3)
    run(scene, 0.5)
    assert tuple(character.position) == pytest.approx((1, 0, 0), abs=1e-3)
    assert character_of(character.entity) is character and character_of(scene.spawn()) is None


@pytest.mark.parametrize(
    ("options", "message"),
    [({"radius": 0}, "radius"), ({"radius": 1, "height": 1}, "height"), ({"step_height": -1}, "step_height")],
)
def test_a_refused_character_leaves_nothing_behind(options, message):
    scene = Scene()
    with pytest.raises(SettingError, match=message):
        scene.physics.character(scene.spawn(Mesh.capsule()), **options)
    assert not len(scene.physics)


def test_one_that_has_stood_still_notices_what_changes_round_it(scene):
    blocks = Shape.voxels(np.ones((4, 2, 4)), corner=(-2, 0, -2))
    scene.physics.add(scene.spawn(), "static", shape=blocks)
    door, character = block(scene, (1, 9, 9), (-1, 0, 0), "kinematic"), walker(scene, (0, 2, 0))
    run(scene, 0.3)
    door.x = -0.7
    run(scene, 0.3)
    assert tuple(character.position) == pytest.approx((0.1, 2, 0), abs=2e-3)
    blocks[:, 1] = False
    run(scene, 0.7)
    assert tuple(character.position) == pytest.approx((0.1, 1, 0), abs=2e-3)


def test_falling_through_a_level_that_has_no_body_is_explained():
    scene = Scene()
    scene.spawn(Mesh.plane(9))
    walker(scene)
    with pytest.warns(KliegWarning, match="static") as said:
        run(scene, 2)
    assert len(said) == 1


def test_gravity_that_points_up_lifts_it_off_the_ground(scene):
    character = walker(scene)
    run(scene, 0.2)
    assert character.grounded
    scene.physics.gravity, character.gravity_scale = (0, -10, 0), -0.5
    run(scene, 0.5)
    assert not character.grounded
    assert character.position.y == pytest.approx(5 * 0.5**2 / 2, abs=0.01)


@pytest.mark.parametrize(("rise", "climbs"), [(0.003, True), (0.004, False)])
def test_the_step_height_of_an_ant_is_kept_too(rise, climbs):
    scene = Scene()
    block(scene, (1, 1, 1), (0, -0.5, 0))
    block(scene, (0.1, rise, 0.1), (0.06, rise / 2, 0))
    character = walker(scene, radius=0.003, height=0.018, step_height=0.003)
    character.walk((0.04, 0, 0))
    run(scene, 0.6)
    assert character.position.y == pytest.approx(rise * climbs, abs=3e-4)


def test_a_model_with_turned_parts_stands_on_the_ground(scene):
    model = scene.spawn(y=2)
    scene.spawn(Mesh.sphere(0.5), parent=model, rotation=(45, 0, 30))
    character = scene.physics.character(model)
    run(scene, 1)
    assert (model.y, character.height) == pytest.approx((0.5, 1), abs=0.01)
