"""Widgets that only show something: text, images and bars."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from klieg.engine.interface.hud import quads, settings
from klieg.engine.interface.hud.fonts import checked_font
from klieg.engine.interface.hud.picture_quads import natural_size, picture_quads
from klieg.engine.interface.hud.pictures import checked_effect, checked_picture
from klieg.engine.interface.hud.quads import Quads
from klieg.engine.interface.hud.settings import ALIGNMENTS, Setting, optional
from klieg.engine.interface.hud.typesetting import Block
from klieg.engine.interface.hud.widget import Canvas, Widget


class Text(Widget):
    """One or more lines of Unicode text. There is no markup: it shows what it is given."""

    text = Setting("", str, "What it says. Any value is turned into a string.")
    size = Setting(None, optional(settings.length), "The font size; None is the theme's.")
    color = Setting(None, optional(settings.color), "None is the theme's.")
    bold = Setting(False, bool, "Whether it is bold.")
    font = Setting(None, optional(checked_font), 'A font file, a list of them, "sans" or "mono".')
    width = Setting(None, optional(settings.length), "Lines wrap at this width; None never wraps.")
    align = Setting(
        None,
        optional(settings.one_of("left", "center", "right")),
        "How lines align; None follows the anchor.",
    )
    shadow = Setting(True, bool, "A soft shadow, which keeps it readable over any scene.")
    outline = Setting(0.0, settings.length, "The width of an outline.")
    outline_color = Setting((0.0, 0.0, 0.0, 1.0), settings.color, "The outline's colour.")

    def _alignment(self) -> float | None:
        if self.align is not None:
            return ALIGNMENTS[self.align]
        inherited = self._parent._text_alignment() if self._parent is not None else None
        if inherited is None:
            inherited = 0.5 if self.follow is not None else round(2 * self._pin()[0]) / 2
        return inherited or None  # left, unless it is Arabic or Hebrew

    def _paint(self, canvas: Canvas) -> tuple[Quads, int, int]:
        style = canvas.style(self.size, bold=self.bold, font=self.font)
        width = self._given_width
        if width is None and self.width is not None:
            width = canvas.px(self.width)
        block = Block(canvas.atlas, style, self.text, width=width, align=self._alignment())
        color = self.color or canvas.theme.text
        stroke = min(math.ceil(self.outline * canvas.scale), style.pixels)
        layers = []
        # A dark shadow under dark text only smears it.
        if self.shadow and (stroke or max(color[:3]) > 0.35):
            drop = max(1, round(style.pixels / 20))
            layers.append(block.layer((0, 0, 0, 0.7 * color[3]), 0, drop, stroke=stroke, blur=drop * 1.1))
        if stroke:
            layers.append(block.layer(quads.faded(self.outline_color, color[3]), stroke=stroke))
        return quads.joined([*layers, block.layer(color)]), block.width, block.height


class HudImage(Widget):
    """A picture: a file, an array, a Pillow image, a `NineSlice` or a `Texture`, such as a viewport's."""

    source: Setting[Any] = Setting(
        None, checked_picture, "The picture, as a `Texture` or a `NineSlice`. Assign another to replace it."
    )
    width = Setting(None, optional(settings.length), "None keeps the picture's proportions or size.")
    height = Setting(None, optional(settings.length), "None keeps the picture's proportions or size.")
    color = Setting(quads.WHITE, settings.color, "Multiplies the picture.")
    radius = Setting(0.0, settings.length, "Rounds its corners.")
    rotation = Setting(0.0, settings.number, "Degrees clockwise, about its centre.")
    region = Setting(
        None,
        optional(settings.numbers(4)),
        "The part to show, as (x, y, width, height) in the picture's pixels.",
    )
    smooth = Setting(
        None, optional(bool), "False keeps the hard edges of pixel art. None follows the texture's `filter`."
    )
    effect: Setting[Any] = Setting(
        None, optional(checked_effect), "A `Material.from_effect` to draw it with. The picture is sampler 0."
    )

    def _paint(self, canvas: Canvas) -> tuple[Quads, int, int]:
        across, down = natural_size(self.source, self.region)
        aspect = across / down if across and down else 1.0
        width = self.width if self._given_width is None else self._given_width / canvas.scale
        height = self.height
        if height is None:
            height = down if width is None else width / aspect
        size = canvas.px(height * aspect if width is None else width), canvas.px(height)
        rows = picture_quads(
            self,
            canvas,
            self.source,
            (0, 0, *size),
            self.color,
            region=self.region,
            radius=self.radius * canvas.scale,
            smooth=self.smooth,
            effect=self.effect,
        )
        return quads.turned(rows, self.rotation, size), *size


class Bar(Widget):
    """A bar filled to `value / maximum`: health, fuel, progress."""

    value = Setting(1.0, settings.number, "How full it is, from 0 to `maximum`.", then="_refill")
    maximum = Setting(1.0, settings.length, "The value of a full bar.")
    width = Setting(200.0, settings.length, "Its width. A bar that is higher than wide fills upwards.")
    height = Setting(16.0, settings.length, "Its height.")
    color = Setting(None, optional(settings.color), "The fill; None is the theme's accent.", then="_recolor")
    background = Setting((0.0, 0.0, 0.0, 0.5), settings.color, "The empty part.")
    radius = Setting(None, optional(settings.length), "Rounds its corners; None is the theme's.")

    _inside = (0, 0, 0)  # the inset, width and height of a full fill

    def _paint(self, canvas: Canvas) -> tuple[Quads, int, int]:
        width = canvas.px(self.width) if self._given_width is None else self._given_width
        height = canvas.px(self.height)
        radius = (canvas.theme.radius if self.radius is None else self.radius) * canvas.scale
        inset = canvas.px(2) if min(self.width, self.height) >= 10 else 0
        _, across, down = self._inside = inset, max(width - 2 * inset, 0), max(height - 2 * inset, 0)
        full = self._fullness()
        fill = (inset, inset, across * full, down)
        if down > across:
            fill = (inset, inset + down * (1 - full), across, down * full)  # type: ignore[assignment]
        rows = [
            quads.plain_row((0, 0, width, height), self.background, radius),
            quads.plain_row(fill, self.color or canvas.theme.accent, max(radius - inset, 0)),
        ]
        return np.array(rows, np.float32), width, height

    def _fullness(self) -> float:
        full = self.value / self.maximum if self.maximum else 0.0
        return 0.0 if full < 0 else 1.0 if full > 1 else full

    # Games change hundreds of bars in a frame, so the fill's quad is patched rather than made anew.

    def _refill(self) -> None:
        _, across, down = self._inside
        if down > across:
            self._changed()
        else:
            self._patch(1, quads.WIDTH, across * self._fullness())

    def _recolor(self) -> None:
        if self.color is None:
            self._changed()
        else:
            self._patch(1, quads.TOP_AND_BOTTOM, self.color * 2)
