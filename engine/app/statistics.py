"""What the last frame cost."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field

from klieg.renderer import Device

_STAGE_COUNTERS = (
    "ia_vertices", "ia_primitives", "vs_invocations", "gs_invocations", "gs_primitives", "c_invocations",
    "c_primitives", "ps_invocations",
)  # fmt: skip


@dataclass(frozen=True)
class FrameStats:
    """`App.stats`: figures of the last frame. Times are milliseconds on the clock."""

    frame: int = 0
    """Frames so far."""
    fps: float = 0.0
    """Frames a second, smoothed."""
    update_ms: float = 0.0
    """In input, callbacks, physics and animation."""
    draw_ms: float = 0.0
    """In culling and submitting, without waiting for the GPU."""
    draw_calls: int = 0
    """With shadows, post effects and the HUD."""
    primitives: int = 0
    """Triangles, lines and points submitted."""
    entities: int = 0
    """In the scene."""
    visible: int = 0
    """Entities that passed culling, summed over the viewports."""
    shadow_maps: int = 0
    """Shadow maps that had to be drawn again."""
    uploaded_bytes: int = 0
    """Sent to the GPU."""
    gpu_ms: float | None = None
    """The GPU's own time, while `App.measure_gpu` is on."""
    pipeline: dict[str, int] = field(default_factory=dict)
    """Direct3D's pipeline statistics, such as "vs_invocations", while `App.measure_gpu` is on."""


@contextlib.contextmanager
def measured(device: Device, results: dict[str, object]) -> Iterator[None]:
    """Put whatever the driver can measure of the block into `results`. This waits for the GPU."""
    with contextlib.ExitStack() as queries:
        timer = queries.enter_context(device.timer()) if "timers" in device.features else None
        stages = (
            queries.enter_context(device.statistics()) if "pipeline_statistics" in device.features else None
        )
        yield
    if timer is not None:
        results["gpu_ms"] = timer.milliseconds
    if stages is not None:
        results["pipeline"] = {name: getattr(stages, name) for name in _STAGE_COUNTERS}
