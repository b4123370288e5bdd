"""Frames from the files that Aseprite and TexturePacker export, or from loose pictures, packed into one."""

from __future__ import annotations

import json
import math
import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from klieg.engine.core.errors import KliegWarning
from klieg.engine.core.files import limits
from klieg.engine.core.files.errors import AssetError, Fault
from klieg.engine.core.files.paths import Neighbours, read_file
from klieg.engine.core.files.text import decode_text
from klieg.engine.core.maths.arrays import Array
from klieg.engine.graphics.sprites.frames import Rect
from klieg.engine.resources.images.reading import read_image

# Texels between frames, for effects and mips, which read a little past a frame's edge.
_GAP = 2
# Durations are met by repeating frames, in steps no shorter than this.
_SHORTEST_MS = 5
_SUFFIX = re.compile(r"\.(png|jpe?g|gif|bmp|tga|webp|psd|ase(prite)?)$", re.I)
_NUMBERED = re.compile(r"(.*?)[ _\-/(]*(\d+)\)?")


class Animation(NamedTuple):
    frames: list[int]
    fps: float | None = None
    loop: bool = True


@dataclass
class Atlas:
    pictures: dict[str, Array] = field(default_factory=dict)
    animations: dict[str, Animation] = field(default_factory=dict)
    pivot: tuple[float, float] | None = None

    def add(self, name: str, picture: Array) -> None:
        name = frame_name(name)
        self.pictures[name if name not in self.pictures else f"{name} #{len(self.pictures)}"] = picture

    def animate_numbered(self) -> None:
        """walk_1, walk_2 and so on make the animation "walk"."""
        series = defaultdict(list)
        for at, name in enumerate(self.pictures):
            if (match := _NUMBERED.fullmatch(name)) and match[1]:
                series[match[1]].append((int(match[2]), at))
        for name, members in series.items():
            self.animations.setdefault(name, Animation([at for _, at in sorted(members)]))

    def packed(self) -> tuple[Array, dict[str, Rect]]:
        """In rows, tallest first."""
        sizes = {name: picture.shape[:2] for name, picture in self.pictures.items()}
        area = sum((height + _GAP) * (width + _GAP) for height, width in sizes.values())
        widest = max(math.isqrt(area), *(width for _, width in sizes.values()))
        rects, left, top, bottom = {}, 0, 0, 0
        for name in sorted(sizes, key=lambda name: -sizes[name][0]):
            height, width = sizes[name]
            if left + width > widest:
                left, top = 0, bottom + _GAP
            rects[name] = left, top, width, height
            left, bottom = left + width + _GAP, max(bottom, top + height)
        sheet = np.zeros((bottom, widest, 4), np.uint8)
        for name, (left, top, width, height) in rects.items():
            sheet[top : top + height, left : left + width] = self.pictures[name]
        return sheet, {name: rects[name] for name in sizes}


def frame_name(name: str) -> str:
    return _SUFFIX.sub("", name)


def bytes_of(source: Any) -> Array:
    """A picture as (height, width, 4) bytes."""
    pixels = read_image(source).pixels
    if pixels.dtype != np.uint8:
        full = np.iinfo(pixels.dtype).max if pixels.dtype.kind == "u" else 1
        pixels = np.rint(np.clip(pixels / full, 0, 1) * 255).astype(np.uint8)
    return pixels


def read_atlas(path: Path) -> Atlas:
    @cache
    def image(named: str | None) -> Array:
        # Packs are often renamed after their export, with the picture beside the file under its name.
        found = Neighbours(path).locate_image([*filter(None, [named]), f"{path.stem}.png"])
        return bytes_of(found.path)

    try:
        data = read_file(path)
        text = decode_text(data).lstrip()
        atlas = _from_xml(text, image) if text.startswith("<") else _from_json(json.loads(text), image, path)
        if not atlas.pictures:
            raise Fault("it has no frames")
    except Fault as fault:
        raise AssetError(f"{path}: {fault}") from None
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        OverflowError,
        ElementTree.ParseError,
    ) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise AssetError(
            f"{path} is not an atlas in Aseprite's or TexturePacker's JSON, or in Starling's XML: {cause}"
        ) from None
    return atlas


def _cut(name: str, image: Array, stored: Iterable[Any], rotated: bool, whole: Iterable[Any] | None) -> Array:
    """Undo the packer's work. `whole` is where the part lies in the untrimmed frame, and that one's size."""
    left, top, width, height = map(_texels, stored)
    part = image[top : top + height, left : left + width]
    if min(left, top) < 0 or part.shape[:2] != (height, width):
        raise Fault(f"the frame {name!r} reaches past its picture of {image.shape[1]} x {image.shape[0]}")
    # Packers turn a frame clockwise.
    part = np.rot90(part) if rotated else part
    x, y, width, height = (0, 0, *part.shape[1::-1]) if whole is None else map(_texels, whole)
    x, y = max(x, 0), max(y, 0)
    width, height = max(width, x + part.shape[1], 1), max(height, y + part.shape[0], 1)
    limits.check_image(width, height)
    frame = np.zeros((height, width, 4), np.uint8)
    frame[y : y + part.shape[0], x : x + part.shape[1]] = part
    return frame


def _texels(value: Any) -> int:
    return round(float(value))


def _from_xml(text: str, image: Callable[[str | None], Array]) -> Atlas:
    root, atlas = ElementTree.fromstring(text), Atlas()
    for element in root.iter("SubTexture"):
        each, whole = element.attrib, None
        if "frameWidth" in each:
            x, y = (-float(each.get(side, 0)) for side in ("frameX", "frameY"))
            whole = x, y, each["frameWidth"], each["frameHeight"]
        stored = [each[side] for side in ("x", "y", "width", "height")]
        picture = image(root.get("imagePath"))
        atlas.add(each["name"], _cut(each["name"], picture, stored, each.get("rotated") == "true", whole))
    atlas.animate_numbered()
    return atlas


def _from_json(document: Any, image: Callable[[str | None], Array], path: Path) -> Atlas:
    meta, atlas, durations, pivots = document.get("meta", {}), Atlas(), [], set()
    for page in document.get("textures", [document]):
        frames = page["frames"]
        named = frames.items() if isinstance(frames, Mapping) else [(f["filename"], f) for f in frames]
        for name, each in named:
            rotated, whole = bool(each.get("rotated")), None
            stored = [each["frame"][side] for side in ("xyhw" if rotated else "xywh")]
            if each.get("trimmed", True) and {"sourceSize", "spriteSourceSize"} <= each.keys():
                whole = *map(each["spriteSourceSize"].get, "xy"), *map(each["sourceSize"].get, "wh")
            picture = image(page.get("image", meta.get("image")))
            atlas.add(name, _cut(name, picture, stored, rotated, whole))
            durations.append(each.get("duration"))
            if pivot := each.get("anchor", each.get("pivot")):
                pivots.add((float(pivot["x"]), float(pivot["y"])))
    if len(pivots) > 1:
        message = f"{path.name} gives its frames different pivots, and a sheet has one: set `sprite.pivot`"
        warnings.warn(message, KliegWarning, stacklevel=4)
    atlas.pivot = pivots.pop() if len(pivots) == 1 else None
    numbers = {name: at for at, name in enumerate(atlas.pictures)}
    for name, listed in document.get("animations", {}).items():
        atlas.animations[name] = Animation([numbers[frame_name(each)] for each in listed])
    tags = meta.get("frameTags")
    if not tags and durations and all(durations):
        tags = [{"name": path.stem, "from": 0, "to": len(durations) - 1}]
    for tag in tags or ():
        atlas.animations[tag["name"]] = _tagged(tag, durations)
    if not atlas.animations:
        atlas.animate_numbered()
    return atlas


def _tagged(tag: Any, durations: list[Any]) -> Animation:
    """An Aseprite tag. Each way of a ping-pong counts as one of its repeats."""
    if not 0 <= tag["from"] <= tag["to"] < len(durations):
        raise Fault(f"the tag {tag['name']!r} reaches past the {len(durations)} frames")
    direction, repeats = tag.get("direction", "forward"), min(int(tag.get("repeat", 0)), 1000)
    way = list(range(tag["from"], tag["to"] + 1))[:: -1 if direction.endswith("reverse") else 1]
    if not direction.startswith("pingpong"):
        frames = way * max(repeats, 1)
    elif repeats:
        frames = way + [each for turn in range(1, repeats) for each in way[:: -1 if turn % 2 else 1][1:]]
    else:
        frames = way + way[-2:0:-1]
    lasts = [min(round(durations[each] or 100), 65535) for each in frames]
    step = max(math.gcd(*lasts), _SHORTEST_MS)
    shown = [each for each, ms in zip(frames, lasts, strict=True) for _ in range(max(round(ms / step), 1))]
    return Animation(shown, 1000 / step, not repeats)
