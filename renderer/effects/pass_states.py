"""Laying a pass's and a sampler's states over the application's."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from klieg.renderer.states import MAX_TARGETS, BlendState, RenderState, SamplerState

_BLOCKS = ("blend", "depth_stencil", "rasterizer")
_LARGEST_LOD = 1000.0


def overlay(state: RenderState, states: Mapping[str, Any]) -> RenderState:
    """`state` with the pass's resolved `states` on top.

    Keys that name no field are left out: multisampling follows the target, and scissoring the draw.
    """
    if not states:
        return state
    changes = {key: states[key] for key in ("blend_factor", "sample_mask", "stencil_ref") if key in states}
    for name in _BLOCKS:
        block = getattr(state, name)
        fields = {
            field: states[f"{name}.{field}"]
            for field in block.__dataclass_fields__
            if f"{name}.{field}" in states
        }
        if isinstance(block, BlendState):
            _spread_over_targets(block, fields, states)
        if fields:
            changes[name] = replace(block, **fields)
    return replace(state, **changes)


def _spread_over_targets(block: BlendState, fields: dict[str, Any], states: Mapping[str, Any]) -> None:
    for key, value in states.items():
        if key.startswith("blend.") and key.endswith("]"):
            field, index = key.removeprefix("blend.")[:-1].split("[")
            values = fields.get(field, block._per_target(field))
            spread = list(values) if isinstance(values, tuple) else [values] * MAX_TARGETS
            spread[int(index)] = value
            fields[field] = tuple(spread)


def sampler_from(states: Mapping[str, Any]) -> SamplerState:
    """The resolved states of a sampler block as a `SamplerState`."""
    fields = {name: value for name, value in states.items() if name in SamplerState.__dataclass_fields__}
    fields["max_anisotropy"] = max(1, int(fields["max_anisotropy"]))
    for name in ("min_lod", "max_lod"):
        fields[name] = min(max(fields[name], -_LARGEST_LOD), _LARGEST_LOD)
    return SamplerState(**fields)


def uses_second_source(blend: BlendState) -> bool:
    factors = ("src", "dest", "src_alpha", "dest_alpha")
    return bool(blend._per_target("enable")[0]) and any(
        "src1" in blend._per_target(name)[0] for name in factors
    )
