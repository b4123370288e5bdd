"""The macOS window over a stand-in for AppKit, with both ways of pumping its events."""

import os
from pathlib import Path

import pytest

from support.x_display import Program


@pytest.fixture(scope="module", params=["Apple M1", "Apple M3"])
def mac(request):
    program = Program(os.environ | {"CHIP": request.param, "PYTHONPATH": str(Path(__file__).parents[1])})
    program.run("from support.fake_macos import *; window = open_window()")
    yield program
    program.process.communicate()


def keys(mac):
    return mac.eval("', '.join(f'{event.kind[4:]} {event.name}' for event in window.poll())")


def test_keys_are_named_by_place_whatever_they_type(mac):
    mac.run(
        "for code, text in ((0x0D, 'ц'), (0x21, 'ü'), (0x18, ''), (0x0C, 'a')): key('keyDown_', code, text)"
    )
    mac.run(
        "key('keyDown_', 0x12, '1'); key('keyUp_', 0x12, '!'); key('keyDown_', 0x35); key('keyUp_', 0x68)"
    )
    assert keys(mac) == "down w, down left_bracket, down equal, down q, down 1, up 1, down escape, up key_104"


def test_a_key_pressed_with_cmd_does_not_stick(mac):
    mac.run("view._window.dispatch_event('on_deactivate'); window.poll()")
    mac.run(
        "key('flagsChanged_', 0x37, modifierFlags=1); key('keyDown_', 0x09, 'v'); key('flagsChanged_', 0x37)"
    )
    assert keys(mac) == "down left_super, down v, up v, up left_super"


def test_aim_is_the_same_with_a_button_held(mac):
    mac.run("for handler in ('mouseMoved_', 'mouseDragged_'): post(handler, deltaX=10.0, deltaY=3.0)")
    assert mac.eval("[(event.dx, event.dy) for event in window.poll()]") == [[10, 3], [10, 3]]


def test_events_are_pumped_in_the_way_that_pyglet_trusts_on_that_chip(mac):
    mac.run("window.poll()")
    polls = mac.eval("os.environ['CHIP'] != 'Apple M1'")
    assert mac.eval("[Application.asked_for_next > 0, application.finishLaunching.called]") == [polls, polls]


def test_cmd_q_asks_to_close_and_ctrl_c_interrupts(mac):
    assert mac.eval("methods['_AppDelegate', 'applicationShouldTerminate_'](None, None)") == 0
    assert mac.eval("[window.poll()[0].kind, window.close_requested]") == ["close", True]
    mac.run("import signal; assert signal.getsignal(signal.SIGINT) is signal.default_int_handler")


def test_every_system_knows_the_same_keys():
    from klieg.renderer.opengl.native.keys import BY_MAC_CODE, BY_SCAN_CODE

    main_block = [name for name in BY_SCAN_CODE.values() if not name.startswith("num_")]
    assert sorted(BY_MAC_CODE.values()) == sorted(main_block) and len(set(main_block)) == 48


def test_mac_key_codes_agree_with_pyglets_list(mac):
    mac.run("from pyglet.libs.darwin import quartzkey; from klieg.renderer.opengl.native.keys import *")
    theirs = mac.eval("{name: getattr(quartzkey, f'QZ_{name}', None) for name in BY_MAC_CODE.values()}")
    ours = mac.eval("{name: code for code, name in BY_MAC_CODE.items()}")
    assert all(theirs[name] == ours[name] for name in ours if len(name) == 1)
