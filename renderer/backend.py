"""What a renderer plugin implements. `Device` checks every argument before a back end sees it.

A plugin is an entry point in the group `klieg.renderers`: a function that takes `DeviceOptions` and returns
`Device(its_backend)`. The objects that a back end makes never refer to the resources that own them, so the
back end may keep them in its caches without keeping anything alive.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from klieg.renderer.capabilities import DeviceInfo, Limits
from klieg.renderer.formats import Array, Format
from klieg.renderer.states import RenderState, SamplerState, Viewport
from klieg.renderer.window import Window

if TYPE_CHECKING:
    from klieg.shaders.reflection import Program, VertexInput

Rect = tuple[int, int, int, int]


class DeviceOptions(NamedTuple):
    """The arguments of `create_device`. `headless=None` asks for a window if there is a display.

    `size`, `title`, `vsync`, `fullscreen` and `resizable` describe the window, and `gpu` picks the adapter of
    a headless device.
    """

    headless: bool | None = None
    size: tuple[int, int] = (1280, 720)
    title: str = "Klieg"
    vsync: bool = True
    fullscreen: bool = False
    resizable: bool = True
    gpu: int | str | None = None


class TextureShape(NamedTuple):
    """A texture's `kind` ("2d", "cube", ...), `format`, and `width` and `height` in texels.

    `slices` counts the layers of an array, the faces of cubes, or the depth of a volume. `levels` counts its
    mip levels, and `samples` the samples of a pixel.
    """

    kind: str
    format: Format
    width: int
    height: int = 1
    slices: int = 1
    levels: int = 1
    samples: int = 1

    def extent(self, level: int) -> tuple[int, int, int]:
        """Width, height and slices of a mip level."""
        slices = max(1, self.slices >> level) if self.kind == "3d" else self.slices
        return max(1, self.width >> level), max(1, self.height >> level), slices


class Handle:
    """An object of the back end."""

    def free(self) -> None:
        """Give it back. Called once, and never after the back end has closed."""


class BufferHandle(Handle, ABC):
    """Bytes on the GPU: vertices, indices or constants."""

    @abstractmethod
    def allocate(self, size: int, data: Array | bytes | None) -> None:
        """Replace the contents with `size` bytes: `data`, or zeros."""

    @abstractmethod
    def write(self, offset: int, data: Array | bytes) -> None:
        """Store `data` from byte `offset` on. Draws made before must see the old contents."""

    @abstractmethod
    def read(self) -> bytes:
        """All its bytes; waits for the GPU."""

    @abstractmethod
    def streamed_primitives(self) -> int:
        """How many primitives the last stream output wrote here. May wait for the GPU."""


class TextureHandle(Handle, ABC):
    """A texture of `shape`. `level` is a mip level, and row 0 is the top."""

    shape: TextureShape

    @abstractmethod
    def write(self, level: int, origin: tuple[int, int, int], texels: Array) -> None:
        """Store `texels` of shape (slices, height, width, channels) in a mip `level`.

        `origin` is the x, y and slice of the first.
        """

    @abstractmethod
    def write_blocks(self, level: int, first_slice: int, slices: int, blocks: bytes) -> None:
        """Store `blocks`, whole compressed images, in `slices` slices of a `level` from `first_slice`."""

    @abstractmethod
    def read(self, level: int) -> Array:
        """A whole level, shape (slices, height, width, channels)."""

    @abstractmethod
    def read_rect(self, layer: int, rect: Rect, stencil: bool = False) -> Array:
        """Part of a render target's texture, shape (height, width, channels).

        `rect` is x, y, width and height in pixels of `layer`. With `stencil` it reads that in place of depth.
        """

    @abstractmethod
    def copy_layer(self, layer: int, to: TextureHandle, to_layer: int) -> None:
        """Copy `layer` of a render target's texture to the layer `to_layer` of another, `to`.

        It resolves samples or scales, as their shapes ask.
        """

    @abstractmethod
    def generate_mips(self) -> None:
        """Make every other level from the first."""


class SurfaceHandle(Handle, ABC):
    """Textures attached together for drawing."""

    @abstractmethod
    def clear(
        self,
        colors: Sequence[Sequence[float] | None],
        depth: float | None,
        stencil: int | None,
        rect: Rect | None,
    ) -> None:
        """Fill `rect` (x, y, width, height in pixels), or everything. What is None is left as it is.

        `colors` has a colour for each attachment, `depth` is from 0 to 1, and `stencil` from 0 to 255.
        """


class QueryHandle(Handle, ABC):
    """A measurement that starts when it is made."""

    @abstractmethod
    def end(self) -> None:
        """Stop measuring."""

    @abstractmethod
    def ready(self) -> bool:
        """Whether `results` would return without waiting."""

    @abstractmethod
    def results(self) -> dict[str, int]:
        """The values by name; waits for the GPU."""


class Attribute(NamedTuple):
    """Where one slot of a vertex shader's input comes from. Without a buffer it is `default`.

    `input` is the shader's input and `location` the slot's number. The first value, in `format`, lies
    `offset` bytes into `buffer`, and the others follow every `stride` bytes.
    """

    input: VertexInput
    location: int
    buffer: BufferHandle | None
    format: Format
    offset: int = 0
    stride: int = 0
    step_rate: int = 0
    """0 for per-vertex data."""
    default: tuple[int, int, int, int] = (0, 0, 0, 1)


#: A pair for each of `Program.textures`. Comparison is on exactly when the sampler's `comparison` is set.
TextureBindings = tuple[tuple[TextureHandle, SamplerState], ...]


class Outputs(NamedTuple):
    """What a pass's states ask of the pixel shader's colours."""

    dual_source: bool = False
    """The second colour is the blender's second source."""
    srgb: bool = False
    """Encode them as sRGB whatever the target's format: Direct3D 9's SRGBWriteEnable."""


class Backend(ABC):
    """One graphics context: what a renderer plugin implements. `Device` checks every argument first."""

    name: str
    info: DeviceInfo
    limits: Limits
    features: frozenset[str]
    window: Window | None = None
    live_objects: int = 0

    @abstractmethod
    def create_buffer(self, dynamic: bool) -> BufferHandle:
        """An empty buffer. `dynamic` says that it will be written often."""

    @abstractmethod
    def create_texture(self, shape: TextureShape) -> TextureHandle:
        """A texture with undefined contents."""

    @abstractmethod
    def create_surface(
        self, colors: Sequence[TextureHandle], depth: TextureHandle | None, layer: int | None
    ) -> SurfaceHandle:
        """Attach one `layer` of the textures `colors` and `depth`, or with None all their layers."""

    @abstractmethod
    def create_program(self, program: Program, blocks: Sequence[str], label: str, outputs: Outputs) -> Handle:
        """Link `program`, with its colours treated as `outputs` says.

        `blocks` names the uniform block of each of the program's buffers, and `label` the pass in messages.
        """

    @abstractmethod
    def create_layout(
        self, attributes: Sequence[Attribute], indices: BufferHandle | None, index_size: int
    ) -> Handle:
        """Where vertices come from: `attributes` has an entry for each slot of the vertex shader's inputs.

        `index_size` is an index's bytes: 2, 4, or 0 without `indices`.
        """

    @abstractmethod
    def create_pipeline(self, state: RenderState, program: Program, rasterize: bool, outputs: Outputs) -> Any:
        """The fixed-function state in whatever form is quickest to apply. It is never freed.

        `state` is for drawing with `program` that was linked for `outputs`. Without `rasterize` the
        primitives go to stream output only.
        """

    @abstractmethod
    def begin_query(self, kind: str) -> QueryHandle:
        """Start a "statistics", "occlusion" or "timer" query."""

    @abstractmethod
    def bind(
        self,
        program: Any,
        pipeline: Any,
        constants: tuple[Any, ...],
        textures: TextureBindings,
        surface: Any,
        viewport: Viewport | tuple[Viewport, ...],
        scissor: tuple[Rect, ...] | None,
    ) -> None:
        """Prepare for the draws that follow. What has not changed arrives as the same object.

        `program`, `pipeline` and `surface` are what this back end's create methods returned. `constants` has
        a buffer for each of the program's, and `textures` a texture and its sampler for each of its textures.
        `viewport` is one or several, and `scissor` their rectangles in pixels, or None.
        """

    @abstractmethod
    def draw(
        self,
        layout: Any,
        topology: str,
        count: int,
        instances: int,
        first: int,
        base: int,
        first_instance: int,
    ) -> None:
        """Draw `count` vertices or indices from `first` on, `instances` times. `base` is added to indices.

        `layout` is from `create_layout`, and `topology` names the primitives, such as "triangles".
        Per-instance data starts at the row `first_instance`.
        """

    @abstractmethod
    def draw_many(self, layout: Any, topology: str, commands: Array) -> None:
        """Draw once for each row of `commands`, with `layout` and `topology` as for `draw`.

        A row is five uint32: count, instances, first, base vertex, first instance.
        """

    def draw_rows(
        self, layout: Any, topology: str, table: Array, start: int, end: int, vertices: int
    ) -> None:
        """`draw_many` of the rows from `start` up to `end` of a `table` that never changes.

        So the table need be uploaded only once. `layout` and `topology` are as for `draw`, and `vertices` is
        how many these rows draw in all.
        """
        self.draw_many(layout, topology, table[start:end])

    @abstractmethod
    def draw_streamed(self, layout: Any, topology: str, source: BufferHandle) -> None:
        """Draw what stream output left in `source`. Called only with the feature "draw_auto".

        `layout` and `topology` are as for `draw`.
        """

    @abstractmethod
    def begin_stream_output(self, buffers: Sequence[BufferHandle], primitive: str) -> None:
        """Send the next draw's vertices to `buffers`. `primitive` is "point", "line" or "triangle"."""

    @abstractmethod
    def end_stream_output(self) -> None:
        """Called after that draw."""

    @abstractmethod
    def present(self, texture: TextureHandle, layer: int) -> None:
        """Show one `layer` of `texture`, scaled to fill the window."""

    @abstractmethod
    def flush(self) -> None:
        """Start drawing everything submitted."""

    @abstractmethod
    def finish(self) -> None:
        """Wait until everything submitted has been drawn."""

    @abstractmethod
    def close(self) -> None:
        """Destroy the context and everything in it."""
