"""Play links no program: lights come and go freely, and the rest can be warmed up."""

import numpy as np
import pytest

from klieg.engine import (
    Bloom,
    DirectionalLight,
    Fog,
    FurMaterial,
    Material,
    Mesh,
    OrthographicCamera,
    Particles,
    PointLight,
    SettingError,
    SpotLight,
)
from support.optics import center_pixel, shot, to_bytes


@pytest.fixture
def app(make_klieg_app):
    app = make_klieg_app(size=(33, 33))
    app.camera = OrthographicCamera((0, 0, 9), height=4)
    app.scene.ambient = "black"
    app.scene.spawn(Mesh.quad(4), Material(specular=0))
    return app


def links(app):
    before = app.device.counters.programs_linked
    app.step(2)
    return app.device.counters.programs_linked - before


@pytest.mark.parametrize("shadows", [False, True])
def test_lights_come_and_go_without_a_link(app, shadows):
    app.scene.add(DirectionalLight((0, 0, -1), intensity=0.1, shadows=shadows, shadow_resolution=64))
    app.scene.spawn(Mesh.box(0.1), Material(shading="gouraud"), position=(1, 1, 0))
    assert links(app)
    lamp = {"position": (0, 0, 1), "intensity": 0.02, "range": 1000}
    kinds = (lambda: PointLight(**lamp), lambda: DirectionalLight((0, 0, -1), intensity=0.02))
    added = []
    for number in range(20):
        added.append(
            app.scene.add(kinds[number % 2]() if number % 5 else SpotLight(direction=(0, 0, -1), **lamp))
        )
        assert not links(app)
        assert center_pixel(app)[0] == pytest.approx(to_bytes(0.1 + 0.02 * len(added)), abs=1)
    for light in added:
        light.remove()
    assert not links(app) and center_pixel(app)[0] == pytest.approx(to_bytes(0.1), abs=1)


@pytest.mark.parametrize(("most", "shadows"), [(64, False), (16, True)])
def test_of_too_many_lamps_the_nearest_shine(app, most, shadows):
    """The near one is added amid the others. Without its shadow map, it would shine through the box."""
    if shadows:
        app.scene.spawn(Mesh.box(0.4), position=(1, 0, 1))
    options = {"direction": (-1, 0, -1), "range": 9, "shadows": shadows, "shadow_resolution": 32}
    for number in range(2 * most + 1):
        app.scene.add(SpotLight((2, 0, 2) if number == most else (100 + number, 0, 2), **options))
    picture = shot(app)[..., 0]
    assert picture[8, 16] > 100 and (picture[16, 16] == 0) == shadows


def test_warming_up_covers_the_hidden_the_distant_and_what_comes_later(app):
    scene = app.scene
    scene.add(DirectionalLight(shadows=True, shadow_resolution=64))
    hidden = scene.spawn(Mesh.box(), Material(shading="unlit", alpha_cutoff=0.5), visible=False)
    distant = scene.spawn(Mesh.box(), Material(shading="gouraud"), position=(0, 0, 500))
    before, objects, count = shot(app), scene.objects, len(scene)
    later = (Mesh.sphere(), Material(shading="phong", flat_shading=True))
    torch, bloom, sparks = PointLight((0, 0, 2), shadows=True, shadow_resolution=32), Bloom(), Particles()
    shares = list(app.warm_up_steps(later, sparks, [torch, bloom], picking=True))
    assert shares == sorted(set(shares)) and shares[-1] == 1
    assert np.array_equal(app.screenshot()[..., :3], before) and np.array_equal(shot(app), before)
    assert (scene.objects, len(scene), len(app.post)) == (objects, count, 0)
    linked = app.device.counters.programs_linked
    hidden.visible, distant.z = True, 0
    scene.spawn(*later)
    for change in (lambda: scene.add(sparks), lambda: scene.add(torch), lambda: app.post.add(bloom)):
        change()
        app.step(10)
        app.pick(16, 16)
    scene.add(PointLight((1, 0, 2), shadows=True, shadow_resolution=32))
    app.step()
    assert app.device.counters.programs_linked == linked


def test_a_loading_screen_warms_up_the_next_one(app):
    fur, fog = FurMaterial(shells=2), Fog(start=1, end=30)
    app.warm_up(fog, fur)
    assert app.scene.fog is None

    def level(app):
        app.scene.fog = fog
        app.scene.spawn(Mesh.sphere(), fur.copy(color="red"))

    app.switch(level)
    assert not links(app)
    with pytest.raises(SettingError, match=r"not 'rock\.glb'"):
        app.warm_up("rock.glb")


def test_a_crowd_that_starts_to_flash_links_nothing_after_warming_up(app):
    crowd = [app.scene.spawn(Mesh.box(), Material(shading="phong")) for _ in range(50)]
    app.warm_up()
    for number, entity in enumerate(crowd):
        entity.material.emissive = (number / 50, 0, 0)
    assert not links(app)
