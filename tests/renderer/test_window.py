"""The real window, on a private X server."""

import contextlib

import numpy as np
import pytest

from support.device_effects import FLAT, PASS_ON, rectangle, technique10
from support.x_display import SCREEN, XDisplay, wait_until, x_display  # noqa: F401

OPEN = """
from klieg.renderer import *
device = create_device(size=(160, 120), title="test window")
window, seen = device.window, []

def events(*kinds):
    seen.extend(window.poll())
    return [[e.kind, e.name, e.x, e.y, e.dx, e.dy] for e in seen if e.kind in kinds]

def show(top, bottom, format="rgba8"):
    window.poll()
    width, height = window.framebuffer_size
    target = device.render_target(width, height, format, samples=4)
    target.clear(bottom)
    target.clear(top, rect=(0, 0, width, height // 2))
    device.present(target)
    device.finish()
"""


class Desktop:
    def __init__(self, display, program):
        self.display, self.run, self.eval = display, program.run, program.eval
        self.focus()

    def focus(self):
        self.id = self.display.focus("test window")

    def events(self, count, *kinds):
        return wait_until(lambda: len(found := self.eval(f"events(*{kinds})")) >= count and found)

    def wait_for(self, condition):
        wait_until(lambda: self.eval(f"[events(), {condition}][1]"))

    def assert_shows(self, size):
        """Red over blue, filling `size` screen pixels."""
        expected = np.zeros((size[1], size[0], 3), np.uint8)
        expected[: size[1] // 2, :, 0] = expected[size[1] // 2 :, :, 2] = 255

        def shown():
            self.run("show((1, 0, 0, 1), (0, 0, 1, 1))")
            return np.array_equal(self.display.screenshot(self.id), expected)

        wait_until(shown)


@pytest.fixture(scope="module")
def program(x_display):  # noqa: F811
    # PyOpenGL takes this variable to mean EGL, though pyglet's window is GLX.
    with x_display.python(
        KLIEG_GL_DEBUG="1", WAYLAND_DISPLAY="wayland-0", XDG_SESSION_TYPE="wayland"
    ) as program:
        yield program


@pytest.fixture
def desktop(x_display, program):  # noqa: F811
    x_display.xdotool("mousemove", 0, 0)
    program.run(OPEN)
    yield Desktop(x_display, program)
    program.run("device.close()")


@pytest.mark.parametrize("vsync", [True, False])
def test_present_shows_finished_frames_the_right_way_up(desktop, vsync):
    desktop.run(f"window.vsync = {vsync}")
    desktop.assert_shows((160, 120))
    desktop.run("target = device.render_target(160, 120); target.clear((0, 1, 0, 1)); device.finish()")
    assert desktop.display.screenshot(desktop.id)[0, 0].tolist() == [255, 0, 0]
    desktop.run("device.present(target)")
    wait_until(lambda: (desktop.display.screenshot(desktop.id) == (0, 255, 0)).all())
    assert desktop.eval("window.vsync") is vsync


def test_an_srgb_target_is_shown_as_stored(desktop):
    desktop.run("show((0.5, 0, 0, 1), (0.5, 0, 0, 1), 'rgba8_srgb')")
    wait_until(lambda: abs(int(desktop.display.screenshot(desktop.id)[5, 5, 0]) - 188) <= 1)


def test_keys_keep_their_names_under_shift_and_give_text(desktop):
    keys = ("key", "w", "keydown", "1", "keydown", "Shift_L", "keyup", "10", "key", "a", "keyup", "Shift_L")
    desktop.display.xdotool(*keys, "key", "Return", "key", "Escape")
    presses = [f"{kind[4:]} {name}" for kind, name, *_ in desktop.events(12, "key_down", "key_up")]
    assert ", ".join(presses) == (
        "down w, up w, down 1, down left_shift, up 1, down a, up a, up left_shift, "
        "down enter, up enter, down escape, up escape"
    )
    assert "".join(event[1] for event in desktop.events(3, "text")) == "w1A"
    assert not desktop.eval("window.close_requested")


def test_the_mouse_counts_from_the_top_left(desktop):
    desktop.display.move_mouse(desktop.id, 10, 20)
    desktop.display.xdotool("mousemove_relative", 5, 7, "click", 3, "click", 4)
    assert desktop.events(1, "scroll") == [["scroll", "", 15, 27, 0, 1]]
    assert desktop.events(1, "mouse_move")[-1] == ["mouse_move", "", 15, 27, 5, 7]
    assert desktop.events(1, "mouse_down") == [["mouse_down", "mouse_right", 15, 27, 0, 0]]


def test_a_captured_mouse_travels_further_than_the_screen(desktop):
    desktop.display.move_mouse(desktop.id, 10, 20)
    desktop.events(1, "mouse_move")
    desktop.run("window.mouse_captured = True; events(); seen.clear()")
    for step in range(1, 13):
        wait_until(lambda: desktop.eval("events()") == [] and pointer_is_centred(desktop))
        desktop.display.xdotool("mousemove_relative", "--", 60, -3)
        moves = desktop.events(step, "mouse_move")
    assert np.sum([move[4:] for move in moves], axis=0).tolist() == [720, -36]
    desktop.run("window.mouse_captured = False; events()")
    desktop.display.xdotool("mousemove", 1, 1)
    assert desktop.display.xdotool("getmouselocation").startswith("x:1 y:1 ")


def pointer_is_centred(desktop):
    place = desktop.eval("window._native.get_location()")
    return desktop.display.xdotool("getmouselocation").startswith(f"x:{place[0] + 80} y:{place[1] + 60} ")


def test_resizing_from_either_side(desktop):
    desktop.display.xdotool("windowsize", desktop.id, 200, 90)
    assert desktop.events(1, "resize")[-1][2:4] == [200, 90]
    desktop.assert_shows((200, 90))
    desktop.run("window.size = (120, 140)")
    desktop.assert_shows((120, 140))
    assert desktop.eval("window.size") == [120, 140]


def test_fullscreen_and_back_keeps_resources_size_and_keyboard(desktop):
    desktop.display.xdotool("windowsize", desktop.id, 200, 90)
    desktop.events(1, "resize")
    desktop.run("kept = device.render_target(1, 1); kept.clear((0, 1, 0, 1))")
    for fullscreen, size in ((True, SCREEN), (False, (200, 90))):
        desktop.run(f"window.fullscreen = {fullscreen}; seen.clear()")
        desktop.focus()
        desktop.assert_shows(size)
        assert desktop.eval("window.size") == list(size)
        desktop.display.xdotool("key", "x")
        assert desktop.events(1, "text")[0][1] == "x"
    assert desktop.eval("kept.read()") == [[[0, 255, 0, 255]]]


def test_a_minimised_window_does_no_harm(desktop):
    desktop.display.xdotool("keydown", "w")
    desktop.events(1, "key_down")
    desktop.display.xdotool("windowminimize", desktop.id)
    desktop.wait_for("window.minimized and events('focus_lost')")
    desktop.display.xdotool("keyup", "w")
    desktop.run("show((0, 1, 0, 1), (0, 1, 0, 1)); seen.clear()")
    assert desktop.eval("window.framebuffer_size") == [160, 120]
    desktop.display.xdotool("windowactivate", "--sync", desktop.id)
    desktop.wait_for("not window.minimized")
    desktop.assert_shows((160, 120))
    desktop.display.xdotool("key", "w")
    assert desktop.events(1, "key_down")[0][1] == "w"
    # The fixture closes it while it is minimised.
    desktop.display.xdotool("windowminimize", "--sync", desktop.id)


def test_closing_is_a_request(desktop):
    desktop.display.request_close()
    desktop.wait_for("window.close_requested")
    desktop.assert_shows((160, 120))


def test_the_title_is_any_text(desktop):
    desktop.run("window.title = 'Größe 雪'; events()")
    wait_until(lambda: desktop.display.xdotool("getwindowname", desktop.id) == "Größe 雪")


def test_windows_and_headless_devices_work_side_by_side(desktop):
    desktop.run(
        "others = [create_device(headless=True), create_device(size=(32, 32))]\n"
        "targets = [each.render_target(1, 1) for each in (device, *others)]\n"
        "for n, target in enumerate(targets): target.clear((n / 255, 0, 0, 0))"
    )
    assert desktop.eval("[target.read()[0, 0, 0] for target in targets]") == [0, 1, 2]
    desktop.run("for each in others: each.close()")
    desktop.focus()
    desktop.assert_shows((160, 120))


def test_a_window_opens_fullscreen_and_runs_effects(desktop):
    source = PASS_ON + FLAT + technique10()
    desktop.run(
        "device.close(); device = create_device(fullscreen=True, title='test window')\n"
        "window = device.window\n"
        f"pass_ = device.compile_effect({source!r}).techniques[0].passes[0]\n"
        f"corner = device.vertex_buffer({{'POSITION': {rectangle(0, 0, 4, 2).tolist()}}})\n"
        "target = device.render_target(*window.framebuffer_size); device.draw(pass_, corner, target=target)"
    )
    desktop.focus()
    expected = np.zeros((SCREEN[1], SCREEN[0], 3), np.uint8)
    expected[: SCREEN[1] // 4, : SCREEN[0] // 2] = 255

    def shown():
        desktop.run("window.poll(); device.present(target)")
        return np.array_equal(desktop.display.screenshot(desktop.id), expected)

    wait_until(shown)


def test_a_closed_window_refuses_use_by_name(desktop):
    desktop.run("device.close()")
    with pytest.raises(AssertionError, match="ContextError: The window has been closed"):
        desktop.run("window.poll()")


def test_high_dpi_has_logical_sizes_and_a_sharp_picture():
    with contextlib.closing(XDisplay(dpi=192)) as display, display.python(OPEN) as program:
        desktop = Desktop(display, program)
        sizes = "[window.size, window.framebuffer_size, window.pixel_ratio]"
        assert desktop.eval(sizes) == [[160, 120], [320, 240], 2]
        desktop.assert_shows((320, 240))
        display.move_mouse(desktop.id, 40, 60)
        desktop.wait_for("events('mouse_move')[-1:] and events('mouse_move')[-1][2:4] == [20, 30]")
        desktop.run("window.size = (100, 50)")
        desktop.assert_shows((200, 100))
        desktop.run("window.fullscreen = True; events(); window.fullscreen = False")
        desktop.focus()
        desktop.assert_shows((200, 100))
        assert desktop.eval(sizes) == [[100, 50], [200, 100], 2]
