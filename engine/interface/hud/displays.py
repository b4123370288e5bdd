"""Widgets that only show something: text, images and bars."""

from __future__ import annotations

import math
from typing import Any

from klieg.engine.interface.hud import quads, settings
from klieg.engine.interface.hud.fonts import checked_font
from klieg.engine.interface.hud.pictures import Picture
from klieg.engine.interface.hud.quads import Quads
from klieg.engine.interface.hud.settings import ALIGNMENTS, ANCHORS, Setting, optional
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

    def _alignment(self) -> float:
        if self.align is not None:
            return ALIGNMENTS[self.align]
        inherited = self._parent._text_alignment() if self._parent is not None else None
        if inherited is not None:
            return inherited
        if self.follow is not None:
            return 0.5
        return round(2 * (ANCHORS[self.anchor] if isinstance(self.anchor, str) else self.anchor)[0]) / 2

    def _paint(self, canvas: Canvas) -> tuple[Quads, int, int]:
        style = canvas.style(self.size, bold=self.bold, font=self.font)
        width = None if self.width is None else canvas.px(self.width)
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
    """A picture: a file, a numpy array, a Pillow image or a `Texture`, such as one that a viewport draws."""

    width = Setting(None, optional(settings.length), "None keeps the picture's proportions or size.")
    height = Setting(None, optional(settings.length), "None keeps the picture's proportions or size.")
    color = Setting((1.0, 1.0, 1.0, 1.0), settings.color, "Multiplies the picture.")
    radius = Setting(0.0, settings.length, "Rounds its corners.")
    rotation = Setting(0.0, settings.number, "Degrees clockwise, about its centre.")
    region = Setting(
        None,
        optional(settings.numbers(4)),
        "The part to show, as (x, y, width, height) in the picture's pixels.",
    )
    smooth = Setting(True, bool, "False keeps the hard edges of pixel art.")

    _picture: Picture

    @property
    def source(self) -> Any:
        """The picture, as a `Texture`. Assign another, or call its `update`."""
        return self._picture.source

    @source.setter
    def source(self, source: Any) -> None:
        picture = Picture.of(source)
        if picture is not getattr(self, "_picture", None):
            self._picture = picture
            self._changed()

    def _paint(self, canvas: Canvas) -> tuple[Quads, int, int]:
        full_width, full_height = self._picture.source.size
        x, y, across, down = self.region or (0, 0, full_width, full_height)
        aspect = abs(across / down) if across and down else 1.0
        height = self.height
        if height is None:
            height = abs(down) if self.width is None else self.width / aspect
        size = canvas.px(height * aspect if self.width is None else self.width), canvas.px(height)
        rows = quads.box((0, 0, *size), self.color, radius=self.radius * canvas.scale).copy()
        rows[:, quads.UV] = (
            x / full_width,
            y / full_height,
            (x + across) / full_width,
            (y + down) / full_height,
        )
        rows[:, quads.KIND] = self._picture.kind
        rows[:, quads.ANGLE] = math.radians(self.rotation)
        rows[:, quads.MIP_LEVEL] = math.log2(max(abs(across) / max(size[0], 1), 1.0)) if self.smooth else 0
        rows[:, quads.PICTURE_ID] = self._picture.id if self.smooth else -self._picture.id
        return rows, *size


class Bar(Widget):
    """A bar filled to `value / maximum`: health, fuel, progress."""

    value = Setting(1.0, settings.number, "How full it is, from 0 to `maximum`.")
    maximum = Setting(1.0, settings.length, "The value of a full bar.")
    width = Setting(200.0, settings.length, "Its width. A bar that is higher than wide fills upwards.")
    height = Setting(16.0, settings.length, "Its height.")
    color = Setting(None, optional(settings.color), "The fill; None is the theme's accent.")
    background = Setting((0.0, 0.0, 0.0, 0.5), settings.color, "The empty part.")
    radius = Setting(None, optional(settings.length), "Rounds its corners; None is the theme's.")

    def _paint(self, canvas: Canvas) -> tuple[Quads, int, int]:
        width, height = canvas.px(self.width), canvas.px(self.height)
        radius = (canvas.theme.radius if self.radius is None else self.radius) * canvas.scale
        full = settings.fraction(self.value / self.maximum) if self.maximum else 0.0
        inset = canvas.px(2) if min(self.width, self.height) >= 10 else 0
        across, down = width - 2 * inset, height - 2 * inset
        fill: tuple[float, ...]
        if height > width:
            fill = (inset, inset + down * (1 - full), across, down * full)
        else:
            fill = (inset, inset, across * full, down)
        rows = [
            quads.box((0, 0, width, height), self.background, radius=radius),
            quads.box(fill, self.color or canvas.theme.accent, radius=max(radius - inset, 0)),
        ]
        return quads.joined(rows), width, height
