"""One scene on one device: what its passes, and the objects that draw themselves, work with."""

from __future__ import annotations

import struct
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from klieg.engine.rendering.culling import Culler
from klieg.engine.rendering.drawable import Drawable, Stage
from klieg.engine.rendering.drawer_table import DrawerTable
from klieg.engine.rendering.lighting import Lighting
from klieg.engine.rendering.resources import Resources
from klieg.engine.rendering.shadow_maps import ShadowMaps
from klieg.engine.rendering.view import CASCADES, NO_CASCADES, Purpose, View
from klieg.engine.rendering.view_group import BY_LAYER, BY_VIEWPORT, ViewGroup
from klieg.engine.scene.scene import Scene
from klieg.renderer import Pass, RenderState, RenderTarget, Texture


class Frame:
    def __init__(self, resources: Resources, scene: Scene) -> None:
        self.resources = resources
        self.scene: Scene = scene
        self.device, self.textures, self.inputs = resources.device, resources.textures, resources.inputs
        self.culler = Culler(scene._store)
        self.lighting = Lighting(self.inputs)
        self.shadows = ShadowMaps(self.device)
        # Frames begun, and the game time since the one before.
        self.number: int = 0
        self.dt: float = 0.0
        # This frame's viewports, those on the screen first.
        self.views: Sequence[View] = ()
        # While set, the state of every draw goes through it: shadow volumes add their stencil test.
        self.override_state: Callable[[RenderState], RenderState] | None = None
        self._time = scene.time
        self._drawer_tables: dict[tuple[Purpose, str | None], DrawerTable] = {}
        self._groups: dict[Hashable, ViewGroup] = {}
        self._last_groups: dict[Hashable, ViewGroup] = {}
        self._stages: dict[Stage, list[Drawable]] = {}
        self._retired: list[Any] = []
        self._depth_copy: RenderTarget | None = None
        self._depth_copied = False
        self.inputs.offer(dict.fromkeys(("KliegPoses", "KliegDeformData", "KliegSunMaps", "KliegLampMaps")))

    def begin(self, views: Sequence[View]) -> None:
        """Everything that comes before the viewports: transforms, simulations, lights, shadows and probes."""
        scene = self.scene
        self.number += 1
        self.views = views
        self.dt, self._time = scene.time - self._time, scene.time
        self.inputs.clock.write(struct.pack("2f", scene.time, self.dt))
        self._last_groups, self._groups = self._groups, {}
        self.sync_scene()
        objects = [thing for thing in scene.objects if isinstance(thing, Drawable)]
        for thing in objects:
            thing._prepare(self)
        self._stages = {}
        for thing in objects:
            for stage in thing._stages:
                self._stages.setdefault(stage, []).append(thing)
        self.lighting.gather(scene, views)
        self.shadows.draw(self)
        self.lighting.upload(scene, self.shadows)
        for thing in objects:
            thing._render(self)

    def sync_scene(self) -> None:
        if self.scene._animation is not None:
            self.scene._animation.apply()
        self.scene._store.sync()
        self.culler.sync_batches()
        self._retired += [drawer_table.sync_batches() for drawer_table in self._drawer_tables.values()]
        self.inputs.sync(self.scene)

    def end(self) -> None:
        """Let go of what this frame did not use."""
        self._last_groups, self._retired = {}, []
        self.resources.trim()

    def drawer_table(self, purpose: Purpose, routing: str | None) -> DrawerTable:
        if (purpose, routing) not in self._drawer_tables:
            drawer_table = self._drawer_tables[purpose, routing] = DrawerTable(
                self.resources, self.scene._store, purpose, routing
            )
            drawer_table.sync_batches()
        return self._drawer_tables[purpose, routing]

    def group(self, key: Hashable, views: Sequence[View]) -> ViewGroup:
        """The lists kept under `key` since the last frame, or new ones. Several views share a pass."""
        routing = None if len(views) == 1 else BY_VIEWPORT if views[0].layer is None else BY_LAYER
        key = key, routing, len(views)
        group = self._groups.get(key) or self._last_groups.get(key)
        self._groups[key] = group = group or ViewGroup(self, views[0].purpose, routing, len(views))
        return group

    def draw_views(self, key: Hashable, views: Sequence[View]) -> int:
        """Draw the scene into views that are cleared already, and return how many entities they show."""
        for view in views:
            if view.viewport is None:
                view.constants[CASCADES] = self.views[0].constants[CASCADES] if self.views else NO_CASCADES
        group = self.group(key, views)
        group.update(self, views)
        group.draw(self)
        return group.count

    def enter(self, view: View) -> None:
        """Make it the view that KliegView describes."""
        self.inputs.view.write(view.constants)
        self._depth_copied = False

    def drawn_in(self, stage: Stage) -> Sequence[Drawable]:
        return self._stages.get(stage, ())

    def draw_stage(self, view: View, stage: Stage) -> None:
        things = self._stages.get(stage, ())
        if stage == "blended" and len(things) > 1:
            things = sorted(things, key=lambda thing: -view.forward.dot(thing._center or view.eye))
        for thing in things:
            thing._draw(self, view, stage)

    def draw(self, view: View, pass_: Pass, vertices: Any = None, **options: Any) -> None:
        """`Device.draw` into a view; with `commands`, `Device.draw_many`."""
        if self.override_state is not None:
            if any(name.startswith(("depth_stencil.stencil", "stencil_ref")) for name in pass_.states):
                return  # Its own states would override the change.
            options["state"] = self.override_state(options.get("state") or RenderState())
        draw: Callable[..., None] = self.device.draw_many if "commands" in options else self.device.draw
        draw(pass_, vertices, target=view.target, viewport=view.device_viewport, **options)

    def scene_depth(self, view: View) -> Texture | None:
        """A copy of the view's whole depth buffer, made once a view. None for the face of a cube."""
        if view.layer is not None:
            return None
        if self._depth_copy is None or self._depth_copy.size != view.target.size:
            self._depth_copy, self._depth_copied = self.device.render_target(*view.target.size, None), False
        if not self._depth_copied:
            view.target.copy_to(self._depth_copy, color=False, depth=True)
            self._depth_copied = True
        return self._depth_copy.depth_texture
