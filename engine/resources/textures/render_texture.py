"""Textures that a viewport draws into."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from klieg.engine.core.errors import SceneError, SettingError, choice, integer, pixel_size
from klieg.engine.core.maths.arrays import Array
from klieg.engine.resources.textures.texture import Texture, sampler_for
from klieg.renderer import RenderTarget

FORMATS = ("rgba8", "rgba16f", "rgba32f", "rg16f", "rg32f", "r8", "r16f", "r32f")


class Surface:
    """What a render texture and its attachments share. The frame makes the targets."""

    def __init__(
        self, size: tuple[int, int], formats: Sequence[str], samples: int, kind: str, mips: bool
    ) -> None:
        self.size = size
        self.formats = list(formats)
        self.samples = samples
        self.kind = kind
        self.mips = mips
        # Raised when the device's textures are replaced, not when they are drawn into.
        self.revision = 0
        self.shown: RenderTarget | None = None


class RenderTexture(Texture):
    """A picture that `Viewport(target=...)` draws each frame, and that any material can show.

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
    ) -> None:
        formats = [
            choice("format", name, FORMATS) for name in ([format] if isinstance(format, str) else format)
        ]
        integer("the number of formats", len(formats), least=1, most=8)
        surface = Surface(pixel_size("size", size), formats, integer("samples", samples, least=1), "2d", mips)
        self._set_up(surface, None, sampler_for(filter, wrap, mips))
        # The colour target that this texture shows; None stands for depth.
        self._attachment: int | None = 0

    @property
    def size(self) -> tuple[int, int]:
        """(width, height) in pixels."""
        size: tuple[int, int] = self._source.size
        return size

    @property
    def _kind(self) -> str:
        kind: str = self._source.kind
        return kind

    @property
    def _has_alpha(self) -> bool:
        return False

    @property
    def _holds_display_values(self) -> bool:
        return True

    def attachment(self, index: int) -> Self:
        """The texture that `SV_Target<index>` writes."""
        twin = copy.copy(self)
        twin._attachment = integer("index", index, least=0, most=len(self._source.formats) - 1)
        return twin

    @property
    def depth(self) -> Self:
        """The depth buffer as a texture: clip-space z from 0 to 1, in the red channel."""
        twin = self._sampled(sampler_for("point", "clamp", False))
        twin._attachment = None
        return twin

    def read(self) -> Array:
        """The pixels last drawn, top row first. A cube map has one such picture for each face."""
        target: RenderTarget | None = self._source.shown
        if target is None:
            raise SceneError("this render texture is not the target of a viewport of an open app")
        if self._kind == "cube":
            return np.stack([target.read(layer=face) for face in range(6)])
        return target.read_depth() if self._attachment is None else target.read(attachment=self._attachment)

    def update(self, source: Any) -> None:
        """Refused: only its viewport writes a render texture."""
        raise SettingError("a RenderTexture is written by its viewport; use a Texture for your own pixels")
