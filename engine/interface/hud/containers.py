"""Widgets that hold others, and the methods that make widgets."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from klieg.engine.interface.hud import quads, settings
from klieg.engine.interface.hud.controls import Button, Choice, Control, Slider, TextField
from klieg.engine.interface.hud.displays import Bar, HudImage, Text
from klieg.engine.interface.hud.quads import Quads
from klieg.engine.interface.hud.settings import ALIGNMENTS, HudError, Setting, optional
from klieg.engine.interface.hud.widget import Canvas, Widget

if TYPE_CHECKING:
    from klieg.engine.interface.hud.hud import Hud

Action = Callable[[], object]
OnChange = Callable[[Any], object]


class Container:
    """Makes widgets inside itself. `options` are any attributes of the widget."""

    def __init__(self) -> None:
        self._children: list[Widget] = []

    @property
    def children(self) -> tuple[Widget, ...]:
        """The widgets directly inside, oldest first."""
        return tuple(self._children)

    def clear(self) -> None:
        """Destroy every widget inside."""
        for child in self._children[::-1]:
            child.destroy()

    def text(self, text: object = "", **options: Any) -> Text:
        """Add text."""
        return Text(self, text=text, **options)

    def image(self, source: Any, **options: Any) -> HudImage:
        """Add a picture: a file, a numpy array, a Pillow image or a `Texture`."""
        return HudImage(self, source=source, **options)

    def bar(self, value: float = 1.0, **options: Any) -> Bar:
        """Add a bar."""
        return Bar(self, value=value, **options)

    def button(self, text: object, on_click: Action | None = None, **options: Any) -> Button:
        """Add a button."""
        return Button(self, text=text, on_click=on_click, **options)

    def choice(
        self, text: object, values: Iterable[Any], on_change: OnChange | None = None, **options: Any
    ) -> Choice:
        """Add a choice between values. It starts at the first, or at `value=`."""
        return Choice(self, text=text, options=values, on_change=on_change, **options)

    def toggle(self, text: object, on_change: OnChange | None = None, **options: Any) -> Choice:
        """Add a choice between Off and On. It starts off, or at `value=`."""
        return Choice(self, text=text, on_change=on_change, **options)

    def slider(self, text: object, on_change: OnChange | None = None, **options: Any) -> Slider:
        """Add a slider, from 0 to 1 unless given `minimum=` and `maximum=`. It starts at `value=`."""
        return Slider(self, text=text, on_change=on_change, **options)

    def text_field(self, text: object, on_submit: OnChange | None = None, **options: Any) -> TextField:
        """Add a line to type into. It takes typing while it is selected in a menu."""
        return TextField(self, text=text, on_submit=on_submit, **options)

    def panel(self, **options: Any) -> Panel:
        """Add a panel, which stacks its own widgets in a column on a rounded background."""
        return Panel(self, **options)

    def row(self, **options: Any) -> Panel:
        """Add a panel with no background that lines its widgets up from left to right."""
        return Panel(self, **{**_BARE, "layout": "row", "align": "center", **options})

    def column(self, **options: Any) -> Panel:
        """Add a panel with no background that stacks its widgets."""
        return Panel(self, **{**_BARE, **options})

    def box(self, width: float, height: float, color: Any = "white", **options: Any) -> Panel:
        """Add a plain rectangle. A large `radius=` makes it a dot or a pill."""
        return Panel(
            self, **{**_BARE, "layout": "free", "color": color, **options}, width=width, height=height
        )

    def menu(
        self, items: Mapping[str, Action | None] | None = None, *, title: object = None, **options: Any
    ) -> Menu:
        """Add a centred menu with a button for each item: `menu({"Play": start, "Quit": app.quit})`."""
        if not isinstance(items, Mapping | None):
            raise HudError(f"A menu's items are a dictionary from captions to functions, not {items!r}.")
        menu = Menu(self, **{"anchor": "center", "align": "center", "padding": 24, **options})
        try:
            if title is not None:
                menu.text(title, size=36, bold=True)
            for text, on_click in (items or {}).items():
                menu.button(text, on_click)
        except HudError:
            menu.destroy()
            raise
        return menu

    def _adopt(self, child: Widget) -> None:
        self._children.append(child)
        self._changed()

    def _disown(self, child: Widget) -> None:
        self._children.remove(child)
        self._changed()

    def _shown(self) -> Iterator[Widget]:
        """The visible widgets inside, at any depth, from back to front."""
        for child in self._in_drawing_order():
            yield child
            if isinstance(child, Container):
                yield from child._shown()

    def _in_drawing_order(self) -> list[Widget]:
        return sorted((child for child in self._children if child.visible), key=lambda child: child.order)

    def _text_alignment(self) -> float | None:
        return None

    if TYPE_CHECKING:

        def _changed(self, moves_only: bool = False) -> None: ...

        def _hud(self) -> Hud | None: ...


_BARE: dict[str, Any] = {"color": quads.CLEAR, "border": 0, "padding": 0, "radius": 0, "shadow": False}


class Panel(Container, Widget):
    """A background with widgets on it. It has the same methods for making them as the HUD."""

    layout = Setting(
        "column", settings.one_of("column", "row", "free"), '"column", "row", or "free" to go by anchors.'
    )
    align = Setting("left", settings.one_of(*ALIGNMENTS), "Where children sit across a column or a row.")
    padding = Setting(14.0, settings.length, "The space inside its edges.")
    gap = Setting(8.0, settings.number, "The space between children.")
    width = Setting(None, optional(settings.length), "None fits its children.")
    height = Setting(None, optional(settings.length), "None fits its children.")
    fill = Setting(False, bool, "Cover the whole window or viewport, as a backdrop or a flash does.")
    color = Setting(None, optional(settings.color), "None is the theme's.")
    bottom_color = Setting(None, optional(settings.color), "With it, the background is a gradient.")
    radius = Setting(None, optional(settings.length), "Rounds its corners; None is the theme's.")
    border = Setting(1.0, settings.length, "The width of its border.")
    border_color = Setting(None, optional(settings.color), "None is the theme's.")
    shadow = Setting(True, bool, "A soft shadow around it.")
    rotation = Setting(0.0, settings.number, "Turns the background clockwise, in degrees; not the children.")

    def __init__(self, parent: Container, **options: Any) -> None:
        Container.__init__(self)
        self._area = (0, 0)  # the size that `fill` covers
        Widget.__init__(self, parent, **options)

    def destroy(self) -> None:
        """Take it off the HUD, with everything on it."""
        self.clear()
        Widget.destroy(self)

    def _text_alignment(self) -> float | None:
        return ALIGNMENTS[self.align] if self.layout == "column" else None

    def _paint(self, canvas: Canvas) -> tuple[Quads, int, int]:
        children = [child for child in self._children if child.visible]
        padding, gap = canvas.px(self.padding), canvas.px(self.gap)
        size = [None if each is None else canvas.px(each) for each in (self.width, self.height)]
        if self.fill and not isinstance(self._parent, Widget):
            size = list(self._area)
        self._prepare_children(
            canvas, children, None if self.fill or size[0] is None else size[0] - 2 * padding
        )

        along = {"row": 0, "column": 1}.get(self.layout)
        content = [max((child._size[axis] for child in children), default=0) for axis in (0, 1)]
        if along is not None:
            content[along] = sum(child._size[along] for child in children) + gap * max(len(children) - 1, 0)
        width, height = (
            need + 2 * padding if given is None else given for given, need in zip(size, content, strict=True)
        )

        inner = (padding, padding, width - 2 * padding, height - 2 * padding)
        cursor = 0 if along is None else (inner[2 + along] - content[along]) // 2 * self.fill
        for child in children:
            if along is None:
                child._position = child._anchored(canvas, inner, 0)
                continue
            across = round((inner[3 - along] - child._size[1 - along]) * ALIGNMENTS[self.align])
            x, y = (across, cursor) if along else (cursor, across)
            child._position = (
                padding + x + canvas.px(child.offset[0]),
                padding + y + canvas.px(child.offset[1]),
            )
            cursor += child._size[along] + gap
        rows = [quads.moved(child._quads, *child._position) for child in self._in_drawing_order()]
        return quads.joined([self._background(canvas, width, height), *rows]), width, height

    def _prepare_children(self, canvas: Canvas, children: list[Widget], inner_width: int | None) -> None:
        """Buttons in a column are made equally wide."""
        stretched = [
            child
            for child in children
            if self.layout == "column" and isinstance(child, Control) and child.width is None
        ]
        for child in children:
            if child not in stretched:
                child._prepare(canvas)
        if stretched:
            width = inner_width or max(
                self._least_width(canvas), *(each._natural_width(canvas) for each in stretched)
            )
            for control in stretched:
                control._prepare(canvas, width)

    def _least_width(self, canvas: Canvas) -> int:
        return 0

    def _background(self, canvas: Canvas, width: int, height: int) -> Quads:
        theme = canvas.theme
        color = self.color or theme.panel
        if self.fill:
            return quads.box((0, 0, width, height), color, bottom=self.bottom_color)
        radius = (theme.radius if self.radius is None else self.radius) * canvas.scale
        soft = 24 * canvas.scale
        shade = (0.0, 0.0, 0.0, 0.35 * color[3] ** 2 * self.shadow)
        rows = quads.joined(
            [
                quads.box((0, soft / 6, width, height), shade, radius=radius + soft / 4, softness=soft),
                quads.box(
                    (0, 0, width, height),
                    color,
                    bottom=self.bottom_color,
                    radius=radius,
                    border=self.border_color or theme.border,
                    border_width=self.border and max(canvas.px(self.border), 1),
                ),
            ]
        )
        rows[:, quads.ANGLE] = math.radians(self.rotation)
        return rows


class Menu(Panel):
    """A panel whose buttons, choices and sliders also work by keyboard and gamepad.

    Of the visible menus, only the one on top takes input.
    """

    on_back: Setting[Callable[..., object] | None] = Setting(
        None, settings.callback, "Called on Escape or the gamepad's B."
    )

    _selected: Control | None = None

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
        self._selected = match
        self._changed()

    def _items(self) -> list[Control]:
        return [widget for widget in self._shown() if isinstance(widget, Control) and widget.enabled]

    def _least_width(self, canvas: Canvas) -> int:
        others = [child for child in self._children if child.visible and not isinstance(child, Control)]
        return max(canvas.px(260), min(max((child._size[0] for child in others), default=0), canvas.px(420)))
