"""Sampler objects, one for each `SamplerState` in use."""

from __future__ import annotations

import ctypes

from klieg.renderer.opengl.api import GL, Functions
from klieg.renderer.opengl.driver import Driver
from klieg.renderer.opengl.pipelines import COMPARISONS
from klieg.renderer.states import SamplerState

_TEXTURE_MAX_ANISOTROPY = 0x84FE
_MIRROR_CLAMP_TO_EDGE = 0x8743
_ADDRESS_MODES = {
    "wrap": GL.REPEAT,
    "clamp": GL.CLAMP_TO_EDGE,
    "mirror": GL.MIRRORED_REPEAT,
    "border": GL.CLAMP_TO_BORDER,
}
_FILTERS = {"point": "NEAREST", "linear": "LINEAR", "anisotropic": "LINEAR"}


def create_sampler(gl: Functions, driver: Driver, state: SamplerState) -> int:
    name = gl.generate("Samplers")
    minify, magnify, mip = (
        part or state.filter for part in (state.min_filter, state.mag_filter, state.mip_filter)
    )
    between_levels = "" if mip == "none" else f"_MIPMAP_{_FILTERS[mip]}"
    gl.SamplerParameteri(name, GL.TEXTURE_MIN_FILTER, getattr(GL, _FILTERS[minify] + between_levels))
    gl.SamplerParameteri(name, GL.TEXTURE_MAG_FILTER, getattr(GL, _FILTERS[magnify]))
    if minify == "anisotropic" and "anisotropy" in driver.features:
        gl.SamplerParameterf(
            name, _TEXTURE_MAX_ANISOTROPY, min(state.max_anisotropy, driver.limits.anisotropy)
        )
    mirror_once = _MIRROR_CLAMP_TO_EDGE if "mirror_once" in driver.features else GL.MIRRORED_REPEAT
    for axis, mode in (
        (GL.TEXTURE_WRAP_S, state.address_u),
        (GL.TEXTURE_WRAP_T, state.address_v),
        (GL.TEXTURE_WRAP_R, state.address_w),
    ):
        gl.SamplerParameteri(name, axis, _ADDRESS_MODES.get(mode, mirror_once))
    gl.SamplerParameterfv(name, GL.TEXTURE_BORDER_COLOR, (ctypes.c_float * 4)(*state.border_color))
    gl.SamplerParameterf(name, GL.TEXTURE_LOD_BIAS, state.mip_lod_bias)
    gl.SamplerParameterf(name, GL.TEXTURE_MIN_LOD, state.min_lod)
    gl.SamplerParameterf(name, GL.TEXTURE_MAX_LOD, state.max_lod)
    if state.comparison is not None:
        gl.SamplerParameteri(name, GL.TEXTURE_COMPARE_MODE, GL.COMPARE_REF_TO_TEXTURE)
        gl.SamplerParameteri(name, GL.TEXTURE_COMPARE_FUNC, COMPARISONS[state.comparison])
    return name
