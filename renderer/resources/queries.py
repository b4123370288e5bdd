"""Measurements of the draws inside a `with` block. Reading a result waits for the GPU, unless `ready`."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Self

from klieg.renderer.backend import QueryHandle
from klieg.renderer.errors import DeviceError
from klieg.renderer.lifetime import Resource
from klieg.shaders.attributes import KnownAttributes

if TYPE_CHECKING:
    from klieg.renderer.device import Device


class _Query(KnownAttributes):
    _kind: ClassVar[str]

    def __init__(self, device: Device) -> None:
        self._device = device
        self._query: Resource[QueryHandle] | None = None
        self._running = False
        self._results: dict[str, int] | None = None

    def __enter__(self) -> Self:
        device = self._device
        device._check_open()
        if self._running or self._kind in device._running_queries:
            raise DeviceError(f"Another {self._kind} query is running; they cannot be nested.")
        if self._kind != "timer":
            device._running_queries.add(self._kind)
        self._query = Resource(device, device._backend.begin_query(self._kind))
        self._running = True
        self._results = None
        return self

    def __exit__(self, *exception: object) -> None:
        self._running = False
        self._device._running_queries.discard(self._kind)
        if self._query and not self._query.released:
            self._query._handle.end()

    @property
    def ready(self) -> bool:
        """Whether the results can be read without waiting."""
        return self._results is not None or self._ended()._handle.ready()

    def _ended(self) -> Resource[QueryHandle]:
        if self._query is None or self._running:
            raise DeviceError(f"A {self._kind} query has results only after its `with` block.")
        self._query._check()
        return self._query

    def _result(self, name: str) -> int:
        if self._results is None:
            self._results = self._ended()._handle.results()
            self._query = None
        return self._results.get(name, 0)


class Timer(_Query):
    """The GPU's time. Timers may be nested."""

    _kind = "timer"

    @property
    def milliseconds(self) -> float:
        """From the start of the block to the end of its last draw."""
        return (self._result("end") - self._result("start")) / 1e6


class Occlusion(_Query):
    """How much of what was drawn is visible."""

    _kind = "occlusion"

    @property
    def samples(self) -> int:
        """Samples that passed the depth and stencil tests."""
        return self._result("samples")


class Statistics(_Query):
    """Direct3D's pipeline statistics."""

    _kind = "statistics"

    @property
    def ia_vertices(self) -> int:
        """Vertices read by the input assembler."""
        return self._result("ia_vertices")

    @property
    def ia_primitives(self) -> int:
        """Primitives read by the input assembler."""
        return self._result("ia_primitives")

    @property
    def vs_invocations(self) -> int:
        """Runs of the vertex shader."""
        return self._result("vs_invocations")

    @property
    def gs_invocations(self) -> int:
        """Runs of the geometry shader."""
        return self._result("gs_invocations")

    @property
    def gs_primitives(self) -> int:
        """Primitives that the geometry shader emitted."""
        return self._result("gs_primitives")

    @property
    def c_invocations(self) -> int:
        """Primitives sent to the clipper."""
        return self._result("c_invocations")

    @property
    def c_primitives(self) -> int:
        """Primitives that left the clipper."""
        return self._result("c_primitives")

    @property
    def ps_invocations(self) -> int:
        """Runs of the pixel shader."""
        return self._result("ps_invocations")
