"""Widgets that hold others, and the methods that make widgets."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Unpack

from klieg.engine.interface.hud import options as keywords
from klieg.engine.interface.hud import quads, settings
from klieg.engine.interface.hud.button import Button
from klieg.engine.interface.hud.color_picker import ColorPicker
from klieg.engine.interface.hud.controls import Checkbox, Choice, Control, Slider
from klieg.engine.interface.hud.displays import Bar, HudImage, Text
from klieg.engine.interface.hud.fields import NumberField, TextField
from klieg.engine.interface.hud.frames import Frame
from klieg.engine.interface.hud.options import Action, OnChange
from klieg.engine.interface.hud.settings import HudError, Setting
from klieg.engine.interface.hud.stacking import Stack
from klieg.engine.interface.hud.tree_row import TreeRow
from klieg.engine.interface.hud.widget import Callback, Canvas, Holder, Widget

_BARE: dict[str, Any] = {"color": quads.CLEAR, "border": 0, "padding": 0, "radius": 0, "shadow": False}


def _bare(options: Mapping[str, Any], **usual: object) -> dict[str, Any]:
    """The settings of a panel with no background, unless it is given one."""
    return {
        **_BARE,
        **({"color": None} if options.get("background_image") is not None else {}),
        **usual,
        **options,
    }


class Container(Holder):
    """Makes widgets inside itself. `options` are any attributes of the widget."""

    @property
    def children(self) -> tuple[Widget, ...]:
        """The widgets directly inside, oldest first."""
        return tuple(child for child in self._children if not isinstance(child, TreeRow))

    def clear(self) -> None:
        """Destroy every widget inside."""
        for child in self.children:
            child.destroy()

    def text(self, text: object = "", **options: Unpack[keywords.TextOptions]) -> Text:
        """Add `text`. `options` are the attributes of a `Text`."""
        return Text(self, text=text, **options)

    def image(self, source: Any, **options: Unpack[keywords.ImageOptions]) -> HudImage:
        """Add a picture. `source` is a file, a numpy array, a Pillow image, a `Texture` or a `NineSlice`.

        `options` are the attributes of a `HudImage`.
        """
        return HudImage(self, source=source, **options)

    def bar(self, value: float = 1.0, **options: Unpack[keywords.BarOptions]) -> Bar:
        """Add a bar that is filled to `value`, out of 1 or of `maximum=`. `options` are those of a `Bar`."""
        return Bar(self, value=value, **options)

    def button(
        self, text: object = "", on_click: Action | None = None, **options: Unpack[keywords.ButtonOptions]
    ) -> Button:
        """Add a button with the caption `text`, which calls `on_click()`. `options` are a `Button`'s."""
        return Button(self, text=text, on_click=on_click, **options)

    def choice(
        self,
        text: object,
        values: Iterable[Any],
        on_change: OnChange | None = None,
        **options: Unpack[keywords.ValueOptions],
    ) -> Choice:
        """Add a choice of `values`, which calls `on_change(value)`. It starts at the first, or `value=`.

        `text` is its caption, and `options` are the attributes of a `Choice`.
        """
        return Choice(self, text=text, options=values, on_change=on_change, **options)

    def toggle(
        self, text: object, on_change: OnChange | None = None, **options: Unpack[keywords.ValueOptions]
    ) -> Choice:
        """Add a choice between Off and On, which calls `on_change(on)`. It starts off, or at `value=`.

        `text` is its caption, and `options` are the attributes of a `Choice`.
        """
        return Choice(self, text=text, on_change=on_change, **options)

    def checkbox(
        self, text: object, on_change: OnChange | None = None, **options: Unpack[keywords.ValueOptions]
    ) -> Checkbox:
        """Add a box to tick, which calls `on_change(ticked)`. It starts empty, or at `value=`.

        `text` is its caption, and `options` are the attributes of a `Checkbox`.
        """
        return Checkbox(self, text=text, on_change=on_change, **options)

    def slider(
        self, text: object, on_change: OnChange | None = None, **options: Unpack[keywords.SliderOptions]
    ) -> Slider:
        """Add a slider, which calls `on_change(value)`. It runs from 0 to 1, or `minimum=` to `maximum=`.

        `text` is its caption, and `options` are the attributes of a `Slider`.
        """
        return Slider(self, text=text, on_change=on_change, **options)

    def text_field(
        self,
        text: object = "",
        on_submit: OnChange | None = None,
        **options: Unpack[keywords.TextFieldOptions],
    ) -> TextField:
        """Add a line to type into, with the caption `text`. Enter calls `on_submit(value)`.

        `options` are the attributes of a `TextField`.
        """
        return TextField(self, text=text, on_submit=on_submit, **options)

    def number_field(
        self,
        text: object = "",
        on_change: OnChange | None = None,
        **options: Unpack[keywords.NumberFieldOptions],
    ) -> NumberField:
        """Add a number to drag or type, which calls `on_change(value)`. It starts at 0, or at `value=`.

        `text` is its caption, and `options` are the attributes of a `NumberField`.
        """
        return NumberField(self, text=text, on_change=on_change, **options)

    def color_picker(
        self,
        text: object = "",
        on_change: OnChange | None = None,
        **options: Unpack[keywords.ColorPickerOptions],
    ) -> ColorPicker:
        """Add a colour to choose, which calls `on_change(color)`. It starts white, or at `value=`.

        `text` is its caption, and `options` are the attributes of a `ColorPicker`.
        """
        return ColorPicker(self, text=text, on_change=on_change, **options)

    def panel(self, **options: Unpack[keywords.PanelOptions]) -> Panel:
        """Add a panel, which stacks its own widgets in a column on a rounded background."""
        return Panel(self, **options)

    def row(self, **options: Unpack[keywords.PanelOptions]) -> Panel:
        """Add a panel with no background that lines its widgets up from left to right."""
        return Panel(self, **_bare(options, layout="row", align="center"))

    def column(self, **options: Unpack[keywords.PanelOptions]) -> Panel:
        """Add a panel with no background that stacks its widgets."""
        return Panel(self, **_bare(options))

    def grid(self, columns: int, **options: Unpack[keywords.GridOptions]) -> Panel:
        """Add a panel with no background that fills rows of so many `columns` with its widgets.

        `options` are the attributes of a `Panel`.
        """
        return Panel(self, **_bare(options, layout="grid", columns=columns))

    def box(
        self, width: float, height: float, color: Any = "white", **options: Unpack[keywords.FrameOptions]
    ) -> Panel:
        """Add a plain rectangle of one `color`, with a `width` and `height` in HUD units.

        `options` are the attributes of a `Panel`. A large `radius=` makes it a dot or a pill.
        """
        return Panel(self, **_bare(options, layout="free", color=color, width=width, height=height))

    def foldout(self, text: object, **options: Unpack[keywords.FoldoutOptions]) -> Foldout:
        """Add a heading that shows and hides the widgets under it. Foldouts in foldouts make a tree.

        `text` is the heading, and `options` are the attributes of a `Foldout`.
        """
        return Foldout(self, **_bare(options, gap=2, heading=text))

    def menu(
        self,
        items: Mapping[str, Action | None] | None = None,
        *,
        title: object = None,
        **options: Unpack[keywords.MenuOptions],
    ) -> Menu:
        """Add a centred menu with a button for each item: `menu({"Play": start, "Quit": app.quit})`.

        `items` maps captions to functions, `title` stands above them, and `options` are those of a `Menu`.
        """
        if not isinstance(items, Mapping | None):
            raise HudError(f"A menu's items are a dictionary from captions to functions, not {items!r}.")
        menu = Menu(self, **{"anchor": "center", "align": "center", "padding": 24, "scroll": True, **options})
        try:
            if title is not None:
                menu.text(title, size=36, bold=True)
            for text, on_click in (items or {}).items():
                menu.button(text, on_click)
        except HudError:
            menu.destroy()
            raise
        return menu


class Panel(Frame, Container):
    """A background with widgets on it. It has the same methods for making them as the HUD."""


class Foldout(Panel):
    """A panel that folds up to its heading."""

    heading = Setting("", str, "What its heading says.", then="_redraw_heading")
    open = Setting(False, bool, "Whether the widgets in it show.", then="_redraw_heading")
    leaf = Setting(
        False, bool, "A row of a tree that has nothing under it, and so no arrow.", then="_redraw_heading"
    )
    selected = Setting(False, bool, "Tints its heading.", then="_redraw_heading")
    indent = Setting(14.0, settings.length, "How far the widgets in it are set in.")
    on_toggle: Callback = Setting(
        None, settings.callback, "Called with `open` when the player changes it: the time to fill a big tree."
    )
    on_select: Callback = Setting(
        None,
        settings.callback,
        "Called on a click on the heading. Only its arrow or a double click then folds it.",
    )

    _row: TreeRow | None = None

    def __init__(self, parent: Holder, **options: object) -> None:
        super().__init__(parent, **options)
        self._row = TreeRow(self, self)
        self._redraw_heading()

    def _redraw_heading(self) -> None:
        if self._row is not None:
            self._row.text = self.heading
            self._row._restructured()

    def _in_layout_order(self) -> list[Widget]:
        return super()._in_layout_order() if self.open else self._children[:1]

    def _stretches(self, layout: str) -> bool:
        return layout == "column" and self.width is None if self.stretch is None else self.stretch

    def _stack(self, canvas: Canvas) -> Stack:
        stack = super()._stack(canvas)
        stack.indent = canvas.px(self.indent)
        return stack

    def _fold(self, open: bool) -> bool:
        if self.leaf or open == self.open:
            return False
        self.open = open
        if self.on_toggle is not None:
            self.on_toggle(open)
        return True

    def _choose(self) -> bool:
        if self.on_select is None:
            return False
        self.on_select()
        return True


class Menu(Panel):
    """A panel whose controls also work by keyboard and gamepad. It scrolls if it is higher than the window.

    Of the visible menus, only the one on top takes input.
    """

    on_back: Callback = Setting(None, settings.callback, "Called on Escape or the gamepad's B.")

    _selected: Control | None = None
    _kept_in_view: object = None

    @property
    def selected(self) -> Control | None:
        """The highlighted item. Assign an item, or its caption, to move the highlight."""
        items = self._items()
        return self._selected if self._selected in items else next(iter(items), None)

    @selected.setter
    def selected(self, item: Control | str) -> None:
        items = self._items()
        match = next((each for each in items if item in (each, each.text)), None)
        if match is None:
            raise HudError(f"This menu has no enabled item {item!r}; it has {[each.text for each in items]}.")
        self._selected, self._kept_in_view = match, None
        self._restructured()

    def _point_at(self, item: Control) -> None:
        """Select without scrolling, or the items would run away under the pointer."""
        self._selected, self._kept_in_view = item, (item, self._area)
        self._restructured()

    def _items(self) -> list[Control]:
        return [widget for widget in self._shown() if isinstance(widget, Control) and widget.enabled]

    def _stack(self, canvas: Canvas) -> Stack:
        stack = super()._stack(canvas)
        others = [child._natural_width(canvas) for child in stack.children if not isinstance(child, Control)]
        stack.least_width = max(canvas.px(260), min(max(others, default=0), canvas.px(420)))
        return stack

    def _height_for(self, canvas: Canvas, needed: int) -> int:
        height = super()._height_for(canvas, needed)
        if self._area is None or not self.scroll:
            return height
        room, margin = round(self._area[3]), canvas.px(self.margin)
        if height + margin * abs(1 - 2 * self._pin()[1]) <= room:
            return height
        return min(height, max(room - margin - min(margin, canvas.px(16)), room // 2))

    def _paint(self, canvas: Canvas) -> tuple[quads.Quads, int, int]:
        selected = self.selected
        if selected is not None and self._kept_in_view != (selected, self._area):
            self._kept_in_view = selected, self._area
            selected.scroll_into_view()
        return super()._paint(canvas)

    def _room_around(self, target: Widget, canvas: Canvas, axis: int) -> tuple[int, int]:
        """The title shows with the first item, and the end with the last."""
        (before, after), items = super()._room_around(target, canvas, axis), self._items()
        return 10**6 if items[:1] == [target] else before, 10**6 if items[-1:] == [target] else after
