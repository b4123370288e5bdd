"""The base of everything that owns OpenGL objects."""

from __future__ import annotations

from typing import TYPE_CHECKING

from klieg.renderer.backend import Handle

if TYPE_CHECKING:
    from klieg.renderer.opengl.backend import OpenGLBackend


class GLObject(Handle):
    """OpenGL reuses the names of deleted objects, so the state cache compares these, never their names."""

    def __init__(self, backend: OpenGLBackend) -> None:
        backend.context.activate()
        self.backend = backend
        self.gl = backend.gl
        self._owned: list[tuple[str, int]] = []

    def generate(self, kind: str) -> int:
        name = self.gl.generate(kind)
        self._owned.append((kind, name))
        self.backend.live_objects += 1
        return name

    def free(self) -> None:
        self.backend.context.activate()
        for kind, name in reversed(self._owned):
            self.gl.delete(kind, name)
        self.backend.live_objects -= len(self._owned)
        self._owned.clear()
