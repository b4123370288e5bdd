"""The `opengl` plugin: OpenGL 3.3 core, in a pyglet window or headless."""

from __future__ import annotations

import importlib
import os
import sys

from klieg.renderer.backend import DeviceOptions
from klieg.renderer.device import Device
from klieg.renderer.errors import ContextError
from klieg.renderer.opengl import egl, software
from klieg.renderer.opengl.context import Context, NoDisplayError, install_advice, refuse_if_forked

__all__ = ["create", "gpus"]

_NATIVE_WINDOWS = sys.platform in ("darwin", "win32", "cygwin")


def create(options: DeviceOptions) -> Device:
    """The plugin's entry point."""
    refuse_if_forked()
    software.avoid_noop_crash()
    context = _open_context(options)
    try:
        _import_backend()
        from klieg.renderer.opengl.backend import OpenGLBackend

        device = Device(OpenGLBackend(context))
        software.keep_freed_memory()
        return device
    except BaseException:
        context.close()
        raise


def gpus() -> list[str]:
    """A line for each adapter that a headless device can use; its place in the list is its `gpu=` number."""
    return [] if _NATIVE_WINDOWS else egl.describe_adapters()


def _open_context(options: DeviceOptions) -> Context:
    has_display = _NATIVE_WINDOWS or bool(os.environ.get("DISPLAY"))
    if options.headless is False or (options.headless is None and has_display):
        try:
            return _open_window(options, visible=True)
        except NoDisplayError:
            if options.headless is False:
                raise
    if _NATIVE_WINDOWS:
        return _open_window(options, visible=False)
    try:
        return egl.open_context(options.gpu)
    except ContextError as error:
        if not has_display or options.gpu is not None:
            raise
        try:
            return _open_window(options, visible=False)
        except ContextError:
            raise error from None


def _open_window(options: DeviceOptions, visible: bool) -> Context:
    from klieg.renderer.opengl.window_context import WindowContext

    return WindowContext(options, visible)


def _import_backend() -> None:
    try:
        importlib.import_module("klieg.renderer.opengl.backend")
    except (ImportError, OSError, AttributeError) as error:
        raise ContextError(f"OpenGL could not be loaded: {error}\n{install_advice(False)}") from error
