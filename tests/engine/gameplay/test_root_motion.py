"""With root motion the entity travels, and the body is seen exactly where the clip would have put it."""

import numpy as np
import pytest

from klieg.engine import AnimatorGroup, Blend, Channel, Clip, KliegWarning, Mesh, Model, ModelNode
from support.bodies import Body, axes_of, stride, turn

Y = (0, 1, 0)
BODY = Body(leg=0.5, axes=1, armature=90, unit=0.01)


def arc(share):
    """A quarter of a circle of radius 2 to the left, rising 0.5."""
    angle = np.pi / 2 * share
    return {"Hips": turn(Y, 90 * share), "move": (2 - 2 * np.cos(angle), 0.5 * share, 2 * np.sin(angle))}


MODEL = BODY.model(
    BODY.clip(
        "walk", 1, lambda share: stride(share) | {"move": (0, 0.05 * np.sin(np.pi * share), 1.5 * share)}
    ),
    BODY.clip("run", 0.5, lambda share: stride(share, 45) | {"move": (0, 0, 2 * share)}),
    BODY.clip("arc", 1, arc),
    BODY.clip("sway", 1, lambda share: {"move": (0.2 * np.sin(2 * np.pi * share), 0, 0)}),
)


@pytest.fixture
def app(make_klieg_app):
    return make_klieg_app(size=(16, 16), renderer="null")


def walker(app, clip, options=None, playing=None, **place):
    entity = app.scene.spawn(MODEL, **place)
    entity.animator.set_root_motion(**options or {})
    entity.animator.play(clip, **playing or {})
    return entity


@pytest.mark.parametrize("frames", [1, 7, 50])
@pytest.mark.parametrize("speed", [1, -2])
def test_the_entity_travels_over_laps_at_any_frame_rate(app, frames, speed):
    entity = walker(app, "walk", playing={"speed": speed}, rotation=(0, 90, 0), scale=2)
    app.step(frames, dt=2.25 / frames)
    assert tuple(entity.position) == pytest.approx((2 * 1.5 * 2.25 * speed, 0, 0), abs=1e-3)
    assert tuple(entity.animator.root_velocity) == pytest.approx((3 * speed, 0, 0), abs=1e-3)
    bob = 0.05 * np.sin(np.pi * (2.25 * speed % 1))
    hips = entity.to_local(entity.animator.joint("Hips").world_position)
    assert tuple(hips) == pytest.approx((0, 1 / 0.9 + bob, 0), abs=1e-3)


@pytest.mark.parametrize("frames", [1, 9])
def test_turning_and_rising_carry_on_from_lap_to_lap(app, frames):
    entity = walker(app, "arc", {"turn": True, "vertical": True})
    app.step(frames, dt=2.5 / frames)
    assert np.allclose(entity.position, arc(2.5)["move"], atol=3e-3)
    assert np.allclose(axes_of(entity), turn(Y, 225), atol=1e-3)
    assert entity.animator.root_turn_rate == pytest.approx(90, abs=0.01)
    BODY.assert_posed(entity.animator, arc(2.5), atol=3e-3)


def test_what_is_not_handed_over_stays_in_the_pose(app):
    entity, still = walker(app, "arc"), walker(app, "sway")
    app.step(3, dt=0.1)
    assert (entity.y, entity.yaw, tuple(still.position)) == (0, 0, (0, 0, 0))
    BODY.assert_posed(entity.animator, arc(0.3), atol=1e-3)
    BODY.assert_posed(still.animator, {"move": (0.2 * np.sin(0.6 * np.pi), 0, 0)}, atol=1e-3)
    still.animator.set_root_motion(joint="Hips")
    app.step(dt=0.2)
    assert still.x == pytest.approx(-0.2 * np.sin(0.6 * np.pi), abs=1e-3)


def test_blends_fades_ends_pauses_and_seeks(app):
    blended = walker(app, Blend({0: "walk", 1: "run"}), playing={"parameter": 0.5})
    once, fading, paused = (
        walker(app, "run", playing={"loop": False}),
        walker(app, "walk"),
        walker(app, "walk"),
    )
    fading.animator.play("run", fade=1)
    paused.animator.paused, paused.animator.time = True, 0.7
    app.step(30, dt=0.05)
    shares = np.minimum(np.arange(1, 31) / 20, 1)
    assert blended.z == pytest.approx(1.75 / 0.75 * 1.5, abs=1e-3)
    assert fading.z == pytest.approx((1.5 + 2.5 * shares).sum() * 0.05, abs=1e-3)
    assert (once.z, paused.z) == pytest.approx((2, 0), abs=1e-4)


def test_it_can_be_measured_without_moving_and_turned_off(app):
    carrier = app.scene.spawn(rotation=(0, -90, 0), scale=3)
    entity = walker(app, "walk", {"move": False}, parent=carrier)
    app.step(dt=0.2)
    assert tuple(entity.position) == (0, 0, 0)
    assert tuple(entity.animator.root_velocity) == pytest.approx((-4.5, 0, 0), abs=1e-3)
    entity.animator.set_root_motion(False)
    app.step(dt=0.2)
    assert entity.animator.joint("Hips").world_position.x == pytest.approx(-3 * 0.6, abs=1e-3)


def test_a_crowd_travels_each_at_its_own_speed(app):
    crowd = app.scene.spawn_many(MODEL, positions=np.zeros((8, 3)))
    group, speeds = AnimatorGroup(crowd), np.linspace(0.5, 2, 8)
    group.set_root_motion()
    group.play("walk", speeds=speeds)
    crowd[0].animator.set_root_motion(False)
    app.step(4, dt=0.3)
    speeds[0] = 0
    assert np.allclose(crowd.positions[:, 2], 1.8 * speeds, atol=1e-3)
    assert np.allclose(group.root_velocities[:, 2], 1.5 * speeds, atol=1e-3)


def test_a_rig_with_a_root_bone_does_not_travel_by_sitting_down(app):
    def clip(name, joint, end, *turn):
        keys = [Channel(joint, "position", [0, 1], [(0, 0, 0), end])]
        return Clip(name, keys + [Channel("hips", "rotation", [0, 1], [(0, 0, 0), each]) for each in turn])

    clips = [
        clip("dodge", "root", (2, 0, 0)),
        clip("sit", "hips", (0, 0, -1), (40, 0, 0)),
        clip("borrowed", "hips", (0, 0, 3)),
    ]
    model = Model([ModelNode("root"), ModelNode("hips", parent="root")], clips)
    crowd = app.scene.spawn_many(model, positions=np.zeros((3, 3)))
    for number, entity in enumerate(crowd):
        entity.animator.set_root_motion()
        entity.animator.play(number)
    app.step(dt=0.5)
    assert np.allclose(crowd.positions, [(1, 0, 0), (0, 0, 0), (0, 0, 1.5)])


def test_clips_made_in_place_warn(app):
    with pytest.warns(KliegWarning, match="no clip of this model travels"):
        app.scene.spawn(BODY.model(BODY.clip("tread", 1, stride))).animator.set_root_motion()


def block(app, size, position):
    app.scene.physics.add(app.scene.spawn(Mesh.box(size), position=position), "static")


@pytest.mark.parametrize("rate", [24, 60, 144])
@pytest.mark.parametrize("carried", [False, True])
def test_a_character_is_walked_up_a_step_and_stopped_by_a_wall(app, rate, carried):
    block(app, (20, 1, 20), (0, -0.5, 0))
    block(app, (20, 0.2, 8), (0, 0.1, 6))
    block(app, (20, 9, 1), (0, 0, 4))
    carrier = app.scene.spawn() if carried else None
    entity = walker(app, "walk", parent=carrier)
    character = app.scene.physics.character(carrier or entity, radius=0.3, height=1.8, center=(0, 0.9, 0))
    # The game's own velocity is added, not replaced.
    character.walk((0.5, 0, 0))
    app.step(rate, dt=1 / rate)
    assert tuple(entity.world_position) == pytest.approx((0.5, 0, 1.5), abs=0.1)
    app.step(2 * rate, dt=1 / rate)
    assert tuple(entity.world_position)[1:] == pytest.approx((0.2, 3.2), abs=0.03)
    assert not carried or tuple(entity.position) == (0, 0, 0)


@pytest.mark.parametrize("rate", [24, 144])
def test_a_character_ends_where_the_clip_does(app, rate):
    block(app, (20, 1, 20), (0, -0.5, 0))
    entity = walker(app, "arc", {"turn": True}, {"loop": False})
    app.scene.physics.character(entity, radius=0.3, height=1.8, center=(0, 0.9, 0))
    app.step(rate * 5 // 4, dt=1 / rate)
    assert (entity.x, entity.z, entity.yaw) == pytest.approx((2, 2, 90), abs=0.01)
