"""Reaching, looking and attaching, against triangles and angles worked out by hand."""

import numpy as np
import pytest

from klieg.engine import AnimationError, Mesh, SettingError
from support.bodies import Body, axes_of, flail, quaternion, turn

BODY = Body(axes=3, armature=90, unit=0.01)
MODEL = BODY.model(BODY.clip("flail", 1, flail))
ARM = ("LeftArm", "LeftForeArm", "LeftHand")


@pytest.fixture
def app(make_klieg_app):
    return make_klieg_app(size=(16, 16), renderer="null")


def places(animator, joints=ARM):
    animator.apply()
    return np.array([animator.joint(joint).world_position for joint in joints])


def unit(vector):
    return vector / np.linalg.norm(vector)


def flailing(app, **place):
    animator = app.scene.spawn(MODEL, **place).animator
    animator.play(time=0.5, speed=0)
    return animator


@pytest.mark.parametrize("scale", [1, 2.5, (-1, 1, 1)], ids=str)
@pytest.mark.parametrize("playing", [False, True])
def test_the_hand_meets_the_target_and_the_elbow_faces_the_pole(app, scale, playing):
    animator, random = (
        flailing(app, position=(3, 1, -2), rotation=(10, 70, 0), scale=scale),
        np.random.default_rng(0),
    )
    if not playing:
        animator.stop()
    bone, shoulder = 0.3 * np.abs(scale).max(), places(animator)[0]
    for distance in (0.1, 0.9, 1.6, 1.99, 5):
        along, pole = unit(random.normal(size=3)), random.normal(size=3)
        animator.reach("LeftHand", shoulder + along * distance * bone, pole=shoulder + pole)
        half = min(distance / 2, 1)
        elbow = along * half + unit(pole - along * (pole @ along)) * np.sqrt(1 - half**2)
        assert np.allclose(
            places(animator), shoulder + bone * np.array([0 * along, elbow, 2 * half * along]), atol=2e-4
        )


def test_weight_offsets_and_letting_go(app):
    animator = flailing(app)
    before = places(animator)
    animator.reach("LeftHand", before[2])
    assert np.allclose(places(animator), before, atol=1e-4)
    offset = (before[0] - before[2]) / 2 + (0, 0.1, 0)
    animator.reach("LeftHand", before[2] + offset, weight=0.25)
    assert np.allclose(places(animator)[2], before[2] + offset / 4, atol=1e-4)
    animator.reach("LeftHand", offset, relative=True)
    assert np.allclose(places(animator)[2], before[2] + offset, atol=1e-4)
    animator.reach("LeftHand", None)
    app.step()
    BODY.assert_posed(animator, flail(0.5))


@pytest.mark.parametrize("loose_feet", [False, True])
def test_straight_knees_give_forward_and_elbows_backward(app, loose_feet):
    animator = app.scene.spawn(Body(axes=1, armature=90, loose_feet=loose_feet).model()).animator
    animator.reach("LeftFoot", (0, 0.3, 0), relative=True)
    animator.reach("RightHand", (0.2, 0, 0), relative=True)
    foot, knee, elbow = places(animator, ("LeftFoot", "LeftLeg", "RightForeArm"))
    assert np.allclose(foot, (0.1, 0.4, 0), atol=1e-4)
    assert np.allclose(knee, (0.1, 0.7, np.sqrt(0.45**2 - 0.3**2)), atol=1e-4)
    assert np.allclose(elbow, (-0.4, 1.45, -np.sqrt(0.3**2 - 0.2**2)), atol=1e-4)


def test_the_end_keeps_its_rotation_or_takes_one(app):
    animator, wanted = flailing(app, rotation=(0, 40, 0)), turn((1, 2, 3), 140)
    foot = animator.joint("LeftFoot")
    before = axes_of(foot)
    for rotation, expected in (("keep", before), (quaternion(wanted), wanted)):
        animator.reach("LeftFoot", (0, 0.3, 0), relative=True, rotation=rotation)
        animator.apply()
        assert np.allclose(axes_of(foot), expected, atol=1e-4)


def test_other_bones_may_bend(app):
    animator = flailing(app)
    before = places(animator)
    target = before[2] + 0.2 * (places(animator, ["Chest"])[0] - before[2])
    animator.reach("LeftHand", target, bones=("Chest", "LeftForeArm"))
    after = places(animator)
    assert np.allclose(after[2], target, atol=1e-4) and not np.allclose(after[0], before[0], atol=0.01)


@pytest.mark.parametrize(("weight", "limit", "turned"), [(1, 80, 60), (0.5, 80, 30), (1, 45, 45)])
@pytest.mark.parametrize("yaw", [0, 180])
def test_look_at_turns_the_front_of_a_joint_within_its_limit(app, weight, limit, turned, yaw):
    body = Body(axes=4, yaw=yaw)
    animator = app.scene.spawn(body.model()).animator
    head, axis = body.posed({})["Head"][0], (1, 2, 0)
    animator.look_at(
        "Head", head + turn((0, 1, 0), yaw) @ turn(axis, 60) @ (0, 0, 5), weight=weight, limit=limit
    )
    app.step()
    body.assert_posed(animator, {"Head": turn(axis, turned)})


def test_goals_follow_entities_within_the_frame_and_end_with_them(app):
    animator, bystander = flailing(app), flailing(app)
    animator.speed = 1
    ball, grip = app.scene.spawn(position=(1, 2, 4)), app.scene.spawn()
    animator.attach(grip, "Head", keep_size=True)
    animator.reach("LeftHand", grip)
    animator.look_at("Chest", ball, limit=180, forward=(0, 1, 0))
    for _ in range(3):
        ball.x -= 1
        app.step(dt=0.1)
        chest = animator.joint("Chest")
        assert np.allclose(chest.up, unit(np.array(ball.position - chest.world_position)), atol=1e-4)
        assert np.allclose(animator.joint("LeftHand").world_position, grip.world_position, atol=1e-4)
    BODY.assert_posed(bystander, flail(0.5))
    ball.destroy()
    grip.destroy()
    app.step(dt=0.1)
    BODY.assert_posed(animator, flail(0.9))


def test_a_paused_hand_stays_on_its_target_while_the_model_moves(app):
    entity = app.scene.spawn(MODEL)
    entity.animator.reach("LeftHand", (0.4, 1.3, 0.3))
    app.step()
    entity.z += 0.2
    app.step()
    assert tuple(entity.animator.joint("LeftHand").world_position) == pytest.approx((0.4, 1.3, 0.3), abs=1e-4)


def test_an_attachment_can_keep_its_size(app):
    animator = flailing(app, scale=3)
    shrunk, kept = (app.scene.spawn(Mesh.box(), scale=(1, 1.85, 1), position=(0, 0.5, 0)) for _ in range(2))
    animator.attach(shrunk, "RightHand")
    animator.attach(kept, "RightHand", keep_size=True)
    assert np.linalg.norm(shrunk.world_matrix[1, :3]) == pytest.approx(1.85 * 0.03)
    assert np.linalg.norm(kept.world_matrix[1, :3]) == pytest.approx(1.85)
    hand = animator.joint("RightHand")
    assert np.allclose(kept.world_position, hand.world_position + hand.up * 0.5, atol=1e-5)


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda a: a.reach("Hips", (0, 0, 0)), "needs two joints above"),
        (
            lambda a: a.reach("LeftHand", (0, 0, 0), bones=("RightArm", "LeftForeArm")),
            "needs two joints above",
        ),
        (lambda a: a.reach("LeftHand", (0, 0)), "target"),
        (lambda a: a.reach("LeftHand", (0, 0, 0), rotation="kep"), "Did you mean 'keep'"),
        (lambda a: a.reach("LeftHand", a.joint("Head"), relative=True), "offset"),
        (lambda a: a.look_at("Head", (0, 0, 0), weight=2), "at most 1"),
        (lambda a: a.look_at("skin", (0, 0, 0)), "not a joint"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_misuse_is_explained_and_changes_nothing(app, misuse, message):
    animator = flailing(app)
    with pytest.raises((AnimationError, SettingError), match=message):
        misuse(animator)
    app.step()
    BODY.assert_posed(animator, flail(0.5))
