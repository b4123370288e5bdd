"""The render test that `klieg new` writes must be able to fail."""

from importlib.resources import files

import pytest
from PIL import Image

from klieg.engine.testing import compare_pictures
from klieg.games.starter.game import Level

STARTER = files("klieg.games.starter")
FAULTS = {
    "none": lambda level: None,
    "no player": lambda level: setattr(level.player, "visible", False),
    "a green player": lambda level: setattr(level.player, "color", "lime"),
    "an orb missing": lambda level: level.scene.find_all(tag="orb")[4].destroy(),
    "a wrong score": lambda level: setattr(level, "collected", 3),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_opening_picture_shows_a_fault(klieg_app, fault):
    assert "assert_picture(klieg_app)" in (STARTER / "test_game.py.template").read_text()
    klieg_app.switch(level := Level())
    FAULTS[fault](level)
    klieg_app.step(frames=10)
    result = compare_pictures(klieg_app.screenshot(), Image.open(STARTER / "opening.png"))
    assert bool(result) == (fault == "none")
