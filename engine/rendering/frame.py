"""One scene on one device: the state that every pass works with, and the one way to submit a draw."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Hashable, Sequence
from typing import Any, Literal, Protocol, TypeAlias

from klieg.engine.core.maths.arrays import Array
from klieg.engine.rendering.culling import Culler
from klieg.engine.rendering.lighting import Lighting
from klieg.engine.rendering.mouse import Mouse
from klieg.engine.rendering.resources import Resources
from klieg.engine.rendering.view import View
from klieg.engine.scene.graph import graph_of
from klieg.engine.scene.lights import Light
from klieg.engine.scene.scene import Scene
from klieg.renderer import Pass, RenderState, RenderTarget, Texture

# In the order drawn. Solid entities come before "opaque", and blended ones before "blended".
# "shadow" is drawn in shadow maps alone, and "identity" for picking.
Stage: TypeAlias = Literal[
    "shadow", "opaque", "after_opaque", "decal", "sky", "after_sky", "blended", "overlay", "identity"
]
Sphere: TypeAlias = tuple[float, float, float, float]


class Stages(Protocol):
    """The scene's drawables, as the passes see them."""

    def draw(self, view: View, stage: Stage) -> None:
        """Draw those of one stage into the view that has been entered."""

    def draw_covered(self, view: View, covers: Callable[[Array], Array]) -> None:
        """Draw early those of the "blended" stage that glass will cover. `covers` judges (n, 4) spheres."""

    def shadow_versions(self) -> list[Hashable]:
        """Equal for as long as their shadows stay the same. Holds None if that cannot be known."""

    def shadow_spheres(self) -> tuple[Sphere, ...]:
        """World spheres round those that cast shadows."""


class DepthMaps(Protocol):
    def of(self, light: Light, entered: View) -> Texture | None:
        """The shadow casters' depth from a light. It may draw, and then enters the view again."""


class Frame:
    stages: Stages
    light_depths: DepthMaps

    def __init__(self, resources: Resources, scene: Scene) -> None:
        self.resources = resources
        self.scene: Scene = scene
        self.device, self.textures, self.inputs = resources.device, resources.textures, resources.inputs
        self.culler = Culler(graph_of(scene))
        self.lighting = Lighting(self.inputs)
        self.mouse = Mouse()
        # Frames begun, and the game time since the one before.
        self.number: int = 0
        self.dt: float = 0.0
        # This frame's viewports, those on the screen first.
        self.views: Sequence[View] = ()
        # While set, the state of every draw goes through it: shadow volumes add their stencil test.
        self.override_state: Callable[[RenderState], RenderState] | None = None
        # Each target's copies last as long as it does, so that a steady frame makes none.
        self._copies: weakref.WeakKeyDictionary[RenderTarget, dict[str, RenderTarget]] = (
            weakref.WeakKeyDictionary()
        )
        self._fresh_copies: set[str] = set()
        self.inputs.offer(dict.fromkeys(("KliegPoses", "KliegDeformData", "KliegSunMaps", "KliegLampMaps")))

    def enter(self, view: View) -> None:
        """Make it the view that KliegView describes."""
        self.inputs.view.write(view.constants)
        self._fresh_copies.clear()

    def start_pass(self, name: str | None) -> None:
        """Tell whoever times the passes that one starts, or with None that the last has ended."""
        if self.resources.on_pass is not None:
            self.resources.on_pass(name)

    def draw(
        self,
        views: View | Sequence[View],
        pass_: Pass,
        vertices: Any = None,
        *,
        commands: Any = None,
        state: RenderState | None = None,
        **options: Any,
    ) -> None:
        """`Device.draw` into a view, or into several between which the pass's geometry shader chooses.

        `commands` gives the ranges of one or more draws, as for `Device.draw_many`.
        """
        if self.override_state is not None:
            if any(name.startswith(("depth_stencil.stencil", "stencil_ref")) for name in pass_.states):
                return  # Its own states would override the change.
            state = self.override_state(state or RenderState())
        view = views if isinstance(views, View) else views[0]
        target = view.target
        viewport: Any = view.device_viewport
        if not isinstance(views, View) and len(views) > 1:
            target = view.whole_target
            if view.layer is None:
                viewport = [each.device_viewport for each in views]
        if commands is None:
            self.device.draw(pass_, vertices, target=target, viewport=viewport, state=state, **options)
        elif len(commands) != 1:
            self.device.draw_many(
                pass_, vertices, commands, target=target, viewport=viewport, state=state, **options
            )
        else:
            count, instances, first, base_vertex, first_instance = commands[0].tolist()
            self.device.draw(
                pass_, vertices, target=target, viewport=viewport, state=state, count=count,
                instances=instances, first=first, base_vertex=base_vertex, first_instance=first_instance,
                **options,
            )  # fmt: skip

    def scene_depth(self, view: View) -> Texture:
        """A copy of the depth buffer of the view's whole target, as of the first request in this stage."""
        texture = self._copy(view, "depth").depth_texture
        assert texture is not None
        return texture

    def scene_color(self, view: View, mips: bool = False) -> Texture:
        """The same for its first colour attachment."""
        return self._copy(view, "mips" if mips else "color").texture

    def expire_copies(self) -> None:
        """A new stage starts, so the next request copies again."""
        self._fresh_copies.clear()

    def _copy(self, view: View, kind: str) -> RenderTarget:
        source, depth = view.target, kind == "depth"
        copies = self._copies.setdefault(view.whole_target, {})
        if kind not in copies:
            self._fresh_copies.discard(kind)
            if depth:
                assert source.depth_texture is not None
                made = self.device.render_target(*source.size, None, depth=source.depth_texture.format)
            else:
                format = source.texture.format
                made = self.device.render_target(*source.size, format, depth=None, mips=kind == "mips")
            copies[kind] = made
        if kind not in self._fresh_copies:
            source.copy_to(copies[kind], color=not depth, depth=depth)
            if kind == "mips":
                copies[kind].resolve()
            self._fresh_copies.add(kind)
        return copies[kind]
