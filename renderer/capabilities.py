"""What a device reports about itself: driver, limits, optional features and counters."""

from __future__ import annotations

from typing import NamedTuple

#: Every optional feature, and what happens on a driver without it.
FEATURES = {
    "anisotropy": "anisotropic filters fall back to trilinear",
    "base_instance": "first_instance moves the vertex pointers instead",
    "bc1_bc3": "BC1 to BC3 textures are decompressed when they are made",
    "bc6_bc7": "BC7 textures are decompressed when they are made; BC6H is refused",
    "cube_map_array": "cube map arrays are refused",
    "depth_bias_clamp": "a depth bias clamp is refused",
    "draw_auto": "drawing a stream-output buffer waits for its vertex count",
    "independent_blend": "blend factors that differ between attachments are refused",
    "mirror_once": "the mirror_once address mode falls back to mirror",
    "multi_draw_indirect": "draw_many makes one call for each command",
    "multi_stream_output": "stream output to several buffers at once is refused",
    "pipeline_statistics": "Device.statistics() is refused",
    "rgb32_buffer_texture": "three-channel buffer textures are refused",
    "timers": "Device.timer() is refused",
    "viewport_array": "several viewports in one draw are refused; draw once for each",
}


class DeviceInfo(NamedTuple):
    """The driver's own description. `software` is true when the CPU does the drawing.

    `vendor` is its maker, `renderer` the adapter's name, and `version` that of the API and the driver.
    """

    vendor: str
    renderer: str
    version: str
    software: bool


class Limits(NamedTuple):
    """The largest sizes and counts that a device accepts.

    `texture_size`, `texture_size_3d` and `cube_size` are a side in texels. `array_layers` is the length of a
    texture array, and `buffer_texels` of a buffer texture. `samples` is for a pixel, and `integer_samples`
    the same in an integer format. `color_attachments` and `viewports` are for one draw, and `vertex_inputs`
    for one shader. `anisotropy` is the highest `max_anisotropy`, and `constant_buffer_bytes` the size of one
    constant buffer.
    """

    texture_size: int = 16384
    texture_size_3d: int = 2048
    cube_size: int = 16384
    array_layers: int = 2048
    buffer_texels: int = 1 << 27
    samples: int = 8
    integer_samples: int = 8
    color_attachments: int = 8
    viewports: int = 16
    anisotropy: int = 16
    constant_buffer_bytes: int = 65536
    vertex_inputs: int = 16
    textures: int = 48
    """Pairs of texture and sampler in one pass."""


class Counters:
    """Totals since the device was made or `reset()` was called.

    `draw_calls`, `instances` and `primitives` count what was submitted; a draw whose count only the GPU knows
    adds no primitives. `uploaded_bytes` went to the GPU, and `read_bytes` came back. `constant_uploads`
    counts writes of constant buffers. `programs_linked` and `input_layouts` count those that were made.
    """

    __slots__ = (
        "constant_uploads",
        "draw_calls",
        "input_layouts",
        "instances",
        "primitives",
        "programs_linked",
        "read_bytes",
        "uploaded_bytes",
    )

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Set every counter to zero."""
        self.draw_calls = 0
        self.instances = 0
        self.primitives = 0
        self.uploaded_bytes = 0
        self.read_bytes = 0
        self.constant_uploads = 0
        self.input_layouts = 0
        self.programs_linked = 0

    def __repr__(self) -> str:
        return f"Counters({', '.join(f'{name}={getattr(self, name)}' for name in self.__slots__)})"
