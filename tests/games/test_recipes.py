"""Each recipe in docs/ is a whole game, played here through its keys and its mouse."""

import math
import re
from pathlib import Path

import numpy as np
import pytest

from klieg.engine import Vec3

pytestmark = [pytest.mark.any_driver, pytest.mark.filterwarnings("error::klieg.engine.KliegWarning")]
DOCS = Path(__file__).parents[2] / "docs"


def code_of(name):
    page = (DOCS / f"recipe-{name}.md").read_text(encoding="utf-8")
    return "\n".join(re.findall(r"```python\n(.*?)```", page, re.S))


@pytest.fixture
def start(make_klieg_app, monkeypatch):
    def start(name):
        monkeypatch.setattr(
            "klieg.engine.App", lambda **options: make_klieg_app(size=(1280, 720), renderer="null")
        )
        names = {"__name__": "recipe"}
        exec(compile(code_of(name), name, "exec"), names)
        app = names["app"]
        app.step()
        if "shell" in names:
            app.input.tap("enter")
            app.step(2)
            assert names["shell"].page == "playing"
        return app, app.screen

    return start


@pytest.mark.parametrize("name", ["voxels", "platformer", "towers", "2d"])
def test_it_is_at_most_150_readable_lines(name):
    lines = code_of(name).splitlines()
    assert len(lines) <= 150
    assert [line for line in lines if len(line) > 110 or ";" in line] == []


def click(app, place=None, button="mouse_left"):
    app.input.click(None if place is None else app.to_screen(place), button)
    app.step(3, dt=0.01)


def test_the_sandbox_is_dug_built_in_and_saved(start):
    app, game = start("voxels")
    app.step(4, dt=0.25)
    before, (x, y, z) = game.world.copy(), game.player.position
    under = int(x), round(y - 0.9) - 1, int(z)
    assert before[under] and game.body.grounded
    app.camera.pitch = -89
    click(app)
    assert app.input.mouse_captured and (game.world == before).all()

    click(app, button="mouse_right")
    assert (game.world == before).all(), "a block was built inside the player"
    click(app)
    app.step(4, dt=0.25)
    assert np.argwhere(game.world != before).tolist() == [list(under)]
    assert game.player.y == pytest.approx(y - 1, abs=0.03)

    app.input.tap("3")
    app.input.tap("space", frames=2)
    app.step(28)
    click(app, button="mouse_right")
    app.step(4, dt=0.25)
    assert game.world[under] == 3
    assert game.player.y == pytest.approx(y, abs=0.03)

    # What is drawn is each face between a block and air.
    filled = np.pad(game.world > 0, 1).astype(int)
    faces = sum(np.abs(np.diff(filled, axis=axis)).sum() for axis in range(3))
    assert sum(len(chunk.mesh.indices) for chunk in game.chunks.values()) == 2 * faces
    app.close()
    assert (start("voxels")[1].world == game.world).all()


def go(app, game, target, jump_within=0.0):
    """Steer to a place or a platform, with one jump once it is that near."""
    for _ in range(400):
        way = Vec3(getattr(target, "position", target)) - game.hero.position
        way.y = 0
        if not game.playing or (way.length < 0.25 and game.body.grounded):
            break
        if way.length < jump_within:
            app.input.tap("space", frames=20)
            jump_within = 0
        way = way.normalized() * min(way.length, 1)
        app.input.set_axis("move_x", way.x)
        app.input.set_axis("move_y", -way.z)
        app.step(dt=1 / 30)
    app.input.set_axis("move_x", 0)
    app.input.set_axis("move_y", 0)


def wait_until(app, done, dt=1 / 15):
    for _ in range(3000):
        if done():
            return
        app.step(dt=dt)
    raise AssertionError("it never happened")


def test_the_platformer_can_be_won(start):
    app, game = start("platformer")
    ferry, lift = game.scene.find_all(tag="ground")[-2:]
    slime = game.scene.find_all(tag="slime")[0]
    go(app, game, (0, 0, -10))
    assert game.hero.y == pytest.approx(2.2, abs=0.03), "the stairs need no jump"
    wait_until(app, lambda: slime.x > 0.5)
    go(app, game, (-2.6, 0, -13.5))
    go(app, game, (-5, 0, -17.5), jump_within=4.4)
    wait_until(app, lambda: ferry.z > -20.3)
    go(app, game, ferry)
    wait_until(app, lambda: ferry.z < -26.7)
    assert game.hero.z == pytest.approx(ferry.z, abs=0.3)
    go(app, game, (-5, 0, -30))
    go(app, game, (-2.2, 0, -31.5))
    wait_until(app, lambda: lift.y < 2.05)
    go(app, game, lift)
    wait_until(app, lambda: lift.y > 6.95)
    go(app, game, (5, 0, -32))
    assert (game.result.won, game.lives) == (True, 3)
    assert game.coins >= 6


def test_a_slime_hurts_from_the_side_and_three_falls_lose(start):
    app, game = start("platformer")
    go(app, game, (0, 0, -10))
    go(app, game, (0, 0, -12.5))
    wait_until(app, lambda: game.lives == 2)
    assert math.dist(game.hero.position, (0, 2.5, -10)) < 0.5
    app.input.press("d")
    wait_until(app, lambda: game.result)
    assert not game.result.won


def test_a_slime_can_be_stamped_on(start):
    app, game = start("platformer")
    slime = game.scene.find_all(tag="slime")[0]
    game.body.teleport(slime.position + Vec3(0.2, 1.6, 0))
    app.step(20)
    assert (slime.alive, game.lives) == (False, 3)


def test_towers_cannot_wall_the_crystal_off_and_can_be_sold(start):
    app, game = start("towers")
    game.gold = 180
    for z in range(9):
        click(app, (8.5, 0, z + 0.5))
    towers = game.scene.find_all(tag="tower")
    assert (len(towers), game.gold) == (8, 20)
    click(app, towers[-1], "mouse_right")
    assert (towers[-1].alive, game.gold) == (False, 30)


def test_a_maze_of_towers_wins(start):
    app, game = start("towers")
    plan = [(x, z) for x, rows in ((4, range(7)), (7, range(2, 9)), (10, range(7))) for z in rows]
    while plan and not game.result:
        wait_until(app, lambda: game.gold >= 20 or game.result, dt=0.2)
        x, z = plan.pop(0)
        click(app, (x + 0.5, 0, z + 0.8))
    wait_until(app, lambda: game.result, dt=0.2)
    assert game.result.won


def test_with_no_tower_the_crystal_falls(start):
    app, game = start("towers")
    wait_until(app, lambda: game.result, dt=0.25)
    assert (game.result.won, game.lives) == (False, 0)


def test_the_dungeon_can_be_won(start):
    app, game = start("2d")
    scene, hero, field = game.scene, game.hero, game.grid.flow_field(game.hero)
    for frame in range(2000):
        if game.result:
            break
        gems, slimes = (sorted(scene.find_all(tag=tag), key=hero.distance_to) for tag in ("gem", "slime"))
        field.goals = gems or game.door - Vec3(0, 1, 0)
        way = field.direction(hero) if gems or field.distance(hero) else game.door - hero.position
        if slimes and hero.distance_to(slimes[0]) < 3 and frame % 4 < 2:
            way = slimes[0].position - hero.position
            app.input.tap("space")
        app.input.set_axis("move_x", way.normalized().x)
        app.input.set_axis("move_y", way.normalized().y)
        app.step(dt=1 / 30)
    assert game.result.won and game.score > 4 * 50


def test_slimes_find_a_hero_who_stands_still(start):
    app, game = start("2d")
    wait_until(app, lambda: game.result, dt=0.25)
    assert (game.result.won, game.lives) == (False, 0)
