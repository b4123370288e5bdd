"""A user's post effect on one device: gives it the picture, and follows its script."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.graphics.post.step import Workbench
from klieg.engine.rendering.effects.bound import BoundEffect
from klieg.engine.rendering.effects.meshes import MeshDrawing
from klieg.engine.rendering.effects.script_run import Canvas, ScriptRun
from klieg.engine.rendering.frame import Frame
from klieg.engine.rendering.view import View
from klieg.engine.resources.effects.faults import listed
from klieg.engine.resources.effects.script import PICTURE, Draw, Step, flattened, has_script
from klieg.engine.resources.effects.targets import scale_of
from klieg.engine.resources.materials.blending import render_state
from klieg.engine.resources.materials.effect_state import EffectState
from klieg.engine.scene.viewport import Viewport
from klieg.renderer import Pass, RenderState, RenderTarget, SamplerState

_LINEAR_CLAMP = SamplerState()


class Run:
    def __init__(self, frame: Frame, state: EffectState) -> None:
        self._state, self._made_for = state, (frame.device, state.file.revision)
        self._bound = BoundEffect(frame.resources, state, "post")
        self._wired_for: object = None
        self._is_checked = False
        #: The frame in which the steps before the scene were run, behind it.
        self._began_at: tuple[Frame, int] | None = None

    def suits(self, frame: Frame) -> bool:
        return self._made_for == (frame.device, self._state.file.revision)

    def _sync(self, frame: Frame) -> None:
        bound = self._bound
        bound.sync(frame)
        if self._wired_for == (bound.effect, bound.wiring):
            return
        self._wired_for, script = (bound.effect, bound.wiring), bound.wiring.script
        self._reads_time = any(each.meaning.source == "TIME" for each in bound.wiring.values.values())
        states = [_mesh_state(flip, script.external is not None) for flip in (False, True)]
        self._script = ScriptRun(bound, MeshDrawing(bound, states))
        for name in bound.wiring.bare_samplers - self._state.values.keys():
            bound.effect[name] = _LINEAR_CLAMP
        self._takes_any_size = script.only_filters and not any(
            "VIEWPORT" in each.meaning.source for each in bound.wiring.values.values()
        )
        self._early: list[Step] = []
        self._late = script.steps
        if script.external is not None:
            split, scene = script.steps.index(script.external), script.external.targets.colors[0]
            # What goes into the picture must wait for it, unless the scene is drawn straight over that.
            waits = [bool(scene) and _draws_into(step, PICTURE) for step in script.steps[:split]]
            self._early = [step for step, late in zip(script.steps, waits, strict=False) if not late]
            self._late = [step for step, late in zip(script.steps, waits, strict=False) if late]
            self._late += script.steps[split:]

    def paints_behind(self, frame: Frame) -> bool:
        """Whether the script clears or paints the target that it then has the scene drawn into."""
        self._sync(frame)
        external = self._bound.wiring.script.external
        return external is not None and any(
            _draws_into(step, external.targets.colors[0]) for step in self._early
        )

    def draw_behind(self, frame: Frame, screen: RenderTarget, views: Sequence[View]) -> None:
        """Run the steps that come before the scene, with the screen as that target."""
        external, view = self._bound.wiring.script.external, _whole_view(screen, views)
        assert external is not None
        frame.enter(view)
        self._script.run(frame, Canvas(view, views, direct=external.targets.colors[0]), self._early)
        self._began_at = frame, frame.number

    def draw(self, bench: Workbench, source: RenderTarget, format: str, hdr: bool) -> RenderTarget:
        frame, bound = bench.frame, self._bound
        began, self._began_at = self._began_at == (frame, frame.number), None
        self._sync(frame)
        if not self._takes_any_size:
            source = bench.at_full_size(source)
        view = _whole_view(bench.scene, bench.views)
        frame.enter(view)
        for name, pixels in bound.wiring.kernels.items():
            bound.effect[name] = np.divide(bound.effect[pixels], source.size)
        for slot in bound.slots("depth"):
            bench.scene.resolve(depth=True)
            bound.set_texture(slot.name, bench.scene.depth_texture)
        for slot in bound.slots("original"):
            bound.set_texture(slot.name, (bench.unshrunk or source).texture)
        for slot in bound.slots("picture"):
            bound.set_texture(slot.name, source.texture)
        picture = _Picture(bench, bound, source, format)
        canvas = Canvas(view, bench.views, None, picture, source, bench.scene, hdr)
        self._script.run(frame, canvas, self._late if began else bound.wiring.script.steps)
        result = picture.finished()
        # One that follows the clock may be fading in.
        if not self._is_checked and (frame.scene.time >= 1 or not self._reads_time):
            self._is_checked = True
            self._check(source, result)
        return result

    def _check(self, source: RenderTarget, result: RenderTarget) -> None:
        """A file's defaults may wipe the picture out, and only drawing it shows that."""
        state, wiring = self._state, self._bound.wiring
        if state.values or state.warned or has_script(state.technique_of(state.effect)):
            return
        after = result.read()[..., :3]
        is_black = not after.any()
        is_wiped = is_black or (wiring.plain != "flat" and _is_flat(after))
        if is_wiped and not _is_flat(source.read()[..., :3]):
            kept = [name for name in state.effect.parameters if name in wiring.used - wiring.values.keys()]
            kept = [name for name in kept if state.effect.parameters[name].reflection.buffer]
            cure = f" It reads {listed(kept)}, at the file's defaults." if kept else ""
            what = "black" if is_black else "into one colour"
            self._bound.warn("wiped", f"it turns the whole picture {what}.{cure}")


class _Picture:
    """The picture as the effect's passes leave it. It starts as the one that the effect was given."""

    def __init__(self, bench: Workbench, bound: BoundEffect, source: RenderTarget, format: str) -> None:
        self._bench, self._bound, self._source, self._format = bench, bound, source, format
        self._now, self._is_drawn = source, False
        self._reader = next(iter(bound.slots("picture")), None)
        script = bound.wiring.script
        draws = [
            step
            for step in flattened(script.steps)
            if isinstance(step, Draw) and PICTURE in step.targets.colors
        ]
        # Between passes it keeps the range that it came with.
        self._between = source.texture.format if len(draws) > 1 else format

    def target(self, pass_: Pass | None) -> RenderTarget:
        """A pass that reads the picture draws into a copy, since it may blend or discard."""
        reader, before = self._reader, self._now
        reads = pass_ is not None and reader is not None and reader.name in pass_.parameters_used()
        scale = scale_of(pass_) if pass_ is not None and self._bound.wiring.script.only_filters else (1, 1)
        if scale != (1, 1):
            self._bench.scale(scale, self._source)
        if before is self._source or reads or before.size != self._bench.size:
            self._bench.keep_only(self._source, before)
            self._now = self._bench.borrow(self._between)
            before.copy_to(self._now)
        if reader is not None and reads:
            self._bound.set_texture(reader.name, (before if self._is_drawn else self._source).texture)
        self._is_drawn |= pass_ is not None
        return self._now

    def publish(self) -> None:
        """Let a pass that draws into a texture read the picture as the passes before it have left it."""
        if self._reader is not None and self._is_drawn:
            self._bound.set_texture(self._reader.name, self._now.texture)

    def finished(self) -> RenderTarget:
        if self._now is not self._source and self._between == self._format:
            return self._now
        result = self._bench.borrow(self._format)
        self._now.copy_to(result)
        return result


def _is_flat(pixels: Array) -> bool:
    return bool((pixels == pixels[0, 0]).all())


def _draws_into(step: Step, name: str | None) -> bool:
    return any(
        name in each.targets.colors and getattr(each, "aspect", "color") == "color"
        for each in flattened([step])
    )


def _mesh_state(flip: bool, over_the_scene: bool) -> RenderState:
    """Over the scene's own depth, a mesh must win against itself as another shader placed it."""
    state = render_state(flip_winding=flip)
    nearer = replace(state.rasterizer, depth_bias=-64, slope_scaled_depth_bias=-1.0)
    return replace(state, rasterizer=nearer) if over_the_scene else state


def _whole_view(target: RenderTarget, views: Sequence[View]) -> View:
    """The first viewport's camera, with the size of the whole picture."""
    view = views[0] if views else View.of_viewport(Viewport(), target)
    if view.rect[2:] != target.size:
        view = copy.copy(view)
        view.rect = (0, 0, *target.size)
        view.device_viewport = replace(
            view.device_viewport, x=0, y=0, width=target.size[0], height=target.size[1]
        )
    return view
