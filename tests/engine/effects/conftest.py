import itertools

import pytest


@pytest.fixture
def write(tmp_path):
    """Saves an effect's text, each time under a new name."""
    numbers = itertools.count()

    def write(text):
        path = tmp_path / f"effect{next(numbers)}.fx"
        path.write_text(text)
        return path

    return write
