"""Devices are shared, as programs and layouts are cached by content; every OpenGL call is checked."""

import pytest

from klieg.renderer import create_device


def _checked_device(**environment):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in {"KLIEG_GL_DEBUG": "1", **environment}.items():
            patch.setenv(name, value)
        return create_device(headless=True)


@pytest.fixture(scope="session")
def gl():
    with _checked_device() as device:
        yield device


@pytest.fixture(scope="session")
def baseline():
    """OpenGL 3.3 with no optional feature."""
    with _checked_device(KLIEG_GL_BASELINE="1") as device:
        yield device


@pytest.fixture(params=["gl", "baseline"])
def any_gl(request):
    """For what has both a fast path and a fallback, or a named error."""
    return request.getfixturevalue(request.param)


@pytest.fixture
def null():
    with create_device("null") as device:
        yield device


@pytest.fixture(params=["gl", "null"])
def device(request):
    """For the contract that every plugin keeps."""
    return request.getfixturevalue(request.param)
