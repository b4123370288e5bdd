"""Tweens of rotations, and eases that overshoot."""

import numpy as np
import pytest

from klieg.engine import App, Material, PointLight, Quat


@pytest.fixture
def logic():
    with App(headless=True, renderer="null") as app:
        yield app


@pytest.mark.parametrize(
    ("goal", "halfway"),
    [
        ({"rotation": (0, -150, 0)}, 190),
        ({"rotation": tuple(Quat.from_euler(yaw=-150))}, 190),
        ({"quaternion": tuple(Quat.from_euler(yaw=-150))}, 190),
        ({"world_quaternion": Quat.from_euler(yaw=-150)}, 190),
        ({"rotation": (0, 530, 0)}, 350),
        ({"yaw": -150}, 10),
    ],
)
def test_a_rotation_takes_the_short_way_and_a_spin_the_whole(logic, goal, halfway):
    entity = logic.scene.spawn(yaw=170)
    logic.scene.timers.tween(entity, 1, ease="linear", **goal)
    logic.step(30)
    assert entity.quaternion.angle_to(Quat.from_euler(yaw=halfway)) < 0.1
    logic.step(30)
    assert entity.quaternion.angle_to(Quat.from_euler(yaw=170 if halfway == 350 else -150)) < 0.1


@pytest.mark.parametrize("ease", ["out_back", "out_elastic", "in_back"])
def test_an_overshoot_stops_at_what_the_attribute_accepts(logic, ease):
    lamp, material, free = PointLight(intensity=3), Material(roughness=0.02), logic.scene.spawn()
    logic.scene.timers.tween(lamp, 0.5, ease=ease, intensity=0)
    logic.scene.timers.tween(material, 0.5, ease=ease, roughness=0.98)
    logic.scene.timers.tween(free, 0.5, ease=ease, x=1)
    for _ in range(32):
        logic.step()
        assert lamp.intensity == pytest.approx(max(3 - 3 * free.x, 0), abs=0.01)
        assert material.roughness == pytest.approx(np.clip(0.02 + 0.96 * free.x, 0, 1), abs=0.01)
    assert (lamp.intensity, material.roughness) == (0, 0.98)
