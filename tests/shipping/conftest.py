"""These tests run PyInstaller, which takes minutes: `make test-build` runs them, and `make test` does not."""

from pathlib import Path


def pytest_ignore_collect(collection_path, config):
    here = Path(__file__).parent
    named = [Path(argument.partition("::")[0]).resolve() for argument in config.args]
    return None if any(path.is_relative_to(here) for path in named) else True
