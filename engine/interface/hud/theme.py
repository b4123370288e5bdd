"""The look that widgets have unless they are told otherwise."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from klieg.engine.interface.hud import settings
from klieg.engine.interface.hud.fonts import checked_font
from klieg.engine.interface.hud.pictures import checked_picture


@dataclass(frozen=True, kw_only=True)
class Theme:
    """Colours, font and shapes of a HUD: `hud.theme = Theme(accent="#f80", radius=0)`.

    `text` is the colour of text, `panel` of backgrounds, `border` of their edges, and `button` of controls
    on a panel. `accent` fills bars and the selected menu item, and `on_accent` is the text on it.

    `font` is a font file, a list of them to try in turn, "sans" or "mono". `size` is the text size in HUD
    units, and `row_height` the height of buttons and fields as a multiple of it. `radius` rounds corners.
    `panel_image` and `button_image` are pictures, usually a `NineSlice`, that replace the plain backgrounds.
    """

    text: Any = "#f4f6fb"
    accent: Any = "#ffc043"
    on_accent: Any = "#1a1407"
    panel: Any = (0.055, 0.07, 0.11, 0.86)
    border: Any = (1.0, 1.0, 1.0, 0.12)
    button: Any = (1.0, 1.0, 1.0, 0.08)
    font: Any = "sans"
    size: float = 20
    radius: float = 12
    row_height: float = 2.2
    panel_image: Any = None
    button_image: Any = None

    def __post_init__(self) -> None:
        for name in ("text", "accent", "on_accent", "panel", "border", "button"):
            object.__setattr__(self, name, settings.color(getattr(self, name)))
        object.__setattr__(self, "font", checked_font(self.font))
        for name in ("panel_image", "button_image"):
            object.__setattr__(self, name, settings.optional(checked_picture)(getattr(self, name)))
        for name in ("size", "radius", "row_height"):
            try:
                settings.length(getattr(self, name))
            except ValueError as error:
                raise settings.HudError(f"Theme.{name} cannot be {getattr(self, name)!r}: {error}") from None
