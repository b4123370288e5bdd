"""The list of effects that a picture goes through."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, TypeVar

from klieg.engine.core.errors import SceneError, SettingError, integer
from klieg.engine.graphics.post.post_effect import PostEffect
from klieg.engine.graphics.post.step import PostStep, Workbench
from klieg.engine.resources.materials.effect_file import EffectFile
from klieg.renderer import RenderTarget

if TYPE_CHECKING:
    from klieg.engine.rendering.frame import Frame
    from klieg.engine.rendering.view import View

Added = TypeVar("Added", bound=PostStep)


class PostChain:
    """`app.post`: effects applied in order to the whole picture, before the HUD. True while any is on."""

    def __init__(self) -> None:
        self._steps: list[PostStep] = []
        self._bench: Workbench | None = None

    def add(self, effect: Added, index: int | None = None) -> Added:
        """Put an effect at the end, or before the one at `index`, and return it."""
        if not isinstance(effect, PostStep):
            raise SettingError(
                f"post.add takes Bloom(), ToneMap(), Fxaa() or PostEffect('file.fx'), not {effect!r}"
            )
        if effect in self._steps:
            raise SceneError(f"this {type(effect).__name__} is in the chain already")
        self._steps.insert(len(self._steps) if index is None else integer("index", index), effect)
        return effect

    def remove(self, effect: PostStep) -> None:
        """Take an effect out."""
        if effect not in self._steps:
            raise SceneError(f"{effect!r} is not in the post chain")
        self._steps.remove(effect)
        self._bench = None

    def clear(self) -> None:
        """Take every effect out."""
        self._steps, self._bench = [], None

    def __iter__(self) -> Iterator[PostStep]:
        return iter(tuple(self._steps))

    def __len__(self) -> int:
        return len(self._steps)

    def __bool__(self) -> bool:
        return any(step.enabled for step in self._steps)

    @property
    def _scene_format(self) -> str:
        return _format_for(self._steps)

    @property
    def _effect_files(self) -> list[EffectFile]:
        return [step._state.file for step in self._steps if isinstance(step, PostEffect)]

    def _apply(self, frame: Frame, scene: RenderTarget, views: Sequence[View]) -> RenderTarget:
        bench = self._bench = Workbench(frame, scene, views, self._bench)
        scene.resolve()
        picture = scene
        for number, step in enumerate(self._steps):
            if step.enabled:
                picture = step._apply(bench, picture, _format_for(self._steps[number + 1 :]))
                bench.keep_only(picture)
        bench.finish()
        return picture


def _format_for(readers: Sequence[PostStep]) -> str:
    return "rgba16f" if any(step.enabled and step._hdr for step in readers) else "rgba8"
