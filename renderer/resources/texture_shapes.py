"""Working out a texture's shape from the arguments, and checking it against the device."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from klieg.renderer.backend import TextureShape
from klieg.renderer.errors import DeviceError, check_choice, whole_number
from klieg.renderer.formats import Array, Format, convert, format_of, numbers, opaque, texture_format

if TYPE_CHECKING:
    from klieg.renderer.device import Device

#: The axes of a whole level's array, channels aside.
AXES = {"1d": 1, "buffer": 1, "2d": 2, "1d_array": 2, "3d": 3, "cube": 3, "2d_array": 3, "cube_array": 3}
ROW_KINDS = ("1d", "1d_array", "buffer")
BYTES = (bytes, bytearray, memoryview)


def describe_texture(
    first_level: Any, format_name: str | None, kind: str, size: int | Sequence[int] | None, layers: int
) -> TextureShape:
    """The shape, with one level, of a texture whose top level is `first_level` (array, bytes or None)."""
    check_choice("texture kind", kind, AXES)
    format = None if format_name is None else texture_format(format_name)
    if first_level is None or isinstance(first_level, BYTES) or (format and format.compressed):
        if size is None:
            raise DeviceError("A texture made from bytes, or from no data, needs a size.")
        return TextureShape(kind, format or texture_format("rgba8"), *_extent(kind, size, layers))

    array = numbers(first_level, "The texture data")
    if array.ndim < AXES[kind]:
        raise DeviceError(f"An array of shape {array.shape} has too few axes for a {kind} texture.")
    channels = 1 if array.ndim == AXES[kind] else array.shape[-1]
    format = format or format_of(array.dtype, channels)
    if kind == "cube_array" and array.ndim == 5:
        array = array.reshape(-1, *array.shape[2:])
    if array.ndim == AXES[kind]:
        array = array[..., None]
    slices, height, width = as_texels(array, kind, None).shape[:3]
    if slices > 1 and kind in ("1d", "2d", "buffer"):
        raise DeviceError(f"An array of shape {array.shape} has too many axes for a {kind} texture.")
    if size is not None and _extent(kind, size, slices)[:2] != (width, height):
        raise DeviceError(f"size is {size}, but the data is {width} x {height}.")
    return TextureShape(kind, format, width, height, slices)


def _extent(kind: str, size: int | Sequence[int], layers: int) -> tuple[int, int, int]:
    sides = [whole_number("A texture's size", side, 1) for side in np.atleast_1d(np.asarray(size, object))]
    if kind.startswith("cube") and len(sides) == 1:
        sides *= 2
    needed = 3 if kind == "3d" else 1 if kind in ROW_KINDS else 2
    if len(sides) < needed or any(side != 1 for side in sides[needed:]):
        raise DeviceError(f"The size of a {kind} texture has {needed} numbers, unlike {size}.")
    width, height, depth = [*sides, 1, 1][:3]
    layers = whole_number("layers", layers, 1)
    if kind == "3d":
        return width, height, depth
    if kind.startswith("cube") and layers == 1:
        layers = 6
    if layers > 1 and kind in ("1d", "2d", "buffer"):
        raise DeviceError(f"A {kind} texture has one layer, not {layers}; use an array kind.")
    return width, height, layers


def full_mip_count(shape: TextureShape) -> int:
    return max(shape.width, shape.height, shape.slices if shape.kind == "3d" else 1).bit_length()


def check_shape(device: Device, shape: TextureShape) -> None:
    """Refuse what Direct3D or the driver could not make."""
    kind, format, width, height, slices, levels, _ = shape
    limits = device.limits
    largest = {
        "3d": limits.texture_size_3d,
        "cube": limits.cube_size,
        "cube_array": limits.cube_size,
        "buffer": limits.buffer_texels,
    }.get(kind, limits.texture_size)
    if min(width, height, slices) < 1:
        raise DeviceError(f"A texture of {width} x {height} x {slices} texels is empty.")
    if max(width, height, slices if kind == "3d" else 1) > largest:
        raise DeviceError(f"A {kind} texture of {width} x {height} is past this driver's limit of {largest}.")
    if kind != "3d" and slices > limits.array_layers:
        raise DeviceError(f"{slices} layers are past this driver's limit of {limits.array_layers}.")
    if kind.startswith("cube") and (width != height or slices % 6 or (kind == "cube" and slices != 6)):
        raise DeviceError(f"A cube has six square faces, not {slices} of {width} x {height}.")
    if levels > (1 if kind == "buffer" else full_mip_count(shape)):
        raise DeviceError(f"A {kind} texture of {width} x {height} cannot have {levels} mip levels.")
    if kind == "cube_array":
        device.require("cube_map_array")
    if (format.compressed and kind in ROW_KINDS) or (format.number == "depth" and kind == "3d"):
        raise DeviceError(f"A {kind} texture cannot have format {format.name}.")
    if kind == "buffer":
        plain = format.name[0] == "r" and "_" not in format.name and format.name != "rg11b10f"
        if not plain or (format.channels == 3 and format.size != 12):
            raise DeviceError(f"A buffer texture cannot have format {format.name}.")
        if format.channels == 3:
            device.require("rgb32_buffer_texture")


def as_texels(array: Array, kind: str, format: Format | None) -> Array:
    """One image or several as (slices, height, width, channels), in the format's type if one is given."""
    image_axes = 1 if kind in ROW_KINDS else 2
    given = array.shape
    if array.ndim == image_axes or (format and format.channels == 1 and given[-1:] != (1,)):
        array = array[..., None]
    if kind == "cube_array" and array.ndim == 5:
        array = array.reshape(-1, *array.shape[2:])
    if array.ndim == image_axes + 1:
        array = array[None]
    if array.ndim != image_axes + 2:
        raise DeviceError(f"An array of shape {given} does not fit a {kind} texture.")
    if image_axes == 1:
        array = array[:, None]
    if format is None:
        return array
    if array.dtype == np.uint8 and format.number == "float":
        array = array / np.float32(255)
    array = convert(array, format)
    if array.shape[-1] == 3 and format.channels == 4:
        array = np.concatenate([array, np.full((*array.shape[:3], 1), opaque(format), array.dtype)], axis=3)
    if array.shape[-1] != format.channels:
        raise DeviceError(
            f"Format {format.name} has {format.channels} channels; the array's shape is {given}."
        )
    return array
