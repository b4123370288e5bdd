import pytest

from klieg.renderer import create_device


@pytest.fixture(scope="session")
def device():
    with create_device(headless=True) as device:
        yield device
