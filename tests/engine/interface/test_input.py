import ctypes
import json
import random
import sys
from types import SimpleNamespace

import pytest

from klieg.engine.interface.input import Input, InputError, Recording, input_feed
from klieg.engine.interface.input.gamepads import Gamepads
from klieg.renderer.window import WindowEvent

DT = 1 / 60


class FakeWindow:
    mouse_captured = False

    def __init__(self):
        self.events, self.layout, self.clipboard = [], {}, ""

    def key_character(self, name):
        return self.layout.get(name, "")

    def poll(self):
        events, self.events = self.events, []
        return events


@pytest.fixture
def input(monkeypatch):
    monkeypatch.setattr(Gamepads, "open", lambda: None)
    return Input(FakeWindow())


def frame(input, *events):
    input_feed(input).devices.window.events = [WindowEvent(*event) for event in events]
    return input_feed(input).begin_frame(DT)


def edges(input, name):
    return input.pressed(name), input.held(name), input.released(name)


def test_a_key_is_pressed_then_held_then_released(input):
    frame(input, ("key_down", "w"))
    assert edges(input, "w") == (True, True, False)
    frame(input, ("key_down", "w"))  # the system's key repeat
    assert edges(input, "w") == (False, True, False)
    frame(input, ("key_up", "w"))
    assert edges(input, "w") == (False, False, True)
    frame(input)
    assert edges(input, "w") == (False, False, False)


def test_a_tap_within_one_frame_is_not_lost(input):
    frame(input, ("mouse_down", "mouse_left", 5, 7), ("mouse_up", "mouse_left", 5, 7))
    assert edges(input, "mouse_left") == (True, False, True)
    assert input.mouse_position == (5, 7)


def test_losing_focus_releases_keys_and_the_mouse(input):
    input.mouse_captured = True
    frame(input, ("key_down", "w"), ("mouse_down", "mouse_right"))
    frame(input, ("focus_lost",))
    assert edges(input, "w") == edges(input, "mouse_right") == (False, False, True)
    assert not input.focused and not input_feed(input).devices.window.mouse_captured
    frame(input, ("focus_gained",), ("key_up", "w"))
    assert edges(input, "w") == (False, False, False)
    assert input_feed(input).devices.window.mouse_captured


def test_mouse_motion_scroll_and_text_add_up_and_reset(input):
    frame(
        input,
        ("mouse_move", "", 10, 20, 1, 2),
        ("mouse_move", "", 13, 19, 3, -1),
        ("scroll", "", 0, 0, 0, 2),
        ("text", "é"),
        ("text", "!"),
    )
    assert (input.mouse_position, input.mouse_delta, input.scroll, input.text) == ((13, 19), (4, 1), 2, "é!")
    frame(input)
    assert (input.mouse_position, input.mouse_delta, input.scroll, input.text) == ((13, 19), (0, 0), 0, "")


@pytest.mark.parametrize("steps", [(0, 0, 1, 1), (3, 1), (1, 0, 2), (0, 4)])
def test_fixed_steps_see_a_press_exactly_once(input, steps):
    input.tap("space")
    input.move_mouse(by=(7, 0))
    in_fixed = in_update = moved = 0
    for count in steps:
        frame(input)
        for _ in range(count):
            input_feed(input).begin_fixed_step()
            in_fixed += input.pressed("space")
            moved += input.mouse_delta[0]
        input_feed(input).end_fixed_steps()
        in_update += input.pressed("space")
    assert (in_fixed, in_update, moved) == (1, 1, 7)


@pytest.mark.parametrize(
    "hide", [lambda input: input.consume("menu_accept"), lambda input: input_feed(input).skip_fixed_steps()]
)
def test_a_consumed_or_paused_press_never_reaches_fixed_steps(input, hide):
    frame(input, ("key_down", "space"))
    hide(input)
    input_feed(input).begin_fixed_step()
    assert edges(input, "space") == (False, True, False)


def test_an_action_is_released_with_the_last_of_its_controls(input):
    input.bind("run", "shift", "r")
    frame(input, ("key_down", "right_shift"), ("key_down", "r"))
    frame(input, ("key_up", "r"))
    assert edges(input, "run") == (False, True, False)
    frame(input, ("key_up", "right_shift"))
    assert edges(input, "run") == (False, False, True)


def test_axes_combine_keys_and_sticks(input):
    frame(input, ("key_down", "w"), ("key_down", "up"), ("key_down", "a"))
    assert (input.axis("move_x"), input.axis("move_y")) == (-1, 1)
    assert input.vector() == pytest.approx((-(0.5**0.5), 0.5**0.5))
    input.set_axis("gamepad2_left_x", 0.25)
    frame(input, ("key_up", "a"))
    assert (input.axis("move_x"), input.axis("gamepad1_left_x")) == (0.25, 0)
    input.bind_axis("zoom", "q", "e")
    input.set_axis("zoom", -0.3)
    frame(input)
    assert input.axis("zoom") == -0.3


def test_misspelt_names_are_refused_with_a_suggestion(input):
    input.bind("jump", "space")
    with pytest.raises(InputError, match="'jump'"):
        input.held("jmup")
    with pytest.raises(InputError, match="'left_shift'"):
        input.bind("run", "Left Shift")


def test_rebinding_replaces_one_kind_of_device_and_swallows_the_press(input):
    input.bind("jump", "space", "gamepad_a")
    chosen = []
    input.rebind("jump", chosen.append)
    frame(input, ("key_down", "j"))
    assert not input.pressed("jump")
    input.rebind("jump", chosen.append)
    input.tap("gamepad2_x")
    frame(input)
    input.rebind("jump", chosen.append)
    frame(input, ("key_down", "escape"))
    input.rebind("move_x", side="negative")
    frame(input, ("key_down", "eacute"))
    assert chosen == ["j", "gamepad_x", None]
    assert sorted(input.bindings["jump"]) == ["gamepad_x", "j"]
    assert input.axis("move_x") == -1

    other = Input()
    other.bindings = json.loads(json.dumps(input.bindings))
    assert other.bindings == input.bindings


def test_bad_saved_bindings_change_nothing(input):
    before = input.bindings
    with pytest.raises(InputError):
        input.bindings = {"menu_up": ["x"], "menu_down": ["no such key"]}
    assert input.bindings == before


def test_a_script_waits_in_frames(input):
    def player():
        input.press("w")
        yield 3
        input.release("w")
        yield
        input.tap("w", frames=2)

    input.script(player())
    held = []
    for _ in range(8):
        frame(input)
        held.append(int(input.held("w")))
    assert held == [1, 1, 1, 0, 1, 1, 0, 0]
    assert not input.scripting


def observe(input):
    return edges(input, "fire"), input.vector(), input.mouse_position, input.mouse_delta, input.scroll


def test_a_replay_repeats_every_frame_and_ignores_the_window(input, tmp_path):
    rng = random.Random(1)
    input.bind("fire", "f")
    frame(input, ("key_down", "d"))  # held before the recording begins
    input.record(tmp_path / "run.json").notes["seed"] = 7
    seen = []
    for _ in range(200):
        input_feed(input).devices.window.events = [
            WindowEvent(rng.choice(["key_down", "key_up"]), rng.choice("fwa")),
            WindowEvent(rng.choice(["mouse_move", "scroll"]), "", *(rng.random() for _ in range(4))),
        ]
        input.set_axis("move_y", rng.uniform(-1, 1))
        seen.append((input_feed(input).begin_frame(rng.random()), observe(input)))
    input_feed(input).close()

    other = Input(FakeWindow())
    other.bind("fire", "space")
    assert other.replay(tmp_path / "run.json").notes == {"seed": 7}
    replayed = []
    while other.replaying:
        replayed.append((frame(other, ("key_down", "s")), observe(other)))
    assert replayed == seen
    assert frame(other) == DT
    assert other.vector() == (0, 0) and other.bindings["fire"] == ["space"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 3}, "version 3"),
        ({"format": "other"}, "not an input recording"),
        ({"frames": [[-1]]}, "time step"),
        ({"frames": [[0.1, ["set", "w"]]]}, "not an input event"),
        ({"frames": 3}, "damaged"),
    ],
)
def test_a_bad_recording_is_refused_by_name(tmp_path, change, message):
    path = tmp_path / "run.json"
    Recording().save(path)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=message) as error:
        Recording.load(path)
    assert "run.json" in str(error.value)


def make_pad():
    """A real pyglet controller on a device of our own."""
    import pyglet

    pyglet.options.shadow_window = False
    if sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version"):
        pytest.skip("pyglet.input needs an XInput function that Wine 8 lacks")
    from pyglet.input import base, controller

    controls = [base.Button("a"), base.AbsoluteAxis("x", -100, 100), base.AbsoluteAxis("y", -100, 100)]
    controls.append(base.AbsoluteAxis("z", 0, 100))
    device = base.Device(None, "pad")
    device.get_controls = lambda: controls
    mapping = controller._parse_mapping("0,Test pad,a:b0,leftx:a0,lefty:a1,righttrigger:a2,")
    return base.Controller(device, mapping), *controls


def test_gamepads_have_numbers_dead_zones_and_release_when_unplugged(input):
    (first, *_), (second, button, x, y, trigger) = make_pad(), make_pad()
    from pyglet.input.base import ControllerManager

    manager = ControllerManager()
    manager.get_controllers = lambda: [first]
    input_feed(input).devices.gamepads = Gamepads(
        manager, SimpleNamespace(step=lambda _: None, dispatch_posted_events=lambda: None)
    )
    manager.dispatch_event("on_connect", second)
    assert input.gamepads == {1: "Test pad", 2: "Test pad"}

    button.value, x.value, trigger.value = 1, 10, 30
    frame(input)
    assert input.pressed("gamepad_a") and input.pressed("gamepad2_a") and not input.held("gamepad1_a")
    assert input.axis("move_x") == 0
    assert input.axis("gamepad_right_trigger") == pytest.approx(0.3)

    x.value, y.value = 0, -100  # devices count y downwards
    frame(input)
    assert input.axis("move_y") == 1 and input.pressed("menu_up")

    manager.dispatch_event("on_disconnect", second)
    frame(input)
    assert input.released("gamepad_a") and input.vector() == (0, 0) and list(input.gamepads) == [1]


def game_sees(input, name):
    return [
        each for each in ("pressed", "held", "released", "repeated", "axis") if getattr(input, each)(name)
    ]


@pytest.mark.parametrize("name", ["mouse_left", "menu_accept", "gamepad_a", "gamepad_left_stick_up"])
@pytest.mark.parametrize("frames", [0, 1, 40])
def test_a_press_consumed_with_its_hold_never_reaches_the_game(input, name, frames):
    input.press(name)
    for number in range(frames + 1):
        if number == frames:
            input.release(name)
        frame(input)
        if number == 0:
            assert input.raw.pressed(name)
            input.consume(name, hold=True)
        assert not game_sees(input, name) and input.raw.held(name) == (number < frames)
    assert input.raw.released(name)
    input_feed(input).begin_fixed_step()
    assert not game_sees(input, name)
    input.press(name)
    frame(input)
    assert edges(input, name) == (True, True, False)


def test_a_stick_that_drives_a_menu_does_not_also_steer(input):
    for tilt in (0.9, 1.0):
        input.set_axis("move_y", tilt)
        frame(input)
        if input.pressed("menu_up"):
            input.consume("menu_up", hold=True)
        assert (input.axis("move_y"), input.raw.axis("move_y")) == (0, tilt)


def test_taking_the_keyboard_releases_what_the_game_held_and_hides_the_rest(input):
    frame(input, ("key_down", "w"))
    frame(input, ("key_down", "d"), ("text", "d"), ("key_down", "escape"), ("mouse_down", "mouse_left"))
    input.consume_keyboard("escape")
    assert (game_sees(input, "w"), game_sees(input, "d"), input.text) == (["released"], [], "")
    assert input.pressed("escape") and input.pressed("mouse_left") and input.raw.text == "d"
    frame(input, ("key_up", "d"))
    assert input.vector() == (0, 0) and not input.released("d")
    frame(input, ("focus_lost",), ("focus_gained",), ("key_down", "w"))
    assert input.pressed("w")


def test_a_consumed_wheel_reaches_neither_updates_nor_fixed_steps(input):
    frame(input, ("scroll", "", 0, 0, 0, 1))
    frame(input, ("scroll", "", 0, 0, 0, 2))
    input.consume_scroll()
    assert (input.scroll, input.raw.scroll) == (0, 2)
    input_feed(input).begin_fixed_step()
    assert input.scroll == 1


def test_a_held_control_repeats_after_a_delay(input):
    input.press("backspace")
    input.press("gamepad_down")
    repeats, strokes = [], 0
    for number in range(34):
        frame(input)
        assert input.repeated("backspace") == input.repeated("menu_down")
        repeats += [number] * input.repeated("backspace")
        strokes += len(input.keystrokes)
    assert repeats == [0, 24, 27, 30, 33] and strokes == 5


def test_keystrokes_keep_their_order_and_modifiers_within_a_frame(input):
    def tap(key, *modifiers):
        keys = [*modifiers, key]
        return [("key_down", each) for each in keys] + [("key_up", each) for each in keys]

    input_feed(input).devices.window.layout = {"q": "a", "c": "с", "m": ","}
    frame(
        input,
        ("text", "é"),
        *tap("left", "left_ctrl", "right_shift"),
        *tap("left", "left_super"),
        *(event for key in "qcm" for event in tap(key, "left_ctrl")),
        *tap("q", "left_ctrl", "right_alt"),
    )
    assert [tuple(stroke) for stroke in input.keystrokes] == [
        ("", "é", False, False, False),
        ("left", "", True, True, True),
        ("home", "", False, False, False),
        *((letter, "", False, True, True) for letter in "ac,"),
        ("q", "", False, False, True),
    ]


def test_labels_follow_the_layout(input):
    input_feed(input).devices.window.layout = {"w": "z", "2": "é", "minus": "ß"}
    input.bind("run", "gamepad_left_stick", "shift")
    input.bind("nothing")
    names = ["w", "move_y", "2", "minus", "comma", "f3", "page_up", "mouse_left", "run", "nothing"]
    assert list(map(input.label, names)) == [
        "Z",
        "Z",
        "2",
        "ß",
        ",",
        "F3",
        "Page Up",
        "Left mouse",
        "Shift",
        "",
    ]
    assert input.label("run", gamepad=True) == "Pad Left Stick"


def test_keys_named_after_their_character_answer_wherever_the_layout_puts_them(input):
    input_feed(input).devices.window.layout = {"right_bracket": "+", "left_bracket": "ü"}
    input.bind("zoom", "plus")
    assert not input.held("key_ü")
    frame(input, ("key_down", "right_bracket"), ("key_down", "left_bracket"))
    assert input.held("zoom") and input.held("key_ü") and input.any_pressed == "right_bracket"
    frame(input, ("key_up", "right_bracket"), ("key_up", "left_bracket"))
    assert input.released("zoom") and input.released("key_ü")


def test_a_replay_pastes_what_was_pasted_and_leaves_the_clipboard_alone(input, tmp_path):
    window = input_feed(input).devices.window
    window.layout, window.clipboard = {"period": "v"}, "Zoë"
    input.record(tmp_path / "run.json")
    frame(input, ("key_down", "left_ctrl"), ("key_down", "period"))
    assert input.clipboard == "Zoë"
    input.stop_recording()
    window.layout, window.clipboard = {}, "other"
    input.replay(tmp_path / "run.json")
    frame(input)
    assert (input.keystrokes[0].key, input.clipboard) == ("v", "Zoë")
    input.clipboard = "copied"
    assert window.clipboard == "other"


def test_a_rebind_can_be_called_off(input):
    input.rebind("menu_accept", pytest.fail)
    assert input.rebinding
    input.cancel_rebind()
    frame(input, ("key_down", "x"))
    assert input.pressed("x") and not input.rebinding


@pytest.mark.parametrize("bad", [None, "ab", [], (1, "2")])
def test_scripted_input_refuses_what_is_no_number_or_place(make_klieg_app, bad):
    input = make_klieg_app(renderer="null").input
    for call in (
        lambda: input.move_mouse(by=bad),
        lambda: input.turn_wheel(bad),
        lambda: input.click(bad or 5),
    ):
        with pytest.raises(InputError):
            call()
