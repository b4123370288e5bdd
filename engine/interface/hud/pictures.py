"""The pictures that image widgets show. Quads refer to them by number."""

from __future__ import annotations

import itertools
import weakref
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from klieg.engine.core.maths.color import linear_to_srgb
from klieg.engine.interface.hud import quads
from klieg.engine.interface.hud.settings import HudError

if TYPE_CHECKING:
    from klieg.engine.resources.textures.texture import Texture
    from klieg.renderer import Device
    from klieg.renderer import Texture as DeviceTexture


class Picture:
    by_id: ClassVar[weakref.WeakValueDictionary[int, Picture]] = weakref.WeakValueDictionary()
    _by_texture: ClassVar[weakref.WeakValueDictionary[int, Picture]] = weakref.WeakValueDictionary()

    def __init__(self, texture: Texture) -> None:
        self.source = texture
        # The smallest free number, since it must survive being a float32.
        self.id = next(number for number in itertools.count(1) if number not in self.by_id)
        self.by_id[self.id] = self._by_texture[id(texture)] = self
        self._uploaded: DeviceTexture | None = None
        self._uploaded_for: tuple[Device, int] | None = None

    @classmethod
    def of(cls, source: Any) -> Picture:
        """One texture, or one file, gives one picture, so that its widgets share a draw."""
        from klieg.engine.resources.textures.texture import as_texture

        texture = as_texture(source)
        if texture._kind != "2d":
            raise HudError(f"The HUD shows 2D pictures, and this texture's kind is {texture._kind!r}.")
        return cls._by_texture.get(id(texture)) or cls(texture)

    @property
    def kind(self) -> int:
        if self.source._holds_display_values:
            attachment = self.source._attachment  # type: ignore[attr-defined]
            grey = attachment is None or self.source._source.formats[attachment] in ("r8", "r16f", "r32f")
            return quads.KIND_GREY_PICTURE if grey else quads.KIND_OPAQUE_PICTURE
        return quads.KIND_PICTURE

    def texture(self, device: Device) -> DeviceTexture | None:
        """None for a render texture that nothing draws into."""
        holder = self.source._source
        if self.source._holds_display_values:
            attachment = self.source._attachment  # type: ignore[attr-defined]
            if holder.shown is None:
                return None
            return holder.shown.depth_texture if attachment is None else holder.shown.textures[attachment]  # type: ignore[no-any-return]
        if self._uploaded_for != (device, holder.revision):
            pixels = _premultiplied(holder.image)
            if (
                self._uploaded is not None
                and self._uploaded_for is not None
                and self._uploaded_for[0] is device
            ):
                self._uploaded.release()
            self._uploaded = device.texture(pixels, format="rgba8", mips=True)
            self._uploaded_for = (device, holder.revision)
        return self._uploaded


def _premultiplied(image: Any) -> Any:
    """8-bit display values times alpha, so that filtering leaves no dark fringe round a cut-out."""
    pixels = image.pixels
    if pixels.dtype == np.uint8 and not image.has_alpha:
        return pixels
    values = pixels / np.float32(np.iinfo(pixels.dtype).max if pixels.dtype.kind == "u" else 1)
    if pixels.dtype.kind == "f" and image.srgb is False:
        values = linear_to_srgb(values)
    values = np.clip(np.nan_to_num(values), 0, 1)
    values[..., :3] *= values[..., 3:]
    return np.round(values * 255).astype(np.uint8)
