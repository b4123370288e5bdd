"""A picture cut into frames, with its animations: all that drawing needs of a sprite sheet."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

from klieg.engine.core.errors import SettingError, did_you_mean, integer, number
from klieg.engine.resources.textures.texture import Texture

# Left, top, width and height in texels.
Rect: TypeAlias = tuple[int, int, int, int]
_PIVOTS = {
    f"{row}_{column}".strip("_") or "center": (u, v)
    for row, v in (("top", 0.0), ("", 0.5), ("bottom", 1.0))
    for column, u in (("left", 0.0), ("", 0.5), ("right", 1.0))
}


class Clip(NamedTuple):
    """Frames in the order shown. A still picture is a clip of one."""

    frames: tuple[int, ...]
    rects: tuple[Rect, ...]
    fps: float
    loop: bool


class Frames:
    def __init__(self, texture: Texture, rects: list[Rect], names: Mapping[str, int]) -> None:
        self.texture, self.rects, self.names = texture, rects, names
        self.clips: dict[str, Clip] = {}
        self.pixels_per_unit = 1.0
        self.pivot = (0.5, 0.5)
        self.hitbox: Rect | None = None

    def number_of(self, name: str, frame: Any) -> int:
        if not isinstance(frame, str):
            return integer(name, frame, least=0, most=len(self.rects) - 1)
        if frame not in self.names:
            raise SettingError(f"the sheet has no frame {frame!r}.{did_you_mean(frame, self.names)}")
        return self.names[frame]

    def still(self, name: str, frame: Any) -> Clip:
        found = self.number_of(name, frame)
        return Clip((found,), (self.rects[found],), 0.0, True)

    def clip(self, name: Any) -> Clip:
        if not isinstance(name, str) or name not in self.clips:
            hint = did_you_mean(str(name), self.clips) or f" It has: {', '.join(self.clips) or 'none'}."
            raise SettingError(f"the sheet has no animation {name!r}.{hint}")
        return self.clips[name]

    def add_clip(self, name: str, frames: Any, fps: float, loop: bool) -> None:
        listed = frames if isinstance(frames, Iterable) and not isinstance(frames, str) else [frames]
        numbers = tuple(self.number_of(f"each frame of {name!r}", frame) for frame in listed)
        if not isinstance(name, str) or not numbers:
            raise SettingError(f"an animation needs a name and a frame or more, not {name!r} and {frames!r}")
        rects = tuple(self.rects[each] for each in numbers)
        self.clips[name] = Clip(numbers, rects, number("fps", fps, above=0), bool(loop))


def to_pivot(name: str, value: Any) -> tuple[float, float]:
    if isinstance(value, str) and value in _PIVOTS:
        return _PIVOTS[value]
    if isinstance(value, str) or not hasattr(value, "__len__") or len(value) != 2:
        raise SettingError(f"{name} must be (u, v) or one of {', '.join(_PIVOTS)}, not {value!r}")
    return number(name, value[0]), number(name, value[1])


def to_rect(name: str, value: Any, within: tuple[int, int] | None = None) -> Rect:
    if isinstance(value, str) or not hasattr(value, "__len__") or len(value) != 4:
        raise SettingError(f"{name} must be (left, top, width, height) in texels, not {value!r}")
    left, top, width, height = (integer(name, part, least=int(at > 1)) for at, part in enumerate(value))
    if within is not None and (left + width > within[0] or top + height > within[1]):
        raise SettingError(f"{name}, {tuple(value)}, reaches past {within[0]} x {within[1]} texels")
    return left, top, width, height


def grid_of(picture: tuple[int, int], size: Any, margin: int, spacing: int) -> list[Rect]:
    """Whole cells, along the rows from the top left."""
    sides = (size, size) if not hasattr(size, "__len__") else size
    if isinstance(sides, str) or len(sides) != 2:
        raise SettingError(f"frame_size must be a number of texels or (width, height), not {size!r}")
    width, height = (integer("frame_size", side, least=1) for side in sides)
    margin, spacing = integer("margin", margin, least=0), integer("spacing", spacing, least=0)
    rects = [
        (left, top, width, height)
        for top in range(margin, picture[1] - height + 1, height + spacing)
        for left in range(margin, picture[0] - width + 1, width + spacing)
    ]
    if not rects:
        raise SettingError(f"no frame of {width} x {height} fits in a picture of {picture[0]} x {picture[1]}")
    return rects
