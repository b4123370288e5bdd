import numpy as np
import pytest
from numpy.testing import assert_allclose

from klieg.engine import (
    Billboards,
    Camera,
    Decal,
    DirectionalLight,
    Material,
    Mesh,
    OrthographicCamera,
    Particles,
    PlanarReflection,
    SettingError,
)
from support.flat_views import after
from support.optics import camera_rays, decode, to_bytes

EYE = (1, 3, 6)


def unlit(color):
    return Material(color, shading="unlit")


def furnish(scene, up):
    """With `up` -1, the mirror image in the plane y = 0."""
    scene.spawn(Mesh.box(), unlit("red"), position=(0, up, 0), rotation=(0, 30, 0))
    scene.spawn(Mesh.sphere(0.4), unlit("lime"), position=(0.5, 1.2 * up, 0.8))
    scene.spawn(Mesh.box(0.6), unlit("#0000ff80"), position=(-0.4, 0.6 * up, 1))


def differing(a, b):
    return (abs(a - b).max(axis=2) > 2).mean()


@pytest.mark.parametrize("cameras", ["one", "two", "orthographic", "left-handed"])
def test_a_mirror_shows_what_a_mirrored_copy_of_the_scene_would(app, cameras):
    app.camera = Camera(EYE, look_at=(0, 0, 0), left_handed=cameras == "left-handed")
    if cameras == "two":
        app.viewport.rect, app.single_pass_viewports = (0, 0, 0.5, 1), True
        app.add_viewport(Camera((-4, 2, -3), look_at=(0, 0, 0)), (0.5, 0, 0.5, 1))
    elif cameras == "orthographic":
        app.camera = OrthographicCamera(EYE, look_at=(0, 0, 0), height=5, far=30)
    furnish(app.scene, 1)
    alone = after(app)
    furnish(app.scene, -1)
    expected = after(app)
    app.scene.clear()
    furnish(app.scene, 1)
    app.scene.spawn(Mesh.box(), unlit("white"), position=(1.5, -0.6, 0))  # Behind the mirror.
    app.scene.add(PlanarReflection(40))
    assert differing(alone, expected) > 0.02
    assert differing(after(app), expected) < 0.002


def test_only_the_part_in_front_is_mirrored_and_only_within_its_size(app):
    app.camera = Camera(EYE, look_at=(0, 0, 0))
    app.scene.background = "blue"
    app.scene.spawn(Mesh.box((40, 2, 0.1)), unlit("red"), position=(0, 0, -1.05))
    app.scene.add(PlanarReflection((3, 2), color="#808080", position=(0, 0, 0.5), scale=(-1, 1, 1.5)))
    picture, rays = after(app), camera_rays(EYE, (0, 0, 0), app.size)
    x, _, z = np.moveaxis(EYE - rays * EYE[1] / rays[..., 1:2], -1, 0)
    height = (z + 1) * rays[..., 1] / rays[..., 2]
    inside = (abs(x) < 1.4) & (abs(z - 0.5) < 1.4)
    assert_allclose(picture[inside & (height < 0.9)] - (128, 0, 0), 0, atol=1)
    assert_allclose(picture[inside & (height > 1.1)] - (0, 0, 128), 0, atol=1)
    assert (picture[(abs(x) > 1.6) & (z > -0.9)].max(axis=1) == 255).all()


def test_water_follows_fresnel_and_hides_the_bottom_by_depth(app):
    app.camera = Camera((0, 2, 6), look_at=(0, 0, 3))
    app.scene.background, app.scene.ambient = "blue", "white"
    app.scene.spawn(Mesh.plane(400), unlit("red"), position=(0, -1, 0))
    app.scene.add(PlanarReflection.water(400, ripples=0, clarity=2, body_color="lime"))
    down = -camera_rays((0, 2, 6), (0, 0, 3), app.size)[..., 1]
    share, through = 0.1 + 0.9 * (1 - down) ** 5, np.exp(-1 / down / 2)
    expected = np.dstack([through * (1 - share), (1 - through) * (1 - share), share])
    assert_allclose(after(app)[down > 0.1], to_bytes(expected)[down > 0.1], atol=2)


def test_ripples_move_and_bend_the_reflection(app):
    app.camera = Camera(EYE, look_at=(0, 0, 0))
    furnish(app.scene, 1)
    water = app.scene.add(PlanarReflection(40, ripples=0.2))
    assert differing(after(app), after(app, dt=0.5)) > 0.005
    water.ripple_speed = 0
    assert differing(after(app), after(app, dt=0.5)) == 0


def test_shadows_decals_billboards_and_soft_particles_show_in_it(app):
    app.scene.ambient = "#404040"
    app.scene.add(DirectionalLight((1, -1, -1), shadows=True, cascades=1, shadow_resolution=512))
    app.scene.spawn(Mesh.quad(3), Material(specular=0), position=(0, 1.5, -2))
    app.scene.spawn(Mesh.box(0.5), position=(-0.5, 2, -1))
    app.scene.add(Decal(color="red")).place((-0.8, 0.8, -2), (0, 0, 1))
    app.scene.add(Billboards([(1, 2, -1.5)], colors="blue", sizes=0.5))
    app.scene.add(Particles((0.5, 0.6, -1.7), count=1, speed=0, size=1, softness=1, colors="lime", life=99))
    app.camera = Camera((0, -2, 3), look_at=(0, 1.5, -2), fov=30)
    direct = after(app)
    app.camera = Camera((0, 2, 3), look_at=(0, -1.5, -2), fov=30)
    app.scene.add(PlanarReflection(40))
    # The last rows show the wall itself.
    assert differing(after(app)[::-1][:84], direct[:84]) < 0.005


def test_it_costs_nothing_from_behind_or_out_of_sight_and_mirrors_can_face_each_other(app):
    app.scene.spawn(Mesh.box(), unlit("red"))
    mirror = app.scene.add(PlanarReflection(position=(0, 0, -2), rotation=(90, 0, 0)))
    draws = []
    for mirror.pitch, mirror.x in ((90, 0), (-90, 0), (90, 99)):
        app.step()
        draws.append(app.stats.draw_calls)
    assert draws == [3, 2, 1]
    mirror.x = 0
    app.scene.add(PlanarReflection(position=(0, 0, 6), rotation=(-90, 0, 0)))
    assert after(app)[48, 48, 0] == 255


def test_the_texture_follows_the_window_and_can_be_shown_by_another_effect(app):
    app.camera = Camera(EYE, look_at=(0, 0, 0))
    hidden = app.scene.spawn(Mesh.box(), unlit("lime"), position=(2, 1, 0))
    app.scene.spawn(Mesh.box(), Material("black", emissive="red", emissive_strength=4), position=(0, 1, 0))
    mirror = app.scene.add(PlanarReflection(None, resolution=0.5, hide=hidden, hdr=True))
    app.step()
    app.size = (60, 40)
    app.step()
    reflection = mirror.texture.read()
    assert reflection.shape[:2] == (20, 30)
    assert_allclose(decode(reflection[..., :2].max(axis=(0, 1))), (4, 0), atol=0.02)


@pytest.mark.parametrize("bad", [{"size": 0}, {"resolution": 2}, {"hide": [1]}, {"riples": 1}])
def test_bad_settings_are_refused(bad):
    with pytest.raises(SettingError, match=next(iter(bad))):
        PlanarReflection(**bad)
