"""What a tween can be asked to reach."""

import numpy as np
import pytest

from klieg.engine import App, DirectionalLight, Mesh, PointLight, SettingError, SpriteSheet


@pytest.fixture
def logic():
    with App(headless=True, renderer="null") as app:
        yield app


def test_what_takes_whole_numbers_gets_the_nearest(logic):
    sprite = logic.scene.spawn(SpriteSheet(np.zeros((1, 5, 4), np.uint8), 1))
    logic.scene.timers.tween(sprite, 1, ease="linear", frame=4)
    seen = [logic.step(dt=0.2) or sprite.frame for _ in range(5)]
    assert seen == [1, 2, 2, 3, 4]


def test_a_direction_reaches_its_opposite(logic):
    sun = DirectionalLight((0, -1, 0))
    logic.scene.timers.tween(sun, 1, ease="linear", direction=(0, 1, 0))
    logic.step(dt=0.5)
    assert sun.direction.angle_to((0, 1, 0)) == pytest.approx(90)
    logic.step(dt=0.5)
    assert sun.direction == (0, 1, 0)


def test_rows_of_colours_go_to_a_named_one(logic):
    group = logic.scene.spawn_many(Mesh.box(), positions=np.zeros((2, 3)), colors=["red", "lime"])
    logic.scene.timers.tween(group, 1, ease="linear", colors="blue")
    logic.step(dt=0.5)
    assert np.allclose(group.colors, [(0.5, 0, 0.5, 1), (0, 0.5, 0.5, 1)], atol=0.01)


@pytest.mark.parametrize("goal", [{"intensity": -1}, {"y": (1, 2, 3)}, {"y": "red"}, {"forward": (1, 0, 0)}])
def test_a_goal_that_cannot_be_reached_is_refused_at_the_call(logic, goal):
    with pytest.raises(SettingError, match=next(iter(goal))):
        logic.scene.timers.tween(PointLight(), 1, **goal)
    assert not len(logic.scene.timers)
