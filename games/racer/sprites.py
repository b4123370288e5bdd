"""Pictures for billboards: plants and spectators. Each sheet is a row of variants."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, partial
from random import Random

import numpy as np
from PIL import Image, ImageDraw

from klieg.engine import Texture
from klieg.games.racer.props import FESTIVE

VARIANTS = 6
_SIDE = 512  # of a variant as it is drawn; it is then reduced, which smooths its edges
Pen = ImageDraw.ImageDraw


def _pine(pen: Pen, random: Random, snowy: bool = False) -> None:
    light, dark = random.choice([("#3f9b4b", "#24703f"), ("#2f8a55", "#1b6147"), ("#62ad42", "#3a8238")])
    if snowy:
        light, dark = "#2d6675", "#1b4158"
    pen.rectangle((238, 400, 274, 512), "#5d3d2a")
    tiers = random.choice((4, 5))
    for tier in range(tiers):
        share = tier / tiers
        base, reach = 450 - 390 * share, (235 - 190 * share) * random.uniform(0.92, 1.05)
        top, fold = max(base - 190, 4), 256 + random.uniform(10, 40)
        pen.polygon([(256, top), (256 - reach, base - 14), (fold, base + 10)], light)
        pen.polygon([(256, top), (256 + reach, base - 14), (fold, base + 10)], dark)
        for side, snow in ((-1, "#e2e9ff"), (1, "#a9b4ea")) if snowy else ():
            hem = top + (base - 14 - top) * 0.8
            edge = [
                (256 + side * reach * 0.8, hem),
                (256 + side * reach * 0.4, hem - 12),
                (fold - 6, hem + 16),
            ]
            pen.polygon([(256, top), *edge], snow)


def _cactus(pen: Pen, random: Random) -> None:
    def limb(left: float, top: float, right: float, bottom: float) -> None:
        pen.rounded_rectangle((left, top, right, bottom), 36, "#35704a")
        pen.rounded_rectangle((left, top, right - 26, bottom - 8), 28, "#6aa552")

    for side in (1, -1):
        elbow, x = random.uniform(260, 390), 256 + side * random.uniform(125, 155)
        limb(min(x - 36, 256), elbow - 52, max(x + 36, 256), elbow)
        limb(x - 36, elbow - random.uniform(140, 210), x + 36, elbow - 6)
    limb(206, random.uniform(8, 60), 306, 560)


def _palm(pen: Pen, random: Random) -> None:
    lean = random.uniform(-45, 45)
    for ring in range(14):
        x, y = 256 + lean * (ring / 13) ** 2, 512 - ring * 28
        pen.rounded_rectangle(
            (x - 19 + ring / 2, y - 34, x + 19 - ring / 2, y), 6, ("#a97c4d", "#8b623c")[ring % 2]
        )
    for number, degrees in enumerate((-15, 195, 15, 165, 45, 135, 75, 108)):
        angle = math.radians(degrees + random.uniform(-7, 7))
        along = np.linspace(0, 1, 9)
        xs = 256 + lean + 205 * math.cos(angle) * along
        ys = 122 - 190 * math.sin(angle) * along + 95 * along**2
        blade = np.sin(along * math.pi) * (36 - 12 * (np.arange(9) % 2))
        outline = [
            *zip(xs, ys, strict=True),
            *zip((xs + blade * math.sin(angle) * 0.6)[::-1], (ys + blade)[::-1], strict=True),
        ]
        pen.polygon(outline, ("#23823f", "#3aa645", "#68c64a")[number // 3])


def _spectator(pen: Pen, random: Random) -> None:
    shirt, skin = random.choice(FESTIVE), random.choice(("#f3c59c", "#c98d5e", "#7d5236"))
    pen.rectangle((170, 370, 342, 512), "#35395e")
    for side in (1, -1):
        pen.line([(256 + side * 80, 220), (256 + side * 190, random.choice((50, 70, 350)))], skin, 52)
    pen.rounded_rectangle((140, 180, 372, 390), 50, shirt)
    pen.ellipse((176, 60, 336, 186), skin)
    pen.chord((170, 48, 342, 170), 180, 360, random.choice(("#3a2718", shirt)))


_PAINTERS: dict[str, Callable[[Pen, Random], None]] = {
    "pine": _pine,
    "snowy pine": partial(_pine, snowy=True),
    "cactus": _cactus,
    "palm": _palm,
    "spectator": _spectator,
}
# Width and height in metres.
SIZES = {
    "pine": (7, 12),
    "snowy pine": (7, 12),
    "cactus": (4.2, 7),
    "palm": (10, 12),
    "spectator": (1.2, 1.9),
}


@cache
def sheet(kind: str, smooth: bool) -> Texture:
    random, variants = Random(5), []
    for _ in range(VARIANTS):
        picture = Image.new("RGBA", (_SIDE, _SIDE))
        _PAINTERS[kind](ImageDraw.Draw(picture), random)
        variants.append(np.array(picture.reduce(2)))
    pixels = np.hstack(variants)
    # Filtering mixes in the colour of clear texels, which would give a black fringe.
    clear = pixels[..., 3] == 0
    pixels[clear, :3] = pixels[~clear, :3].mean(axis=0)
    return Texture(pixels, wrap="clamp", filter="linear" if smooth else "point")
