"""An image, with the way it is sampled and laid on a surface."""

from __future__ import annotations

import math
import os
import weakref
from collections.abc import Callable
from operator import attrgetter
from typing import Any, Self, TypeVar

from klieg.engine.core.errors import SettingError, choice, integer, number
from klieg.engine.resources.textures.texture_data import UNMAPPED, Pixels, TextureData, UvMatrix, binding_of
from klieg.renderer import SamplerState
from klieg.shaders.attributes import KnownAttributes

T = TypeVar("T", bound="Texture")

_ADDRESS_MODES = {"repeat": "wrap", "clamp": "clamp", "mirror": "mirror"}
_FILTERS = {"linear": "linear", "nearest": "point", "point": "point", "anisotropic": "anisotropic"}


def sampler_for(filter: str, wrap: str | tuple[str, str], mips: bool) -> SamplerState:
    across, down = (wrap, wrap) if isinstance(wrap, str) else _pair("wrap", wrap)
    return SamplerState(
        filter=_FILTERS[choice("filter", filter, _FILTERS)],
        mip_filter="linear" if mips else "none",
        address_u=_ADDRESS_MODES[choice("wrap", across, _ADDRESS_MODES)],
        address_v=_ADDRESS_MODES[choice("wrap", down, _ADDRESS_MODES)],
        max_anisotropy=8 if filter == "anisotropic" else 1,
    )


def _pair(name: str, value: Any) -> tuple[Any, Any]:
    try:
        across, down = value
    except (TypeError, ValueError):
        raise SettingError(f"{name} must be a pair, for U and V, not {value!r}") from None
    return across, down


class Texture(KnownAttributes):
    """An image. `source` is a file, bytes, a numpy array (top row first) or a Pillow image.

    `filter` is "linear", "anisotropic", "nearest" or "point". The last two both show texels as squares.
    `mips` says whether smaller, averaged copies are used in the distance. It is on unless the filter is
    "nearest", which so never mixes texels: the choice for pixel art and atlases of tiles.
    `wrap` is "repeat", "clamp" or "mirror", or a pair for U and V. With `srgb=None` the use decides: a
    built-in material reads colour maps as sRGB and data maps as they are, and your own effect sees the
    stored numbers.
    """

    _data: TextureData

    def __init__(
        self,
        source: Any,
        *,
        srgb: bool | None = None,
        filter: str = "linear",
        wrap: str | tuple[str, str] = "repeat",
        mips: bool | None = None,
    ) -> None:
        from klieg.engine.resources.images.reading import read_image

        mips = filter != "nearest" if mips is None else bool(mips)
        sampler = sampler_for(filter, wrap, mips)
        self._data = TextureData(binding_of(Pixels(read_image(source), mips), srgb, sampler), UNMAPPED)

    @property
    def size(self) -> tuple[int, int]:
        """(width, height) in texels."""
        size: tuple[int, int] = self._data.source.size
        return size

    def update(self, source: Any) -> None:
        """Replace the image; everything that shows this texture follows."""
        from klieg.engine.resources.images.reading import read_image

        image, pixels = read_image(source), self._data.source
        if image.kind != pixels.kind:
            raise SettingError(f"a {pixels.kind} texture cannot be updated with a {image.kind} image")
        pixels.image = image
        pixels.revision += 1

    def tiled(
        self,
        repeats: float | tuple[float, float] = 1.0,
        *,
        offset: tuple[float, float] = (0.0, 0.0),
        rotation: float = 0.0,
        uv_set: int = 0,
    ) -> Self:
        """The same image, laid differently on a built-in material. It is cheap enough for every frame.

        The mesh's UVs are multiplied by `repeats` (one number, or one each for U and V), turned by `rotation`
        degrees, and moved by `offset`, in which 1 is the whole image. `uv_set=1` reads the mesh's `uvs2`.
        """
        across, down = _pair("repeats", repeats) if hasattr(repeats, "__len__") else (repeats, repeats)
        across, down = number("repeats", across), number("repeats", down)
        u, v = _pair("offset", offset)
        u, v = number("offset", u), number("offset", v)
        matrix: UvMatrix = (across, 0.0, u), (0.0, down, v)
        if rotation != 0:
            angle = math.radians(number("rotation", rotation))
            sine, cosine = math.sin(angle), math.cos(angle)
            matrix = (across * cosine, down * sine, u), (-across * sine, down * cosine, v)
        binding = self._data.binding
        if uv_set != binding.uv_set:
            binding = binding.changed(uv_set=integer("uv_set", uv_set, least=0, most=1))
        return _twin(self, TextureData(binding, matrix))


#: What the rest of the engine may know of a texture.
texture_data: Callable[[Texture], TextureData] = attrgetter("_data")


def with_sampler(texture: T, sampler: SamplerState) -> T:
    """The same image, sampled in another way."""
    return rebound(texture, sampler=sampler)


def rebound(texture: T, **changes: Any) -> T:
    """The same image, with other fields in its `Binding`."""
    data = texture._data
    return _twin(texture, TextureData(data.binding.changed(**changes), data.uv_matrix))


def _twin(texture: T, data: TextureData) -> T:
    twin = object.__new__(type(texture))
    twin.__dict__.update(texture.__dict__, _data=data)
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
