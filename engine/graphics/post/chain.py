"""The list of effects that a picture goes through."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TypeVar

from klieg.engine.core.errors import SceneError, SettingError, integer
from klieg.engine.graphics.post.post_effect import PostEffect
from klieg.engine.graphics.post.step import PostStep, Workbench
from klieg.engine.rendering.compositor import Compositor
from klieg.engine.rendering.frame import Frame
from klieg.engine.rendering.scene_renderer import SceneRenderer
from klieg.engine.rendering.view import View
from klieg.engine.resources.materials.effect_file import EffectFile
from klieg.engine.scene.viewport import Viewport
from klieg.renderer import RenderTarget
from klieg.shaders.attributes import KnownAttributes

Added = TypeVar("Added", bound=PostStep)


class PostChain(KnownAttributes):
    """`app.post`: effects applied in order to the whole picture, before the HUD. True while any is on."""

    def __init__(self) -> None:
        self._steps: list[PostStep] = []
        self._bench: Workbench | None = None

    def add(self, effect: Added, index: int | None = None) -> Added:
        """Put `effect` at the end, or before the one at `index`, and return it."""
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


def effect_files(chain: PostChain) -> list[EffectFile]:
    return [step._state.file for step in chain._steps if isinstance(step, PostEffect)]


def scene_format(chain: PostChain) -> str:
    return _format_for(chain._steps)


def draw_scene(
    chain: PostChain, compositor: Compositor, renderer: SceneRenderer, viewports: Sequence[Viewport],
    size: tuple[int, int], single_pass: bool,
) -> RenderTarget:  # fmt: skip
    """The viewports, and then the chain over them."""
    frame = renderer.frame
    behind = partial(_draw_behind, chain, frame)
    scene = compositor.draw(renderer, viewports, size, scene_format(chain), single_pass, behind)
    frame.start_pass("post")
    return apply_chain(chain, frame, scene, compositor.screen_views)


def _draw_behind(chain: PostChain, frame: Frame, screen: RenderTarget, views: Sequence[View]) -> bool:
    """Let scripts clear or paint what the scene will be drawn over. Return whether any did."""
    steps = [step for step in chain._steps if step.enabled]
    painters = [s for s in steps if isinstance(s, PostEffect) and s._paints_behind(frame, s is steps[0])]
    if painters:
        screen.clear(frame.scene.background)
    for step in painters:
        step._draw_behind(frame, screen, views)
    return bool(painters)


def apply_chain(chain: PostChain, frame: Frame, scene: RenderTarget, views: Sequence[View]) -> RenderTarget:
    bench = chain._bench = Workbench(frame, scene, views, chain._bench)
    scene.resolve()
    picture = scene
    for number, step in enumerate(chain._steps):
        if step.enabled:
            if not isinstance(step, PostEffect) or bench.extent == (1, 1):
                picture = bench.at_full_size(picture)
            picture = step._apply(bench, picture, _format_for(chain._steps[number + 1 :]))
            bench.keep_only(picture)
    picture = bench.at_full_size(picture)
    bench.finish()
    return picture


def _format_for(readers: Sequence[PostStep]) -> str:
    return "rgba16f" if any(step.enabled and step._wants_hdr for step in readers) else "rgba8"
