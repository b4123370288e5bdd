"""One step of the post chain, and the targets that the steps borrow."""

from __future__ import annotations

from collections.abc import Sequence

from klieg.engine.core.settings import flag_setting
from klieg.engine.rendering.frame import Frame
from klieg.engine.rendering.view import View
from klieg.renderer import RenderTarget
from klieg.shaders.attributes import KnownAttributes


class Workbench:
    """What one frame's steps work with. Targets that it does not borrow again are freed."""

    def __init__(
        self, frame: Frame, scene: RenderTarget, views: Sequence[View], before: Workbench | None
    ) -> None:
        self.frame, self.device, self.scene, self.views = frame, frame.device, scene, views
        self._free: list[RenderTarget] = before._used[:] if before and before.device is frame.device else []
        self._used: list[RenderTarget] = []

    def borrow(self, format: str, size: tuple[int, int] | None = None) -> RenderTarget:
        """A target with whatever was last drawn in it, by default of the picture's size."""
        size = size or self.scene.size
        target = next((t for t in self._free if (t.size, t.texture.format) == (size, format)), None)
        if target is None:
            target = self.device.render_target(*size, format, depth=None)
        else:
            self._free.remove(target)
        if target not in self._used:
            self._used.append(target)
        return target

    def keep_only(self, *targets: RenderTarget) -> None:
        """Give back all the others."""
        self._free += [each for each in self._used if each not in targets and each not in self._free]

    def finish(self) -> None:
        self._free = []


class PostStep(KnownAttributes):
    """What `PostChain.add` takes."""

    enabled = flag_setting("An effect that is off costs nothing.")
    # Whether it needs the values above 1 in what it reads.
    _hdr = False
    _revision = 0

    @property
    def _wants_hdr(self) -> bool:
        return self._hdr

    def _apply(self, bench: Workbench, source: RenderTarget, format: str) -> RenderTarget:
        """Draw the picture in `source` into a borrowed target of the format."""
        raise NotImplementedError
