"""Python's work follows batches, and the short cuts never change the picture."""

import numpy as np
import pytest

from klieg.engine import Camera, DirectionalLight, Material, Mesh, PointLight, Scene
from klieg.engine.rendering import draw_list
from support.optics import shot


def test_ten_thousand_coloured_cubes_from_a_loop_are_one_draw(app):
    app.camera = Camera((0, 0, 120))
    for number, color in enumerate(np.random.default_rng(0).uniform(0.2, 1, (10_000, 3)).tolist()):
        place = (number % 100 - 50, number // 100 - 50, 0)
        app.scene.spawn(Mesh.box(), Material(color=color, shading="unlit"), position=place)
    picture = shot(app)
    assert (app.stats.draw_calls, app.stats.visible, app.stats.primitives) == (1, 10_000, 120_000)
    assert len(np.unique(picture.reshape(-1, 3), axis=0)) > 3000
    app.step()
    assert app.stats.uploaded_bytes <= 16


def test_culling_keeps_exactly_what_the_frustum_touches(app):
    places = np.random.default_rng(1).uniform(-30, 30, (3000, 3))
    app.camera = Camera((0, 0, 0), fov=90, near=1, far=20)
    app.scene.spawn_many(Mesh.sphere(1, 8), positions=places)
    app.step()
    x, y, ahead = np.abs(places[:, 0]), np.abs(places[:, 1]), -places[:, 2]
    touched = (np.maximum(x, y) - ahead <= np.sqrt(2)) & (ahead >= 0) & (ahead <= 21)
    assert app.stats.visible == touched.sum() > 100


def test_hiding_a_parent_hides_its_descendants(app):
    top = app.scene.spawn()
    child = app.scene.spawn(Mesh.box(), parent=app.scene.spawn(parent=top))
    seen = []
    for top.visible, child.visible in ((False, True), (True, True), (True, False)):
        app.step()
        seen.append(app.stats.visible)
    assert seen == [0, 1, 0]


@pytest.mark.any_driver
def test_spawning_and_destroying_among_many_uploads_only_a_part(make_klieg_app):
    app, random = make_klieg_app(renderer="null"), np.random.default_rng(2)
    app.camera = Camera((0, 0, 200))
    crowd = app.scene.spawn_many(Mesh.box(), positions=random.uniform(-50, 50, (100_000, 3)))
    app.step()
    for doomed in random.permutation(100_000)[:1000].reshape(10, 100):
        crowd[doomed].destroy()
        for place in random.uniform(-50, 50, (100, 3)):
            app.scene.spawn(Mesh.cone(), position=place)
        app.step()
        assert app.stats.visible == 100_000
        assert app.stats.uploaded_bytes < 64 * 100_000 / 20


MESHES = [Mesh.box(0.6), Mesh.cone(0.4, segments=6), Mesh.torus(0.4, 0.15, 24).with_lod(), None]
ATTRIBUTES = (
    "position",
    "quaternion",
    "scale",
    "mesh",
    "visible",
    "layer",
    "cast_shadows",
    "receive_shadows",
)


def lit(scene):
    scene.add(DirectionalLight((-1, -2, -2), shadows=True, shadow_resolution=128))
    scene.add(PointLight((0, 1, 3), shadows=True, shadow_resolution=64))
    return scene


def built_afresh(scene):
    fresh, twins = lit(Scene()), {}
    fresh.background = scene.background
    fresh.ambient = scene.ambient
    for entity in scene:
        twin = twins[entity] = fresh.spawn(entity.mesh, entity.mesh and entity.material.copy())
        for name in ATTRIBUTES:
            setattr(twin, name, getattr(entity, name))
        twin.color = getattr(entity.data, "color", None)
    for entity, twin in twins.items():
        twin.parent = twins.get(entity.parent)
    return fresh


@pytest.mark.parametrize("seed", range(6))
def test_random_edits_give_the_picture_of_a_scene_built_afresh(make_klieg_app, monkeypatch, seed):
    # So that a scene small enough to draw quickly takes the paths of a large one.
    monkeypatch.setattr(draw_list, "PATCHED_FROM", 8 if seed % 2 else 2048)
    app, judge, random = (
        make_klieg_app(size=(64, 48)),
        make_klieg_app(size=(64, 48)),
        np.random.default_rng(seed),
    )
    scene, own_mesh = lit(app.scene), Mesh.box(0.5).copy()
    materials = [
        Material("red"),
        Material("cyan", shading="unlit"),
        Material((0, 1, 0, 0.5), shading="unlit"),
    ]
    app.camera = judge.camera = Camera((0, 0, 8))
    app.viewport.layers = judge.viewport.layers = 0

    def pick(options):
        return options[random.integers(len(options))]

    def place():
        return random.uniform(-6, 6, 3)

    def spawn(entity=None):
        scene.spawn(pick([*MESHES, own_mesh]), pick(materials), position=place())

    def paint(entity):
        if entity.mesh:
            entity.color = entity.data.color = pick([None, "yellow", (1, 0, 1, 0.6)])

    def adopt(entity):
        parent = pick([None, *scene.find_all()])
        if parent != entity and parent not in entity.descendants:
            entity.parent = parent

    def assign(name, make):
        return lambda entity: setattr(entity, name, make())

    def move_all(entity):
        group.positions = random.uniform(-6, 6, (len(group), 3))

    edits = [
        spawn, spawn, paint, adopt, move_all,
        lambda entity: entity.destroy(),
        assign("position", place),
        assign("x", lambda: random.uniform(-20, 20)),
        assign("rotation", lambda: place() * 30),
        assign("scale", lambda: random.choice((-1, 0.7, 1.4), 3)),
        assign("visible", lambda: random.random() < 0.6),
        assign("mesh", lambda: pick(MESHES[:3])),
        assign("material", lambda: pick(materials)),
        assign("layer", lambda: pick((0, 1))),
        assign("cast_shadows", lambda: random.random() < 0.5),
        assign("receive_shadows", lambda: random.random() < 0.5),
        lambda _: setattr(pick(materials), "color", (*random.random(3), pick((1, 1, 0.5)))),
        lambda _: setattr(pick(materials), "double_sided", random.random() < 0.5),
        lambda _: own_mesh.update(Mesh.box().positions * random.uniform(0.2, 1.5)),
        lambda _: setattr(app.camera, "position", place() / 2 + (0, 0, 8)),
    ]  # fmt: skip
    group = scene.spawn_many(MESHES[0], materials[0], positions=random.uniform(-6, 6, (100, 3)))
    for _ in range(60):
        spawn()
    for _ in range(8):
        for _ in range(10):
            for _ in range(random.integers(1, 3)):
                pick(edits)(pick(scene.find_all()))
            picture = shot(app)
        judge.scene = built_afresh(scene)
        assert np.abs(shot(judge) - picture).max() <= 1
        assert judge.stats.visible == app.stats.visible
