"""After `warm_up`, a drawable that had nothing to show links no program when it does."""

import numpy as np
import pytest

from klieg.engine import (
    Billboards,
    DebugLines,
    Decal,
    DirectionalLight,
    Material,
    Mesh,
    Particles,
    PlanarReflection,
    ReflectionProbe,
    ShadowVolumes,
    Sky,
    SpriteSheet,
    TileMap,
    Trail,
)
from support.flat_views import after
from support.pixel_art import ART


def particles(scene):
    rockets = scene.add(Particles.fireworks(rate=0))
    return lambda: [rockets.burst(1), rockets.burst(1)]


def trail(scene):
    entity = scene.spawn(position=(-1, 0, 0))
    scene.add(Trail(entity))
    return lambda: entity.add(lambda entity, dt: setattr(entity, "x", entity.x + 0.5))


def billboards(scene):
    empty = scene.add(Billboards(np.zeros((0, 3)), lit=True, cast_shadows=True))
    return lambda: empty.set(positions=[(0, 0, 0)], colors="red")


def lines(scene):
    empty = scene.add(DebugLines())
    return lambda: empty.line((0, 0, 0), (1, 1, 0), seconds=9)


def hidden(make):
    def build(scene):
        thing = make(scene)
        thing.visible = False
        return lambda: setattr(thing, "visible", True)

    return build


def out_of_view(make):
    def build(scene):
        thing = make(scene)
        thing.x = 900
        return lambda: setattr(thing, "x", 0)

    return build


CASES = {
    "particles": particles,
    "trail": trail,
    "billboards": billboards,
    "lines": lines,
    "sky": hidden(lambda scene: scene.add(Sky())),
    "volumes": hidden(lambda scene: scene.add(ShadowVolumes(scene.objects[0]))),
    "sprite": hidden(lambda scene: scene.spawn(SpriteSheet(ART))),
    "map": out_of_view(lambda scene: scene.spawn(TileMap(SpriteSheet(ART), [[0]]))),
    "decal": out_of_view(lambda scene: scene.add(Decal(color="red", position=(0, -1, 0)))),
    "water": out_of_view(lambda scene: scene.add(PlanarReflection.water(4, position=(0, -0.5, 0)))),
}


@pytest.mark.parametrize("name", CASES)
def test_nothing_is_linked_when_it_starts_to_show(app, name):
    app.scene.add(DirectionalLight((1, -1, -1), shadows=name == "billboards", shadow_resolution=32))
    app.scene.spawn(Mesh.plane(8), y=-1)
    if name == "volumes":
        app.scene.spawn(Mesh.box())
    start, before = CASES[name](app.scene), after(app)
    app.warm_up()
    assert np.array_equal(after(app), before)
    linked = app.device.counters.programs_linked
    start()
    assert not np.array_equal(after(app, 3), before)
    assert app.device.counters.programs_linked == linked


def test_a_probe_does_not_keep_the_picture_of_the_warm_up(app):
    app.scene.spawn(Mesh.box(), Material("red", shading="unlit"), x=2, visible=False)
    probe = app.scene.add(ReflectionProbe(resolution=4, interval=None))
    app.warm_up()
    app.step()
    assert not probe.texture.read()[..., :3].any()
