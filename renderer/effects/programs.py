"""Linked programs, and what all clones of a pass work out once."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from klieg.renderer.backend import Handle, Outputs
from klieg.renderer.effects.pass_states import overlay, uses_second_source
from klieg.renderer.errors import DeviceError
from klieg.renderer.lifetime import Resource
from klieg.renderer.states import RenderState
from klieg.renderer.topologies import TOPOLOGIES
from klieg.shaders import reflection

if TYPE_CHECKING:
    from klieg.renderer.device import Device

_MOST_CACHED_SETUPS = 512
_FEATURE_OF_EXTENSION = {
    "GL_ARB_viewport_array": "viewport_array",
    "GL_ARB_texture_cube_map_array": "cube_map_array",
}


class LinkedProgram(Resource[Handle]):
    def __init__(
        self,
        device: Device,
        program: reflection.Program,
        blocks: tuple[str, ...],
        label: str,
        outputs: Outputs,
    ) -> None:
        for extension in program.extensions:
            if extension in _FEATURE_OF_EXTENSION:
                device._require(_FEATURE_OF_EXTENSION[extension], label)
        if any(element.buffer for element in program.stream_output):
            device._require("multi_stream_output", label)
        slots = sum(item.slots for item in program.inputs)
        for what, count, limit in (
            ("vertex inputs", slots, device.limits.vertex_inputs),
            ("pairs of texture and sampler", len(program.textures), device.limits.textures),
        ):
            if count > limit:
                raise DeviceError(f"{label} uses {count} {what}; this driver's limit is {limit}.")
        self.signature = device._layouts.signature(program.inputs)
        super().__init__(device, device._backend.create_program(program, blocks, label, outputs))
        device.counters.programs_linked += 1


class Setup(NamedTuple):
    """A pass's program and fixed-function state for one `RenderState`."""

    linked: LinkedProgram
    program: Handle
    pipeline: Any
    signature: int
    topologies: dict[str, Any]
    """Those that the shaders accept."""
    writes_depth: bool
    dual_source: bool


class PassCache:
    """Keeps a pass's programs alive, and its setups by the state they were made for."""

    def __init__(self, compiled: reflection.CompiledEffect) -> None:
        self._blocks = {buffer.name: buffer.block for buffer in compiled.constant_buffers}
        self._setups: dict[str, dict[str | None, Setup]] = {}
        self._linked: set[LinkedProgram] = set()

    def setups(self, variant: str) -> dict[str | None, Setup]:
        """The setups for one value of the pass's expressions."""
        if len(self._setups) > _MOST_CACHED_SETUPS:
            self._setups.clear()
        return self._setups.setdefault(variant, {})

    def make(
        self,
        device: Device,
        program: reflection.Program,
        states: Mapping[str, Any],
        base: RenderState,
        rasterize: bool,
        label: str,
    ) -> Setup:
        state = overlay(base, states)
        _check_features(device, state, label)
        outputs = Outputs(uses_second_source(state.blend), bool(states.get("srgb_write")))
        blocks = tuple(self._blocks[name] for name in program.buffers)
        key = (
            *(stage.glsl if stage else None for stage in (program.vertex, program.geometry, program.pixel)),
            *(program.inputs, blocks, program.textures, program.stream_output, outputs),
        )
        linked = device._programs.get(key)
        if linked is None:
            linked = device._programs[key] = LinkedProgram(device, program, blocks, label, outputs)
        self._linked.add(linked)
        topologies = {
            name: topology
            for name, topology in TOPOLOGIES.items()
            if program.geometry_input in (None, topology.primitive)
        }
        pipeline = device._backend.create_pipeline(state, program, rasterize and program.rasterizes, outputs)
        writes_depth = state.depth_stencil.depth_enable and state.depth_stencil.depth_write
        return Setup(
            linked, linked._handle, pipeline, linked.signature, topologies, writes_depth, outputs.dual_source
        )


def _check_features(device: Device, state: RenderState, label: str) -> None:
    if state.rasterizer.depth_bias_clamp:
        device._require("depth_bias_clamp", label)
    if len(set(state.blend._equations().values())) > 1:
        device._require("independent_blend", label)
