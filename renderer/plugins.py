"""Finding a renderer plugin and opening a device with it."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from typing import Any

from klieg.renderer.backend import DeviceOptions
from klieg.renderer.device import Device
from klieg.renderer.errors import DeviceError
from klieg.renderer.lifetime import close_abandoned_backends
from klieg.renderer.window import window_size
from klieg.shaders.errors import did_you_mean

_GROUP = "klieg.renderers"
# These have entry points too, but scanning the installed packages would slow every start.
_BUILT_IN = ("opengl", "null")


def create_device(
    renderer: str = "opengl",
    *,
    headless: bool | None = None,
    size: tuple[int, int] = (1280, 720),
    title: str = "Klieg",
    vsync: bool = True,
    fullscreen: bool = False,
    resizable: bool = True,
    gpu: int | str | None = None,
) -> Device:
    """Open a device of the plugin `renderer`, with a window unless `headless`.

    By default it has a window if there is a display. `size` is the window's, in logical pixels, and `title`
    its caption. `vsync` makes each picture wait for the display; `fullscreen` fills the screen, and
    `resizable` lets the user drag its edges. `gpu` picks the adapter of a headless device on Linux: its
    number in `klieg doctor`, part of its name, or "software".
    """
    size = window_size(size)
    create: Callable[[DeviceOptions], Device] = _plugin(renderer)
    close_abandoned_backends()
    return create(
        DeviceOptions(headless, size, str(title), bool(vsync), bool(fullscreen), bool(resizable), gpu)
    )


def renderers() -> list[str]:
    """The names of the installed renderer plugins."""
    from importlib.metadata import entry_points

    return sorted({*_BUILT_IN, *entry_points(group=_GROUP).names})


def gpus() -> list[str]:
    """A line for each adapter that a headless OpenGL device can use; its place is its `gpu=` number."""
    adapters: list[str] = importlib.import_module("klieg.renderer.opengl").gpus()
    return adapters


def _plugin(name: str) -> Any:
    if name in _BUILT_IN:
        return importlib.import_module(f"klieg.renderer.{name}").create
    from importlib.metadata import entry_points

    for entry in entry_points(group=_GROUP):
        if entry.name == name:
            try:
                return entry.load()
            except (ImportError, AttributeError) as error:
                raise DeviceError(f"The renderer {name!r} ({entry.value}) did not load: {error}") from error
    raise DeviceError(f"No renderer is called {name!r}.{did_you_mean(name, renderers(), or_list=True)}")
