from unittest.mock import Mock

import numpy as np
import pytest
from numpy.testing import assert_allclose

from klieg.engine import SceneError, SettingError, SpriteSheet, TileMap
from support.flat_views import after
from support.pixel_art import ART, canvas, cell, look_at_pixels, paste

LEVEL = """
    ..@.#
    ~...#
    #####
"""


@pytest.fixture
def sheet(app):
    look_at_pixels(app)
    return SpriteSheet(ART, 8, pixels_per_unit=8, animations={"water": [6, 7]})


@pytest.fixture
def level(app, sheet):
    level = TileMap(sheet, LEVEL, {"#": 1, "~": "water", "@": None}, solid="#")
    app.scene.spawn(level, position=(-2, -1, 0))
    return level


def mosaic(cells):
    return np.vstack([np.hstack([cell(each % 8) * (each >= 0) for each in row]) for row in cells])


def test_any_part_of_a_large_map_shows_texel_for_texel_in_one_draw(app, sheet, monkeypatch):
    monkeypatch.setattr(app.device, "draw", draw := Mock(wraps=app.device.draw))
    cells = np.random.default_rng(1).integers(-1, 8, (1000, 1000))
    app.scene.spawn(TileMap(sheet, cells))
    for x, y in ((3, 3), (16, 15), (17.02, 32.01), (997, 500)):
        app.camera.position = x, y, 10
        left, top = round(x) - 3, 1000 - round(y) - 3
        assert np.array_equal(
            after(app), paste(canvas(), mosaic(cells[top : top + 6, left : left + 6]), -24, 24)
        )
        assert app.stats.draw_calls == 1 and 20 < draw.call_args.kwargs["instances"] <= 32 * 32


def test_text_animations_edits_and_sprites_on_top(app, sheet, level):
    cells = np.array([[-1, -1, -1, -1, 1], [7, -1, -1, -1, 1], [1] * 5])
    assert np.array_equal(after(app, dt=0.1), paste(canvas(), mosaic(cells), -16, 16))
    level[0, :2], level[2, 1] = 3, None
    app.scene.spawn(sheet, frame=5, position=level.center_of(2, 3))
    cells[0, :2], cells[2, 1], cells[1, 0], cells[2, 3] = 3, -1, 6, 5
    assert np.array_equal(after(app, dt=0.1), paste(canvas(), mosaic(cells), -16, 16))
    level.order, cells[2, 3] = 1, 1
    level.entity.color = (1, 0.5, 0)
    assert_allclose(after(app, dt=0), paste(canvas(), mosaic(cells) * (1, 0.5, 0), -16, 16), atol=1)
    assert app.pick(20, 56).entity is level.entity
    level.entity.destroy()
    assert np.array_equal(after(app), paste(canvas(), cell(5), 8, 0))


def test_cells_and_world_points_convert(level):
    assert level.find("@") == [(0.5, 1.5, 0)] and len(level.find(1)) == len(level.find("#")) == 7
    assert level.bounds == (-2, -1, 3, 2)
    assert (level.cell_at((2.9, -0.9, 0)), level.cell_at((3.1, 0, 0))) == ((2, 4), None)
    level[0, 2] = "#"
    assert level.find("@") == [] and level[0, 2] == 1


def test_a_sprite_lands_slides_over_the_seams_and_falls_through_a_dug_hole(app, level):
    hero = app.scene.spawn(SpriteSheet(ART, 8, pixels_per_unit=10, pivot="bottom"), position=(-1.5, 1, 0))
    move = app.scene.collisions.move
    (bump,) = move(hero, (0, -50, 0))
    assert bump.entity is level.entity and bump.normal == (0, 1, 0)
    for _ in range(60):
        move(hero, (0.07, -0.05, 0))
    assert_allclose(hero.position, (1.6, 0, 0), atol=0.01)
    level[2, 3] = None
    move(hero, (0, -3, 0))
    assert hero.y == pytest.approx(-3, abs=0.01)


def test_a_flat_move_never_leaves_the_plane(app, level):
    hero = app.scene.spawn(SpriteSheet(ART, 8, pixels_per_unit=8, hitbox=(3, 0, 2, 8)), position=(0, -0.2, 0))
    app.scene.collisions.move(hero, (0, 0, 0))
    assert_allclose(hero.position, (0, 0.5, 0), atol=0.01)
    other = app.scene.spawn(SpriteSheet(ART, 8, pixels_per_unit=8), position=(0.05, 0.5, 0))
    assert app.scene.collisions.overlaps(hero, other)[0].normal == (-1, 0, 0)


def test_a_character_walks_on_it(app, level):
    hero = app.scene.spawn(SpriteSheet(ART, 8, pixels_per_unit=10, pivot="bottom"), position=(0, 1, 0))
    app.scene.physics.add(level.entity, "static")
    walker = app.scene.physics.character(hero)
    walker.walk((2, 0, 0))
    app.step(15, 0.1)
    assert walker.grounded
    assert_allclose(hero.position, (2 - walker.radius, 0, 0), atol=0.05)
    assert walker.radius <= 0.41 and walker.height == pytest.approx(0.8, abs=0.02)


def test_mistakes_are_named(app, sheet, level):
    for wrong, message in [
        (lambda: TileMap(sheet, "#?", {"#": 1}), "legend has no '\\?'"),
        (lambda: TileMap(sheet, [[1, 2], [3]]), "equally long"),
        (lambda: TileMap(sheet, [[1, 40]]), "no tile 40"),
        (lambda: TileMap(sheet, [1, 2]), "rows and columns"),
        (lambda: TileMap(ART, [[1]]), "SpriteSheet"),
        (lambda: level.__setitem__(level.cell_at((99, 0, 0)), 1), "outside"),
    ]:
        with pytest.raises(SettingError, match=message):
            wrong()
    with pytest.raises(SceneError, match="already"):
        app.scene.spawn(level)


def test_cells_may_be_whole_floats_as_loadtxt_gives_them(sheet):
    cells = np.loadtxt(["0,-1", "1,2"], delimiter=",")
    assert TileMap(sheet, cells).cells.tolist() == [[0, -1], [1, 2]]
    with pytest.raises(SettingError, match="whole number"):
        TileMap(sheet, cells + 0.5)
