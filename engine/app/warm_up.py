"""Compiles shaders ahead of play, by drawing a sample of everything where nobody sees it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from typing import Any

from klieg.engine.app.display import Display
from klieg.engine.app.scene import hud_in_use
from klieg.engine.core.errors import SettingError
from klieg.engine.resources.materials.material import Material, material_data, tabled_copy
from klieg.engine.resources.materials.material_state import MOST_SEPARATE_STATES
from klieg.engine.resources.meshes.mesh import Mesh
from klieg.engine.scene.fog import Fog
from klieg.engine.scene.lights import Light, shines
from klieg.engine.scene.scene_object import SceneObject
from klieg.renderer import RenderTarget

_LIGHTS_THAT_ARE_OFF = object()


class WarmUp(Display):
    def warm_up(self, *things: Any, picking: bool = False) -> None:
        """Compile now every shader that the scene needs, so that no frame of play has to wait for one.

        It covers what is hidden, off or out of view, shadows, particles and post effects. `things` are what
        the game will add later: materials, meshes, (mesh, material) pairs, models, particles and other
        drawables, lights with shadows, a `Fog` and post effects. They are not kept. Lights, fog and post
        effects are tried one on top of the other, in the order given. `picking` also covers `pick`.
        """
        for _ in self.warm_up_steps(*things, picking=picking):
            pass

    def warm_up_steps(self, *things: Any, picking: bool = False) -> Iterator[float]:
        """`warm_up` a piece at a time, for a loading bar: it yields the share that is done, up to 1.

        `things` and `picking` are those of `warm_up`.
        """
        self._check_open()
        flat = list(_flattened(things))
        changes = [thing for thing in flat if isinstance(thing, Light | Fog) or _is_post_effect(thing)]
        shown = [thing for thing in flat if not any(thing is each for each in changes)]
        if any(isinstance(each, Light) and each.shadows and not shines(each) for each in self._scene.objects):
            changes.insert(0, _LIGHTS_THAT_ARE_OFF)
        steps = [(changes[:count], each) for count in range(len(changes) + 1) for each in (None, *shown)]

        def run() -> Iterator[float]:
            for done, (made, thing) in enumerate(steps, 1):
                with ExitStack() as undo:
                    for each in (*made, thing):
                        self._borrow(each, undo)
                    if thing is None:
                        self._borrow_crowds(undo)
                    self._draw_samples(picking, with_hud=done == 1)
                yield done / len(steps)

        return run()

    def _borrow(self, thing: Any, undo: ExitStack) -> None:
        """Put a thing in the scene until `undo` closes."""
        scene = self._scene
        if thing is _LIGHTS_THAT_ARE_OFF:
            undo.callback(setattr, self._frame.lighting, "all_shine", False)
            self._frame.lighting.all_shine = True
        elif isinstance(thing, Fog):
            undo.callback(setattr, scene, "fog", scene.fog)
            scene.fog = thing
        elif _is_post_effect(thing) or isinstance(thing, SceneObject):
            holder: Any = scene if isinstance(thing, SceneObject) else self.post
            if not any(thing is each for each in (scene.objects if holder is scene else holder)):
                undo.callback(holder.remove, holder.add(thing))
            if getattr(thing, "enabled", None) is False:
                undo.callback(setattr, thing, "enabled", False)
                thing.enabled = True
        elif thing is not None:
            pair = (Mesh.box(), thing) if isinstance(thing, Material) else thing
            undo.callback((scene.spawn(*pair) if isinstance(pair, tuple) else scene.spawn(thing)).destroy)

    def _borrow_crowds(self, undo: ExitStack) -> None:
        """Many materials of one family get a shader of their own as soon as their numbers start to differ."""
        store = self._frame.culler.store
        store.sync()
        crowds: dict[Any, dict[Material, None]] = {}
        meshes: dict[Any, dict[Mesh, None]] = {}
        for row, material in enumerate(store.materials[: store.extent]):
            state: Any = material and material_data(material).state
            if state and state.is_standard and (mesh := store.mesh_of(row)) is not None:
                crowds.setdefault(state.family, {})[material] = None
                meshes.setdefault(state.family, {})[mesh] = None
        for family, materials in crowds.items():
            if len(materials) >= MOST_SEPARATE_STATES // 2:
                sample = tabled_copy(next(iter(materials)))
                for mesh in meshes[family]:
                    self._borrow((mesh, sample), undo)

    def _draw_samples(self, picking: bool, with_hud: bool) -> None:
        frame = self._frame
        frame.culler.warming = frame.lighting.warming = True
        try:
            for frame.culler.faded in (False, True):
                picture = self._picture = self._draw_scene()
                if picking:
                    self.read_ids()
            if with_hud:
                self._draw_hud_samples(picture)
            self.device.finish()
        finally:
            frame.culler.warming = frame.lighting.warming = frame.culler.faded = False
            self._picture = None

    def _draw_hud_samples(self, picture: RenderTarget) -> None:
        from klieg.engine.interface.hud.hud import end_hud, sample_huds

        huds = sample_huds(hud_in_use(self._scene))
        try:
            self._draw_huds(picture, huds)
        finally:
            for hud in huds:
                end_hud(hud)

    def _draw_huds(self, picture: RenderTarget, huds: list[Any]) -> None:
        raise NotImplementedError


def _is_post_effect(thing: Any) -> bool:
    from klieg.engine.graphics.post.step import PostStep

    return isinstance(thing, PostStep)


def _flattened(things: Iterable[Any]) -> Iterator[Any]:
    for thing in things:
        is_pair = isinstance(thing, tuple) and len(thing) == 2 and isinstance(thing[1], Material)
        if isinstance(thing, str | bytes) or thing is None:
            raise SettingError(f"warm_up takes materials, models, lights and the like, not {thing!r}")
        if isinstance(thing, Sequence) and not (is_pair and not isinstance(thing[0], Material)):
            yield from _flattened(thing)
        else:
            yield thing
