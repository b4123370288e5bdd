"""What the driver offers."""

from __future__ import annotations

from typing import Any, NamedTuple

from klieg.renderer.capabilities import DeviceInfo, Limits
from klieg.renderer.errors import ContextError
from klieg.renderer.opengl.api import GL, Functions, switched_on
from klieg.renderer.opengl.context import install_advice, is_software

_NEVER = (99, 0)
#: Each feature's first core version, and the extensions that bring it earlier.
_SOURCES: dict[str, tuple[Any, ...]] = {
    "anisotropy": ((4, 6), "EXT_texture_filter_anisotropic", "ARB_texture_filter_anisotropic"),
    "base_instance": ((4, 2), "ARB_base_instance"),
    "bc1_bc3": (_NEVER, "EXT_texture_compression_s3tc"),
    "bc6_bc7": ((4, 2), "ARB_texture_compression_bptc"),
    "cube_map_array": ((4, 0), "ARB_texture_cube_map_array"),
    "depth_bias_clamp": ((4, 6), "EXT_polygon_offset_clamp"),
    "draw_auto": ((4, 0), "ARB_transform_feedback2"),
    "independent_blend": ((4, 0), "ARB_draw_buffers_blend"),
    "mirror_once": ((4, 4), "ARB_texture_mirror_clamp_to_edge", "EXT_texture_mirror_clamp"),
    "multi_draw_indirect": ((4, 3), "ARB_multi_draw_indirect"),
    "multi_stream_output": ((4, 0), "ARB_transform_feedback3"),
    "pipeline_statistics": ((4, 6), "ARB_pipeline_statistics_query"),
    "rgb32_buffer_texture": ((4, 0), "ARB_texture_buffer_object_rgb32"),
    "timers": ((3, 3),),
    "viewport_array": ((4, 1), "ARB_viewport_array"),
}
_MAX_ANISOTROPY = 0x84FF
_MAX_VIEWPORTS = 0x825B
_MOST_TEXTURE_UNITS = 96


class Driver(NamedTuple):
    info: DeviceInfo
    limits: Limits
    features: frozenset[str]
    version: tuple[int, int]
    extensions: frozenset[str]


def ask_driver(gl: Functions, windowed: bool) -> Driver:
    """With KLIEG_GL_BASELINE=1 it reports nothing past OpenGL 3.3 core."""
    vendor, renderer, version_text = (
        (gl.GetString(name) or b"").decode(errors="replace") for name in (GL.VENDOR, GL.RENDERER, GL.VERSION)
    )
    version = (0, 0) if version_text[:2] in ("", "1.", "2.") else _version(gl)
    if version < (3, 3):
        raise ContextError(
            f"Klieg needs OpenGL 3.3; {renderer} has {version_text}.\n{install_advice(windowed)}"
        )
    if switched_on("KLIEG_GL_BASELINE"):
        version, extensions = (3, 3), frozenset[str]()
    else:
        count = gl.integer(GL.NUM_EXTENSIONS)
        extensions = frozenset(gl.GetStringi(GL.EXTENSIONS, index).decode() for index in range(count))
    features = {
        feature
        for feature, (core, *names) in _SOURCES.items()
        if version >= core or any(f"GL_{name}" in extensions for name in names)
    }
    if "base_instance" not in features:
        # Without it, the first instance of an indirect command must be zero.
        features.discard("multi_draw_indirect")
    samples = (GL.MAX_SAMPLES, GL.MAX_COLOR_TEXTURE_SAMPLES, GL.MAX_DEPTH_TEXTURE_SAMPLES)
    limits = Limits(
        texture_size=gl.integer(GL.MAX_TEXTURE_SIZE),
        texture_size_3d=gl.integer(GL.MAX_3D_TEXTURE_SIZE),
        cube_size=gl.integer(GL.MAX_CUBE_MAP_TEXTURE_SIZE),
        array_layers=gl.integer(GL.MAX_ARRAY_TEXTURE_LAYERS),
        buffer_texels=gl.integer(GL.MAX_TEXTURE_BUFFER_SIZE),
        samples=max(1, min(map(gl.integer, samples))),
        integer_samples=max(1, gl.integer(GL.MAX_INTEGER_SAMPLES)),
        color_attachments=min(8, gl.integer(GL.MAX_DRAW_BUFFERS), gl.integer(GL.MAX_COLOR_ATTACHMENTS)),
        viewports=gl.integer(_MAX_VIEWPORTS) if "viewport_array" in features else 1,
        anisotropy=gl.integer(_MAX_ANISOTROPY) if "anisotropy" in features else 1,
        constant_buffer_bytes=gl.integer(GL.MAX_UNIFORM_BLOCK_SIZE),
        vertex_inputs=gl.integer(GL.MAX_VERTEX_ATTRIBS),
        # One unit is kept for uploads.
        textures=min(gl.integer(GL.MAX_COMBINED_TEXTURE_IMAGE_UNITS), _MOST_TEXTURE_UNITS) - 1,
    )
    info = DeviceInfo(vendor, renderer, version_text, is_software(renderer))
    return Driver(info, limits, frozenset(features), version, extensions)


def _version(gl: Functions) -> tuple[int, int]:
    return gl.integer(GL.MAJOR_VERSION), gl.integer(GL.MINOR_VERSION)
