import inspect
import typing

import pytest

from klieg.engine import Hud, Panel
from support.hud_player import Player, within


@pytest.fixture
def app(make_klieg_app):
    return make_klieg_app(size=(640, 360), renderer="null")


@pytest.fixture
def hud(app):
    return app.hud


@pytest.fixture
def player(app):
    return Player(app)


def shows_in(widget, panel):
    (_, y, _, height), (_, top, _, room) = widget.rect, panel.rect
    return top <= y and y + height <= top + room


def test_a_grid_has_columns_as_wide_and_rows_as_high_as_their_largest_cell(hud, player):
    grid = hud.grid(2, gap=5, margin=0)
    cells = [grid.box(*size) for size in ((10, 10), (30, 20), (40, 10), (10, 10), (10, 10))]
    assert [cell.rect[:2] for cell in cells] == [(0, 5), (45, 0), (0, 25), (45, 25), (0, 40)]
    assert grid.rect == (0, 0, 75, 50)


def test_stretched_widgets_share_what_is_left_of_a_row(hud, player):
    row = hud.column(width=300, margin=0).row(gap=10)
    row.box(80, 10)
    bars = [row.bar(stretch=True) for _ in range(2)]
    assert [bar.rect[::2] for bar in bars] == [(90, 100), (200, 100)]


def test_a_list_scrolls_by_wheel_and_bar_and_hides_what_is_outside(hud, player):
    log = []
    panel = hud.panel(max_height=150)
    buttons = [panel.button(at, lambda at=at: log.append(at)) for at in range(20)]
    player.click(buttons[4])
    assert log == []
    player.seen.clear()
    top = buttons[0].rect[1]
    player.wheel(panel, -2)
    assert buttons[0].rect[1] == top - panel.scroll_offset[1] < top
    player.drag(within(panel, 0.97, 0.5), (50, 350))
    player.click(buttons[19])
    player.wheel(panel, 100)
    assert (log, panel.scroll_offset, player.seen) == ([19], (0, 0), [])
    buttons[10].scroll_into_view()
    assert shows_in(buttons[10], panel)
    for button in buttons[1:]:
        button.destroy()
    assert shows_in(buttons[0], panel)


def test_the_wheel_passes_to_the_outer_panel_at_the_end_of_the_inner(hud, player):
    outer = hud.panel(height=200, scroll=True)
    inner = outer.column(max_height=100)
    inner.box(50, 120)
    outer.box(50, 400)
    player.wheel(inner, -1)
    assert (inner.scroll_offset, outer.scroll_offset) == ((0, 20), (0, 0))
    player.wheel(inner, -1)
    assert outer.scroll_offset[1] > 0


def test_a_row_scrolls_sideways(hud, player):
    row = hud.row(width=100, scroll=True, gap=0)
    boxes = [row.box(60, 30) for _ in range(5)]
    player.wheel(row, -99)
    assert boxes[4].rect[0] + 60 == row.rect[0] + 100


@pytest.mark.parametrize("anchor", ["center", "bottom_left"])
def test_a_long_menu_keeps_its_selection_in_the_window(hud, player, anchor):
    menu = hud.menu(dict.fromkeys("abcdefghijkl"), title="Load", anchor=anchor)
    assert menu.rect[1] >= 0
    assert menu.rect[1] + menu.rect[3] <= 360
    seen = []
    for key in ["down"] * 13 + ["up"] * 2:
        assert shows_in(menu.selected, menu)
        player.keys(key)
        seen.append(menu.selected.text)
    assert "".join(seen) == "bcdefghijklabal"


def test_arrows_cross_a_grid_in_a_menu(hud, player):
    menu = hud.menu()
    grid = menu.grid(3)
    for name in "abcdef":
        grid.button(name)
    menu.button("Back")
    seen = []
    for key in ("right", "down", "left", "down", "up"):
        player.keys(key)
        seen.append(menu.selected.text)
    assert seen == ["b", "e", "d", "Back", "f"]


def test_a_tree_fills_as_it_opens_and_selects_apart_from_folding(hud, player):
    log = []
    node = hud.panel(width=200).foldout("World", on_select=lambda: log.append("selected"))
    node.on_toggle = lambda open: node.foldout("Child", leaf=True) if open else node.clear()
    closed = node.rect
    player.click(node)
    assert (log, node.open) == (["selected"], False)
    player.click(within(node, 0.05, 0.5))
    (child,) = node.children
    assert child.rect[0] == closed[0] + node.indent
    assert child.rect[0] + child.rect[2] == closed[0] + closed[2]
    player.app.step(30)
    player.click((closed[0] + 5, closed[1] + 5))
    assert (node.children, node.rect) == ((), closed)


@pytest.mark.parametrize(
    "name",
    [
        name
        for name, member in inspect.getmembers(Hud, inspect.isfunction)
        if "options" in inspect.signature(member).parameters
    ],
)
def test_the_typed_keywords_are_the_widgets_settings(name):
    hints = typing.get_type_hints(getattr(Hud, name))
    keywords = set(typing.get_args(hints["options"])[0].__annotations__)
    named = set(inspect.signature(getattr(Hud, name)).parameters)
    own = {each for each in hints["return"]._settings if not each.startswith("_")}
    assert own - {"heading", "columns"} <= keywords | named
    assert inspect.isfunction(getattr(Panel, name, getattr(Hud, name)))
    assert all(hasattr(hints["return"], each) for each in keywords)
