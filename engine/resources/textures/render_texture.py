"""Textures that a viewport draws into."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np

from klieg.engine.core.errors import SceneError, SettingError, choice, integer, pixel_size
from klieg.engine.core.maths.arrays import Array
from klieg.engine.resources.textures.texture import Texture, rebound, sampler_for
from klieg.engine.resources.textures.texture_data import UNMAPPED, Surface, TextureData, binding_of
from klieg.renderer import RenderTarget

FORMATS = ("rgba8", "rgba16f", "rgba32f", "rg16f", "rg32f", "r8", "r16f", "r32f")


class RenderTexture(Texture):
    """A picture that `Viewport(target=...)` draws each frame, and that any material can show.

    `size` is in pixels, `samples` the number of antialiasing samples, and the rest is as for `Texture`.
    With `cube` it has six square faces, for a drawable's extra views to fill.
    `format` is "rgba8", "rgba16f", "rgba32f", "rg16f", "rg32f", "r8", "r16f" or "r32f".
    A list of formats gives several targets, for effects that write `SV_Target0`, `SV_Target1` and so on.
    A surface that shows the texture inside its own viewport shows the frame before.
    """

    def __init__(
        self,
        size: tuple[int, int] = (512, 512),
        *,
        format: str | Sequence[str] = "rgba8",
        samples: int = 1,
        filter: str = "linear",
        wrap: str | tuple[str, str] = "clamp",
        mips: bool = False,
        cube: bool = False,
    ) -> None:
        several = isinstance(format, Iterable) and not isinstance(format, str)
        formats = [choice("format", name, FORMATS) for name in (format if several else [format])]
        integer("the number of formats", len(formats), least=1, most=8)
        surface = Surface(
            (1, 1), formats, integer("samples", samples, least=1), "cube" if cube else "2d", mips
        )
        self._data = TextureData(binding_of(surface, None, sampler_for(filter, wrap, mips)), UNMAPPED)
        self.size = size

    @property
    def size(self) -> tuple[int, int]:
        """(width, height) in pixels. After a new size is assigned, the picture is blank until it is drawn."""
        size: tuple[int, int] = self._data.source.size
        return size

    @size.setter
    def size(self, value: tuple[int, int]) -> None:
        surface, size = self._data.source, pixel_size("size", value)
        if surface.kind == "cube" and size[0] != size[1]:
            raise SettingError(f"the faces of a cube map are square, so its size cannot be {size}")
        if size != surface.size:
            surface.size = size
            surface.revision += 1

    def attachment(self, index: int) -> Self:
        """The texture that `SV_Target<index>` writes."""
        last = len(self._data.source.formats) - 1
        return rebound(self, attachment=integer("index", index, least=0, most=last))

    @property
    def depth(self) -> Self:
        """The depth buffer as a texture: clip-space z from 0 to 1, in the red channel."""
        return rebound(self, sampler=sampler_for("point", "clamp", False), attachment=None)

    def read(self) -> Array:
        """The pixels last drawn, top row first. A cube map has one such picture for each face."""
        target: RenderTarget | None = self._data.source.shown
        if target is None:
            raise SceneError("this render texture is not the target of a viewport of an open app")
        if self._data.kind == "cube":
            return np.stack([target.read(layer=face) for face in range(6)])
        attachment = self._data.attachment
        return target.read_depth() if attachment is None else target.read(attachment=attachment)

    def update(self, source: Any) -> None:
        """Refused: only its viewport writes a render texture."""
        raise SettingError("a RenderTexture is written by its viewport; use a Texture for your own pixels")
