"""Follows an effect's script: its targets, clears, loops and draws."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from klieg import renderer
from klieg.engine.rendering.drawer_table import Call
from klieg.engine.rendering.effects.bound import BoundEffect
from klieg.engine.rendering.effects.inputs import PassInputs
from klieg.engine.rendering.effects.meshes import MeshDrawing
from klieg.engine.rendering.effects.quads import QuadDrawing
from klieg.engine.rendering.effects.script_targets import ScriptTargets
from klieg.engine.rendering.frame import Frame
from klieg.engine.rendering.view import Rect, View
from klieg.engine.resources.effects.annotations import note
from klieg.engine.resources.effects.names import light_named
from klieg.engine.resources.effects.script import (
    PICTURE,
    Clear,
    Draw,
    External,
    Loop,
    Step,
    Targets,
    flattened,
)
from klieg.engine.resources.effects.targets import has_mips
from klieg.renderer import Pass, RenderTarget

_MOST_TURNS = 1000


class Picture(Protocol):
    """Where a post effect's passes draw when they name no target."""

    def target(self, pass_: Pass | None) -> RenderTarget:
        """To draw into now with that pass, or with None to clear or copy into."""

    def publish(self) -> None:
        """Let the next pass read what has been drawn."""


@dataclass
class Canvas:
    """What a script draws on. `view` covers all of it, and `views` are the cameras that show meshes in it."""

    view: View
    views: Sequence[View]
    #: Drawing into the target of this name is drawing into the views' own, with its depth buffer.
    direct: str | None = None
    picture: Picture | None = None
    #: For ScriptExternal: the picture so far, and the target that holds the scene's depth.
    source: RenderTarget | None = None
    scene: RenderTarget | None = None
    keeps_source_format: bool = False
    #: A material's own entities. Without them, Draw=Geometry is the whole scene.
    call: Call | None = None


class ScriptRun:
    def __init__(self, bound: BoundEffect, meshes: MeshDrawing) -> None:
        self._bound, self._meshes, self._quads = bound, meshes, QuadDrawing(bound)
        self._inputs: dict[Any, PassInputs] = {}
        self._all_targets: dict[tuple[int, int], ScriptTargets] = {}
        script = bound.wiring.script
        self._has_depth = bool(script.depth_targets) or any(each.what != "buffer" for each in script.draws)

    def run(self, frame: Frame, canvas: Canvas, steps: Sequence[Step]) -> None:
        size = canvas.view.rect[2:]
        self._all_targets = {
            k: each for k, each in self._all_targets.items() if k == size or each.used_at + 1 >= frame.number
        }
        targets = self._all_targets.get(size) or ScriptTargets(frame.device, self._bound, size)
        self._all_targets[size] = targets
        if targets.used_at != frame.number:
            targets.is_new, targets.used_at = not targets.used_at, frame.number
        self._bound.bindings.is_reset = targets.is_new
        targets.show_all()
        run = _Run(frame, canvas, targets, self._bound, self._has_depth)
        run.fill(canvas.view)
        self._follow(run, steps)
        targets.finish(targets.shared)
        if (shown := self._bound.wiring.script.shown) and canvas.picture is not None:
            targets.color(shown).copy_to(canvas.picture.target(None))

    def _follow(self, run: _Run, steps: Sequence[Step]) -> None:
        for step in steps:
            if isinstance(step, Draw):
                self._draw(run, step)
            elif isinstance(step, Clear):
                run.clear(step)
            elif isinstance(step, External):
                run.take_scene(step.targets)
            else:
                self._loop(run, step)

    def _loop(self, run: _Run, loop: Loop) -> None:
        bound, by_light = self._bound, loop.turns is None
        turns = (
            len(run.frame.lighting.lights) if by_light else np.nan_to_num(np.ravel(run.value(loop.turns))[0])
        )
        if turns > _MOST_TURNS:
            bound.warn("turns", f"a loop of its script stops after {_MOST_TURNS} turns, not {turns:g}.")
        for turn in range(int(min(turns, _MOST_TURNS))):
            for name in loop.indices:
                parameter = bound.effect.parameters[name]
                parameter.set(turn if parameter.kind == "scalar" else (turn,) * parameter.columns)
            if by_light:
                bound.bindings.first_light = turn
            self._follow(run, loop.steps)
        if by_light:
            bound.bindings.first_light = 0

    def _draw(self, run: _Run, step: Draw) -> None:
        pass_ = self._bound.passes[step.pass_number]
        run.make_readable(step.targets)
        target = run.target_for(step, pass_)
        written = [name for name in step.targets.colors if name and name != run.canvas.direct]
        reread = [name for name in written if name in pass_.parameters_used()]
        for name in reread:
            run.targets.show_copy(name)
        self._draw_into(run, step, pass_, target)
        for name in reread:
            run.targets.edit(name)

    def _draw_into(self, run: _Run, step: Draw, pass_: Pass, target: RenderTarget | None) -> None:
        frame, canvas, bound = run.frame, run.canvas, self._bound
        if step.what == "buffer":
            run.fill(canvas.view)
            view = canvas.view if target is None else _into(canvas.view, target, (0, 0, *target.size))
            self._quads.draw(frame, view, pass_, run.targets.sizes)
            return
        key = pass_, pass_.inputs
        inputs = self._inputs.get(key) or self._inputs.setdefault(key, PassInputs(pass_))
        light = light_named(step.targets.port)
        if step.targets.port and light is None:
            bound.warn(
                "port", f"its script looks from {step.targets.port!r}, which is no light; the camera is used."
            )
        views = [bound.bindings.light_view(frame, canvas.view, *light)] if light else canvas.views
        for view in views:
            if target is not None:
                rect = (0, 0, *target.size) if light else _scaled(view.rect, canvas.view.rect, target.size)
                view = _into(view, target, rect)
            frame.enter(view)
            if canvas.call is not None and step.what == "geometry":
                self._meshes.draw_call(frame, view, canvas.call, [inputs])
            else:
                self._meshes.draw_scene(frame, view, inputs)
        frame.enter(canvas.view)


class _Run:
    """One run of a script: which depth buffers it has made ready, and where its targets lie."""

    def __init__(
        self, frame: Frame, canvas: Canvas, targets: ScriptTargets, bound: BoundEffect, has_depth: bool
    ) -> None:
        self.frame, self.canvas, self.targets, self._bound = frame, canvas, targets, bound
        self._has_depth = has_depth
        self._ready: set[RenderTarget] = set()
        self._scene_depths: set[str] = set()

    def fill(self, view: View) -> None:
        self._bound.bindings.fill_for_view(self.frame, view)
        self._bound.bindings.entity_setter(self.frame, view, None)(0)

    def value(self, source: Any) -> Any:
        return self._bound.effect[source] if isinstance(source, str) else source

    def _size(self, targets: Targets) -> tuple[int, int]:
        first = targets.colors[0]
        return self.targets.size_of(first) if first else self.targets.size

    def _depth(self, name: str, size: tuple[int, int]) -> RenderTarget:
        """At its first use it is cleared, or after ScriptExternal given the scene's depth."""
        depth, scene = self.targets.depth(name, size), self.canvas.scene
        if depth not in self._ready:
            self._ready.add(depth)
            if name in self._scene_depths and scene is not None and scene.size == size:
                scene.copy_to(depth, color=False, depth=True)
            else:
                depth.clear()
        return depth

    def _color(self, name: str, pass_: Pass | None) -> RenderTarget:
        if name != PICTURE:
            return self.targets.edit(name)
        assert self.canvas.picture is not None
        return self.canvas.picture.target(pass_)

    def make_readable(self, written: Targets) -> None:
        script = self._bound.wiring.script
        names = {slot.name for slot in self._bound.slots("target")} - {*written.colors, written.depth}
        for name in names & self._scene_depths:
            self._depth(name, self.targets.size)
        # One that is read before anything is drawn into it holds zeros.
        for name in names & script.color_targets:
            if self._bound.effect[name] is None:
                self.targets.edit(name)
        self.targets.finish(names)
        if self.canvas.picture is not None:
            self.canvas.picture.publish()

    def target_for(self, step: Draw, pass_: Pass) -> RenderTarget | None:
        """None for the views' own."""
        names = step.targets.colors
        size = self._size(step.targets)
        is_direct = names[0] == self.canvas.direct
        if len(names) > 1 and (
            is_direct or any(not name or self.targets.size_of(name) != size for name in names[1:])
        ):
            self._bound.warn(
                "attachments",
                f"pass {pass_.name!r} draws into its first target only: several at once must be "
                "textures of one size, with no empty slot between them.",
            )
            names = names[:1]
        if is_direct:
            return None
        states = pass_.states
        tests = states.get("depth_stencil.stencil_enable") or (
            self._has_depth and states.get("depth_stencil.depth_enable")
        )
        depth = self._depth(step.targets.depth, size) if tests or step.what != "buffer" else None
        return self.targets.joined([self._color(name or PICTURE, pass_) for name in names], depth)

    def clear(self, step: Clear) -> None:
        value, canvas, aspect = self.value(step.value), self.canvas, step.aspect
        if aspect == "color":
            usual = self.frame.scene.background if step.targets.colors[0] == PICTURE else 0.0
            color = np.ravel(usual if value is None else value).tolist()
            for slot, name in enumerate(step.targets.colors):
                if name is not None and step.slot in (None, slot):
                    self._clear_color(name, color * 4 if len(color) == 1 else color)
            return
        number = None if value is None else float(np.nan_to_num(np.ravel(value)[0]))
        chosen: dict[str, Any] = {"depth": None, "stencil": int(number or 0) & 255}
        if aspect == "depth":
            chosen = {"depth": 1.0 if number is None else min(max(number, 0), 1), "stencil": None}
        if step.targets.colors[0] != canvas.direct:
            if self._has_depth or aspect == "stencil":
                self._depth(step.targets.depth, self._size(step.targets)).clear(**chosen)
        elif aspect == "stencil":
            # The views' depth is left: other entities are in it, or the scene is about to clear it.
            canvas.view.target.clear(**chosen, rect=canvas.view.rect)

    def _clear_color(self, name: str, color: list[float]) -> None:
        if name != self.canvas.direct:
            self._color(name, None).clear(color)
        elif self.canvas.call is None:
            self.canvas.view.target.clear(color, depth=None, stencil=None)

    def take_scene(self, targets: Targets) -> None:
        source, name = self.canvas.source, targets.colors[0]
        if source is None:
            return
        self._ready.clear()
        self._scene_depths = {targets.depth, PICTURE}
        if not name:
            source.copy_to(self._color(PICTURE, None))
        elif self._can_stand_for(source, name):
            self.targets.show(name, source.texture)
        else:
            source.copy_to(self.targets.edit(name))

    def _can_stand_for(self, source: RenderTarget, name: str) -> bool:
        """Whether a copy of the picture in that texture would be no different from the picture."""
        parameter, script = self._bound.effect.parameters[name], self._bound.wiring.script
        assert script.external is not None
        later = flattened(script.steps[script.steps.index(script.external) + 1 :])
        format = self.targets.format_of(name)
        any_format = self.canvas.keeps_source_format or note(parameter.annotations, "format") is None
        return (
            self.targets.size_of(name) == source.size
            and format.channels == 15
            and (any_format or format.name == source.texture.format)
            and not parameter.shared
            and not has_mips(parameter)
            and not any(name in step.targets.colors for step in later)
        )


def _into(view: View, target: RenderTarget, rect: Rect) -> View:
    """The same sight, drawn somewhere else. An effect still reckons with the size of the picture."""
    twin = copy.copy(view)
    twin.target = twin.whole_target = target
    twin.layer, twin.device_viewport = None, renderer.Viewport(*rect)
    return twin


def _scaled(rect: Rect, whole: Rect, size: tuple[int, int]) -> Rect:
    across, down = size[0] / whole[2], size[1] / whole[3]
    left, top = round((rect[0] - whole[0]) * across), round((rect[1] - whole[1]) * down)
    return left, top, max(round(rect[2] * across), 1), max(round(rect[3] * down), 1)
