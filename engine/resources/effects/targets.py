"""The size and format that a texture's annotations ask for, as a render target or as a generated texture."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from klieg.engine.resources.effects.annotations import note, word
from klieg.renderer import Parameter, Pass


class Format(NamedTuple):
    """`channels` is a write mask. The others hold 1, which Direct3D 9 reads for an absent channel."""

    name: str
    channels: int = 15


# Half floats hold whatever an effect that names no format may write.
UNNAMED = Format("rgba16f")
_FORMATS = {
    spelling: format
    for format, spellings in (
        (
            Format("rgba8"),
            "A8R8G8B8 A8B8G8R8 R8G8B8A8 B8G8R8A8 RGBA8 RGBA A4R4G4B4 A1R5G5B5 A8 A8L8 L8 COLOR",
        ),
        (Format("rgba8", 7), "X8R8G8B8 X8B8G8R8 R8G8B8 B8G8R8X8 R5G6B5 X1R5G5B5 RGB8 RGB"),
        (Format("rgba16"), "A16B16G16R16 L16 R16G16B16A16_UNORM"),
        (Format("rgba16", 3), "G16R16"),
        (Format("rgba16f"), "A16B16G16R16F R16G16B16A16_FLOAT RGBA16F Q8W8V8U8 Q16W16V16U16 V8U8 V16U16"),
        (Format("rgba16f", 3), "G16R16F"),
        (Format("rgba16f", 1), "R16F"),
        (Format("rgba32f"), "A32B32G32R32F R32G32B32A32_FLOAT RGBA32F"),
        (Format("rgba32f", 3), "G32R32F"),
        (Format("rgba32f", 1), "R32F"),
        (Format("rgb10_a2"), "A2B10G10R10 A2R10G10B10 R10G10B10A2"),
        (Format("rg11b10f"), "R11G11B10_FLOAT"),
        (Format("r8"), "R8"),
        (Format("rg8"), "R8G8"),
        (Format("r16f"), "R16_FLOAT"),
        (Format("rg16f"), "R16G16_FLOAT"),
        (Format("r32f"), "R32_FLOAT"),
        (Format("rg32f"), "R32G32_FLOAT"),
    )
    for spelling in spellings.split()
}


def format_of(parameter: Parameter, unnamed: Format = UNNAMED) -> Format | None:
    """None for a format that Klieg does not know."""
    name = re.sub(r"^(D3DFMT|DXGI_FORMAT|FMT)_", "", word(parameter.annotations, "format").upper())
    return _FORMATS.get(name) or _FORMATS.get(name.removesuffix("_UNORM")) if name else unnamed


def has_mips(parameter: Parameter) -> bool:
    """As in the standard, 0 levels means all of them."""
    return note(parameter.annotations, "miplevels", "levels") not in (None, 1)


def fixed_size(parameter: Parameter) -> tuple[float, ...] | None:
    notes = parameter.annotations
    size = note(notes, "dimensions", "rendertargetdimensions")
    if not _are_numbers(size):
        size = tuple(each for name in ("width", "height", "depth") if (each := note(notes, name)) is not None)
    return size if _are_numbers(size) else None


def size_of(parameter: Parameter, picture: tuple[int, int], limit: int) -> tuple[int, int]:
    size = fixed_size(parameter)
    if size is None:
        ratio = note(parameter.annotations, "viewportratio")
        ratio = (ratio, ratio) if isinstance(ratio, int | float) else ratio
        across, down = ratio[:2] if _are_numbers(ratio) else (1, 1)
        size = picture[0] * across, picture[1] * down
    width, height = (round(min(max(1, side), limit)) for side in (*size, *size)[:2])
    return width, height


def scale_of(pass_: Pass) -> tuple[float, float]:
    """By how much a pass of the DirectX SDK's PostProcess sample resizes the picture."""
    given = (note(pass_.annotations, name) for name in ("fscalex", "fscaley"))
    across, down = (each if isinstance(each, int | float) and each > 0 else 1 for each in given)
    return across, down


def _are_numbers(value: Any) -> bool:
    return isinstance(value, tuple) and bool(value) and all(isinstance(each, int | float) for each in value)
