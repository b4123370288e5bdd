"""Textures."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from klieg.renderer.backend import TextureHandle, TextureShape
from klieg.renderer.errors import DeviceError, whole_number
from klieg.renderer.formats import FORMATS, Array, numbers
from klieg.renderer.lifetime import Resource
from klieg.renderer.resources.texture_shapes import (
    BYTES,
    ROW_KINDS,
    as_texels,
    check_shape,
    describe_texture,
    full_mip_count,
)
from klieg.renderer.resources.vertices import raw_bytes

if TYPE_CHECKING:
    from klieg.renderer.device import Device

_BLOCK_FEATURES = {"bc1": "bc1_bc3", "bc2": "bc1_bc3", "bc3": "bc1_bc3", "bc6": "bc6_bc7", "bc7": "bc6_bc7"}


class Texture(Resource[TextureHandle]):
    """An image, an array of images, a cube or a volume. Row 0 is the top, where v = 0.

    Cube faces are in the order +X, -X, +Y, -Y, +Z, -Z. Make one with `Device.texture`.
    """

    kind: str
    format: str
    size: tuple[int, ...]
    """(width,), (width, height) or (width, height, depth)."""
    layers: int
    """The images in an array; six for each cube."""
    levels: int

    def __init__(self, device: Device, shape: TextureShape) -> None:
        check_shape(device, shape)
        self._shape = shape
        self.kind = shape.kind
        self.format = shape.format.name
        self.size = shape.extent(0)[: 3 if shape.kind == "3d" else 1 if shape.kind in ROW_KINDS else 2]
        self.layers = 1 if shape.kind == "3d" else shape.slices
        self.levels = shape.levels
        self._attached = False
        #: What a `Texture2DMS` reads, for the texture of a multisampled target.
        self._multisampled: Texture | None = None
        self._copies: dict[tuple[str, str], Texture] = {}
        super().__init__(device, device._backend.create_texture(_stored_shape(device, shape)))

    def write(self, data: Any, *, level: int = 0, layer: int = 0, origin: Sequence[int] = (0, 0)) -> None:
        """Store the image `data` in a mip `level`, or several from `layer` on, with its top left at `origin`.

        Bytes, and block-compressed data, must be whole images. Other mip levels do not change.
        """
        width, height, slices = self._extent(level, layer)
        x, y, z = [*(whole_number("origin", value) for value in origin), 0, 0][:3]
        z += layer
        format = self._shape.format
        if format.compressed or isinstance(data, BYTES):
            raw = raw_bytes(data, f"A {format.name} texture")
            count, excess = divmod(len(raw), format.image_bytes(width, height))
            if x or y or excess or not 0 < count <= slices - z:
                raise DeviceError(
                    f"Level {level} takes {slices - z} whole {width} x {height} {format.name} image(s) of "
                    f"{format.image_bytes(width, height)} bytes; {len(raw)} bytes were given."
                )
            if self._handle.shape.format.compressed:
                self._handle.write_blocks(level, z, count, raw.tobytes())
                self._changed(len(raw))
                return
            if format.compressed:
                texels = _decompress(raw, format.name, count, width, height)
            else:
                texels = raw.view(format.dtype).reshape(count, height, width, format.channels)
        else:
            texels = as_texels(numbers(data, "The texture data"), self.kind, format)
        count, rows, columns = texels.shape[:3]
        if x + columns > width or y + rows > height or z + count > slices:
            raise DeviceError(
                f"{count} image(s) of {columns} x {rows} at {(x, y, z)} do not fit level {level}, "
                f"which has {slices} of {width} x {height}."
            )
        if texels.size:
            self._handle.write(level, (x, y, z), texels)
            self._changed(texels.nbytes)

    def generate_mips(self) -> None:
        """Fill the smaller levels from level 0."""
        self._check()
        if self.levels > 1:
            _check_filterable(self._shape)
            self._handle.generate_mips()
            self._changed(0)

    def read(self, level: int = 0, layer: int = 0) -> Array:
        """One `layer` of a mip `level` as (height, width, channels).

        A row is (width, channels), and a volume comes whole. Depth has no channel axis. Half floats come back
        as float32, compressed blocks as texels.
        """
        self._extent(level, layer)
        texels = self._handle.read(level)
        self._device.counters.read_bytes += texels.nbytes
        if self.kind != "3d":
            texels = texels[layer, 0] if self.kind in ROW_KINDS else texels[layer]
        return as_read(texels, self._shape)

    def release(self) -> None:
        """Free it now. Releasing twice is harmless."""
        super().release()
        for other in (self._multisampled, *self._copies.values()):
            if other is not None:
                other.release()

    def _extent(self, level: int, layer: int) -> tuple[int, int, int]:
        self._check()
        if whole_number("level", level) >= self.levels:
            raise DeviceError(f"There is no level {level}: the texture has {self.levels}.")
        extent = self._shape.extent(level)
        if whole_number("layer", layer) >= extent[2]:
            raise DeviceError(f"There is no layer {layer}: the texture has {extent[2]}.")
        return extent

    def _changed(self, uploaded: int) -> None:
        self._device.counters.uploaded_bytes += uploaded
        while self._copies:
            self._copies.popitem()[1].release()

    def _reads_as(self, kind: str) -> bool:
        """Besides its own kind: the samples of a multisampled target, and one row as a 1d or a 2d texture."""
        if {kind, self.kind} == {"1d", "2d"}:
            return self._shape.height == 1 and not self._attached and not self._shape.format.compressed
        return kind == self.kind or (self._multisampled is not None and self._multisampled.kind == kind)

    def _view(self, kind: str, srgb: bool) -> Texture:
        """What a shader reads as `kind`, or with Direct3D 9's SRGBTexture. Without views, it is a copy."""
        if kind != self.kind and self._multisampled is not None:
            return self._multisampled
        name = self.format
        if srgb and not self._attached and f"{name.replace('bgra', 'rgba')}_srgb" in FORMATS:
            name = "rgb8_srgb" if name == "rgb8" else "rgba8_srgb"
        if (kind, name) == (self.kind, self.format):
            return self
        if (kind, name) not in self._copies:
            copy = Texture(self._device, self._shape._replace(kind=kind, format=FORMATS[name]))
            channels = [2, 1, 0, 3] if name != self.format == "bgra8" else slice(None)
            for level in range(self.levels):
                copy._handle.write(
                    level, (0, 0, 0), np.ascontiguousarray(self._handle.read(level)[..., channels])
                )
            self._copies[kind, name] = copy
        return self._copies[kind, name]

    def __repr__(self) -> str:
        return f"<Texture {self.kind} {' x '.join(map(str, self.size))} {self.format}>"


def as_read(texels: Array, shape: TextureShape) -> Array:
    if shape.format.number == "depth":
        return texels[..., 0]
    return texels.astype(np.float32) if texels.dtype == np.float16 else texels


def create_texture(
    device: Device,
    data: Any,
    format: str | None,
    kind: str,
    size: int | Sequence[int] | None,
    layers: int,
    mips: bool | int,
    levels: Sequence[Any] | None,
) -> Texture:
    if levels is not None and (data is not None or len(levels) == 0):
        raise DeviceError("Give a texture either data or a list of at least one level.")
    given = [data] if levels is None else list(levels)
    shape = describe_texture(given[0], format, kind, size, layers)
    wanted = full_mip_count(shape) if mips is True else whole_number("mips", mips)
    shape = shape._replace(levels=len(given) if len(given) > 1 else max(1, wanted))
    generate = given[0] is not None and shape.levels > len(given)
    if generate:
        _check_filterable(shape)
    texture = Texture(device, shape)
    if given[0] is None:
        given = [bytes(_level_bytes(shape, level)) for level in range(shape.levels)]
    for level, contents in enumerate(given):
        _check_whole_level(shape, level, contents)
        texture.write(contents, level=level)
    if generate:
        texture.generate_mips()
    return texture


def _level_bytes(shape: TextureShape, level: int) -> int:
    width, height, slices = shape.extent(level)
    return slices * shape.format.image_bytes(width, height)


def _check_whole_level(shape: TextureShape, level: int, contents: Any) -> None:
    width, height, slices = shape.extent(level)
    if shape.format.compressed or isinstance(contents, BYTES):
        given, needed = memoryview(contents).nbytes if contents is not None else 0, _level_bytes(shape, level)
        if given != needed:
            raise DeviceError(f"Level {level} of this texture takes {needed} bytes, not {given}.")
    elif level:
        texels = as_texels(numbers(contents, f"Level {level}"), shape.kind, shape.format)
        if texels.shape[:3] != (slices, height, width):
            raise DeviceError(
                f"Level {level} is {slices} image(s) of {width} x {height}; its array has shape "
                f"{np.shape(contents)}."
            )


def _check_filterable(shape: TextureShape) -> None:
    format = shape.format
    if format.compressed or format.integer or format.number == "depth":
        raise DeviceError(f"Mips cannot be generated for format {format.name}; pass them as `levels`.")


def _stored_shape(device: Device, shape: TextureShape) -> TextureShape:
    """The shape that the back end gets: block formats that it lacks are decompressed."""
    name = shape.format.name
    if not shape.format.compressed:
        return shape
    feature = _BLOCK_FEATURES.get(name[:3])
    if shape.kind != "3d" and (feature is None or feature in device.features):
        return shape
    if name[:3] in ("bc1", "bc2", "bc3", "bc7"):
        return shape._replace(format=FORMATS["rgba8_srgb" if shape.format.srgb else "rgba8"])
    if shape.kind == "3d":
        raise DeviceError(f"A 3d texture cannot have format {name}.")
    device.require("bc6_bc7")
    return shape


def _decompress(raw: Array, name: str, count: int, width: int, height: int) -> Array:
    from PIL import Image

    arguments = (int(name[2]), name[:3].upper())
    images = [
        Image.frombytes("RGBA", (width, height), blocks.tobytes(), "bcn", arguments)
        for blocks in raw.reshape(count, -1)
    ]
    return np.stack([np.asarray(image) for image in images])
