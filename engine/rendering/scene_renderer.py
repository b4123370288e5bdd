"""The order of a frame's work before its viewports, for one scene on one device."""

from __future__ import annotations

import struct
from collections.abc import Sequence

from klieg.engine.rendering.drawable_list import DrawableList
from klieg.engine.rendering.frame import Frame
from klieg.engine.rendering.light_depths import LightDepths
from klieg.engine.rendering.resources import Resources
from klieg.engine.rendering.shadow_maps import ShadowMaps
from klieg.engine.rendering.view import View
from klieg.engine.rendering.view_group import ViewGroups
from klieg.engine.scene.graph import graph_of
from klieg.engine.scene.scene import Scene


class SceneRenderer:
    def __init__(self, resources: Resources, scene: Scene) -> None:
        frame = self.frame = Frame(resources, scene)
        self.groups = ViewGroups(frame)
        self.shadows = ShadowMaps(frame.device)
        self.drawables = frame.stages = DrawableList(frame, self.groups, self.shadows)
        self._light_depths = frame.light_depths = LightDepths(self.groups)
        self._time = scene.time

    def begin(self, views: Sequence[View]) -> None:
        """Everything that comes before the viewports: transforms, simulations, lights, shadows and probes."""
        frame, scene = self.frame, self.frame.scene
        frame.start_pass("sync")
        frame.number += 1
        frame.views = views
        frame.dt, self._time = scene.time - self._time, scene.time
        frame.inputs.clock.write(struct.pack("2f", scene.time, frame.dt))
        self.groups.begin()
        self._light_depths.begin()
        self.sync_scene()
        frame.lighting.gather(scene, views)
        frame.start_pass("prepare")
        self.drawables.prepare()
        frame.start_pass("shadows")
        self.shadows.draw(frame, self.groups)
        frame.lighting.upload(scene, self.shadows)
        self.drawables.draw_views()

    def sync_scene(self) -> None:
        frame, scene = self.frame, self.frame.scene
        graph = graph_of(scene)
        if graph.poses is not None:
            graph.poses.apply()
        graph.sync()
        frame.culler.sync_batches()
        self.groups.sync_batches()
        frame.inputs.sync(scene)

    def end(self) -> None:
        """Let go of what this frame did not use."""
        self.groups.end()
        self.frame.resources.trim()
        self.frame.start_pass(None)

    def close(self) -> None:
        """Free the device's objects now. The parts refer to each other, and would wait for a collection."""
        self.drawables.clear()
        for part in ("stages", "light_depths"):
            vars(self.frame).pop(part, None)
