import numpy as np
import pytest

from klieg.engine import (
    Camera,
    DirectionalLight,
    Material,
    Mesh,
    OrthographicCamera,
    RenderTexture,
    SettingError,
    Viewport,
)
from support.optics import camera_rays, center_pixel, hit_box, hit_floor, inside, shot

EYES = [(3, 3, 5), (-4, 2, 3), (0.5, 6, -4), (5, 1, -1)]
QUARTERS = [(x / 2, y / 2, 0.5, 0.5) for y in range(2) for x in range(2)]


def unlit(color="white", **settings):
    return Material(color, shading="unlit", **settings)


def furnish(scene):
    scene.add(DirectionalLight((-1, -2, -1.5), shadows=True, shadow_resolution=256, cascades=1))
    scene.spawn(Mesh.plane(8), Material("gray"))
    scene.spawn(Mesh.box(), Material("red", specular=0.5), position=(1, 0.5, 0))
    scene.spawn(Mesh.cone(), Material("blue", shading="gouraud"), position=(-1, 0.5, 1), scale=(-1, 1, 1))
    scene.spawn(Mesh.sphere(), Material((0, 1, 0, 0.5)), position=(0, 1.5, 0))
    scene.spawn(Mesh([(-2, 0.2, 2), (2, 2, -2)], topology="lines"))


def split_four_ways(app):
    app.viewports = [
        Viewport(Camera(eye, look_at=(0, 0, 0)), rect) for eye, rect in zip(EYES, QUARTERS, strict=True)
    ]


def test_each_part_of_a_split_screen_is_its_cameras_own_picture(app):
    furnish(app.scene)
    split_four_ways(app)
    split = shot(app)
    app.size = (48, 48)
    for number, eye in enumerate(EYES):
        app.viewports = [Viewport(Camera(eye, look_at=(0, 0, 0)))]
        part = split[number // 2 * 48 :, number % 2 * 48 :][:48, :48]
        assert (np.abs(shot(app) - part).max(axis=-1) > 1).sum() <= 2


def test_a_single_pass_gives_the_same_picture_in_fewer_draws(app):
    furnish(app.scene)
    split_four_ways(app)
    app.viewports[2].mirrored = app.viewports[3].mirrored = True
    app.add_viewport(Camera((0, 9, 0.1), look_at=(0, 0, 0)), (0.3, 0.3, 0.4, 0.4), background="navy")
    app.step()
    separate, draws = shot(app), app.stats.draw_calls
    app.single_pass_viewports = True
    assert (np.abs(shot(app) - separate).max(axis=-1) > 1).sum() <= 2
    assert app.stats.draw_calls == (draws - 6 if "viewport_array" in app.device.features else draws)


def test_a_mirrored_viewport_is_the_picture_flipped(app):
    furnish(app.scene)
    app.camera = Camera(EYES[0], look_at=(0, 0, 0))
    app.scene.find_all()[-1].destroy()
    plain = shot(app)
    app.viewport.mirrored = True
    assert (np.abs(shot(app)[:, ::-1] - plain).max(axis=-1) > 2).sum() <= 4


def test_layers_clearing_and_depth_ranges(app):
    app.scene.background = "navy"
    app.scene.spawn(Mesh.quad(2), unlit("red"), position=(0, 0, 1))
    app.scene.spawn(Mesh.quad(1), unlit("lime"), layer=3)
    app.viewport.layers = 0
    over = app.add_viewport(Camera(), layers=[3], clear="none")
    assert center_pixel(app) == (255, 0, 0)
    over.clear = "depth"
    assert shot(app)[48, (0, 32, 48)].tolist() == [[0, 0, 128], [255, 0, 0], [0, 255, 0]]
    over.clear, over.depth_range = "none", (0, 0.5)
    assert center_pixel(app) == (0, 255, 0)
    assert app.read_depth()[48, (32, 48)] == pytest.approx((4, 5), rel=1e-3)
    assert app.read_ids()[48, (0, 32, 48)].tolist() == [0, 1, 2]
    over.clear, over.background = "all", "white"
    assert shot(app)[48, 32].tolist() == [255, 255, 255]
    app.remove_viewport(over)
    assert center_pixel(app) == (255, 0, 0)


def test_what_no_viewport_covers_is_background(app):
    app.scene.background, app.viewport.background = "blue", "red"
    app.step()
    app.viewport.rect = (0.25, 0, 0.5, 0.25)
    expected = np.zeros((96, 96), bool)
    expected[:24, 24:72] = True
    assert (shot(app) == np.where(expected[..., None], (255, 0, 0), (0, 0, 255))).all()


@pytest.mark.parametrize("samples", [1, 4])
def test_a_render_texture_shows_this_frames_picture_on_a_material(app, samples):
    furnish(app.scene)
    app.samples, app.camera = samples, Camera(EYES[0], look_at=(0, 0, 0))
    direct = shot(app)
    screen = RenderTexture((96, 96), filter="point", samples=samples)
    app.add_viewport(app.camera, target=screen, layers=0)
    app.scene.spawn(Mesh.quad(), unlit(texture=screen), layer=1, cast_shadows=False)
    app.camera, app.viewport.layers = OrthographicCamera(height=1), 1
    assert np.abs(shot(app) - direct).max() <= 1
    assert (screen.read()[..., :3] == direct).all()
    assert 0.9 < screen.depth.read()[48, 48] < 1


def test_a_render_texture_may_show_itself(app):
    screen = RenderTexture((96, 96), filter="point")
    app.camera = OrthographicCamera(height=1)
    app.add_viewport(app.camera, target=screen, background="white")
    app.scene.spawn(Mesh.quad(0.5), unlit(texture=screen))
    app.step(2)
    black = (screen.read()[..., 0] == 0).sum()
    assert black == 24 * 24


@pytest.mark.parametrize("samples", [1, 4])
def test_depth_ids_and_picks_match_a_ray_cast(app, samples):
    eye = np.array(EYES[0], float)
    app.samples, app.camera = samples, Camera(eye, look_at=(0, 0, 0))
    floor, box = app.scene.spawn(Mesh.plane(6)), app.scene.spawn(Mesh.box(), position=(0, 0.5, 0))
    app.step()
    rays = camera_rays(eye, (0, 0, 0), app.size)
    to_floor, to_box = hit_floor(eye, rays, 3), hit_box(eye, rays, (0, 0.5, 0))
    nearest = np.minimum(to_floor, to_box)
    ids = np.where(np.isinf(nearest), 0, np.where(to_box < to_floor, box.id, floor.id))
    assert (app.read_ids() == ids).mean() > 0.999
    depths, expected = app.read_depth(), nearest * (rays @ -eye / np.linalg.norm(eye))
    assert np.isinf(depths[inside(ids == 0)]).all()
    assert depths[inside(ids == 1)] == pytest.approx(
        expected[inside(ids == 1)], rel=0.001 if samples == 1 else 0.02
    )
    for x, y in ((48, 42), (30, 55), (1, 1)):
        pick = app.pick(x, y)
        assert (pick and pick.entity) == app.scene.find_id(ids[y, x])
        if pick:
            assert tuple(pick.point) == pytest.approx(eye + rays[y, x] * nearest[y, x], abs=0.01)
            assert app.to_screen(pick.point) == pytest.approx((x + 0.5, y + 0.5), abs=0.01)
        assert tuple(app.ray(x + 0.5, y + 0.5)[1]) == pytest.approx(rays[y, x])
    assert app.to_screen(eye * 2) is None


def test_picking_sees_glass_but_not_holes(app):
    app.camera = OrthographicCamera(height=1)
    wall = app.scene.spawn(Mesh.quad())
    holed = np.array([[(9, 9, 9, 255), (9, 9, 9, 0)]], np.uint8).repeat(8, axis=1)
    fence = app.scene.spawn(Mesh.quad(), Material(texture=holed, alpha_cutoff=0.5), position=(0, 0, 1))
    glass = app.scene.spawn(Mesh.quad(0.2), Material((1, 1, 1, 0.2)), position=(0, 0, 2))
    assert [app.pick(x, 48).entity for x in (20, 48, 76)] == [fence, glass, wall]


def test_a_left_handed_camera_shows_a_direct3d_scene(app):
    app.camera = Camera((0, 0, -5), left_handed=True)
    clockwise = Mesh([(0, 0, 0), (0, 2, 0), (2, 0, 0)])
    app.scene.spawn(clockwise, unlit())
    lit = np.argwhere(shot(app)[..., 0])
    assert len(lit) > 400 and lit[:, 0].max() < 48 <= lit[:, 1].min()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rect": (0, 0, 0, 1)}, "empty"),
        ({"rect": (0.5, 0, 0.6, 1)}, "past the picture's edge"),
        ({"rect": (0, 0, 640, 480)}, "fractions"),
        ({"depth_range": (0.5, 0.5)}, "empty"),
        ({"layers": [32]}, "layers"),
        ({"target": RenderTexture((1 << 20, 4))}, "past this driver's limit"),
    ],
)
def test_a_bad_viewport_is_refused_and_not_added(app, options, message):
    with pytest.raises(SettingError, match=message):
        app.add_viewport(Camera(), **options)
    assert len(app.viewports) == 1
