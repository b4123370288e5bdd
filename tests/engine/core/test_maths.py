import copy
import math
import pickle

import numpy as np
import pyrr
import pytest

from klieg.engine import (
    Color,
    Quat,
    Scene,
    SettingError,
    Vec3,
    angle_difference,
    clamp,
    damp,
    inverse_lerp,
    lerp,
    move_towards,
    smoothstep,
)


def rodrigues(axis, degrees, vector):
    axis, angle = np.array(axis) / np.linalg.norm(axis), np.radians(degrees)
    along = axis * (axis @ vector)
    return along + (vector - along) * np.cos(angle) + np.cross(axis, vector) * np.sin(angle)


def test_quaternions_turn_as_rodrigues_says():
    random = np.random.default_rng(0)
    for _ in range(50):
        first, second, vector = random.normal(size=(3, 3))
        a, b = random.uniform(-170, 170, 2)
        inner, outer = Quat.from_axis_angle(first, a), Quat.from_axis_angle(second, b)
        assert np.allclose((outer * inner) * vector, rodrigues(second, b, rodrigues(first, a, vector)))
        assert np.allclose(inner.inverse() * (inner * vector), vector)
        assert np.allclose(Quat().slerp(inner, 0.3) * vector, rodrigues(first, 0.3 * a, vector))
        assert inner.angle_to(Quat()) == pytest.approx(abs(a))
        assert Quat.from_euler(*inner.euler).angle_to(inner) < 1e-5
        assert np.allclose(
            Quat.between(first, second) * Vec3(*first).normalized(), Vec3(*second).normalized()
        )
        assert np.allclose(Quat.looking(first) * (0, 0, -1), Vec3(*first).normalized())


def test_looking_at_agrees_with_the_general_rotation_in_every_direction():
    entity = Scene().spawn()
    for target in [*np.random.default_rng(1).normal(size=(30, 3)), (0, 1, 0), (0, -1, 0), (0, 0, 1)]:
        entity.look_at(target)
        assert entity.quaternion.angle_to(Quat.looking(target)) < 1e-3


def test_a_quat_and_a_color_are_still_tuples():
    entity = Scene().spawn(color="red", yaw=90)
    assert (
        isinstance(entity.quaternion, Quat) and entity.color == (1, 0, 0, 1) and entity.color.hex == "#ff0000"
    )
    for value in (entity.quaternion, entity.color):
        assert np.allclose(pickle.loads(pickle.dumps(value)), value) and type(copy.deepcopy(value)) is type(
            value
        )
    assert np.allclose(Quat(pyrr.Quaternion()), (0, 0, 0, 1))


def test_colours():
    assert Color("#ff000080") == Color(1, 0, 0, 128 / 255) == Color("red", alpha=128 / 255)
    assert Color("#ff000080").hex == "#ff000080" and Color.from_hsv(480) == Color("lime")
    assert Color("blue").hsv == (240, 1, 1)
    assert Color("red").mix("blue", 0.25) == lerp("red", "blue", 0.25) == (0.75, 0, 0.25, 1)
    assert Color("red").mix("blue", 7) == Color("blue")
    assert np.allclose(lerp("black", "white", np.array([0, 0.5]))[:, 0], (0, 0.5))
    with pytest.raises(SettingError, match="255"):
        Color(255, 0, 0)


@pytest.mark.parametrize("rate", [7, 30, 240])
def test_damping_does_not_depend_on_the_frame_rate(rate):
    values, targets = (
        [0.0, Vec3(), Quat(), Color("black")],
        [8.0, (8, 0, 0), Quat.from_euler(yaw=80), "white"],
    )
    for _ in range(rate):
        values = [damp(value, target, 2, 1 / rate) for value, target in zip(values, targets, strict=True)]
    share = 1 - math.exp(-2)
    assert np.allclose([values[0] / 8, values[1].x / 8, values[2].euler.y / 80, values[3].r], share)


def test_moving_towards_never_overshoots():
    assert [move_towards(1, goal, 2) for goal in (9, 2, -9)] == [3, 2, -1]
    assert move_towards(Vec3(), (3, 4, 0), 1).distance_to((0.6, 0.8, 0)) < 1e-12
    assert move_towards((0, 0, 0), (3, 4, 0), 6) == Vec3(3, 4, 0)
    assert np.allclose(move_towards(np.array([(0, 0), (3, 4.5)]), (3, 4), 1), [(0.6, 0.8), (3, 4)])
    assert move_towards(Quat.from_euler(yaw=170), Quat.from_euler(yaw=-170), 5).euler.y == pytest.approx(175)
    with pytest.raises(SettingError, match="step"):
        move_towards(0, 1, -1)


def test_small_functions():
    assert (clamp(7, 0, 5), clamp(-1), clamp(Vec3(-2, 0.5, 2), -1, 1)) == (5, 0, (-1, 0.5, 1))
    assert (lerp(2, 4, 1.5), inverse_lerp(2, 4, 5), lerp((0, 0), (2, 4), 0.5)) == (5, 1.5, (1, 2))
    assert [smoothstep(1, 5, x) for x in (0, 2, 9)] == [0, 0.15625, 1]
    assert (angle_difference(350, 10), angle_difference(10, 350)) == (20, -20)
    with pytest.raises(SettingError, match="above"):
        clamp(1, 5, 0)


def test_vectors_round():
    vector = Vec3(1.26, -0.6, 2.5)
    assert round(vector) == (1, -1, 2) and isinstance(round(vector).x, int)
    assert round(vector, 1) == (1.3, -0.6, 2.5) and math.floor(vector) == (1, -1, 2)
    assert Vec3(1, 0, 0).angle_to((1, 1, 0)) == pytest.approx(45)


def test_a_vector_is_made_from_numbers_or_from_one_sequence():
    for given in ((1, 2, 3), [1, 2, 3], np.array([1.0, 2, 3]), Vec3(1, 2, 3)):
        assert tuple(Vec3(given)) == (1, 2, 3)
    assert tuple(Vec3(np.float32(1))) == (1, 0, 0)
    for wrong in (((1, 2),), ((1, 2, 3), 4)):
        with pytest.raises(SettingError):
            Vec3(*wrong)


def test_vectors_sum_format_and_go_through_the_scalar_functions():
    assert sum([Vec3(1, 2, 3), Vec3(1, 1, 1)]) == (2, 3, 4) == Vec3(map(float, "234"))
    assert f"{Vec3(1, 2.26, 3):.1f}" == "(1.0, 2.3, 3.0)"
    assert smoothstep(0, 2, Vec3(-1, 1, 3)) == (0, 0.5, 1)
    assert angle_difference(Vec3(350, 0, 0), (10, 90, 270)) == (20, 90, -90)


def test_a_quat_turns_each_row_of_an_array():
    rows = np.array([(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1)])
    assert np.allclose(Quat.from_euler(yaw=90) * rows, [(0, 0, -1), (0, 1, 0), (1, 0, 0), (1, 1, -1)])
