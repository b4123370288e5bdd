"""The character demo, played through its keys."""

import numpy as np
import pytest

from klieg.games.demos import character
from klieg.games.demos._robot import RUN_SPEED, WALK_SPEED

pytestmark = pytest.mark.filterwarnings("error::klieg.engine.KliegWarning")


def test_it_walks_up_the_stairs_aims_and_runs(make_klieg_app):
    app = make_klieg_app(size=(64, 64), renderer="null")
    character.build(app)
    hero = app.camera.target
    animator = hero.children[0].animator
    app.camera.yaw = 0
    app.input.press("w")
    for _ in range(4 * 30):
        app.step(dt=1 / 30)
        assert hero.y >= -0.01
    assert hero.y == pytest.approx(6 * 0.18, abs=0.02)
    assert hero.z == pytest.approx(1.2 - 4 * WALK_SPEED, abs=0.3)
    assert animator.clip_weights["walk"] > 0.99
    feet = [animator.joint(f"{side} foot").world_position.y for side in ("left", "right")]
    assert 0 < min(feet) - hero.y < 0.2

    app.input.press("shift")
    app.input.press("f")
    app.step(60, dt=1 / 30)
    start = hero.z
    app.step(15, dt=1 / 30)
    assert (hero.y, start - hero.z) == pytest.approx((0, RUN_SPEED / 2), abs=0.05)
    assert animator.clip_weights["run"] > 0.99
    arm = np.subtract(*(animator.joint(f"right {part}").world_position for part in ("hand", "shoulder")))
    assert -arm[2] > 0.6 * np.linalg.norm(arm)
