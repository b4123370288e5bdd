"""An image, with the way it is sampled and laid on a surface."""

from __future__ import annotations

import copy
import math
import os
import weakref
from typing import TYPE_CHECKING, Any, Self

from klieg.engine.core.errors import SettingError, choice, integer, number
from klieg.renderer import SamplerState

if TYPE_CHECKING:
    from klieg.engine.resources.images.reading import ImageData

_ADDRESS_MODES = {"repeat": "wrap", "clamp": "clamp", "mirror": "mirror"}
_FILTERS = ("linear", "point", "anisotropic")
UNMAPPED = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0))


class Pixels:
    """The image itself. Textures that differ only in sampling share it, and so one GPU copy."""

    def __init__(self, image: ImageData, mips: bool) -> None:
        self.image = image
        self.mips = mips
        self.revision = 0


def sampler_for(filter: str, wrap: str | tuple[str, str], mips: bool) -> SamplerState:
    across, down = (wrap, wrap) if isinstance(wrap, str) else wrap
    return SamplerState(
        filter=choice("filter", filter, _FILTERS),
        mip_filter="linear" if mips else "none",
        address_u=_ADDRESS_MODES[choice("wrap", across, _ADDRESS_MODES)],
        address_v=_ADDRESS_MODES[choice("wrap", down, _ADDRESS_MODES)],
        max_anisotropy=8 if filter == "anisotropic" else 1,
    )


class Texture:
    """An image from a file, bytes, a numpy array (top row first) or a Pillow image.

    `filter` is "linear", "point" or "anisotropic". `wrap` is "repeat", "clamp" or "mirror", or a pair for
    U and V. With `srgb=None` the use decides: a built-in material reads colour maps as sRGB and data maps as
    they are, and your own effect sees the stored numbers.
    """

    # The holder of the texels: Pixels here, the drawn surface for a render texture.
    _source: Any

    def __init__(
        self,
        source: Any,
        *,
        srgb: bool | None = None,
        filter: str = "linear",
        wrap: str | tuple[str, str] = "repeat",
        mips: bool = True,
    ) -> None:
        from klieg.engine.resources.images.reading import read_image

        self._set_up(Pixels(read_image(source), bool(mips)), srgb, sampler_for(filter, wrap, mips))

    def _set_up(self, source: Any, srgb: bool | None, sampler: SamplerState) -> None:
        self._source = source
        self._srgb = srgb
        self._sampler = sampler
        self._uv_set = 0
        self._uv_matrix: tuple[tuple[float, ...], ...] = UNMAPPED

    @property
    def size(self) -> tuple[int, int]:
        """(width, height) in texels."""
        width, height = (*self._source.image.size, 1)[:2]
        return width, height

    @property
    def _kind(self) -> str:
        kind: str = self._source.image.kind
        return kind

    @property
    def _has_alpha(self) -> bool:
        return bool(self._source.image.has_alpha)

    @property
    def _holds_display_values(self) -> bool:
        """Whether the texels are sRGB-encoded in a format that the GPU does not decode."""
        return False

    def update(self, source: Any) -> None:
        """Replace the image; everything that shows this texture follows."""
        from klieg.engine.resources.images.reading import read_image

        image = read_image(source)
        if image.kind != self._kind:
            raise SettingError(f"a {self._kind} texture cannot be updated with a {image.kind} image")
        self._source.image = image
        self._source.revision += 1

    def tiled(
        self,
        repeats: float | tuple[float, float] = 1.0,
        *,
        offset: tuple[float, float] = (0.0, 0.0),
        rotation: float = 0.0,
        uv_set: int = 0,
    ) -> Self:
        """The same image, repeated, turned by `rotation` degrees and shifted on a built-in material."""
        across, down = (
            number("repeats", n) for n in (repeats if isinstance(repeats, tuple) else (repeats,) * 2)
        )
        angle = math.radians(number("rotation", rotation))
        sine, cosine = math.sin(angle), math.cos(angle)
        u, v = (number("offset", n) for n in offset)
        return self._mapped(uv_set, ((across * cosine, down * sine, u), (-across * sine, down * cosine, v)))

    def _mapped(self, uv_set: int, matrix: Any) -> Self:
        """A twin read at `matrix @ (u, v, 1)` of the given UV set."""
        twin = copy.copy(self)
        twin._uv_set = integer("uv_set", uv_set, least=0, most=1)
        twin._uv_matrix = tuple(tuple(map(float, row)) for row in matrix)
        return twin

    def _sampled(self, sampler: SamplerState) -> Self:
        twin = copy.copy(self)
        twin._sampler = sampler
        return twin


_by_file: weakref.WeakValueDictionary[tuple[str, int], Texture] = weakref.WeakValueDictionary()


def as_texture(source: Any) -> Texture:
    """Accept whatever `Texture` does. One file gives one texture, so that its materials share a batch."""
    if isinstance(source, Texture):
        return source
    if not isinstance(source, str | os.PathLike):
        return Texture(source)
    from klieg.engine.core.files.paths import find_asset

    path = find_asset(source)
    key = (os.path.realpath(path), path.stat().st_mtime_ns)
    texture = _by_file.get(key)
    if texture is None:
        texture = _by_file[key] = Texture(path)
    return texture
