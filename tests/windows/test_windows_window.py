"""The real window, sent the messages that Windows sends."""

import ctypes
import time
from ctypes import wintypes

import numpy as np
import pytest

from klieg.engine import App
from klieg.renderer import create_device

user32 = ctypes.WinDLL("user32")
user32.PostMessageW.argtypes = [wintypes.HWND, wintypes.UINT, wintypes.WPARAM, wintypes.LPARAM]
KEY_DOWN, KEY_UP, CHARACTER, MOUSE_MOVE, CLOSE = 0x100, 0x101, 0x102, 0x200, 0x10
EXTENDED = 0x100


@pytest.fixture(scope="module")
def shared_app():
    with App((160, 120), title="Größe 雪", headless=False) as app:
        yield app


@pytest.fixture
def app(shared_app):
    shared_app.step(3)
    return shared_app


def post(app, message, first=0, second=0, view=False):
    native = app.window._native
    assert user32.PostMessageW(native._view_hwnd if view else native._hwnd, message, first, second)


def key(app, message, virtual, scan):
    post(app, message, virtual, 1 | scan << 16 | (3 << 30 if message == KEY_UP else 0))


def test_the_context_is_a_core_profile(app):
    assert app.device._backend.gl.integer(0x9126) == 1


def test_vsync_sets_the_swap_interval(app):
    for vsync in (False, True):
        app.window.vsync = vsync
        assert app.window._native.context.get_vsync() is vsync


@pytest.mark.parametrize(
    ("virtual", "scan", "name"),
    [
        (ord("Z"), 0x11, "w"),  # French
        (ord("Q"), 0x1E, "a"),
        (0xBA, 0x1A, "left_bracket"),  # German ü
        (ord("W"), 0, "w"),  # sent by a program
        (0x24, 0x47, "num_7"),  # without Num Lock
        (0x24, EXTENDED | 0x47, "home"),
        (0x0D, EXTENDED | 0x1C, "num_enter"),
        (0x6F, EXTENDED | 0x35, "num_divide"),
        (0x11, EXTENDED | 0x1D, "right_ctrl"),
        (0x1B, 0x01, "escape"),
    ],
)
def test_a_key_is_named_by_its_place(app, virtual, scan, name):
    key(app, KEY_DOWN, virtual, scan)
    app.step()
    assert app.input.any_pressed == name
    key(app, KEY_UP, virtual, scan)
    app.step()
    assert app.input.released(name)


def test_alt_gr_is_not_also_ctrl(app):
    for _ in range(5):  # until the two fall in one tick of the clock, as the system's own do
        started = ctypes.windll.kernel32.GetTickCount()
        key(app, KEY_DOWN, 0x11, 0x1D)
        key(app, KEY_DOWN, 0x12, EXTENDED | 0x38)
        together = ctypes.windll.kernel32.GetTickCount() == started
        app.step()
        held = app.input.held("ctrl"), app.input.held("right_alt")
        key(app, KEY_UP, 0x11, 0x1D)
        key(app, KEY_UP, 0x12, EXTENDED | 0x38)
        app.step()
        if together and held == (False, True):
            break
    assert held == (False, True)


def test_labels_come_from_the_layout(app):
    assert [app.window.key_character(name) for name in ("w", "comma", "escape")] == ["w", ",", ""]


def test_text_outside_the_basic_plane_is_typed_whole(app):
    for unit in np.frombuffer("é😀\r雪".encode("utf-16-le"), "<u2").tolist():
        post(app, CHARACTER, unit)
    app.step()
    assert app.input.text == "é😀雪"


def test_the_clipboard_holds_any_text(app):
    app.input.clipboard = "Zoë 😀😀\nend"
    assert app.input.clipboard == "Zoë 😀😀\nend"


@pytest.mark.parametrize("buttons", [0, 1])
def test_the_mouse_moves_in_logical_pixels_with_or_without_a_button(app, buttons, monkeypatch):
    monkeypatch.setattr(app.window._native, "_mouse_scale", 1.5)
    # Windows would say that the real pointer is elsewhere.
    monkeypatch.setitem(app.window._native._view_event_handlers, 0x2A3, lambda *_: 0)
    for x in (30, 60):
        post(app, MOUSE_MOVE, buttons, x | 30 << 16, view=True)
        app.step()
    assert app.input.mouse_delta == (20, 0) and app.input.mouse_position[0] == 40


def test_a_repaint_that_the_gamepad_poll_meets_is_handled(app):
    import pyglet.app

    native = app.window._native
    user32.InvalidateRect(wintypes.HWND(native._view_hwnd), None, False)
    # Were it queued instead, this would never return.
    assert not native._enable_event_queue
    pyglet.app.platform_event_loop.step(0)
    assert not user32.GetUpdateRect(wintypes.HWND(native._view_hwnd), None, False)


def test_a_minimised_window_idles_and_comes_back(app):
    handle = wintypes.HWND(app.window._native._hwnd)
    user32.ShowWindow(handle, 6)
    app.step()
    assert app.window.minimized
    started = time.perf_counter()
    app.run(frames=7)
    assert time.perf_counter() - started > 0.15
    user32.ShowWindow(handle, 9)
    app.step(2)
    assert not app.window.minimized and app.window.size == (160, 120)


def test_a_second_context_and_a_foreign_one_do_not_disturb_the_first(app):
    app.scene.background = "red"
    with create_device(headless=True) as other:
        target = other.render_target(1, 1)
        target.clear((0, 1, 0, 1))
        ctypes.windll.opengl32.wglMakeCurrent(None, None)
        app.step()
        assert app.screenshot()[0, 0].tolist() == [255, 0, 0, 255]
        assert target.read()[0, 0].tolist() == [0, 255, 0, 255]


def test_closing_the_window_ends_the_run():
    with App((64, 64), headless=False) as app:
        post(app, CLOSE)
        app.run(frames=100)
        assert app.closed and app.stats.frame < 5
