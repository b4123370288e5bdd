import numpy as np
import pyrr
import pytest

from klieg.engine import (
    Camera,
    FirstPersonCamera,
    FollowCamera,
    FreeLookCamera,
    Mesh,
    OrbitCamera,
    SettingError,
    ThirdPersonCamera,
)

pytestmark = pytest.mark.any_driver


@pytest.fixture
def app(make_klieg_app):
    return make_klieg_app(renderer="null")


def test_the_view_matrix_is_pyrrs_look_at():
    camera = Camera((1, 2, 3), look_at=(-4, 0, 1))
    assert camera.view_matrix == pytest.approx(pyrr.matrix44.create_look_at((1, 2, 3), (-4, 0, 1), (0, 1, 0)))


def test_left_handed_matrices_are_direct3ds():
    camera = Camera((0, 0, -5), look_at=(0, 0, 0), left_handed=True, fov=90, near=1, far=11)
    view = np.identity(4)
    view[3, 2] = 5
    assert camera.view_matrix == pytest.approx(view)
    assert camera.projection_matrix(2) == pytest.approx(
        np.array([(0.5, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1.1, 1), (0, 0, -1.1, 0)])
    )


@pytest.mark.parametrize(
    "options", [{"near": 0}, {"near": 5, "far": 1}, {"fov": 180}, {"look_at": (0, 0, 5)}]
)
def test_impossible_cameras_are_refused(options):
    with pytest.raises(SettingError):
        Camera(**options)


@pytest.mark.parametrize("rate", [30, 240])
def test_free_look_covers_the_same_arc_at_any_frame_rate(app, rate):
    app.camera = FreeLookCamera((0, 0, 0), speed=5, turn_speed=90)
    app.input.press("w")
    app.input.press("left")
    app.step(rate, dt=1 / rate)
    radius = 5 / (np.pi / 2)
    assert tuple(app.camera.position) == pytest.approx((-radius, 0, -radius), abs=1e-4)


def test_free_look_never_rolls_or_tips_over(app):
    app.camera = FreeLookCamera()
    app.input.mouse_captured = True
    for _ in range(10):
        app.input.move_mouse(by=(70, -300))
        app.step()
        assert app.camera.right.y == pytest.approx(0, abs=1e-9) and app.camera.up.y > 0
    assert (app.camera.yaw, app.camera.pitch) == pytest.approx((-105, 89))


def test_an_orbit_keeps_its_distance_and_its_target(app):
    app.camera = OrbitCamera((1, 2, 3), position=(1, 2, 13))
    app.input.press("right")
    app.step(60)
    assert tuple(app.camera.position) == pytest.approx((11, 2, 3))
    assert tuple(app.camera.forward) == pytest.approx((-1, 0, 0))


def test_a_follow_camera_trails_alike_at_any_frame_rate(app):
    car = app.scene.spawn()
    car.add(lambda entity, dt: setattr(entity, "z", entity.z - 10 * dt))
    ends = []
    for rate in (30, 240):
        car.z = 0
        app.camera = FollowCamera(car)
        app.step(dt=0)
        app.step(rate, dt=1 / rate)
        ends.append(tuple(app.camera.position - car.position))
    assert ends[0] == pytest.approx(ends[1], abs=1e-3)
    app.camera.snap()
    app.step(dt=0)
    assert 0 < (app.camera.position - car.position).z < ends[0][2] - 0.5


def test_first_and_third_person_cameras(app):
    player = app.scene.spawn(Mesh.capsule(), position=(3, 0, 0))
    app.camera = FirstPersonCamera(player, height=1.5, yaw=90)
    app.step()
    assert tuple(app.camera.position) == (3, 1.5, 0) and player.yaw == 90
    assert tuple(app.camera.ground_direction(0, 1)) == pytest.approx((-1, 0, 0))
    app.camera = ThirdPersonCamera(player, distance=4, pitch=0)
    app.step()
    assert (app.camera.position.x, app.camera.position.z) == pytest.approx((3, 4))
