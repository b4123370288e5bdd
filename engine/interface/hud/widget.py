"""What all widgets share: a place, visibility, the pointer, and a picture that is kept until they change."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol

from klieg.engine.interface.hud import quads, settings
from klieg.engine.interface.hud.atlas import GlyphAtlas, Style
from klieg.engine.interface.hud.layout import HudLayout
from klieg.engine.interface.hud.pictures import Picture
from klieg.engine.interface.hud.quads import Quads, Rect
from klieg.engine.interface.hud.settings import ANCHORS, HasSettings, HudError, Setting, optional
from klieg.engine.interface.hud.theme import Theme
from klieg.shaders.attributes import read_only
from klieg.shaders.errors import did_you_mean

Callback = Setting[Callable[..., object] | None]

LARGEST_TEXT = 1024  # pixels


@dataclass(frozen=True, eq=False)
class Canvas:
    """All that a widget's picture depends on besides its settings. A new one redraws everything."""

    atlas: GlyphAtlas
    theme: Theme
    scale: float  # framebuffer pixels to a HUD unit

    def px(self, units: float) -> int:
        return round(units * self.scale)

    @property
    def hairline(self) -> int:
        return max(self.px(1), 1)

    def style(self, size: float | None, *, bold: bool = False, font: tuple[str, ...] | None = None) -> Style:
        pixels = self.px(self.theme.size if size is None else size)
        return Style(font or self.theme.font, min(max(pixels, 1), LARGEST_TEXT), bold)


@dataclass(slots=True)
class Gesture:
    """One press of the left button, until it comes up. In framebuffer pixels from the widget's top left."""

    canvas: Canvas
    x: float
    y: float
    shift: bool
    clicks: int  # 2 in a double click
    dx: float = 0.0  # since the frame before
    dy: float = 0.0
    dragged: bool = False  # it has gone too far to be a shaky click


class Root(Protocol):
    """What a widget asks of its HUD."""

    def _arrange(self) -> HudLayout: ...
    def _set_focus(self, widget: Widget | None) -> None: ...


class Holder:
    """The part of a HUD or a panel that its children talk to."""

    _children: list[Widget]

    def _adopt(self, child: Widget) -> None:
        self._children.append(child)
        self._restructured()

    def _disown(self, child: Widget) -> None:
        self._children.remove(child)
        self._restructured()

    def _in_layout_order(self) -> list[Widget]:
        return [child for child in self._children if child.visible]

    def _in_drawing_order(self) -> list[Widget]:
        return sorted(self._in_layout_order(), key=lambda child: (child.order, child._lifted))

    def _shown(self) -> Iterator[Widget]:
        """The visible widgets inside, at any depth, from back to front."""
        for child in self._in_drawing_order():
            yield child
            if isinstance(child, Holder):
                yield from child._shown()

    def _descendants(self) -> Iterator[Widget]:
        for child in self._children:
            yield child
            if isinstance(child, Holder):
                yield from child._descendants()

    def _text_alignment(self) -> float | None:
        return None

    def _child_patched(self, child: Widget, row: int, columns: int | slice, value: Any) -> None:
        raise NotImplementedError

    def _child_moved(self, child: Widget) -> None:
        self._changed()

    def _changed(self) -> None:
        raise NotImplementedError

    def _restructured(self) -> None:
        raise NotImplementedError

    def _root(self) -> Root | None:
        raise NotImplementedError


def _followed(value: Any) -> Any:
    return value if value is None or hasattr(value, "world_position") else settings.numbers(3)(value)


def _viewport(value: Any) -> Any:
    if not (value is None or isinstance(value, int) or hasattr(value, "pixel_rect")):
        raise ValueError("it must be a viewport, its index or None")
    return value


def _handler(doc: str) -> Callback:
    return Setting(None, settings.callback, doc, then="_restructured")


class Widget(HasSettings):
    """Base of everything on a HUD. Each attribute can be given as `options`, assigned later or tweened.

    Lengths are in HUD units: logical pixels, unless the HUD has a `reference_height`.
    """

    anchor: Setting[Any] = Setting(
        "top_left",
        settings.anchor,
        'The side or corner it is pinned to ("top_left", "top", "center"...), or (x, y) fractions.',
        then="_moved",
    )
    offset: Setting[tuple[float, ...]] = Setting(
        (0.0, 0.0), settings.pair, "A shift from the anchor: right and down.", then="_shifted"
    )
    margin = Setting(16.0, settings.number, "The gap from the edge that it is anchored to.", then="_moved")
    viewport: Setting[Any] = Setting(
        None, _viewport, "The viewport (or its index) it belongs to; None is the whole window.", then="_moved"
    )
    follow: Setting[Any] = Setting(
        None, _followed, "An entity or a point in the world to stay above, or None.", then="_restructured"
    )
    world_offset: Setting[tuple[float, ...]] = Setting(
        (0.0, 0.0, 0.0), settings.numbers(3), "Metres added to the position that it follows.", then="_moved"
    )
    max_distance = Setting(
        None, optional(settings.length), "It hides when what it follows is more metres away.", then="_moved"
    )
    visible = Setting(True, bool, "A hidden widget takes no room and no input.", then="_restructured")
    order = Setting(
        0.0, settings.number, "Higher is drawn on top; ties go to the newer.", then="_restructured"
    )
    opacity = Setting(1.0, settings.fraction, "From 0 to 1, for it and its children.")
    scale = Setting(1.0, settings.number, "Magnifies its picture about the centre, for animation.")
    stretch = Setting(
        None,
        optional(bool),
        "Take the width that its panel has to spare. None does so for controls in a column or a grid.",
    )
    tooltip = Setting(None, optional(str), "Shown when the pointer rests on it.", then="_restructured")
    blocks_input = Setting(
        None,
        optional(bool),
        "Whether the pointer stops at it. None: yes, unless it is only decoration.",
        then="_restructured",
    )
    draggable = Setting(False, bool, "Dragging it changes its `offset`.", then="_restructured")
    on_click = _handler("Called with nothing when it is clicked.")
    on_right_click = _handler("Called with nothing when the right button goes down on it.")
    on_hover = _handler("Called with True when the pointer comes onto it, and False when it leaves.")
    on_drag = _handler("Called with how far it was dragged in this frame: right and down.")
    on_drop = _handler("Called at the end of a drag with the widget under the pointer, or None.")
    _lifted = Setting(False, bool, "Being dragged, and so above its siblings.", then="_restructured")

    def __init__(self, parent: Holder, **options: object) -> None:
        super().__init__()
        self._parent: Holder | None = None
        self._canvas: Canvas | None = None  # what `_quads` was made for; None when it is out of date
        self._natural: tuple[Canvas, int] | None = None
        self._quads = quads.NO_QUADS
        self._size = (0, 0)
        self._given_width: int | None = None  # by the parent
        self._position = (0, 0)  # in the parent
        self._unshifted = (0.0, 0.0, 1.0)  # that with no offset, and the canvas's scale
        self._area: Rect | None = None  # the window or viewport that it is placed in, if directly on the HUD
        self._pictures: list[Picture] = []  # quads hold only their numbers
        self._placed = self._under_pointer = False
        for name, value in options.items():
            if not isinstance(getattr(type(self), name, None), Setting | property):
                names = [name for name in dir(type(self)) if not name.startswith("_")]
                raise HudError(f"{type(self).__name__} has no setting {name!r}{did_you_mean(name, names)}")
            setattr(self, name, value)
        self._parent = parent
        parent._adopt(self)

    @property
    def alive(self) -> bool:
        """False once it has been destroyed."""
        return self._parent is not None

    @read_only
    def parent(self) -> Widget | None:
        """The panel that it is in; None if it is directly on the HUD."""
        return self._parent if isinstance(self._parent, Widget) else None

    @read_only
    def hovered(self) -> bool:
        """Whether the pointer has stopped at it, or at a widget inside it."""
        return self._under_pointer

    def destroy(self) -> None:
        """Take it off the HUD. Harmless if it is already gone."""
        if self._parent is not None:
            parent, self._parent, self._canvas, self._natural = self._parent, None, None, None
            parent._disown(self)

    @property
    def rect(self) -> Rect:
        """(x, y, width, height) in the mouse's coordinates. Known once the app has run a frame."""
        ratio = self._live_root()._arrange().pixel_ratio
        x, y = self._origin()
        return x / ratio, y / ratio, self._size[0] / ratio, self._size[1] / ratio

    @property
    def center(self) -> tuple[float, float]:
        """The middle of `rect`, such as for `app.input.click(button.center)`."""
        x, y, width, height = self.rect
        return x + width / 2, y + height / 2

    def scroll_into_view(self) -> None:
        """Scroll the panels around it until it shows."""
        for panel in self._lineage()[1:]:
            panel._reveal(self)

    # Size and picture

    def _paint(self, canvas: Canvas) -> tuple[Quads, int, int]:
        """Its quads with the origin at its top left, and its width and height."""
        raise NotImplementedError

    def _prepare(self, canvas: Canvas, width: int | None = None) -> None:
        if self._canvas is canvas and self._given_width == width:
            return
        self._given_width = width
        earlier, self._pictures = self._pictures, []  # kept, or they would be uploaded again
        rows, across, down = self._paint(canvas)
        del earlier
        if self.opacity != 1 or self.scale != 1:
            rows, scale = rows.copy(), max(self.scale, 0.0)
            rows[:, quads.ALPHAS] *= self.opacity
            rows[:, : quads.CLIP.stop] *= scale
            rows[:, quads.SHAPE.start] *= scale
            rows = quads.gathered([rows], [(across * (1 - scale) / 2, down * (1 - scale) / 2)])
        self._quads, self._size, self._canvas, self._placed = rows, (across, down), canvas, False

    def _natural_width(self, canvas: Canvas) -> int:
        """How wide it is when it is not stretched."""
        if self._natural is None or self._natural[0] is not canvas:
            self._natural = canvas, self._measure(canvas)
        return self._natural[1]

    def _measure(self, canvas: Canvas) -> int:
        self._prepare(canvas)
        return self._size[0]

    def _stretches(self, layout: str) -> bool:
        return bool(self.stretch)

    def _pin(self) -> tuple[float, ...]:
        return ANCHORS[self.anchor] if isinstance(self.anchor, str) else self.anchor

    def _anchored(self, canvas: Canvas, area: Rect, margin: float) -> tuple[int, int]:
        """Its top left corner inside an area."""
        (across, down), (width, height), (x, y), scale = self._pin(), self._size, self.offset, canvas.scale
        left = area[0] + (area[2] - width) * across + margin * (1 - 2 * across) * scale
        top = area[1] + (area[3] - height) * down + margin * (1 - 2 * down) * scale
        self._unshifted = left, top, scale
        return round(left + x * scale), round(top + y * scale)

    def _reveal(self, inner: Widget) -> None:
        pass

    # The kinds of change, each of which costs the HUD more than the one before

    def _patch(self, row: int, columns: int | slice, value: Any) -> None:
        """Change a few numbers of its quads in place."""
        if self._canvas is None or self._parent is None or self.scale != 1 or self.opacity != 1:
            self._changed()
        else:
            self._quads[row, columns] = value
            self._parent._child_patched(self, row, columns, value)

    def _shifted(self) -> None:
        if self._placed and self._parent is not None:  # anchored directly on the HUD
            (left, top, scale), (x, y) = self._unshifted, self.offset
            self.__dict__["_position"] = round(left + x * scale), round(top + y * scale)
            self._parent._child_moved(self)
        else:
            self._moved()

    def _moved(self) -> None:
        self.__dict__["_placed"] = False
        if self._parent is not None:
            self._parent._child_moved(self)

    def _changed(self) -> None:
        self._canvas = self._natural = None
        if self._parent is not None:
            self._parent._changed()

    def _restructured(self) -> None:
        """What is shown, in what order, or what takes input."""
        self._canvas = self._natural = None
        if self._parent is not None:
            self._parent._restructured()

    # The tree

    def _root(self) -> Root | None:
        return self._parent._root() if self._parent is not None else None

    def _live_root(self) -> Root:
        root = self._root()
        if root is None:
            raise HudError(f"This {type(self).__name__} was destroyed, so it has no place on the screen.")
        return root

    def _lineage(self) -> list[Widget]:
        """Itself, and then the panels around it."""
        return [self, *self._parent._lineage()] if isinstance(self._parent, Widget) else [self]

    def _origin(self) -> tuple[int, int]:
        x, y = self._parent._origin() if isinstance(self._parent, Widget) else (0, 0)
        return x + self._position[0], y + self._position[1]

    # The pointer. `_drag` and `_click` return whether they had an effect.

    def _wants_drags(self) -> bool:
        return self.draggable or self.on_drag is not None or self.on_drop is not None

    def _wants_presses(self) -> bool:
        return self.on_click is not None or self._wants_drags()

    def _interactive(self) -> bool:
        return self._wants_presses() or bool(self.tooltip or self.on_hover or self.on_right_click)

    def _press(self, gesture: Gesture) -> None:
        pass

    def _drag(self, gesture: Gesture) -> bool:
        return False

    def _click(self, gesture: Gesture) -> bool:
        return False
