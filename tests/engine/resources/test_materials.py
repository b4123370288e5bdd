import numpy as np
import pytest
from PIL import Image

from klieg.engine import Material, Mesh, OrthographicCamera, SettingError, Texture
from klieg.renderer import BlendState
from support.optics import center_pixel, decode, shot, to_bytes

QUARTERS = np.array([[(255, 0, 0), (0, 255, 0)], [(0, 0, 255), (200, 100, 50)]], np.uint8)


def unlit(color="white", **settings):
    return Material(color, shading="unlit", **settings)


def quarters(app):
    return shot(app)[24::48, 24::48].tolist()


@pytest.fixture
def app(app):
    app.camera = OrthographicCamera(height=1)
    return app


@pytest.mark.parametrize("source", [lambda pixels: pixels, Image.fromarray])
def test_a_texture_shows_upright_with_its_own_colours(app, source):
    app.scene.spawn(Mesh.quad(), unlit(texture=Texture(source(QUARTERS), filter="point")))
    assert quarters(app) == QUARTERS.tolist()


def test_textures_update_tile_and_tint(app):
    texture = Texture(QUARTERS, filter="point")
    entity = app.scene.spawn(Mesh.quad(), unlit(texture=texture))
    app.step()
    texture.update(QUARTERS[::-1])
    assert quarters(app) == QUARTERS[::-1].tolist()
    entity.material.texture = texture.tiled(offset=(0.5, 0))
    assert quarters(app) == QUARTERS[::-1, ::-1].tolist()
    texture.update(np.full((3, 5, 3), 200, np.uint8))
    entity.color = (0.5, 1, 1)
    assert center_pixel(app) == pytest.approx((to_bytes(decode(200 / 255) * decode(0.5)), 200, 200), abs=1)


def test_mips_average_in_linear_light(app):
    checks = (np.indices((512, 512)).sum(axis=0) % 2 * 255).astype(np.uint8)
    app.scene.spawn(Mesh.quad(), unlit(texture=checks))
    assert np.abs(shot(app) - to_bytes(0.5)).max() < 2


def test_vertex_colours_and_emission(app):
    quad = Mesh.quad()
    app.scene.spawn(Mesh(quad.positions, quad.indices, colors="#804020"), unlit(emissive=(0, 0, 0.5)))
    assert center_pixel(app) == pytest.approx((128, 64, to_bytes(decode(32 / 255) + decode(0.5))), abs=1)


@pytest.mark.parametrize(
    ("blend", "formula"),
    [
        ("opaque", lambda s, d, a: s),
        ("alpha", lambda s, d, a: s * a + d * (1 - a)),
        ("premultiplied", lambda s, d, a: s + d * (1 - a)),
        ("additive", lambda s, d, a: s * a + d),
        ("subtractive", lambda s, d, a: d - s * a),
        ("multiply", lambda s, d, a: d * (s * a + 1 - a)),
        ("screen", lambda s, d, a: 1 - (1 - s * a) * (1 - d)),
        (BlendState(enable=True, src="one", dest="one", op="max"), lambda s, d, a: np.maximum(s, d)),
    ],
)
def test_blending_presets(app, blend, formula):
    source, behind = np.array((0.6, 0.4, 0.2)), np.array((0.2, 0.6, 0.8))
    app.scene.background = behind
    app.scene.spawn(Mesh.quad(), unlit((*source, 0.6), blend=blend))
    assert center_pixel(app) == pytest.approx(255 * np.clip(formula(source, behind, 0.6), 0, 1), abs=1.5)


def test_blended_entities_are_sorted_back_to_front_across_batches(app):
    random = np.random.default_rng(1)
    depths, colors = random.permutation(12) / 4, random.uniform(0, 1, (12, 3))
    for number, (depth, color) in enumerate(zip(depths, colors, strict=True)):
        material = unlit((*color, 0.4), double_sided=True, fog=number % 2 == 0)
        app.scene.spawn(Mesh.quad(1 + number % 3), material, position=(0, 0, depth))
    for side in (1, -1):
        app.camera = OrthographicCamera((0, 0, 9 * side), height=1, look_at=(0, 0, 0))
        expected = np.zeros(3)
        for color in colors[np.argsort(depths * side)]:
            expected = color * 0.4 + expected * 0.6
        assert center_pixel(app) == pytest.approx(255 * expected, abs=2.5)


def test_alpha_alone_makes_an_entity_blend(app):
    front = app.scene.spawn(Mesh.quad(), unlit("red"), position=(0, 0, 1))
    app.scene.spawn(Mesh.quad(), unlit("blue"))
    assert center_pixel(app) == (255, 0, 0)
    front.color = (1, 0, 0, 0.2)
    assert center_pixel(app) == pytest.approx((51, 0, 204), abs=1)
    front.color = None
    assert center_pixel(app) == (255, 0, 0)


@pytest.mark.parametrize(
    ("blend", "samples", "levels"), [(None, 4, 2), ("coverage", 1, 2), ("coverage", 4, 5)]
)
def test_cut_outs_are_hard_unless_coverage_has_samples(app, blend, samples, levels):
    y, x = np.indices((64, 64))
    pixels = np.ones((64, 64, 4), np.float32)
    pixels[..., 3] = np.clip(1 - np.hypot(x - 31.5, y - 31.5) / 48, 0, 1)
    app.samples = samples
    app.scene.spawn(Mesh.quad(), unlit(texture=pixels, alpha_cutoff=0.5, blend=blend))
    picture = shot(app)[..., 0]
    assert len(np.unique(picture)) == levels
    assert picture.sum() / 255 == pytest.approx(np.pi * 36**2, rel=0.04)


def test_multisampling_gives_edges_their_coverage(app):
    app.scene.spawn(Mesh.quad(0.5), unlit(), rotation=(0, 0, 7))
    assert len(np.unique(shot(app))) == 2
    app.samples = 4
    picture = shot(app)[..., 0]
    assert len(np.unique(picture)) == 5
    assert picture.sum() / 255 == pytest.approx(48 * 48, rel=0.005)


def test_without_a_depth_test_an_entity_covers_all(app):
    app.scene.spawn(Mesh.quad(), unlit("red", depth_test=False), position=(0, 0, -1))
    app.scene.spawn(Mesh.box(), unlit("blue"))
    assert center_pixel(app) == (255, 0, 0)


def test_lines_points_and_wireframe(app):
    line = app.scene.spawn(Mesh([(-1, 0.1, 0), (1, 0.1, 0)], topology="lines"), Material("red"))
    assert np.argwhere(shot(app)[..., 0] == 255)[:, 0].tolist() == [38] * 96
    line.mesh = Mesh([(0.1, 0.1, 0), (-0.3, -0.2, 0)], topology="points")
    assert np.argwhere(shot(app)[..., 0] == 255).tolist() == [[38, 57], [67, 19]]
    line.mesh, line.material = Mesh.quad(0.51), unlit(wireframe=True)
    assert (shot(app)[..., 0] > 0).sum() == pytest.approx(5 * 48, rel=0.05)


def test_editing_a_material_reaches_all_who_wear_it_and_no_copy(app):
    material = unlit("red")
    twin = material.copy()
    for x, y, worn in ((-1, 1, material), (1, 1, material), (-1, -1, twin), (1, -1, material)):
        last = app.scene.spawn(Mesh.quad(0.5), worn, position=(x / 4, y / 4, 0))
    last.color = "white"
    app.step()
    material.color = "lime"
    assert quarters(app) == [[[0, 255, 0], [0, 255, 0]], [[255, 0, 0], [255, 255, 255]]]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"color": "rde"}, "Did you mean 'red'"),
        ({"color": (255, 0, 0)}, "divide 0-255 values by 255"),
        ({"shading": "goraud"}, "Did you mean 'gouraud'"),
        ({"shininess": -1}, "shininess"),
        ({"blend": "add"}, "additive"),
        ({"reflection": QUARTERS}, "cube"),
    ],
)
def test_bad_settings_name_the_cause(settings, message):
    with pytest.raises(SettingError, match=message):
        Material(**settings)
