"""The device's copies of textures. Each goes when the last engine texture that needs it does."""

from __future__ import annotations

import weakref
from typing import Any

from klieg import renderer
from klieg.engine.resources.textures.texture import Texture, texture_data
from klieg.engine.resources.textures.texture_data import Binding, Pixels, Surface


class TextureCache:
    def __init__(self, device: renderer.Device) -> None:
        self._device = device
        self._images: weakref.WeakKeyDictionary[Pixels, dict[bool | str, Any]] = weakref.WeakKeyDictionary()
        self._surfaces: weakref.WeakKeyDictionary[
            Surface, tuple[renderer.RenderTarget, renderer.RenderTarget]
        ] = weakref.WeakKeyDictionary()

    def get(self, texture: Texture, *, color: bool = False) -> renderer.Texture:
        """With `color`, an image is sampled as sRGB unless it says otherwise; a render texture never is."""
        return self.bound(texture_data(texture).binding, color)

    def bound(self, binding: Binding, color: bool) -> renderer.Texture:
        source = binding.source
        if isinstance(source, Surface):
            shown, attachment = self.targets(source)[1], binding.attachment
            found = shown.depth_texture if attachment is None else shown.textures[attachment]
            assert found is not None
            return found
        decode = color and source.image.srgb is not False if binding.srgb is None else binding.srgb
        copies = self._images.setdefault(source, {})
        revision, uploaded = copies.get(decode, (-1, None))
        if revision != source.revision:
            uploaded = self._upload(source, decode, uploaded)
            copies[decode] = source.revision, uploaded
        return uploaded  # type: ignore[no-any-return]

    def row(self, texture: Texture) -> renderer.Texture:
        """An image's top row, for an effect that reads it as a one-dimensional texture."""
        source = texture_data(texture).source
        copies = self._images.setdefault(source, {})
        if copies.get("row", (-1,))[0] != source.revision:
            copies["row"] = (
                source.revision,
                self._device.texture(source.image.pixels[0], kind="1d", mips=source.mips),
            )
        return copies["row"][1]  # type: ignore[no-any-return]

    def _upload(self, source: Pixels, decode: bool, previous: renderer.Texture | None) -> renderer.Texture:
        image = source.image.as_color() if decode else source.image
        generate = source.mips and len(image.levels) == 1
        # Mips can be made only of plain pixels. Unpacking BC6H would clamp it, so that is the last resort.
        if "bc6_bc7" not in self._device.features if image.format.startswith("bc6") else generate:
            image = image.decompressed()
        generate &= not image.compressed
        levels = image.levels if source.mips else image.levels[:1]
        shape = image.format, image.kind, image.size, image.layers, generate and max(image.size) > 1
        if previous and len(levels) == 1 and shape == _shape_of(previous):
            previous.write(levels[0])
            previous.generate_mips()
            return previous
        return self._device.texture(
            levels=levels,
            mips=generate,
            format=image.format,
            kind=image.kind,
            size=image.size,
            layers=image.layers,
        )

    def targets(self, surface: Surface) -> tuple[renderer.RenderTarget, renderer.RenderTarget]:
        """The target that views draw into, and the copy that materials read meanwhile."""
        pair = self._surfaces.get(surface)
        if pair is None or pair[0].size != surface.size:
            shape: Any = (*surface.size, surface.formats)
            drawn = self._device.render_target(*shape, samples=surface.samples, kind=surface.kind)
            shown = self._device.render_target(*shape, kind=surface.kind, mips=surface.mips)
            pair = self._surfaces[surface] = drawn, shown
        return pair

    def publish(self, surface: Surface) -> None:
        """Let materials see what has been drawn."""
        drawn, shown = self.targets(surface)
        drawn.copy_to(shown, depth=surface.kind == "2d")
        shown.resolve()
        surface.shown = shown


def _shape_of(texture: renderer.Texture) -> tuple[Any, ...]:
    return texture.format, texture.kind, texture.size, texture.layers, texture.levels > 1
