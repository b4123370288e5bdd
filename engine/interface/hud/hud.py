"""`scene.hud`: the root of a screen's widgets."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from klieg.engine.interface.hud import quads, settings
from klieg.engine.interface.hud.atlas import LARGEST_SIDE, AtlasFull, GlyphAtlas
from klieg.engine.interface.hud.containers import Container
from klieg.engine.interface.hud.controls import Control
from klieg.engine.interface.hud.displays import HudImage, Text
from klieg.engine.interface.hud.fields import Field
from klieg.engine.interface.hud.keyboard import Keyboard
from klieg.engine.interface.hud.layout import HudLayout
from klieg.engine.interface.hud.options import LabelOptions, TextOptions
from klieg.engine.interface.hud.picking import Picker
from klieg.engine.interface.hud.placing import Followers, anchored_quads
from klieg.engine.interface.hud.pointer import Pointer
from klieg.engine.interface.hud.settings import HasSettings, HudError, Setting
from klieg.engine.interface.hud.statistics import StatisticsOverlay
from klieg.engine.interface.hud.theme import Theme
from klieg.engine.interface.hud.tooltip import Tooltip
from klieg.engine.interface.hud.widget import Canvas, Widget

if TYPE_CHECKING:
    from klieg.engine.interface.hud.painter import Painter
    from klieg.engine.interface.input import Input
    from klieg.renderer import Device, RenderTarget

TOAST_FADE = 0.4  # seconds
ROOMY_SIDE = 1024  # an atlas smaller than this grows whenever it fills


def _theme(value: Any) -> Theme:
    if not isinstance(value, Theme):
        raise ValueError("it must be a Theme")
    return value


class Hud(HasSettings, Container):
    """What is drawn over a scene. Sizes are in logical pixels, and stay sharp at any pixel density."""

    theme = Setting(Theme(), _theme, "The look of widgets that do not say otherwise.")
    visible = Setting(True, bool, "A hidden HUD draws nothing and takes no input.", then="_restructured")
    reference_height = Setting(
        None,
        settings.optional(settings.length),
        "The window height that sizes were chosen for. With one, the HUD scales with the window.",
    )
    show_stats = Setting(False, bool, "Show the frame rate and the frame's statistics.")
    on_feedback: Setting[Callable[..., object] | None] = Setting(
        None,
        settings.callback,
        'Called with "move", "change", "accept" or "back": the place for menu sounds.',
    )

    def __init__(self) -> None:
        super().__init__()
        self._children = []
        self._layout: HudLayout | None = None
        self._atlas: GlyphAtlas | None = None
        self._canvas: Canvas | None = None
        self._painter: Painter | None = None
        self._keyboard = Keyboard(self._feedback)
        self._pointer = Pointer(self._keyboard, self._feedback, self._survey)
        self._picker = Picker([])
        self._tooltip = Tooltip()
        self._statistics = StatisticsOverlay()
        self._toasts: dict[Text, float] = {}  # with the seconds that each has left
        self._stale = self._unsurveyed = True
        self._arranged_for: object = None
        self._anchored: list[Widget] = []
        self._followers = Followers([])
        self._highlighted: set[Widget | None] = set()
        self._anchored_quads = quads.NO_QUADS

    def label(self, text: object, follow: Any, **options: Unpack[LabelOptions]) -> Text:
        """Add `text` that stays above `follow`, an entity or a point, in every viewport that sees it.

        `options` are the attributes of a `Text`.
        """
        return Text(self, text=text, follow=follow, **{"size": 16, **options})

    def toast(self, text: object, seconds: float = 2.0, **options: Unpack[TextOptions]) -> Text:
        """Add `text` that fades out and destroys itself after so many `seconds` of real time.

        `options` are the attributes of a `Text`.
        """
        if not isinstance(seconds, float | Real) or math.isnan(seconds):  # infinity keeps it for good
            raise HudError(f"A toast's seconds must be a number, not {seconds!r}.")
        message = Text(self, text=text, **{"anchor": (0.5, 0.25), "size": 32, "bold": True, **options})
        self._toasts[message] = float(seconds)
        return message

    @property
    def hovered(self) -> Widget | None:
        """The button or other widget that a click would go to, or None."""
        target = self._pointer.target
        return target if target is not None and target.alive else None

    @property
    def has_pointer(self) -> bool:
        """Whether the pointer is over a widget that stops it, or drags one: the scene should ignore it."""
        return self._pointer.taken

    @property
    def focused(self) -> Widget | None:
        """The field that typing goes to, or None. Settable."""
        self._survey()
        return self._keyboard.focused

    @focused.setter
    def focused(self, field: Widget | None) -> None:
        self._set_focus(field)

    def _set_focus(self, widget: Widget | None) -> None:
        self._survey()
        if widget is None:
            self._keyboard.focus(None)
        elif not isinstance(widget, Field) or widget._root() is not self:
            raise HudError(f"Only a field of this HUD can have the focus, not {widget!r}.")
        elif widget not in self._keyboard.usable:
            raise HudError("A field that is hidden, disabled or in a covered menu cannot have the focus.")
        else:
            self._keyboard.select(widget)
            self._keyboard.focus(widget)

    def _changed(self) -> None:
        self._stale = True

    def _child_patched(self, child: Widget, row: int, columns: int | slice, value: Any) -> None:
        if not self._stale:  # reading is cheaper than assigning, and this runs for every bar
            self._stale = True

    def _child_moved(self, child: Widget) -> None:
        if not self._stale:
            self._stale = True
        if child.follow is not None:
            self._followers.settings_changed = True

    def _restructured(self) -> None:
        self._stale = self._unsurveyed = True

    def _root(self) -> Hud:
        return self

    def _feedback(self, kind: str) -> None:
        if self.on_feedback is not None:
            self.on_feedback(kind)

    def _update(self, input: Input, layout: HudLayout, *, covered: bool = False, deaf: bool = False) -> None:
        """A HUD above this one has the pointer if it is `covered`, and the keyboard if it is `deaf`."""
        self._layout = layout
        self._statistics.update(self, self.show_stats, layout)
        self._fade_toasts(layout.dt)
        self._survey()
        pointer = self._pointer
        if covered and input.raw.pressed("mouse_left"):
            self._keyboard.blur()
        if self._picker.idle or covered or input.mouse_captured:
            pointer.withdraw()
        else:
            self._arrange()
            assert self._canvas is not None
            pointer.update(input, self._picker, self._canvas, layout.pixel_ratio, layout.dt)
            self._survey()
        if not deaf and (pointer.held is None or self._keyboard.focused is not None):
            self._keyboard.update(input, layout.dt)
        self._highlight()
        self._tooltip.update(self, pointer, self._canvas, layout.dt)

    def _draw(self, device: Device, target: RenderTarget, layout: HudLayout) -> None:
        self._layout = layout
        if self.show_stats and not self._statistics.shown:
            self._statistics.update(self, True, layout)
        if not self._children or not self.visible:
            return
        self._arrange()
        assert self._atlas is not None and self._canvas is not None
        rows = self._anchored_quads
        if following := self._followers.quads(layout, self._canvas.scale):
            rows = quads.joined([*following, rows])
        if len(rows):
            self._painter_on(device).draw(rows, self._atlas, target, layout)

    def _painter_on(self, device: Device) -> Painter:
        if self._painter is None or self._painter.device is not device:
            from klieg.engine.interface.hud.painter import Painter

            self._painter = Painter(device)
        return self._painter

    def _end(self) -> None:
        """Widgets and their HUD refer to each other, which would keep its textures until a collection."""
        self.clear()
        self._survey()
        self._pointer.withdraw()
        self._highlighted.clear()
        self._tooltip = Tooltip()
        self._painter = self._atlas = self._canvas = self._layout = None

    def _fade_toasts(self, dt: float) -> None:
        for message in list(self._toasts):
            left = self._toasts[message] = self._toasts[message] - dt
            message.opacity = min(message.opacity, left / TOAST_FADE)
            if left <= 0 or not message.alive:
                message.destroy()
                del self._toasts[message]

    def _survey(self) -> None:
        """Find out again what is shown and what takes input."""
        while self._unsurveyed:  # a field that loses the focus may call code that changes the HUD
            self._unsurveyed = False
            shown = list(self._shown())
            tops = [widget for widget in shown if widget._parent is self]
            self._anchored = [widget for widget in tops if widget.follow is None]
            self._followers = Followers([widget for widget in tops if widget.follow is not None])
            self._picker = Picker(shown if self.visible else [])
            self._keyboard.survey(shown if self.visible else [])
            self._highlight()

    def _highlight(self) -> None:
        keyboard, pointer = self._keyboard, self._pointer
        if keyboard.menu is None and pointer.target is None and not self._highlighted:
            return
        selected = keyboard.menu.selected if keyboard.menu else None
        now = {selected, pointer.target, pointer.held} - {None}
        for control in now | self._highlighted:
            if isinstance(control, Control):
                control._lit = control is selected
                control._warm = control is (pointer.held or pointer.target) and control not in keyboard.items
                control._pushed = control is pointer.held
        self._highlighted = now

    def _arrange(self) -> HudLayout:
        """Bring every widget's picture and place up to date."""
        layout = self._layout
        if layout is None:
            raise HudError(
                "Widgets have no place on the screen before the first frame. Call app.step() first."
            )
        size = layout.framebuffer_size
        scale = size[1] / self.reference_height if self.reference_height else layout.pixel_ratio
        rects = [tuple(viewport.pixel_rect(size)) for viewport in layout.viewports]
        key = (size, scale, rects, [id(viewport) for viewport in layout.viewports])
        if not self._stale and key == self._arranged_for:
            return layout
        self._survey()
        if self._atlas is None:
            self._atlas = GlyphAtlas()
        if self._canvas is None or self._canvas.scale != scale or self._canvas.theme is not self.theme:
            self._canvas = Canvas(self._atlas, self.theme, scale)
        emptied = False
        while True:
            try:
                self._followers.prepare(self._canvas)
                self._anchored_quads = anchored_quads(self._anchored, layout, self._canvas)
                break
            except AtlasFull:
                # First drop the glyphs that are no longer shown; grow only if those in use need it.
                if emptied and len(self._atlas.pixels) == LARGEST_SIDE:
                    raise HudError("The HUD shows too many different large glyphs at once.") from None
                self._atlas.start_over(larger=emptied or len(self._atlas.pixels) < ROOMY_SIDE)
                self._canvas = Canvas(self._atlas, self.theme, scale)
                emptied = True
        self._stale, self._arranged_for = False, key
        return layout


# What the app calls. It lists the HUDs from the bottom one to the top one.


def update_huds(huds: Sequence[Hud], input: Input, layout: HudLayout) -> bool:
    """Give the HUDs this frame's input, the top one first, and return whether one of them has the pointer."""
    covered = deaf = False
    for hud in huds[::-1]:
        if not isinstance(hud, Hud):
            raise HudError(f"app.overlays holds what Hud() returns, not {hud!r}.")
        typing = hud.focused is not None  # asked first, since the key that ends the typing is its own too
        hud._update(input, layout, covered=covered, deaf=deaf)
        covered, deaf = covered or hud.has_pointer, deaf or typing
    return covered


def draw_huds(huds: Sequence[Hud], device: Device, target: RenderTarget, layout: HudLayout) -> None:
    for hud in huds:
        hud._draw(device, target, layout)


def sample_huds(hud: Hud | None) -> list[Hud]:
    """HUDs that use each shader: one for pictures, one for the rest, and the effects of `hud`'s images."""
    plain, pictures, dot = Hud(), Hud(), np.full((2, 2, 4), 255, np.uint8)
    plain.bar()
    images = [each for each in (hud._descendants() if hud else ()) if isinstance(each, HudImage)]
    for effect in dict.fromkeys([None, *(each.effect for each in images)]):
        pictures.image(dot, effect=effect, margin=0)
    return [plain, pictures]


def effect_files(huds: Sequence[Hud]) -> list[Any]:
    """The files of the effects that their images were last drawn with, to watch for changes."""
    return [
        file for hud in huds if isinstance(hud, Hud) and hud._painter for file in hud._painter.effect_files
    ]


def end_hud(hud: Hud) -> None:
    """Free all that it holds."""
    hud._end()
