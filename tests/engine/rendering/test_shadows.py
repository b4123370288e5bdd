import numpy as np
import pytest

from klieg.engine import (
    Camera,
    DirectionalLight,
    Material,
    Mesh,
    OrthographicCamera,
    PointLight,
    SettingError,
    SpotLight,
    Texture,
)
from support.optics import camera_rays, hit_box, hit_floor, hit_sphere, inside, shot, unit

EYE = np.array((0.5, 7, 7))
BOX, BALL = (-1.5, 1.2, 0), (1.5, 1, 1)
LAMP = np.array((0.2, 4, -0.5))
SUN = (1, -2, 0.6)
LIGHTS = {
    "sun": lambda **options: DirectionalLight(SUN, shadows=True, shadow_resolution=1024, **options),
    "point": lambda **options: PointLight(LAMP, intensity=40, shadows=True, **options),
    "spot": lambda **options: SpotLight(LAMP, angle=70, softness=0.01, intensity=40, shadows=True, **options),
}


@pytest.fixture
def app(app):
    app.size = (160, 120)
    app.camera = Camera(EYE, look_at=(0, 0, 0))
    app.scene.spawn(Mesh.plane(12), Material(specular=0), name="floor")
    return app


def add_casters(app, **material):
    return [
        app.scene.spawn(Mesh.box(), Material(**material), position=BOX),
        app.scene.spawn(Mesh.sphere(0.7), Material(**material), position=BALL),
    ]


def hit_casters(origins, directions):
    return np.minimum(hit_box(origins, directions, BOX), hit_sphere(origins, directions, BALL, 0.7))


def floor_in_view(app, eye=EYE, target=(0, 0, 0), half=6, casters=hit_casters):
    rays = camera_rays(eye, target, app.size)
    distance = hit_floor(eye, rays, half)
    seen = inside(distance < casters(eye, rays))
    return eye + rays * np.where(seen, distance, 1)[..., None], seen


def ray_cast(points, kind):
    to_light = np.broadcast_to(-unit(SUN), points.shape) if kind == "sun" else unit(LAMP - points)
    return np.isfinite(hit_casters(points, to_light))


def shadowed_by(app, light):
    """Where the light's shadow takes more than half of it away."""
    with_shadows = shot(app)[..., 0]
    light.shadows = False
    without = shot(app)[..., 0]
    light.shadows = True
    return (with_shadows / 255) ** 2.2 < 0.5 * (without / 255) ** 2.2


@pytest.mark.parametrize("shading", ["blinn_phong", "gouraud"])
@pytest.mark.parametrize("kind", LIGHTS)
def test_shadows_lie_where_a_ray_cast_puts_them(app, kind, shading):
    floor = app.scene.find("floor")
    floor.mesh, floor.material = Mesh.plane(12, 8), Material(shading=shading)
    add_casters(app)
    found = shadowed_by(app, app.scene.add(LIGHTS[kind]()))
    points, seen = floor_in_view(app)
    expected = ray_cast(points, kind)
    assert expected[seen].sum() > 200
    assert (found == expected)[seen].mean() > 0.995
    assert found[seen & inside(expected)].all()


def test_several_lights_each_cast_their_own_shadow(app):
    add_casters(app)
    for (kind, make), color in zip(LIGHTS.items(), ("red", "lime", "blue"), strict=True):
        app.scene.add(make(color=color)).shadow_pcf = 1 if kind == "spot" else 3
    picture = shot(app)
    points, seen = floor_in_view(app)
    seen &= np.linalg.norm(points - LAMP, axis=-1) < 9
    for channel, kind in enumerate(LIGHTS):
        expected = ray_cast(points, kind)
        assert (picture[..., channel][seen & inside(expected)] < 30).all()
        assert (picture[..., channel][seen & inside(~expected)] > 30).all()


def test_a_point_light_shadows_every_direction_in_one_pass(app):
    app.scene.find("floor").destroy()
    lamp = app.scene.add(PointLight((0, 0, 0), intensity=20, shadows=True, shadow_resolution=128))
    directions = [*np.identity(3), *-np.identity(3), unit((1, 1, 1)), unit((-1, 0, 1))]
    for direction in directions:
        app.scene.spawn(Mesh.sphere(0.25, 12), position=direction * 1.5, layer=1)
        app.scene.spawn(Mesh.sphere(0.9, 24), position=direction * 5)
    app.viewport.layers = 0
    app.step()
    assert (app.stats.shadow_maps, app.stats.draw_calls) == (6, 2 + 1)
    for direction in directions:
        app.camera = Camera(direction * 3.5, fov=20)
        app.camera.look_at(direction * 5, up=(0.1, 0.9, 0.4))
        assert shadowed_by(app, lamp)[55:65, 75:85].all(), direction


@pytest.mark.parametrize("width", [0, 3, 9])
@pytest.mark.parametrize(
    "light",
    [
        lambda: DirectionalLight((1, -0.15, 0.3), shadow_resolution=256),
        lambda: DirectionalLight((0, -1, 0), shadow_resolution=256),
        lambda: PointLight((1, 0.7, 0), shadow_resolution=256),
        lambda: SpotLight((4, 1.5, 0), (-1, -0.4, 0), angle=50),
    ],
)
def test_a_lit_floor_has_no_acne(app, light, width):
    light = app.scene.add(light())
    light.shadow_pcf = width
    clean = shot(app)
    light.shadows = True
    assert clean.max() > 80
    assert np.abs(shot(app) - clean).max() <= 1


def test_without_bias_there_is_acne(app):
    light = app.scene.add(
        LIGHTS["sun"](shadow_bias=0, shadow_slope_bias=0, shadow_normal_bias=0, shadow_pcf=0)
    )
    assert shadowed_by(app, light).mean() > 0.05


def test_a_wider_filter_gives_a_wider_edge(app):
    add_casters(app)
    light = app.scene.add(DirectionalLight(SUN, shadows=True, shadow_resolution=256, cascades=1))
    seen = floor_in_view(app)[1]
    edges = []
    for light.shadow_pcf in (0, 1, 3, 7):
        floor = shot(app)[..., 0][seen]
        edges.append(((floor > 0) & (floor < floor.max() - 1)).sum())
    assert edges[0] == 0
    assert edges[1] * 1.5 < edges[2] < edges[3] / 1.5


def test_cast_and_receive_flags(app):
    casters = add_casters(app)
    light, seen = app.scene.add(LIGHTS["sun"]()), floor_in_view(app)[1]
    both = shadowed_by(app, light)[seen]
    casters[0].cast_shadows = False
    assert 0 < shadowed_by(app, light)[seen].sum() < 0.8 * both.sum()
    app.scene.find("floor").receive_shadows = False
    assert not shadowed_by(app, light)[seen].any()


def test_a_sheet_casts_from_either_side_and_a_cut_out_casts_its_holes(app):
    app.camera = OrthographicCamera((0, 1, 0), height=6, pitch=-90)
    texture = Texture(
        np.array([[(255, 255, 255, 255), (255, 255, 255, 0)]], np.uint8), filter="point", mips=False
    )
    material = Material(texture=texture, alpha_cutoff=0.5)
    sheet = app.scene.spawn(Mesh.plane(4), material, position=(0, 2, 0), rotation=(180, 0, 0))
    light = app.scene.add(DirectionalLight((0, -1, 0), shadows=True, shadow_resolution=512))
    expected = np.zeros((120, 160), bool)
    expected[20:100, 40:80] = True
    assert (shadowed_by(app, light) == expected)[inside(expected) | inside(~expected)].all()
    app.step()
    texture.update(np.array([[(255, 255, 255, 0), (255, 255, 255, 255)]], np.uint8))
    assert shot(app)[60, (60, 100), 0].tolist() == [255, 0]
    sheet.material = Material(blend="additive")
    assert not shadowed_by(app, light).any()


def test_cascades_keep_near_shadows_sharp_in_a_large_world(app):
    app.scene.find("floor").mesh = Mesh.plane(1500)
    add_casters(app)
    light = app.scene.add(LIGHTS["sun"](cascades=4))
    points, seen = floor_in_view(app, half=750)
    expected = ray_cast(points, "sun")
    wrong = []
    for light.cascades in (4, 1):
        wrong.append((shadowed_by(app, light) != expected)[seen].sum() / expected[seen].sum())
    assert wrong[0] < 0.1
    assert wrong[1] > 0.5


def test_shadows_do_not_shimmer_as_the_camera_moves(app):
    app.scene.find("floor").mesh = Mesh.plane(1500)
    add_casters(app)
    app.scene.add(
        DirectionalLight(
            SUN, shadows=True, shadow_resolution=256, shadow_distance=40, shadow_pcf=0, cascades=1
        )
    )
    # Looking straight down, a step sideways shifts the floor by a whole number of pixels.
    app.camera = Camera((0, 10, 0), pitch=-90)
    for caster in app.scene.find_all()[1:]:
        caster.layer = 1
    app.viewport.layers = 0
    first = shot(app)
    assert (first[..., 0] == 0).sum() > 50
    for pixels in (1, 2, 7):
        app.camera.position.x = pixels * 20 * np.tan(np.radians(30)) / 120
        assert (np.abs(shot(app)[:, :-pixels] - first[:, pixels:]).max(axis=-1) > 2).sum() <= 2


def test_each_viewport_has_cascades_of_its_own(app):
    app.scene.find("floor").mesh = Mesh.plane(1500)
    app.scene.spawn(Mesh.box(), position=(500, 1, 0))
    app.scene.add(DirectionalLight(SUN, shadows=True, shadow_resolution=512, shadow_distance=30))
    far_camera = Camera((500, 6, 6), look_at=(500, 0, 0))
    app.viewport.rect = (0, 0, 0.5, 1)
    app.add_viewport(far_camera, (0.5, 0, 0.5, 1))
    split = shot(app)[:, 80:]
    app.viewports, app.size = app.viewports[:1], (80, 120)
    app.viewport.rect, app.camera = (0, 0, 1, 1), far_camera
    assert (split[60:, :, 0] == 0).sum() > 50
    assert np.abs(shot(app) - split).mean() < 0.05


@pytest.mark.parametrize("kind", LIGHTS)
def test_a_map_is_drawn_again_only_after_a_change(app, kind):
    box, _ = add_casters(app)
    app.scene.add(LIGHTS[kind]())
    before = shot(app)
    app.step()
    assert app.stats.shadow_maps == 0
    box.x -= 1
    assert (shot(app) != before).any() and app.stats.shadow_maps > 0
    box.x += 1
    assert (shot(app) == before).all()


def test_bad_shadow_settings_are_refused_at_once(app):
    with pytest.raises(SettingError, match="past this driver's limit"):
        app.scene.add(DirectionalLight(shadows=True, shadow_resolution=1 << 20))
    with pytest.raises(SettingError, match="shadow_pcf"):
        PointLight(shadow_pcf=4)
    with pytest.raises(SettingError, match="Did you mean 'shadows'"):
        SpotLight(shadow=True)
    assert not app.scene.objects
