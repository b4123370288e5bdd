"""The pytest plugin. It has no automatic fixture, and imports the engine only inside the ones below."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

import pytest

if TYPE_CHECKING:
    from klieg.engine.app.app import App

DEFAULT_SIZE = (320, 180)
WRITTEN = "klieg_reference_written"


class _Tolerances(TypedDict, total=False):
    tolerance: float
    outliers: float | None
    shift: int


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("klieg").addoption(
        "--klieg-update", action="store_true", help="write the reference pictures instead of checking them"
    )
    parser.addini(
        "klieg_references", "folder of reference pictures, beside each test file", default="references"
    )
    parser.addini(
        "klieg_failures", "folder for the pictures of failed tests, in the root", default="klieg-failures"
    )


def pytest_terminal_summary(terminalreporter: Any, config: pytest.Config) -> None:
    if config.getoption("--klieg-update"):
        # Reports carry the paths, so that they also arrive from pytest-xdist's workers.
        reports = [report for group in terminalreporter.stats.values() for report in group]
        paths = {
            path for each in reports for key, path in getattr(each, "user_properties", ()) if key == WRITTEN
        }
        terminalreporter.write_line(f"klieg: reference pictures written: {len(paths)}")
        for path in sorted(paths):
            terminalreporter.write_line(f"  {path}")


@pytest.fixture
def klieg_data_dir(tmp_path_factory: pytest.TempPathFactory, monkeypatch: pytest.MonkeyPatch) -> Path:
    """An empty folder that stands in for the user's data folder, so tests never touch real scores."""
    folder = tmp_path_factory.mktemp("klieg-data")
    monkeypatch.setenv("KLIEG_DATA_DIR", str(folder))
    return folder


@pytest.fixture
def make_klieg_app(klieg_data_dir: Path) -> Iterator[Callable[..., App]]:
    """A function that takes App's arguments and opens a headless app, which is closed after the test."""
    from klieg.engine.app.app import App

    with contextlib.ExitStack() as apps:
        yield lambda **options: apps.enter_context(App(**{"size": DEFAULT_SIZE, "headless": True, **options}))


@pytest.fixture
def klieg_app(make_klieg_app: Callable[..., App]) -> App:
    """A headless App of 320x180 pixels."""
    return make_klieg_app()


@pytest.fixture
def assert_picture(request: pytest.FixtureRequest) -> Callable[..., None]:
    """A function (app or picture, name=None, **tolerances) that compares with a reference picture."""
    from klieg.engine.testing.references import References

    config, test_file = request.config, request.path
    inside_root = test_file.is_relative_to(config.rootpath)
    test_folder = (
        test_file.relative_to(config.rootpath) if inside_root else Path(test_file.name)
    ).with_suffix("")
    references = References(
        folder=test_file.parent / config.getini("klieg_references") / test_file.stem,
        failures=config.rootpath / config.getini("klieg_failures") / test_folder,
        test_name=request.node.nodeid.partition("::")[2].replace("::", "."),
        update=config.getoption("--klieg-update"),
    )

    def check(picture: Any, name: str | None = None, **tolerances: Unpack[_Tolerances]) -> None:
        __tracebackhide__ = True
        problem = references.check(picture, name, dict(tolerances))
        while references.written:
            request.node.user_properties.append((WRITTEN, str(references.written.pop())))
        if problem is not None:
            raise AssertionError(problem)

    return check
