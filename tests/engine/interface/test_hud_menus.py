import pytest


@pytest.fixture
def app(make_klieg_app):
    return make_klieg_app(size=(640, 480), renderer="null")


@pytest.fixture
def log():
    return []


@pytest.fixture
def menu(app, log):
    menu = app.scene.hud.menu({name: lambda name=name: log.append(name) for name in ("One", "Two", "Three")})
    app.step()
    return menu


def tap(app, *names):
    for name in names:
        app.input.tap(name)
        app.step(2)


def click(app, position):
    app.input.click(position)
    app.step(2)


def test_keys_and_gamepads_move_wrap_and_skip_what_is_disabled(app, menu, log):
    menu.children[1].enabled = False
    tap(app, "enter", "down", "space", "gamepad_down", "gamepad_a", "up", "enter")
    assert log == ["One", "Three", "One", "Three"]


def test_a_held_key_repeats_after_a_delay(app, menu):
    app.input.press("down")
    app.step(20)
    assert menu.selected.text == "Two"
    app.step(7)
    assert menu.selected.text == "Three"


def test_a_click_needs_press_and_release_on_one_button(app, menu, log):
    one, two, _ = menu.children
    app.input.move_mouse(one.center)
    app.input.press("mouse_left")
    app.step()
    app.input.move_mouse(two.center)
    app.input.release("mouse_left")
    app.step()
    click(app, (1, 1))
    assert log == []
    click(app, two.center)
    assert log == ["Two"]


def test_clicks_land_on_a_scaled_hud(app, menu, log):
    width = menu.rect[2]
    app.scene.hud.reference_height = 960
    assert menu.rect[2] == pytest.approx(width / 2, abs=1)
    click(app, menu.children[2].center)
    assert log == ["Three"]


def test_a_resting_pointer_does_not_fight_the_keyboard(app, menu, log):
    app.input.move_mouse(menu.children[1].center)
    app.step()
    tap(app, "down", "enter")
    assert log == ["Three"]


def test_the_game_does_not_see_what_a_menu_used(app, menu, log):
    app.on_update(lambda dt: app.input.pressed("space") and log.append("jump"))
    app.on_fixed_update(lambda dt: app.input.pressed("space") and log.append("fixed jump"))
    tap(app, "space")
    menu.visible = False
    tap(app, "space")
    assert log == ["One", "fixed jump", "jump"]


def test_only_the_top_menu_takes_input_even_in_a_pause(app, menu, log):
    app.paused = True
    top = app.scene.hud.menu(
        {"Sure?": lambda: log.append("sure")}, anchor="top_left", on_back=lambda: top.destroy()
    )
    click(app, menu.children[2].center)
    tap(app, "enter", "escape", "enter")
    assert log == ["sure", "One"]


def test_choices_toggles_and_sliders_report_changes(app, log):
    menu = app.scene.hud.menu()
    menu.choice("Size", ["S", "M", "L"], log.append)
    menu.toggle("Sound", log.append)
    slider = menu.slider("Speed", log.append, minimum=10, maximum=20, step=5, value=15)
    tap(app, "left", "right", "down", "enter", "down", "right", "right", "left")
    assert log == ["L", "S", True, 20, 15]
    x, y, width, height = slider.rect
    click(app, (x + width - 5, y + height / 2))
    assert slider.value == 20


def test_typing_goes_to_the_field_and_not_to_the_menu(app, log):
    menu = app.scene.hud.menu()
    field = menu.text_field("Name", log.append, max_length=4)
    menu.button("Other")
    app.input.type_text("s")
    tap(app, "s")
    app.input.type_text("øren")
    app.step()
    assert (menu.selected, field.value) == (field, "søre")
    tap(app, "backspace", "enter")
    assert log == ["sør"]


def test_feedback_names_what_happened(app, menu):
    heard = []
    app.scene.hud.on_feedback = heard.append
    menu.on_back = lambda: None
    tap(app, "down", "enter", "escape")
    assert heard == ["move", "accept", "back"]


def test_presses_within_one_slow_frame_all_count_in_their_order(app, menu, log):
    for key in ("down", "down", "up", "s", "enter"):
        app.input.press(key)
        app.input.release(key)
    app.step()
    assert log == ["Three"]
    assert not app.input.pressed("down")
