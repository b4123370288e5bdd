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
        #: The picture's share of the scene's width and height, which a pass's fScaleX and fScaleY change.
        self.extent = 1.0, 1.0
        #: While that is less than all: the picture as it was before it shrank.
        self.unshrunk: RenderTarget | None = None

    @property
    def size(self) -> tuple[int, int]:
        width, height = (max(round(a * b), 1) for a, b in zip(self.scene.size, self.extent, strict=True))
        return width, height

    def scale(self, by: Sequence[float], before: RenderTarget) -> None:
        """It never grows past the scene's size."""
        if self.extent == (1, 1):
            self.unshrunk = before
        self.extent = min(self.extent[0] * by[0], 1), min(self.extent[1] * by[1], 1)

    def at_full_size(self, picture: RenderTarget) -> RenderTarget:
        self.extent, self.unshrunk = (1.0, 1.0), None
        if picture.size == self.scene.size:
            return picture
        picture.copy_to(whole := self.borrow(picture.texture.format))
        return whole

    def borrow(self, format: str, size: tuple[int, int] | None = None) -> RenderTarget:
        """A target with whatever was last drawn in it, by default of the picture's size."""
        size = size or self.size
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
        kept = *targets, self.unshrunk, *self._free
        self._free += [each for each in self._used if each not in kept]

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
