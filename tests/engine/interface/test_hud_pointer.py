import numpy as np
import pytest

from klieg.engine import Camera, Hud
from support.hud_player import Player, within

WHOLE_CLICK = {"mouse_left pressed", "mouse_left held", "mouse_left released"}


@pytest.fixture
def app(make_klieg_app):
    return make_klieg_app(size=(640, 360), renderer="null")


@pytest.fixture
def hud(app):
    return app.hud


@pytest.fixture
def player(app):
    return Player(app)


@pytest.fixture
def log():
    return []


def test_nothing_of_a_click_on_a_panel_of_controls_reaches_the_game(hud, player, log):
    panel = hud.panel(padding=40)
    on, off = panel.button("On", lambda: log.append("on")), panel.button("Off", log.clear, enabled=False)
    for place in (on, off, within(panel, 0.05, 0.5)):
        player.click(place)
        player.click(place, "mouse_right")
        player.wheel(place, 1)
        assert hud.has_pointer
    player.drag(on, (600, 300))
    assert (log, player.seen) == (["on"], [])
    player.click((600, 300))
    assert set(player.seen) == WHOLE_CLICK
    assert not hud.has_pointer


@pytest.mark.parametrize(
    "decorate",
    [
        lambda hud: hud.box(6, 6, anchor="center"),
        lambda hud: hud.panel(fill=True, color=(1, 0, 0, 0.3)),
        lambda hud: hud.panel(fill=True, color="black").text("Click to start"),
        lambda hud: hud.panel(anchor="center").text("Click to start"),
        lambda hud: hud.image(np.zeros((80, 80, 3), np.uint8), anchor="center"),
        lambda hud: hud.panel(fill=True, color=(0, 0, 0, 0), layout="free").button("Map"),
    ],
)
def test_decoration_leaves_the_game_its_clicks(hud, player, decorate):
    decorate(hud)
    hud.button("Shop", anchor="bottom_right")
    player.click((320, 180))
    assert set(player.seen) == WHOLE_CLICK


@pytest.mark.parametrize(
    ("cover", "works"),
    [
        (lambda hud: hud.panel(fill=True, color="black"), False),
        (lambda hud: (hud.panel(fill=True, color=(0, 0, 0, 0.2)), hud.menu({"Resume": None})), False),
        (lambda hud: hud.column().panel(width=200, height=100), False),
        (lambda hud: hud.box(200, 100, (0, 0, 0, 0), blocks_input=True), False),
        (lambda hud: hud.panel(fill=True, color=(1, 0, 0, 0.3)), True),
        (lambda hud: hud.panel(fill=True, color="black", opacity=0.1), True),
        (lambda hud: hud.panel(fill=True, color="black", blocks_input=False), True),
        (lambda hud: hud.box(30, 30, offset=(20, 10)), True),
        (lambda hud: hud.menu({"Build": None}), True),
    ],
)
def test_a_button_works_unless_something_hides_it(hud, player, log, cover, works):
    button = hud.button("Buy", lambda: log.append("bought"))
    cover(hud)
    player.click(button)
    assert (log, player.seen) == (["bought"] * works, [])


def test_a_drag_that_began_in_the_game_stays_with_the_game(hud, player, log):
    button = hud.button("Buy", lambda: log.append("bought"), on_hover=log.append)
    player.drag((500, 300), button)
    assert set(player.seen) == WHOLE_CLICK
    assert "bought" not in log


def test_any_widget_is_hovered_and_clicked_through_what_it_holds(hud, player, log):
    card = hud.panel(on_click=lambda: log.append("card"), on_hover=log.append)
    card.on_right_click = lambda: log.append("right")
    words, button = card.text("Sword"), card.button("Sell", lambda: log.append("sell"))
    player.click(words)
    player.click(button)
    player.click(button, "mouse_right")
    assert card.hovered
    assert hud.hovered is button
    player.point((600, 300))
    assert log == [True, "card", "sell", "right", False]


def test_a_drag_moves_a_widget_in_hud_units_and_says_where_it_fell(hud, player, log):
    hud.reference_height = 720
    slot = hud.box(100, 100, anchor="center")
    gem = hud.box(40, 40, draggable=True, on_drop=log.append, on_click=lambda: log.append("click"))
    gem.on_drag = lambda dx, dy: log.append((dx, dy))
    x, y = gem.center
    player.drag(gem, slot)
    assert gem.center == slot.center
    player.drag(gem, (322, 180))
    assert log == [(2 * (320 - x), 2 * (180 - y)), slot, "click"]


def test_a_slot_is_hovered_through_what_is_carried_over_it(app, hud, player, log):
    slot = hud.box(60, 60, anchor="center", on_hover=lambda over: log.append(("slot", over)))
    gem = hud.box(40, 40, draggable=True, on_hover=lambda over: log.append(("gem", over)))
    player.point(gem)
    app.input.press("mouse_left")
    for place in (gem, (40, 40), (200, 100), slot, slot):
        player.point(place)
    assert log == [("gem", True), ("slot", True)]


def test_a_slider_follows_the_pointer_past_its_ends(hud, player):
    slider = hud.slider("Volume", value=0.5)
    player.drag(within(slider, 0.8, 0.5), (0, 300))
    assert slider.value == 0


def test_a_widget_may_destroy_itself_in_any_of_its_callbacks(hud, player):
    for name in ("on_hover", "on_click", "on_drag", "on_drop"):
        box = hud.box(50, 50)
        setattr(box, name, lambda *_, box=box: box.destroy())
        player.drag((30, 30), (30, 30) if name == "on_click" else (50, 50))
        assert not box.alive
        player.point((600, 300))


@pytest.mark.parametrize("fate", ["destroyed", "visible", "enabled"])
def test_a_field_that_goes_as_the_pointer_arrives_takes_no_press(app, hud, fate):
    field = hud.text_field("Name")
    field.on_hover = lambda over: field.destroy() if fate == "destroyed" else setattr(field, fate, False)
    app.step()
    app.input.click(field.center)
    app.step(2)
    assert hud.focused is None


def test_a_tooltip_waits_stays_in_the_window_and_leaves(app, hud, player):
    button = hud.button("?", anchor="bottom_right", enabled=False, tooltip="Why this is off. " * 6)
    player.point(button)
    assert hud.children == (button,)
    app.step(30)
    x, y, width, height = hud.children[1].rect
    assert min(x, y) >= 0
    assert x + width <= 640
    assert y + height < button.center[1]
    player.point((5, 5))
    assert hud.children == (button,)


def test_a_button_that_follows_an_entity_is_clicked_only_while_it_shows(app, hud, player, log):
    app.camera = Camera((0, 0, 0))
    tower = app.scene.spawn(position=(0, 0, -5))
    button = hud.button("Upgrade", lambda: log.append(1), follow=tower)
    app.step()
    place = button.center
    player.click(place)
    tower.z = 5
    player.click(place)
    assert log == [1]


def test_an_overlay_gets_input_first_in_a_pause_and_outlasts_the_screen(app, hud, player, log):
    app.overlays.append(top := Hud())
    hud.button("Game", lambda: log.append("game"), on_hover=log.append)
    hud.menu({"Play": lambda: log.append("play")})
    tool = top.button("Tool", lambda: log.append("tool"))
    field = top.text_field(on_submit=log.append, anchor="bottom")
    app.paused = True
    app.step()
    player.click(tool)
    player.click(field)
    player.type("hi")
    player.keys("enter", "enter")
    app.switch(lambda app: None)
    player.click(tool)
    assert log == ["tool", "hi", "play", "tool"]
