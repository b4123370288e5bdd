"""What all widgets share: a place, visibility, and a picture that is kept until they change."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from klieg.engine.interface.hud import quads, settings
from klieg.engine.interface.hud.atlas import GlyphAtlas, Style
from klieg.engine.interface.hud.quads import Quads
from klieg.engine.interface.hud.settings import ANCHORS, HudError, Setting
from klieg.engine.interface.hud.theme import Theme
from klieg.shaders.errors import did_you_mean

if TYPE_CHECKING:
    from klieg.engine.interface.hud.containers import Container
    from klieg.engine.interface.hud.hud import Hud

Rect = tuple[float, float, float, float]

LARGEST_TEXT = 1024  # pixels


@dataclass(frozen=True, eq=False)
class Canvas:
    """All that a widget's picture depends on besides its settings. A new one redraws everything."""

    atlas: GlyphAtlas
    theme: Theme
    scale: float  # framebuffer pixels to a HUD unit

    def px(self, units: float) -> int:
        return round(units * self.scale)

    def style(self, size: float | None, *, bold: bool = False, font: tuple[str, ...] | None = None) -> Style:
        pixels = self.px(self.theme.size if size is None else size)
        return Style(font or self.theme.font, min(max(pixels, 1), LARGEST_TEXT), bold)


def _followed(value: Any) -> Any:
    return value if value is None or hasattr(value, "world_position") else settings.numbers(3)(value)


def _viewport(value: Any) -> Any:
    if not (value is None or isinstance(value, int) or hasattr(value, "pixel_rect")):
        raise ValueError("it must be a viewport, its index or None")
    return value


class Widget:
    """Base of everything on a HUD. Each attribute can be given when it is made, assigned later or tweened."""

    anchor: Setting[Any] = Setting(
        "top_left",
        settings.anchor,
        'The side or corner it is pinned to ("top_left", "top", "center"...), or (x, y) fractions.',
        moves_only=True,
    )
    offset: Setting[tuple[float, ...]] = Setting(
        (0.0, 0.0), settings.numbers(2), "A shift from the anchor: right and down.", moves_only=True
    )
    margin = Setting(16.0, settings.number, "The gap from the edge that it is anchored to.", moves_only=True)
    viewport: Setting[Any] = Setting(
        None,
        _viewport,
        "The viewport (or its index) it belongs to; None is the whole window.",
        moves_only=True,
    )
    follow: Setting[Any] = Setting(
        None, _followed, "An entity or a point in the world to stay above, or None.", moves_only=True
    )
    world_offset: Setting[tuple[float, ...]] = Setting(
        (0.0, 0.0, 0.0), settings.numbers(3), "Added to the position that it follows.", moves_only=True
    )
    max_distance = Setting(
        None, settings.optional(settings.length), "It hides when what it follows is farther.", moves_only=True
    )
    visible = Setting(True, bool, "A hidden widget takes no room and no input.", moves_only=True)
    order = Setting(0.0, settings.number, "Higher is drawn on top; ties go to the newer.", moves_only=True)
    opacity = Setting(1.0, settings.fraction, "From 0 to 1, for it and its children.")
    scale = Setting(1.0, settings.number, "Magnifies its picture about the centre, for animation.")

    def __init__(self, parent: Container, **options: Any) -> None:
        self._parent: Container | None = None
        self._canvas: Canvas | None = None  # what `_quads` was made for; None when it is out of date
        self._quads = quads.NO_QUADS
        self._size = (0, 0)
        self._stretch: int | None = None  # a width that the parent imposes
        self._position = (0, 0)  # in the parent
        names = [name for name in dir(type(self)) if not name.startswith("_")]
        for name, value in options.items():
            if not isinstance(getattr(type(self), name, None), Setting | property):
                raise HudError(f"{type(self).__name__} has no setting {name!r}{did_you_mean(name, names)}")
            setattr(self, name, value)
        self._parent = parent
        parent._adopt(self)

    @property
    def alive(self) -> bool:
        """False once it has been destroyed."""
        return self._parent is not None

    def destroy(self) -> None:
        """Take it off the HUD. Harmless if it is already gone."""
        if self._parent is not None:
            parent, self._parent, self._canvas = self._parent, None, None
            parent._disown(self)

    @property
    def rect(self) -> Rect:
        """(x, y, width, height) in the mouse's coordinates. Known once the app has run a frame."""
        hud = self._hud()
        if hud is None:
            raise HudError(f"This {type(self).__name__} was destroyed, so it has no place on the screen.")
        ratio = hud._arrange().pixel_ratio
        x, y = self._origin()
        return x / ratio, y / ratio, self._size[0] / ratio, self._size[1] / ratio

    @property
    def center(self) -> tuple[float, float]:
        """The middle of `rect`, such as for `app.input.click(button.center)`."""
        x, y, width, height = self.rect
        return x + width / 2, y + height / 2

    def _paint(self, canvas: Canvas) -> tuple[Quads, int, int]:
        """Its quads with the origin at its top left, and its width and height."""
        raise NotImplementedError

    def _prepare(self, canvas: Canvas, stretch: int | None = None) -> None:
        if self._canvas is canvas and self._stretch == stretch:
            return
        self._stretch = stretch
        rows, width, height = self._paint(canvas)
        if self.opacity != 1 or self.scale != 1:
            rows, scale = rows.copy(), max(self.scale, 0.0)
            rows[:, quads.ALPHAS] *= self.opacity
            rows[:, quads.RECT] *= scale
            rows[:, 0:2] += (width * (1 - scale) / 2, height * (1 - scale) / 2)
            rows[:, quads.SHAPE.start] *= scale
        self._quads, self._size, self._canvas = rows, (width, height), canvas

    def _anchored(self, canvas: Canvas, area: Rect, margin: float) -> tuple[int, int]:
        """Its top left corner inside an area."""
        pin = ANCHORS[self.anchor] if isinstance(self.anchor, str) else self.anchor
        x, y = (
            round(
                area[axis]
                + (area[axis + 2] - self._size[axis]) * pin[axis]
                + (margin * (1 - 2 * pin[axis]) + self.offset[axis]) * canvas.scale
            )
            for axis in (0, 1)
        )
        return x, y

    def _changed(self, moves_only: bool = False) -> None:
        if not moves_only:
            self._canvas = None
        if self._parent is not None:
            self._parent._changed()

    def _hud(self) -> Hud | None:
        return self._parent._hud() if self._parent is not None else None

    def _origin(self) -> tuple[int, int]:
        x, y = self._parent._origin() if isinstance(self._parent, Widget) else (0, 0)
        return x + self._position[0], y + self._position[1]

    def _contains(self, x: float, y: float) -> bool:
        left, top = self._origin()
        return left <= x < left + self._size[0] and top <= y < top + self._size[1]
