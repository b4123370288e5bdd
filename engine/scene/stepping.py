"""One frame of a scene's game time, in the order that the app runs it."""

from __future__ import annotations

from collections.abc import Sequence

from klieg.engine.core.timing.scheduler import advance
from klieg.engine.scene.callbacks import Mark, Updates, call_each
from klieg.engine.scene.camera import Camera
from klieg.engine.scene.graph import SceneGraph
from klieg.engine.scene.scene import Scene
from klieg.engine.scene.scene_object import readopt_orphans


def show_cameras(scene: Scene, cameras: Sequence[Camera]) -> None:
    """Make these the cameras that the scene is seen through. They then tick, and can be found by name."""
    graph = scene._store
    if (
        len(cameras) == len(graph.cameras) == 1
        and (only := cameras[0]) is graph.cameras[0]
        and only._shown_in is graph
    ):
        return
    for camera in cameras:
        if camera._destroyed and camera._shown_in is not graph:
            camera._destroyed = False
            readopt_orphans(graph)
    for camera in graph.cameras:
        if camera._shown_in is graph:
            camera._shown_in = None
    graph.cameras = list({id(camera): camera for camera in cameras}.values())
    for camera in cameras:
        camera._shown_in = graph


def fixed_update(scene: Scene, dt: float, app: Updates | None = None, mark: Mark = None) -> None:
    graph = scene._store
    _each_system(graph, mark, "before_fixed_update")
    for holder in (scene,) if app is None else (app, scene):
        if holder._fixed_updates:
            call_each(holder._fixed_updates, dt, mark)
    _run_behaviours(graph, dt, mark, fixed=True)
    _each_system(graph, mark, "fixed_update", dt)


def interpolate(scene: Scene, dt: float, alpha: float, mark: Mark = None) -> None:
    scene._time += dt
    _each_system(scene._store, mark, "before_update", dt, alpha)


def update(scene: Scene, dt: float, real_dt: float, app: Updates | None = None, mark: Mark = None) -> None:
    """The game's own code, timers and systems."""
    graph = scene._store
    for holder in (scene,) if app is None else (app, scene):
        if holder._updates:
            call_each(holder._updates, dt, mark)
    _run_behaviours(graph, dt, mark, fixed=False)
    if "timers" in vars(scene):
        if mark is not None:
            mark(scene.timers)
        advance(scene.timers, dt, real_dt)
    _each_system(graph, mark, "update", dt)


def tick(scene: Scene, dt: float, mark: Mark = None) -> None:
    """Cameras catch up with what has moved, and then the objects that they may carry."""
    graph = scene._store
    if graph.anchored:
        readopt_orphans(graph)  # A carrier that is in no scene cannot tell this one that it is back.
    for thing in graph.objects():
        if not thing._exists():
            thing._destroy()
        elif thing._graph is graph or thing._shown_in is graph:
            if mark is not None:
                mark(thing)
            thing.on_tick(dt)
            if isinstance(thing, Camera):
                thing._advance_shake(dt)


def end(scene: Scene) -> None:
    """Free everything now rather than at the next garbage collection."""
    graph = scene._store
    if "timers" in vars(scene):
        scene.timers.clear()
    scene.clear()
    show_cameras(scene, ())
    scene._updates.clear()
    scene._fixed_updates.clear()
    for system in reversed(list(graph.systems.values())):
        scene.remove(system)
    graph.on_destroy.clear()
    graph.poses = graph.sprite_rank = None


def _each_system(graph: SceneGraph, mark: Mark, method: str, *arguments: float) -> None:
    for kind, system in tuple(graph.systems.items()) if graph.systems else ():
        if graph.systems.get(kind) is system:
            if mark is not None:
                mark(system)
            getattr(system, method)(*arguments)


def _run_behaviours(graph: SceneGraph, dt: float, mark: Mark, *, fixed: bool) -> None:
    graph.behaviours.run(dt, fixed=fixed, mark=mark)
    for thing in graph.objects():
        if "behaviours" in vars(thing._store):
            thing._store.behaviours.run(dt, fixed=fixed, mark=mark)
