"""Techniques and passes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from klieg.renderer.backend import BufferHandle, TextureBindings, TextureHandle
from klieg.renderer.effects.collections import Named
from klieg.renderer.effects.programs import PassCache, Setup
from klieg.renderer.effects.texture_slots import TextureSlot, sampler_states
from klieg.renderer.errors import DeviceError, check_choice
from klieg.renderer.resources.constants import ConstantBuffer
from klieg.renderer.resources.vertices import VertexElement
from klieg.renderer.states import RenderState
from klieg.shaders import reflection
from klieg.shaders.attributes import KnownAttributes
from klieg.shaders.reflection import Program, VertexInput

if TYPE_CHECKING:
    from klieg.renderer.effects.effect import Effect
    from klieg.renderer.resources.targets import RenderTarget

_STAGES = ("vertex", "geometry", "pixel")
_MOST_CACHED_STATES = 1024
_STREAM_SUFFIXES = {"float": "32f", "int": "32i", "uint": "32ui"}


class Technique(KnownAttributes):
    """A list of passes, drawn one after another."""

    name: str
    annotations: dict[str, Any]
    version: int
    """9, 10 or 11."""
    error: str | None
    """Why it cannot run, with the place in the file; None if it can."""

    def __init__(self, effect: Effect, declared: reflection.Technique) -> None:
        self._effect = effect
        self._passes: Named[Pass] | None = None
        self._describe(declared)

    @property
    def passes(self) -> Named[Pass]:
        """`Pass`es by index or name. For a technique that cannot run, this raises its error."""
        if self._declared.error is not None:
            raise self._declared.error.exception()
        if self._passes is None:
            self._list_passes([])
        assert self._passes is not None
        return self._passes

    def _describe(self, declared: reflection.Technique) -> None:
        self._declared = declared
        self.name = declared.name
        self.annotations = dict(declared.annotations)
        self.version = declared.version
        self.error = None if declared.error is None else str(declared.error)
        if self._passes is not None:
            self._list_passes(self._passes.values())

    def _list_passes(self, old: list[Pass]) -> None:
        owner = f"technique {self.name!r} of {self._effect.name}"
        passes = []
        for index, declared in enumerate(self._declared.passes):
            label = f"Pass {declared.name or index!r} of {owner}"
            pass_ = next((item for item in old if item.name == declared.name), None)
            if pass_ is None:
                pass_ = Pass(self._effect, declared, label)
            else:
                old.remove(pass_)
                pass_._describe(declared, label)
            passes.append(pass_)
        for pass_ in old:
            pass_._remove()
        self._passes = Named(passes, "pass", owner.capitalize()[0] + owner[1:])

    def _remove(self) -> None:
        for pass_ in self._passes or ():
            pass_._remove()

    def __repr__(self) -> str:
        return f"<Technique {self.name}>"


class Pass(KnownAttributes):
    """Shaders and states: what `Device.draw` draws with.

    Where parameters choose the shaders from an array, the properties describe the present choice.
    """

    name: str
    annotations: dict[str, Any]

    def __init__(self, effect: Effect, declared: reflection.Pass, label: str) -> None:
        self._effect = effect
        self._device = effect._device
        self._describe(declared, label)

    def _describe(self, declared: reflection.Pass, label: str) -> None:
        self.name = declared.name
        self.annotations = dict(declared.annotations)
        self._declared = declared
        self._label = label
        self._removed = False
        source = self._effect._source
        if id(declared) not in source.passes:
            source.passes[id(declared)] = PassCache(source.compiled)
        self._cache = source.passes[id(declared)]

        values = [*declared.selectors, *declared.states.values()]
        for program in declared.programs:
            for binding in program.textures:
                values += sampler_states(self._effect, binding).values()
        names = {
            name for value in values if isinstance(value, reflection.Expression) for name in value.parameters
        }
        #: The parameters that its states and its choice of shaders depend on, and their bytes when last seen.
        self._watched = [source.parameters[name] for name in sorted(names) if source.parameters[name].buffer]
        self._seen: list[bytearray] | None = None
        self._prepared_at = -1

    def _remove(self) -> None:
        self._removed = True
        self._prepared_at = -1
        self._watched = []
        self._buffers: list[ConstantBuffer] = []

    @property
    def reflection(self) -> reflection.Pass:
        """What the compiler made of it: its programs, with their textures and how they use each parameter."""
        return self._declared

    @property
    def inputs(self) -> tuple[VertexInput, ...]:
        """The vertex shader's signature: `semantic`, `index`, `base`, `components`, `rows`, `columns`, ..."""
        return self._current().inputs

    @property
    def has_vertex_shader(self) -> bool:
        """False when a pass-through stands in for it."""
        return self._has("vertex") or self._current().fixed_transform

    @property
    def has_geometry_shader(self) -> bool:
        """Whether it has a geometry shader."""
        return self._has("geometry")

    @property
    def has_pixel_shader(self) -> bool:
        """Whether it has a pixel shader."""
        return self._has("pixel")

    @property
    def geometry_input(self) -> str | None:
        """The primitive that its geometry shader takes: "point", "line", "triangle", with "_adj", or None."""
        return self._current().geometry_input

    @property
    def targets(self) -> tuple[int, ...]:
        """The colour attachments that it writes."""
        return self._current().targets

    @property
    def states(self) -> dict[str, Any]:
        """The states that it sets, with their present values, by keys such as "blend.src"."""
        return reflection.resolve_states(self._declared.states, self._effect._read)

    @property
    def blends(self) -> bool:
        """Whether its states turn blending on."""
        return bool(self.states.get("blend.enable"))

    @property
    def stream_layouts(self) -> tuple[tuple[VertexElement, ...], ...]:
        """The layout of each buffer that it streams out to. Empty if it has no stream output."""
        elements = self._current().stream_output
        layouts: list[list[VertexElement]] = [
            [] for _ in range(max((e.buffer + 1 for e in elements), default=0))
        ]
        for element in elements:
            semantic = f"{element.semantic}{element.index or ''}"
            known = [item.semantic for item in layouts[element.buffer]]
            if element.semantic is None or semantic in known:
                semantic = f"GAP{element.offset}"
            format = "rgba"[: element.components] + _STREAM_SUFFIXES[element.base]
            layouts[element.buffer].append(VertexElement(semantic, format, element.offset))
        return tuple(tuple(layout) for layout in layouts)

    def parameters_used(self, stage: str | None = None) -> frozenset[str]:
        """The parameters that the "vertex", "geometry" or "pixel" shader, or the whole pass, can read."""
        if stage is not None:
            check_choice("stage", stage, _STAGES)
        names = set() if stage else {parameter.name for parameter in self._watched}
        for program in self._declared.programs:
            for name in (stage,) if stage else _STAGES:
                shader = getattr(program, name)
                names.update(shader.parameters if shader else ())
        return frozenset(names)

    def _has(self, stage: str) -> bool:
        shader = getattr(self._current(), stage)
        return shader is not None and shader.entry is not None

    def _current(self) -> Program:
        declared = self._declared
        return declared.programs[declared.select(self._effect._read) if declared.selectors else 0]

    def _prepare(self) -> None:
        """Bring everything that a draw reads from this pass up to date with its effect's values."""
        effect = self._effect
        if self._removed:
            effect._check()
            raise DeviceError(f"{self._label} is gone since the effect was reloaded.")
        seen = [effect._read(p.buffer or "")[p.offset : p.offset + p.type.size] for p in self._watched]
        now = effect._texture_changes + self._device._releases
        if seen != self._seen:
            self._program = self._current()
            self._states = self.states
            variant = f"{id(self._program)}{self._states}" if seen else ""
            self._setups = self._cache.setups(variant)
            self._slots = [TextureSlot(effect, binding) for binding in self._program.textures]
            self._check_buffer_sizes()
            self._seen = seen
        elif now == self._prepared_at:
            return
        self._prepared_at = -1
        self._buffers = [effect._buffers[name] for name in self._program.buffers]
        self._buffer_handles: tuple[BufferHandle, ...] = tuple([buffer._handle() for buffer in self._buffers])
        textures = [slot.texture() for slot in self._slots]
        self._textures: TextureBindings = tuple(map(TextureSlot.bind, self._slots, textures))
        self._attached: set[TextureHandle] = {item._handle for item in textures if item and item._attached}
        self._prepared_at = now

    def _check_buffer_sizes(self) -> None:
        limit = self._device.limits.constant_buffer_bytes
        for buffer in self._effect._source.compiled.constant_buffers:
            if buffer.size > limit and buffer.name in self._program.buffers:
                raise DeviceError(
                    f"{self._label} reads {buffer.name}, of {buffer.size} bytes; "
                    f"this driver's limit is {limit}."
                )

    def _setup(self, state: RenderState, rasterize: bool) -> Setup:
        key = state._key if rasterize else None
        setup = self._setups.get(key)
        if setup is None:
            if len(self._setups) > _MOST_CACHED_STATES:
                self._setups.clear()
            setup = self._cache.make(self._device, self._program, self._states, state, rasterize, self._label)
            self._setups[key] = setup
        return setup

    def _textures_apart_from(self, target: RenderTarget, writes_depth: bool) -> TextureBindings:
        """As in Direct3D, a texture that is being drawn to reads as unbound. In OpenGL it is undefined."""
        depth = target._depth_handle if writes_depth else None
        if self._attached.isdisjoint(target._color_handles) and depth not in self._attached:
            return self._textures
        return tuple(
            slot.bind(None) if pair[0] is depth or pair[0] in target._color_handles else pair
            for slot, pair in zip(self._slots, self._textures, strict=True)
        )

    def __repr__(self) -> str:
        return f"<{self._label}>"
