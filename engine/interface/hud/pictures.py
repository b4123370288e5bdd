"""The pictures that image widgets show. Quads refer to them by number."""

from __future__ import annotations

import itertools
import weakref
from collections.abc import Sequence, Sized
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from klieg.engine.core.maths.color import linear_to_srgb
from klieg.engine.interface.hud import quads, settings
from klieg.engine.interface.hud.settings import HudError
from klieg.engine.resources.materials.effect_material import EffectMaterial
from klieg.engine.resources.textures.texture import Texture, as_texture, texture_data
from klieg.shaders.attributes import KnownAttributes

if TYPE_CHECKING:
    from klieg.renderer import Device
    from klieg.renderer import Texture as DeviceTexture


class NineSlice(KnownAttributes):
    """A picture that takes any size with its corners unstretched: a frame, a speech bubble, a button's face.

    `source` is a file, an array, a Pillow image or a `Texture`. `border` is the width of the edges in the
    picture's pixels: one number, or (left, top, right, bottom). `scale` is the HUD units that one of those
    pixels covers. `region` is the part of an atlas to use, as (x, y, width, height) in pixels.
    """

    def __init__(
        self,
        source: Any,
        border: float | Sequence[float],
        *,
        scale: float = 1.0,
        region: Sequence[float] | None = None,
    ) -> None:
        self._picture = Picture.of(source)
        try:
            edges = border if isinstance(border, Sized) else (border,) * 4
            self._border = tuple(map(settings.length, settings.numbers(4)(edges)))
            self._scale = settings.positive(scale)
            self._region = settings.optional(settings.numbers(4))(region)
        except ValueError as error:
            raise HudError(
                f"A NineSlice cannot have border={border!r}, scale={scale!r}, region={region!r}: {error}"
            ) from None
        left, top, right, bottom = self._border
        width, height = self._region[2:] if self._region else self._picture.source.size
        if left + right >= width or top + bottom >= height:
            raise HudError(f"A border of {border!r} leaves no middle in {width:g} by {height:g} pixels.")


def checked_picture(source: Any) -> Texture | NineSlice:
    return source if isinstance(source, NineSlice) else Picture.of(source).source


def checked_effect(effect: Any) -> EffectMaterial:
    if not isinstance(effect, EffectMaterial):
        raise ValueError("it must be what Material.from_effect('file.fx') returns")
    return effect


def picture_of(source: Texture | NineSlice, effect: EffectMaterial | None = None) -> Picture:
    """Whoever makes quads of it must keep it, since they hold only its number."""
    plain = source._picture if isinstance(source, NineSlice) else Picture.of(source)
    return plain if effect is None else plain.with_effect(effect)


class Picture:
    by_id: ClassVar[weakref.WeakValueDictionary[int, Picture]] = weakref.WeakValueDictionary()
    # By the identities of the texture and the effect.
    _known: ClassVar[weakref.WeakValueDictionary[tuple[int, int], Picture]] = weakref.WeakValueDictionary()

    def __init__(self, texture: Texture, effect: EffectMaterial | None = None) -> None:
        self.source, self.effect = texture, effect
        self._plain = None if effect is None else Picture.of(texture)  # which holds the device's copy
        self._data = texture_data(texture)
        # The smallest free number, since it must survive being a float32.
        self.id = next(number for number in itertools.count(1) if number not in self.by_id)
        self.by_id[self.id] = self._known[id(texture), id(effect)] = self
        self._uploaded: DeviceTexture | None = None
        self._uploaded_for: tuple[Device, int] | None = None

    @classmethod
    def of(cls, source: Any) -> Picture:
        """One texture, or one file, gives one picture, so that its widgets share a draw."""
        texture = as_texture(source)
        if texture_data(texture).kind != "2d":
            raise HudError(
                f"The HUD shows 2D pictures, and this texture's kind is {texture_data(texture).kind!r}."
            )
        return cls._known.get((id(texture), id(None))) or cls(texture)

    def with_effect(self, effect: EffectMaterial) -> Picture:
        return self._known.get((id(self.source), id(effect))) or Picture(self.source, effect)

    @property
    def smooth(self) -> bool:
        return self._data.sampler.filter != "point"

    @property
    def has_mips(self) -> bool:
        return self._data.sampler.mip_filter != "none"

    @property
    def kind(self) -> int:
        if self._data.holds_display_values:
            attachment = self._data.attachment
            grey = attachment is None or self._data.source.formats[attachment] in ("r8", "r16f", "r32f")
            return quads.KIND_GREY_PICTURE if grey else quads.KIND_OPAQUE_PICTURE
        return quads.KIND_PICTURE

    def texture(self, device: Device) -> DeviceTexture | None:
        """None for a render texture that nothing draws into."""
        if self._plain is not None:
            return self._plain.texture(device)
        holder = self._data.source
        if self._data.holds_display_values:
            attachment = self._data.attachment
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
