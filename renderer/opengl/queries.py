"""Query objects."""

from __future__ import annotations

import ctypes
from typing import TYPE_CHECKING

from klieg.renderer.backend import QueryHandle
from klieg.renderer.opengl.api import GL
from klieg.renderer.opengl.objects import GLObject

if TYPE_CHECKING:
    from klieg.renderer.opengl.backend import OpenGLBackend

_COUNTED = {
    "occlusion": {"samples": "SAMPLES_PASSED"},
    "statistics": {
        "ia_vertices": "VERTICES_SUBMITTED",
        "ia_primitives": "PRIMITIVES_SUBMITTED",
        "vs_invocations": "VERTEX_SHADER_INVOCATIONS",
        "gs_invocations": "GEOMETRY_SHADER_INVOCATIONS",
        "gs_primitives": "GEOMETRY_SHADER_PRIMITIVES_EMITTED",
        "c_invocations": "CLIPPING_INPUT_PRIMITIVES",
        "c_primitives": "CLIPPING_OUTPUT_PRIMITIVES",
        "ps_invocations": "FRAGMENT_SHADER_INVOCATIONS",
    },
}


class Query(GLObject, QueryHandle):
    """Timers are two timestamps, because OpenGL's elapsed-time queries cannot be nested."""

    def __init__(self, backend: OpenGLBackend, kind: str) -> None:
        super().__init__(backend)
        self._targets = {result: getattr(GL, target) for result, target in _COUNTED.get(kind, {}).items()}
        self._names = {result: self.generate("Queries") for result in self._targets or ("start", "end")}
        for result, target in self._targets.items():
            self.gl.BeginQuery(target, self._names[result])
        if not self._targets:
            self.gl.QueryCounter(self._names["start"], GL.TIMESTAMP)

    def end(self) -> None:
        self.backend.context.activate()
        for target in self._targets.values():
            self.gl.EndQuery(target)
        if not self._targets:
            self.gl.QueryCounter(self._names["end"], GL.TIMESTAMP)

    def ready(self) -> bool:
        return all(self._get(GL.QUERY_RESULT_AVAILABLE).values())

    def results(self) -> dict[str, int]:
        return self._get(GL.QUERY_RESULT)

    def _get(self, what: int) -> dict[str, int]:
        self.backend.context.activate()
        values = {}
        for result, name in self._names.items():
            value = ctypes.c_uint64()
            self.gl.GetQueryObjectui64v(name, what, ctypes.byref(value))
            values[result] = value.value
        return values
