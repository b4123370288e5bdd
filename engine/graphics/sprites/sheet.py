"""A picture cut into frames, from which sprites are spawned."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Self, TypedDict, Unpack

from klieg.engine.core.errors import SettingError, choice, number
from klieg.engine.core.files.paths import find_asset
from klieg.engine.graphics.sprites.atlas import Atlas, bytes_of, read_atlas
from klieg.engine.graphics.sprites.frames import Frames, Rect, grid_of, to_pivot, to_rect
from klieg.engine.graphics.sprites.sprite import Sprite, make_sprite
from klieg.engine.rendering.checked import to_picture
from klieg.engine.resources.textures.texture import Texture, texture_data, with_sampler
from klieg.engine.scene.entity import Entity
from klieg.shaders.attributes import KnownAttributes


class SheetOptions(TypedDict, total=False):
    animations: Mapping[str, Iterable[int | str]] | None
    fps: float
    pixels_per_unit: float
    pivot: str | tuple[float, float]
    hitbox: Rect | None
    filter: str | None


class SpriteSheet(KnownAttributes):
    """A picture cut into frames. `scene.spawn(sheet, position=...)` makes a `Sprite` of it.

    - `texture`: a `Texture`, or anything that makes one.
    - `frame_size`: the texels of each cell of a grid, one number or (width, height). Cells count from 0,
      along the rows from the top left. `margin` texels lie round the grid, and `spacing` between its cells.
    - `frames`: in place of a grid, a list of (left, top, width, height) in texels, or a dict of them by name.
      With neither, the whole picture is the one frame.
    - `animations`: lists of frames by name, which loop at `fps` frames a second. `animate` adds others.
    - `pixels_per_unit`: the texels to a metre.
    - `pivot`: the point of a frame that stands on the sprite's position: (u, v) from the top left, "center",
      "bottom", "top_left" and so on.
    - `hitbox`: the (left, top, width, height) of a frame that collides. None is the whole frame.
    - `filter`: "point" keeps pixel art sharp, and "linear" smooths. None takes a `Texture`'s own, and is
      "point" for anything else.
    """

    def __init__(
        self,
        texture: Any,
        frame_size: int | tuple[int, int] | None = None,
        *,
        frames: Sequence[Rect] | Mapping[str, Rect] | None = None,
        margin: int = 0,
        spacing: int = 0,
        animations: Mapping[str, Iterable[int | str]] | None = None,
        fps: float = 10.0,
        pixels_per_unit: float = 16.0,
        pivot: str | tuple[float, float] = "center",
        hitbox: Rect | None = None,
        filter: str | None = None,
    ) -> None:
        picture = to_picture("texture", texture)
        if picture is None:
            raise SettingError("a SpriteSheet needs a picture")
        if filter is not None or not isinstance(texture, Texture):
            chosen = choice("filter", filter or "point", ("point", "linear"))
            sampler = replace(texture_data(picture).sampler, filter=chosen, max_anisotropy=1)
            picture = with_sampler(
                picture, replace(sampler, mip_filter="none") if chosen == "point" else sampler
            )
        if frames is None:
            rects = grid_of(picture.size, picture.size if frame_size is None else frame_size, margin, spacing)
        elif frame_size is not None or margin or spacing or not len(frames):
            raise SettingError(
                "give a sheet one or more frames, or else a grid's frame_size, margin and spacing"
            )
        else:
            listed = frames.items() if isinstance(frames, Mapping) else enumerate(frames)
            rects = [to_rect(f"frame {name!r}", rect, picture.size) for name, rect in listed]
        names = {name: at for at, name in enumerate(frames)} if isinstance(frames, Mapping) else {}
        cut = self._frames = Frames(picture, rects, names)
        cut.pixels_per_unit = number("pixels_per_unit", pixels_per_unit, above=0)
        cut.pivot = to_pivot("pivot", pivot)
        cut.hitbox = None if hitbox is None else to_rect("hitbox", hitbox)
        self._fps = number("fps", fps, above=0)
        for name, shown in (animations or {}).items():
            self.animate(name, shown)

    @classmethod
    def load(cls, path: str | os.PathLike[str], **options: Unpack[SheetOptions]) -> Self:
        """Read the atlas at `path`: Aseprite's or TexturePacker's JSON, or Starling's XML.

        Its frames keep their names, less ".png", and its animations come too. `options` are those of
        `SpriteSheet`.
        """
        return cls._of_atlas(read_atlas(find_asset(path)), options)

    @classmethod
    def pack(
        cls, pictures: Mapping[str, Any] | Iterable[str | os.PathLike[str]], **options: Unpack[SheetOptions]
    ) -> Self:
        """One sheet of loose `pictures`: files, whose stems name the frames, or a dict of pictures by name.

        "walk_1", "walk_2" and so on make the animation "walk". `options` are those of `SpriteSheet`.
        """
        atlas = Atlas()
        if isinstance(pictures, Mapping):
            named = list(pictures.items())
        else:
            files = (
                list(pictures)
                if isinstance(pictures, Iterable) and not isinstance(pictures, str)
                else [pictures]
            )
            if not all(isinstance(file, str | os.PathLike) for file in files):
                raise SettingError("pack takes files, or else a dict of pictures by name")
            if not isinstance(pictures, Sequence):
                files.sort(key=os.fspath)  # A folder lists its files in any order.
            named = [(Path(file).stem, file) for file in files]
        if not named:
            raise SettingError("pack was given no pictures")
        for name, picture in named:
            atlas.add(str(name), bytes_of(picture))
        atlas.animate_numbered()
        return cls._of_atlas(atlas, options)

    @classmethod
    def _of_atlas(cls, atlas: Atlas, options: SheetOptions) -> Self:
        picture, frames = atlas.packed()
        given: SheetOptions = {"pivot": atlas.pivot or "center", **options}
        sheet = cls(picture, frames=frames, **given)
        for name, (shown, fps, loop) in atlas.animations.items():
            if name not in sheet.animations:
                sheet.animate(name, shown, fps=fps, loop=loop)
        return sheet

    @property
    def texture(self) -> Texture:
        """The picture."""
        return self._frames.texture

    @property
    def frames(self) -> tuple[Rect, ...]:
        """The (left, top, width, height) of each frame, in texels."""
        return tuple(self._frames.rects)

    @property
    def names(self) -> tuple[str, ...]:
        """The names of its frames, in the order of their numbers. A grid's have none."""
        return tuple(self._frames.names)

    @property
    def animations(self) -> tuple[str, ...]:
        """The names of its animations."""
        return tuple(self._frames.clips)

    @property
    def pixels_per_unit(self) -> float:
        """The texels to a metre."""
        return self._frames.pixels_per_unit

    def animate(
        self, name: str, frames: Iterable[int | str], *, fps: float | None = None, loop: bool = True
    ) -> None:
        """Add an animation called `name`, of `frames` given by number or name, at `fps` frames a second.

        Without `loop` it stays on its last frame.
        """
        self._frames.add_clip(name, frames, self._fps if fps is None else fps, loop)

    def spawn_into(self, entity: Entity) -> Sprite:
        """What `Scene.spawn` calls: makes a new entity a sprite of this sheet."""
        return make_sprite(entity, self)
