"""The inside of a texture, for the parts of the engine that upload, batch and draw it."""

from __future__ import annotations

import weakref
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from klieg.renderer import RenderTarget, SamplerState

if TYPE_CHECKING:
    from klieg.engine.resources.images.image_data import ImageData

#: A texture is read at `matrix @ (u, v, 1)`.
UvMatrix: TypeAlias = tuple[tuple[float, float, float], tuple[float, float, float]]
UNMAPPED: UvMatrix = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0))


class Pixels:
    """The image itself. Textures that differ only in sampling share it, and so one GPU copy."""

    def __init__(self, image: ImageData, mips: bool) -> None:
        self.image = image
        self.mips = mips
        self.revision = 0

    @property
    def kind(self) -> str:
        return self.image.kind

    @property
    def size(self) -> tuple[int, int]:
        width, height = (*self.image.size, 1)[:2]
        return width, height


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


@dataclass(frozen=True, eq=False)
class Binding:
    """All of a texture but its UV transform. Equal bindings are one object, and can share a draw call."""

    source: Any  # Pixels, or a render texture's Surface.
    srgb: bool | None
    sampler: SamplerState
    uv_set: int
    # The colour target of a Surface that is shown; None stands for depth.
    attachment: int | None

    def changed(self, **changes: Any) -> Binding:
        return binding_of(**vars(replace(self, **changes)))


_bindings: weakref.WeakValueDictionary[tuple[Any, ...], Binding] = weakref.WeakValueDictionary()


def binding_of(
    source: Any, srgb: bool | None, sampler: SamplerState, uv_set: int = 0, attachment: int | None = 0
) -> Binding:
    key = id(source), srgb, sampler, uv_set, attachment
    return _bindings.get(key) or _bindings.setdefault(key, Binding(source, srgb, sampler, uv_set, attachment))


class TextureData(NamedTuple):
    binding: Binding
    uv_matrix: UvMatrix

    @property
    def source(self) -> Any:
        return self.binding.source

    @property
    def srgb(self) -> bool | None:
        return self.binding.srgb

    @property
    def sampler(self) -> SamplerState:
        return self.binding.sampler

    @property
    def uv_set(self) -> int:
        return self.binding.uv_set

    @property
    def attachment(self) -> int | None:
        return self.binding.attachment

    @property
    def kind(self) -> str:
        kind: str = self.binding.source.kind
        return kind

    @property
    def has_alpha(self) -> bool:
        source = self.binding.source
        return isinstance(source, Pixels) and bool(source.image.has_alpha)

    @property
    def holds_display_values(self) -> bool:
        """Whether the texels are sRGB-encoded in a format that the GPU does not decode."""
        return isinstance(self.binding.source, Surface)
