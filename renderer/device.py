"""The device: makes resources and effects, draws and presents."""

from __future__ import annotations

import os
import weakref
from collections import deque
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from klieg import shaders
from klieg.renderer.backend import Backend, Handle
from klieg.renderer.capabilities import FEATURES, Counters, DeviceInfo, Limits
from klieg.renderer.drawing import Drawing
from klieg.renderer.effects.effect import Effect
from klieg.renderer.effects.passes import Pass
from klieg.renderer.effects.programs import LinkedProgram
from klieg.renderer.effects.source import Source
from klieg.renderer.errors import DeviceError, FeatureError, check_choice, whole_number
from klieg.renderer.formats import FORMATS
from klieg.renderer.layouts import LayoutCache
from klieg.renderer.lifetime import abandoned_backends
from klieg.renderer.resources.constants import ConstantBuffer
from klieg.renderer.resources.indices import IndexBuffer
from klieg.renderer.resources.queries import Occlusion, Statistics, Timer
from klieg.renderer.resources.targets import RenderTarget, check_target, create_target
from klieg.renderer.resources.textures import Texture, create_texture
from klieg.renderer.resources.vertices import VertexBuffer, VertexElement
from klieg.renderer.window import Window
from klieg.shaders.attributes import KnownAttributes

PathLike = str | os.PathLike[str]


class Device(Drawing, KnownAttributes):
    """A graphics context with Direct3D's conventions. Open one with `create_device`; it is a context manager.

    Several may be open at once. Use each from the thread that opened it.
    """

    name: str
    """The plugin's name."""
    info: DeviceInfo
    limits: Limits
    features: frozenset[str]
    """The optional features that the driver has; `FEATURES` lists them all."""
    counters: Counters
    window: Window | None
    """None when headless."""
    closed: bool

    def __init__(self, backend: Backend) -> None:
        self.name = backend.name
        self.info = backend.info
        self.limits = backend.limits
        self.features = backend.features
        self.window = backend.window
        self.counters = Counters()
        self.closed = False
        self._backend = backend
        self._garbage: deque[Handle] = deque()
        #: Grows when a resource is released or the device closes, which makes draws check theirs again.
        self._releases = 0
        self._layouts = LayoutCache(backend, self.counters)
        self._programs: weakref.WeakValueDictionary[Any, LinkedProgram] = weakref.WeakValueDictionary()
        self._stand_ins: dict[Any, Texture] = {}
        self._shared_parameters: dict[Any, weakref.WeakSet[Effect]] = {}
        self._shared_buffers: weakref.WeakValueDictionary[Any, ConstantBuffer] = weakref.WeakValueDictionary()
        self._running_queries: set[str] = set()
        self._if_abandoned = weakref.finalize(self, abandoned_backends.append, backend)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Free everything and close the window. Closing twice is harmless."""
        if not self.closed:
            self.closed = True
            self._releases += 1
            self._if_abandoned.detach()
            self._backend.close()

    @property
    def live_objects(self) -> int:
        """How many objects the back end holds, after freeing those of collected resources."""
        self.collect()
        return 0 if self.closed else self._backend.live_objects

    def require(self, feature: str) -> None:
        """Raise `FeatureError` unless the driver has the feature."""
        check_choice("feature", feature, FEATURES)
        self._require(feature, "This")

    def compile_effect(
        self,
        source: str | bytes,
        *,
        defines: Mapping[str, Any] | None = None,
        include_dirs: Sequence[PathLike] = (),
        name: str = "<effect>",
    ) -> Effect:
        """Compile `source`, the text of an effect. `name` stands for the file in messages.

        `defines` maps macros to their values, and `include_dirs` are further folders to search for includes.
        """
        self._check_open()
        if not isinstance(source, (str, bytes)):
            raise DeviceError(
                f"compile_effect takes text, not {type(source).__name__}; load_effect takes a path."
            )
        options = _compile_options(defines, include_dirs)
        return Effect(self, Source(lambda: shaders.compile_source(source, name=name, **options), None))

    def load_effect(
        self,
        path: PathLike,
        *,
        defines: Mapping[str, Any] | None = None,
        include_dirs: Sequence[PathLike] = (),
    ) -> Effect:
        """Compile the effect file at `path`. Each pass is linked when it is first drawn.

        `defines` maps macros to their values, and `include_dirs` are further folders to search for includes.
        """
        self._check_open()
        file = Path(path).absolute()
        options = _compile_options(defines, include_dirs)
        return Effect(self, Source(lambda: shaders.compile_file(file, **options), file))

    def vertex_buffer(
        self,
        data: Any = None,
        *,
        layout: Sequence[VertexElement] | None = None,
        stride: int | None = None,
        count: int | None = None,
        per_instance: bool = False,
        step_rate: int = 1,
        dynamic: bool = False,
    ) -> VertexBuffer:
        """Vertices from a dict of arrays by semantic, or from interleaved memory and its `layout`.

        In a dict, integers of 8 and 16 bits are normalised (except BLENDINDICES), and an array of shape
        (n, k, c) takes k consecutive semantic indices. `count` reserves room; `dynamic` suits many writes.

        `data` is the dict or the memory, whose vertices are `stride` bytes apart (by default, packed). With
        `per_instance` each row serves `step_rate` instances in place of a vertex.
        """
        self._check_open()
        return VertexBuffer(self, data, layout, stride, count, per_instance, step_rate, dynamic)

    def stream_buffer(self, pass_: Pass, count: int, *, slot: int = 0) -> VertexBuffer:
        """A vertex buffer with room for `count` vertices that `pass_` streams out to its buffer `slot`."""
        layouts = pass_.stream_layouts
        if whole_number("slot", slot) >= len(layouts):
            raise DeviceError(f"{pass_._label} has no stream output to buffer {slot}.")
        return self.vertex_buffer(None, layout=layouts[slot], count=count)

    def index_buffer(self, data: Any, dynamic: bool = False) -> IndexBuffer:
        """Indices from `data`, an array of any shape. `dynamic` suits many writes.

        Types of up to 16 bits are stored in 16, others in 32.
        """
        self._check_open()
        return IndexBuffer(self, data, dynamic)

    def constant_buffer(self, size: int) -> ConstantBuffer:
        """`size` zero bytes, to assign to `effect.constant_buffers[name]` of several effects."""
        self._check_open()
        if whole_number("size", size, 1) > self.limits.constant_buffer_bytes:
            raise DeviceError(f"A constant buffer holds at most {self.limits.constant_buffer_bytes} bytes.")
        return ConstantBuffer(self, bytes(size))

    def texture(
        self,
        data: Any = None,
        *,
        format: str | None = None,
        kind: str = "2d",
        size: int | Sequence[int] | None = None,
        layers: int = 1,
        mips: bool | int = False,
        levels: Sequence[Any] | None = None,
    ) -> Texture:
        """A texture from an array of shape ([slices,] height, width[, channels]), from bytes, or of zeros.

        `kind` is "1d", "2d", "3d", "cube", "1d_array", "2d_array", "cube_array" or "buffer". The format
        follows the array's type unless given. `mips` generates all levels, or that many; `levels` gives each
        level's data instead. Bytes and empty textures need `size`, and `layers` (six for each cube).

        `data` is the array or the bytes, and `format` a name such as "rgba8".
        """
        self._check_open()
        return create_texture(self, data, format, kind, size, layers, mips, levels)

    def render_target(
        self,
        width: int,
        height: int,
        format: str | Sequence[str] | None = "rgba8",
        *,
        depth: str | RenderTarget | None = "depth24_stencil8",
        samples: int = 1,
        kind: str = "2d",
        layers: int = 1,
        mips: bool = False,
    ) -> RenderTarget:
        """A cleared target with one colour format, a list of them, or None for depth only.

        `depth` is a format, None, or another target whose depth buffer to share. `kind` is "2d", "cube",
        "2d_array" or "cube_array". With `mips`, `resolve()` regenerates the colour textures' levels.

        `width` and `height` are in pixels, `format` names the colour formats, `samples` above 1 multisamples,
        and `layers` is the length of an array.
        """
        self._check_open()
        return create_target(self, width, height, format, depth, samples, kind, layers, mips)

    def statistics(self) -> Statistics:
        """Count what each stage does inside a `with` block. Needs the feature "pipeline_statistics"."""
        self._require("pipeline_statistics", "Device.statistics()")
        return Statistics(self)

    def timer(self) -> Timer:
        """Measure the GPU's time inside a `with` block."""
        self._require("timers", "Device.timer()")
        return Timer(self)

    def occlusion(self) -> Occlusion:
        """Count the samples that pass the depth and stencil tests inside a `with` block."""
        return Occlusion(self)

    def present(self, target: RenderTarget) -> None:
        """Show the target's first attachment, scaled to the window. Without a window, do nothing."""
        check_target(target, self)
        self.collect()
        if FORMATS[target.texture.format].integer:
            raise DeviceError(f"A target of format {target.texture.format} cannot be presented.")
        if self.window is not None:
            target.resolve()
            self._backend.present(target.texture._handle, target._layer or 0)

    def flush(self) -> None:
        """Start drawing everything submitted, without waiting for it."""
        self._check_open()
        self._backend.flush()

    def finish(self) -> None:
        """Wait until everything submitted has been drawn."""
        self._check_open()
        self._backend.finish()

    def collect(self) -> None:
        """Free the resources that were garbage collected. Creating, clearing and presenting do this too."""
        garbage = self._garbage
        while garbage:
            handle = garbage.popleft()
            if not self.closed:
                self._layouts.forget(handle)
                handle.free()

    def _require(self, feature: str, user: str) -> None:
        if feature not in self.features:
            raise FeatureError(
                f"{user} needs the feature {feature!r}, which {self.info.renderer} ({self.info.version}) "
                "does not offer here. `klieg doctor` lists the features.",
                feature,
            )

    def _check_open(self) -> None:
        if self.closed:
            raise DeviceError("The device has been closed.")
        self.collect()

    def __repr__(self) -> str:
        return f"<Device {self.name}: {self.info.renderer}{', closed' if self.closed else ''}>"


def _compile_options(defines: Mapping[str, Any] | None, include_dirs: Any) -> dict[str, Any]:
    """Copies, with absolute folders, so that a reload compiles the same thing from any directory."""
    folders = [include_dirs] if isinstance(include_dirs, (str, os.PathLike)) else include_dirs
    return {"defines": dict(defines or {}), "include_dirs": [Path(folder).absolute() for folder in folders]}
