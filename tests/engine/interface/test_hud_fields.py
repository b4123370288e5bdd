import colorsys

import pytest

from klieg.engine import HudError
from support.hud_player import Player, within


@pytest.fixture
def app(make_klieg_app):
    return make_klieg_app(size=(640, 480), renderer="null")


@pytest.fixture
def hud(app):
    return app.hud


@pytest.fixture
def player(app, hud):
    return Player(app)


@pytest.fixture
def log():
    return []


@pytest.fixture
def field(hud, player, log):
    field = hud.text_field("", log.append, value="one two three", max_length=None, width=300)
    field.focus()
    return field


def test_typing_does_not_walk_and_enter_gives_the_keyboard_back(hud, player, log):
    field = hud.panel().text_field("Say", log.append)
    player.click(field)
    player.input.type_text("w ")
    player.keys("w", "space", "enter")
    assert (log, player.seen, hud.focused) == (["w "], [], None)
    player.keys("w")
    assert "w held" in player.seen


@pytest.mark.parametrize(
    "leave",
    [
        lambda player, field: player.keys("escape"),
        lambda player, field: player.click((600, 400)),
        lambda player, field: field.destroy(),
        lambda player, field: setattr(field, "visible", False),
        lambda player, field: setattr(player.app.hud, "visible", False),
        lambda player, field: player.app.hud.menu({"Resume": None}),
    ],
)
def test_a_field_lets_go_of_the_keyboard(hud, player, field, leave):
    leave(player, field)
    player.type("x")
    assert (hud.focused, field.focused, field.value) == (None, False, "one two three")
    assert "escape pressed" not in player.seen


@pytest.mark.parametrize(
    ("keys", "result"),
    [
        ("left left", "one two thr|ee"),
        ("home delete", "|ne two three"),
        ("ctrl+left ctrl+left ctrl+right", "one two| three"),
        ("ctrl+backspace", "one two |"),
        ("shift+left shift+left", "one two thr|"),
        ("shift+home right", "one two three|"),
        ("ctrl+a", "|"),
        ("ctrl+shift+left ctrl+x home ctrl+v", "three|one two "),
        ("ctrl+a ctrl+c end ctrl+v", "one two threeone two three|"),
        ("backspace backspace ctrl+z", "one two thre|"),
        ("backspace ctrl+z ctrl+y", "one two thre|"),
    ],
)
def test_editing_keys(player, field, keys, result):
    player.keys(*keys.split())
    player.type("|")
    assert field.value == result


def test_a_held_key_repeats(app, player, field):
    player.input.press("backspace")
    app.step(5)
    assert field.value == "one two thre"
    app.step(90)
    assert field.value == ""


def test_a_letter_and_its_marks_are_one_character(player, field):
    field.value, field.max_length = "aน้ำe\u0301", 7
    player.keys("backspace", "left", "backspace")
    assert field.value == "น้ำ"
    player.input.clipboard = "x\ny" + "e\u0301"
    player.keys("ctrl+v")
    assert field.value == "x yน้ำ"


def test_the_pointer_places_the_caret_and_selects(player, field):
    player.click(within(field, 0.01, 0.5))
    assert field.selection == (0, 0)
    player.drag(within(field, 0.9, 0.5), (0, 0))
    assert field.selection == (0, 13)
    for _ in range(2):
        player.click(within(field, 0.21, 0.5))
    assert field.selection == (4, 7)


def test_in_right_to_left_text_the_start_is_on_the_right(player, field):
    field.value = "שלום"
    player.click(within(field, 0.9, 0.5))
    assert field.selection == (0, 0)


def test_tab_goes_round_the_fields_and_commits(hud, player, log):
    panel = hud.panel()
    first = panel.number_field("X", log.append)
    panel.button("Skipped")
    second = panel.text_field("Name", value="old")
    player.click(first)
    player.type("-2,5")
    player.keys("tab")
    player.type("new")
    player.keys("shift+tab")
    assert (log, second.value, hud.focused) == ([-2.5], "new", first)


@pytest.mark.parametrize(
    ("typed", "key", "value"),
    [
        ("7", "enter", 7),
        ("1e9", "enter", 10),
        ("7", "escape", 1 / 3),
        ("nan", "enter", 1 / 3),
        ("x", "enter", 1 / 3),
        ("", "enter", 1 / 3),
    ],
)
def test_a_number_field_takes_only_finished_numbers_in_its_range(hud, player, typed, key, value):
    field = hud.number_field("Mass", value=0.5, maximum=10)
    player.click(field)
    player.type(typed)
    field.value = 1 / 3
    player.keys(key)
    assert field.value == value


def test_a_number_field_is_dragged_and_stepped(hud, player, log):
    field = hud.number_field("Lives", log.append, value=3, step=1, decimals=0)
    x, y = field.center
    player.drag((x, y), (x + 20, y))
    assert not field.focused
    player.click(field)
    player.keys("down")
    assert repr(log) == "[8, 7]"


def test_a_checkbox_toggles(hud, player, log):
    box = hud.checkbox("Fog", log.append)
    player.click(box)
    player.click(box)
    assert log == [True, False]


def test_a_color_picker_takes_names_codes_and_drags(hud, player):
    picker = hud.color_picker("Tint", value=(0, 0, 0, 0.5), width=300)
    for typed, color in (("red", (1, 0, 0)), ("00ff00", (0, 1, 0)), ("nonsense", (0, 1, 0))):
        player.click(within(picker, 0.85, 0.5))
        player.type(typed)
        player.keys("enter")
        assert tuple(picker.value) == (*color, 0.5)
    player.click(within(picker, 0.1, 0.5))
    middle = within(picker, 0.5, 0.5)
    player.drag(middle, (middle[0], 470))
    assert picker.value[:3] == (0, 0, 0)
    player.drag(middle, (middle[0], 0))
    assert picker.value[:3] == pytest.approx(colorsys.hsv_to_rgb(1 / 3, 0.5, 1))


def test_only_a_usable_field_can_have_the_focus(hud):
    with pytest.raises(HudError, match="Only a field"):
        hud.focused = hud.text("a")
    with pytest.raises(HudError, match="disabled"):
        hud.text_field(enabled=False).focus()
