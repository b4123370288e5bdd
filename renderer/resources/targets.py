"""Render targets."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from klieg.renderer.backend import Rect, SurfaceHandle, TextureShape
from klieg.renderer.errors import DeviceError, check_choice, whole_number
from klieg.renderer.formats import DEPTH_FORMATS, FORMATS, TARGET_FORMATS, Array
from klieg.renderer.lifetime import Resource
from klieg.renderer.resources.texture_shapes import full_mip_count
from klieg.renderer.resources.textures import Texture, as_read
from klieg.renderer.states import Viewport

if TYPE_CHECKING:
    from klieg.renderer.device import Device

_FOUR_FLOATS = (float,) * 4


class _Changes:
    """Counts the writes to a target and its layer views, so that nothing is resolved twice."""

    __slots__ = ("count", "resolved", "shares_depth")

    def __init__(self) -> None:
        self.count = 0
        self.resolved = {"color": -1, "depth": -1}
        self.shares_depth = False


class RenderTarget(Resource[SurfaceHandle]):
    """Colour and depth textures to draw into. Make one with `Device.render_target`."""

    size: tuple[int, int]
    samples: int
    layers: int
    textures: tuple[Texture, ...]
    """The colour attachments. A multisampled target fills them in `resolve()`."""
    depth_texture: Texture | None

    def __init__(
        self,
        device: Device,
        textures: Sequence[Texture],
        depth_texture: Texture | None,
        layer: int | None = None,
        changes: _Changes | None = None,
    ) -> None:
        self.textures = tuple(textures)
        self.depth_texture = depth_texture
        self._attachments = (*textures, depth_texture) if depth_texture else self.textures
        shape = _drawn(self._attachments[0])._shape
        self.size = shape.width, shape.height
        self.samples = shape.samples
        self.layers = shape.slices if layer is None else 1
        self._layer = layer
        self._changes = changes or _Changes()
        self._views: dict[int, RenderTarget] = {}
        self._viewport = Viewport(0, 0, *self.size)
        self._owns_depth = True
        self._checked_at = -1
        colors = [_drawn(texture)._handle for texture in textures]
        self._color_handles = frozenset(colors)
        self._depth_handle = _drawn(depth_texture)._handle if depth_texture else None
        super().__init__(device, device._backend.create_surface(colors, self._depth_handle, layer))

    @property
    def texture(self) -> Texture:
        """The first colour attachment."""
        return self._color(0)

    def layer(self, index: int) -> RenderTarget:
        """One face of a cube (+X, -X, +Y, -Y, +Z, -Z) or one slice of an array, as a target."""
        self._check_layer(index)
        if self._layer is not None or self._attachments[0].kind == "2d":
            return self
        view = self._views.get(index)
        if view is None or view.released:
            view = RenderTarget(self._device, self.textures, self.depth_texture, int(index), self._changes)
            self._views[index] = view
        return view

    def clear(
        self,
        color: Any = None,
        *,
        depth: float | None = 1.0,
        stencil: int | None = 0,
        rect: Sequence[int] | None = None,
    ) -> None:
        """Fill the target, or `rect` (x, y, width, height), whatever the states. None leaves that aspect.

        `color` is what a shader would write, or a list with one colour (or None) for each attachment.

        `depth` is from 0 to 1, and `stencil` from 0 to 255.
        """
        self._check()
        self._device.collect()
        if depth is not None and not (hasattr(depth, "__float__") and 0 <= depth <= 1):
            raise DeviceError(f"Depth is cleared to a value from 0 to 1, not {depth!r}.")
        if stencil is not None:
            stencil = whole_number("stencil", stencil) & 0xFF
        format = self.depth_texture._shape.format if self.depth_texture else None
        self._handle.clear(
            _clear_colors(color, len(self.textures)),
            depth if format else None,
            stencil if format and format.stencil else None,
            None if rect is None else as_rect(rect),
        )
        self._changes.count += 1

    def resolve(self, depth: bool = False) -> None:
        """Bring `textures`, and with `depth` also `depth_texture`, up to date: average samples, make mips."""
        self._check()
        self._resolve("color")
        if depth:
            self._resolve("depth")

    def read(self, attachment: int = 0, layer: int = 0, rect: Sequence[int] | None = None) -> Array:
        """Pixels as stored, shape (height, width, channels), top row first. Half floats become float32.

        It reads one `layer` of the colour `attachment` of that number: all, or `rect` (x, y, width, height).
        """
        return self._read(self._color(attachment), "color", layer, rect)

    def read_depth(self, layer: int = 0, rect: Sequence[int] | None = None) -> Array:
        """Depth from 0 to 1 as float32, shape (height, width). `layer` and `rect` are as for `read`."""
        return self._read(self._depth(), "depth", layer, rect)

    def read_stencil(self, layer: int = 0, rect: Sequence[int] | None = None) -> Array:
        """Stencil values as uint8, shape (height, width). `layer` and `rect` are as for `read`."""
        if not self._depth()._shape.format.stencil:
            raise DeviceError(f"Format {self._depth().format} has no stencil.")
        return self._read(self._depth(), "depth", layer, rect, stencil=True)

    def copy_to(self, other: RenderTarget, *, color: bool = True, depth: bool = False) -> None:
        """Copy attachments to those of `other`, layer by layer. Colour is scaled if the sizes differ.

        `color` and `depth` choose which attachments.
        """
        self._check()
        check_target(other, self._device)
        if other.layers != self.layers:
            raise DeviceError(f"Cannot copy {self.layers} layer(s) to a target with {other.layers}.")
        pairs = [("color", *pair) for pair in zip(self.textures, other.textures, strict=False) if color]
        if depth:
            pairs.append(("depth", self._depth(), other._depth()))
        for _, source, destination in pairs:
            _check_copy(source, destination)
        for aspect, source, destination in pairs:
            if source is destination and self._layer == other._layer:
                continue
            alike = self.size == other.size and source.format == destination.format
            if alike and other.samples in (1, self.samples):
                source = _drawn(source)
            else:
                self._resolve(aspect)
            for layer in range(self.layers):
                source._handle.copy_layer(
                    layer + (self._layer or 0), _drawn(destination)._handle, layer + (other._layer or 0)
                )
        other._changes.count += 1

    def release(self) -> None:
        """Free the target, its layer views and its textures now. A layer view frees only itself."""
        for view in self._views.values():
            view.release()
        super().release()
        if self._layer is None:
            for texture in self._attachments if self._owns_depth else self.textures:
                texture.release()

    def _check(self, device: Device | None = None) -> None:
        super()._check(device)
        if self._checked_at != self._device._releases:
            if any(texture.released for texture in self._attachments):
                raise DeviceError("One of this RenderTarget's textures has been released.")
            self._checked_at = self._device._releases

    def _check_layer(self, layer: int) -> None:
        self._check()
        if whole_number("layer", layer) >= self.layers:
            raise DeviceError(f"There is no layer {layer}: the target has {self.layers}.")

    def _color(self, attachment: int) -> Texture:
        if whole_number("attachment", attachment) >= len(self.textures):
            raise DeviceError(
                f"There is no colour attachment {attachment}: the target has {len(self.textures)}."
            )
        return self.textures[attachment]

    def _depth(self) -> Texture:
        if self.depth_texture is None:
            raise DeviceError("The target has no depth buffer.")
        return self.depth_texture

    def _resolve(self, aspect: str) -> None:
        changes = self._changes
        if changes.resolved[aspect] == changes.count and not (aspect == "depth" and changes.shares_depth):
            return
        for texture in self.textures if aspect == "color" else self._attachments[len(self.textures) :]:
            if texture._multisampled:
                for layer in range(texture.layers):
                    texture._multisampled._handle.copy_layer(layer, texture._handle, layer)
            texture.generate_mips()
        changes.resolved[aspect] = changes.count

    def _read(
        self, texture: Texture, aspect: str, layer: int, rect: Sequence[int] | None, stencil: bool = False
    ) -> Array:
        self._check_layer(layer)
        x, y, width, height = area = (0, 0, *self.size) if rect is None else as_rect(rect)
        if min(x, y) < 0 or min(width, height) < 1 or x + width > self.size[0] or y + height > self.size[1]:
            raise DeviceError(
                f"The rectangle {area} is not within the {self.size[0]} x {self.size[1]} target."
            )
        self._resolve(aspect)
        pixels = texture._handle.read_rect(layer + (self._layer or 0), area, stencil)
        self._device.counters.read_bytes += pixels.nbytes
        return as_read(pixels, texture._shape)

    def __repr__(self) -> str:
        formats = ", ".join(texture.format for texture in self._attachments)
        return f"<RenderTarget {self.size[0]} x {self.size[1]} {formats}>"


def check_target(target: object, device: Device) -> None:
    if not isinstance(target, RenderTarget):
        raise DeviceError(f"Expected a RenderTarget from Device.render_target, not {type(target).__name__}.")
    target._check(device)


def _drawn(texture: Texture) -> Texture:
    return texture._multisampled or texture


def as_rect(rect: Any) -> Rect:
    try:
        x, y, width, height = (round(value) for value in rect)
    except (TypeError, ValueError, OverflowError):
        raise DeviceError(f"A rectangle is (x, y, width, height), not {rect!r}.") from None
    if width < 0 or height < 0:
        raise DeviceError(f"The rectangle {tuple(rect)} has a negative size.")
    return x, y, width, height


def _clear_colors(color: Any, attachments: int) -> list[Sequence[float] | None]:
    if color is None:
        return [None] * attachments
    if type(color) is tuple and tuple(map(type, color)) == _FOUR_FLOATS:  # The usual case, once a frame.
        return [color] * attachments
    try:
        if not hasattr(color, "__len__"):
            color = (color,) * 4
        several = any(item is None or hasattr(item, "__len__") for item in color)
        colors: list[Sequence[float] | None] = []
        for item in color if several else [color] * attachments:
            if item is None:
                colors.append(None)
                continue
            channels = [float(value) for value in (item if hasattr(item, "__len__") else (item,) * 4)]
            if isinstance(item, str) or not 1 <= len(channels) <= 4:
                raise ValueError
            colors.append([*channels, *(0.0, 0.0, 0.0, 1.0)[len(channels) :]])
    except (TypeError, ValueError):
        raise DeviceError(f"A clear colour is up to four numbers, not {color!r}.") from None
    if len(colors) != attachments:
        raise DeviceError(f"{len(colors)} clear colours were given for {attachments} attachment(s).")
    return colors


def _check_copy(source: Texture, destination: Texture) -> None:
    old, new = source._shape.format, destination._shape.format
    if old.number == "depth" or destination._multisampled:
        if old != new or source.size != destination.size:
            raise DeviceError(
                "Depth and multisampled copies need equal sizes and formats, "
                f"unlike {source} and {destination}."
            )
    elif (old.integer or new.integer) and old.number != new.number:
        raise DeviceError(f"Cannot copy format {old.name} to {new.name}.")


def create_target(
    device: Device,
    width: int,
    height: int,
    format: str | Sequence[str] | None,
    depth: str | RenderTarget | None,
    samples: int,
    kind: str,
    layers: int,
    mips: bool,
) -> RenderTarget:
    check_choice("render target kind", kind, ("2d", "cube", "2d_array", "cube_array"))
    names: list[Any] = (
        [] if format is None else list(format) if isinstance(format, (list, tuple)) else [format]
    )
    for name in names:
        check_choice("render target format", name, TARGET_FORMATS)
    if not names and depth is None:
        raise DeviceError("A render target needs a colour format or a depth format.")
    if len(names) > device.limits.color_attachments:
        raise DeviceError(
            f"{len(names)} attachments are past the limit of {device.limits.color_attachments}."
        )
    integer = any(FORMATS[name].integer for name in names)
    most = min(device.limits.samples, device.limits.integer_samples) if integer else device.limits.samples
    if whole_number("samples", samples, 1) > most:
        raise DeviceError(f"{samples} samples are past this driver's limit of {most} for {names or depth}.")
    if whole_number("layers", layers, 1) > 1 and kind == "2d":
        raise DeviceError(f"A target with {layers} layers needs kind='2d_array'.")
    if mips and integer:
        raise DeviceError("Mips cannot be generated for an integer format.")
    slices = 6 if kind.startswith("cube") and layers == 1 else int(layers)
    size = whole_number("A target's width", width, 1), whole_number("A target's height", height, 1)

    def attachment(name: str, with_mips: bool) -> Texture:
        shape = TextureShape(kind, FORMATS[name], *size, slices)
        texture = Texture(device, shape._replace(levels=full_mip_count(shape) if with_mips else 1))
        if samples > 1:
            sampled_kind = "2d_ms" if kind == "2d" else "2d_ms_array"
            texture._multisampled = Texture(device, shape._replace(kind=sampled_kind, samples=int(samples)))
        texture._attached = _drawn(texture)._attached = True
        return texture

    if isinstance(depth, RenderTarget):
        depth._check(device)
        depth_texture: Texture | None = depth._depth()
        if (depth.size, depth.samples, depth.layers, depth._depth().kind) != (size, samples, slices, kind):
            raise DeviceError(
                "Targets that share a depth buffer must agree in size, samples, kind and layers."
            )
    elif depth is None:
        depth_texture = None
    else:
        check_choice("depth format", depth, DEPTH_FORMATS)
        depth_texture = attachment(depth, False)
    target = RenderTarget(device, [attachment(name, mips) for name in names], depth_texture)
    if isinstance(depth, RenderTarget):
        target._owns_depth = False
        target._changes.shares_depth = depth._changes.shares_depth = True
        target.clear((0, 0, 0, 0), depth=None, stencil=None)
    else:
        target.clear((0, 0, 0, 0))
    return target
