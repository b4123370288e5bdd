"""Materials that change while they are drawn, the order of blended things, and sharp textures."""

import copy
import itertools
import pickle

import numpy as np
import pytest

from klieg.engine import Camera, DirectionalLight, KliegWarning, Material, Mesh, OrthographicCamera, Texture
from support.optics import center_pixel, shot

SIDE = 10
SHEET = np.random.default_rng(0).integers(256, size=(1, 64, 3), dtype=np.uint8)


@pytest.fixture
def app(make_klieg_app):
    """Each pixel shows one square metre."""
    app = make_klieg_app(size=(SIDE, SIDE))
    app.camera = OrthographicCamera((SIDE / 2, SIDE / 2, 9), look_at=(SIDE / 2, SIDE / 2, 0), height=SIDE)
    app.scene.background = "black"
    return app


def tile(app, number, material, mesh=None):
    row, column = divmod(number, SIDE)
    return app.scene.spawn(mesh or Mesh.quad(), material, position=(column + 0.5, SIDE - row - 0.5, 0))


def test_a_crowd_that_steps_through_a_sheet_is_one_draw_and_links_once(app):
    sheet, random = Texture(SHEET, filter="nearest"), np.random.default_rng(1)
    crowd = [tile(app, number, Material(shading="unlit", texture=sheet)) for number in range(SIDE * SIDE)]
    linked = []
    for _ in range(6):
        frames = random.integers(64, size=len(crowd))
        for entity, frame in zip(crowd, frames, strict=True):
            entity.material.texture = sheet.tiled(0, offset=((frame + 0.5) / 64, 0))
        assert np.array_equal(shot(app).reshape(-1, 3), SHEET[0, frames])
        linked.append(app.device.counters.programs_linked)
    assert app.stats.draw_calls == 1 and linked[0] == linked[-1]


@pytest.mark.parametrize("count", [3, 100])
def test_each_entity_shows_its_own_settings_through_any_edits(app, count):
    random = np.random.default_rng(count)

    def glow():
        return tuple(random.integers(256, size=3) / 255)

    tiles = [tile(app, n, Material("black", shading="unlit", emissive=glow())) for n in range(count)]
    expected = {entity.material: entity.material.emissive for entity in tiles}
    for _ in range(25):
        for number, action in random.integers((count, 7), size=(count // 2 + 2, 2)).tolist():
            material = tiles[number].material
            if action < 3:
                material.emissive = expected[material] = glow()
            elif action == 3:
                material.double_sided = not material.double_sided
            else:
                donor = tiles[random.integers(count)].material
                material = donor if action == 4 else donor.copy()
                expected[material] = expected[donor]
                if action == 6:
                    tiles[number].destroy()
                    tiles[number] = tile(app, number, material)
                tiles[number].material = material
        wanted = [expected[entity.material][:3] for entity in tiles]
        assert np.abs(shot(app).reshape(-1, 3)[:count] - np.multiply(wanted, 255)).max() < 0.6


@pytest.mark.parametrize("others", [0, 40])
def test_a_cut_outs_shadow_follows_its_cutoff(app, others):
    app.scene.ambient = "black"
    app.scene.add(DirectionalLight((-1, 0, -1), shadows=True, shadow_resolution=128))
    app.scene.spawn(Mesh.quad(30), Material(specular=0))
    leaves = [Material((1, 1, 1, 0.5), blend="opaque", alpha_cutoff=0.6 + n / 100) for n in range(others + 1)]
    app.scene.spawn(Mesh.quad(4), leaves[-1], position=(15, 5, 10))
    for cutoff in (0.7, 0.3, 0.8, 0.2, 0.9):
        leaves[-1].alpha_cutoff = cutoff
        assert (center_pixel(app)[0] == 0) == (cutoff < 0.5)


def test_equal_materials_made_apart_share_a_draw(app):
    sheet = Texture(SHEET)
    for number in range(20):
        tile(app, number, Material(texture=sheet.tiled(2, uv_set=1), emissive="red", shininess=9))
    app.step()
    assert app.stats.draw_calls == 1


def test_swapped_textures_and_many_materials_submitted_together_show_their_own(app):
    images = [Texture(SHEET[:, [number]]) for number in range(12)]
    tiles = [
        tile(app, number, Material(shading="unlit", texture=images[number % 12]), Mesh.quad(1 - number / 99))
        for number in range(30)
    ]
    for step in range(4):
        shown = (np.arange(30) % (12 - step) + 5 * step) % 12
        for entity, number in zip(tiles, shown, strict=True):
            entity.material.texture = images[number]
        assert np.array_equal(shot(app).reshape(-1, 3)[:30], SHEET[0, shown])
        assert (app.stats.draw_calls, app.stats.primitives) == (30, 60)
    images[shown[0]].update(np.full((2, 2, 3), 9, np.uint8))
    assert shot(app)[0, 0].tolist() == [9, 9, 9]


def test_fading_and_flashing_link_nothing(app):
    entity = tile(app, 0, Material(texture=SHEET))
    app.step()
    linked = app.device.counters.programs_linked
    entity.color, entity.material.emissive = (1, 1, 1, 0.5), "red"
    assert shot(app)[0, 0, 0] == pytest.approx(128, abs=1)
    assert app.device.counters.programs_linked == linked


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))])
def test_a_duplicate_is_separate(app, duplicate):
    material = Material("black", shading="unlit", texture=SHEET)
    for level in (0.1, 0.5, 1):
        material.emissive = (level, 0, 0)
    twin = duplicate(material)
    twin.emissive, material.color = "lime", "black"
    tile(app, 0, material), tile(app, 1, twin)
    assert shot(app)[0, :2].tolist() == [[255, 0, 0], [0, 255, 0]]


def test_a_misspelt_setting_warns():
    with pytest.warns(KliegWarning, match="roughness"):
        Material().roughnes = 1


@pytest.mark.parametrize("shift", [0, 0.3, -0.3])
def test_a_glass_is_drawn_after_what_it_holds(app, shift):
    boxes = [(8, (1, 0, 0, 0.5), 0), (4, (0, 1, 0, 0.5), shift), (2, (0, 0, 1, 0.5), 2 * shift)]
    for order in itertools.permutations(boxes):
        spawned = [
            app.scene.spawn(Mesh.box(size), Material(color, shading="unlit"), position=(5, 5, z))
            for size, color, z in order
        ]
        assert center_pixel(app) == pytest.approx((128, 64, 32), abs=1)
        for entity in spawned:
            entity.destroy()


@pytest.mark.parametrize("sheet", [Mesh.quad(40), Mesh.box((40, 40, 0.2))])
def test_what_lies_before_a_wide_pane_is_drawn_after_it(app, sheet):
    app.scene.spawn(Mesh.box(3), Material((0, 1, 0, 0.5), shading="unlit"), position=(5, 5, 3))
    app.scene.spawn(sheet, Material((1, 0, 0, 0.5), shading="unlit"), position=(5, 5, 0))
    assert center_pixel(app) == pytest.approx((64, 128, 0), abs=1)


@pytest.mark.parametrize("samples", [1, 4])
def test_a_nearest_tile_of_an_atlas_never_shows_its_neighbours(make_klieg_app, samples):
    app = make_klieg_app(size=(96, 64), samples=samples)
    app.scene.background = "black"
    atlas = np.full((64, 64, 3), (255, 0, 255), np.uint8)
    atlas[16:32, 16:32] = np.indices((16, 16)).sum(axis=0)[..., None] % 2 * (0, 100, 0) + (0, 100, 0)
    grass = Material(
        shading="unlit", texture=Texture(atlas, filter="nearest").tiled(0.25, offset=(0.25, 0.25))
    )
    places = np.array([(x, 0, -z) for x in range(-20, 20) for z in range(60)], float)
    app.scene.spawn_many(Mesh.box(), grass, positions=places)
    app.camera = Camera((0.3, 2.1, 1), look_at=(1.7, 0, -9))
    picture = shot(app)
    assert picture[..., 1].max() == 200 and not picture[..., 0].any()
    assert samples > 1 or set(np.unique(picture[..., 1])) == {0, 100, 200}
