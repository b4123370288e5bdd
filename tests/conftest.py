import os
from pathlib import Path

import pytest

# Before anything opens a device: every GL call is checked, and the user's own cache is left alone.
os.environ.setdefault("KLIEG_GL_DEBUG", "1")
os.environ.setdefault("KLIEG_CACHE", str(Path(__file__).parents[1] / "build" / "test-cache"))

_DRAWING_FIXTURES = {"gl", "any_gl", "device", "make_klieg_app"}


def pytest_addoption(parser):
    parser.addoption(
        "--render-tests-only", action="store_true", help="run only the tests that draw, as for another driver"
    )


def pytest_collection_modifyitems(config, items):
    if config.getoption("--render-tests-only"):
        drawing = [item for item in items if _DRAWING_FIXTURES & set(item.fixturenames)]
        items[:] = [item for item in drawing if not item.get_closest_marker("any_driver")]


def pytest_configure(config):
    config.addinivalue_line("markers", "any_driver: opens an app, but does not depend on the driver")


@pytest.fixture
def app(make_klieg_app):
    """A small square picture with no ambient light and a black background."""
    app = make_klieg_app(size=(96, 96))
    app.scene.background = app.scene.ambient = "black"
    return app
