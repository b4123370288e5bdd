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


def shadowed_lights():
    options = {"shadows": True, "shadow_resolution": 64}
    return [
        DirectionalLight((1, 0, -1), intensity=0.2, **options),
        DirectionalLight((0, 1, -1), intensity=0.2, shadow_pcf=1, cascades=1, **options),
        PointLight((1, 1, 2), **options),
        SpotLight((-1, 1, 2), (1, -1, -2), **options),
    ]


@pytest.mark.parametrize("shading", ["gouraud", "pbr"])
def test_lights_with_shadows_go_out_without_a_link_and_leave_the_same_picture(app, shading):
    def level(chosen):
        def build(app):
            app.camera = OrthographicCamera((0, 0, 9), height=4)
            app.scene.spawn(Mesh.quad(4), Material(shading=shading))
            app.scene.spawn(Mesh.box(0.5), Material(shading=shading), position=(0, 0, 0.7))
            app.scene.add(PointLight((0, -1, 1), intensity=0.5))
            app.scene.add(DirectionalLight((0, -1, -1), intensity=0.1))
            lights[:] = [app.scene.add(light) for n, light in enumerate(shadowed_lights()) if n in chosen]

        app.switch(build)
        app.step()
        return shot(app)

    lights, choices = [], ({1, 3}, set())
    expected = [level(chosen) for chosen in choices]
    assert np.abs(expected[0] - expected[1]).max() > 20
    level(range(4))
    for chosen, picture in (*zip(choices, expected, strict=True), ({0}, None), ({2}, None)):
        for number, light in enumerate(lights):
            light.enabled = number in chosen
        assert not links(app)
        assert picture is None or np.abs(shot(app) - picture).max() <= 1


def test_turning_shadows_off_gives_the_cheaper_shader(app):
    sun = app.scene.add(shadowed_lights()[0])
    app.step()
    sun.shadows = False
    assert links(app) == 1


def test_warming_up_covers_lights_that_are_off_and_any_choice_of_those_passed(app):
    first, second, lamp, torch = shadowed_lights()
    app.scene.add(torch).enabled = False
    app.warm_up(first, second, lamp)
    for change in (lambda: app.scene.add(lamp), lambda: app.scene.add(second), lamp.remove):
        change()
        assert not links(app)
        torch.enabled = not torch.enabled
        assert not links(app)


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


def test_the_choice_of_lamps_follows_the_camera(app):
    app.scene.spawn(Mesh.quad(4), Material(specular=0), position=(500, 0, 0))
    for x in (0, *range(100, 170), 500):
        app.scene.add(PointLight((x, 0, 1), intensity=0.5, range=20))
    for x in (0, 500, 0):
        app.camera.x = x
        assert center_pixel(app)[0] == pytest.approx(to_bytes(0.5), abs=2)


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


def test_warming_up_covers_fading_and_the_hud(app):
    app.scene.add(DirectionalLight(shadows=True, shadow_resolution=32))
    box = Mesh.box()
    painted = Mesh(box.positions, box.indices, colors=np.ones((len(box.positions), 4)))
    fading = [app.scene.spawn(mesh, Material(shading="unlit")) for mesh in (box, painted)]
    before = shot(app)
    app.warm_up()
    assert np.array_equal(shot(app), before)
    for entity in fading:
        entity.color = (1, 1, 1, 0.6)
    score = app.scene.hud.text("1")
    assert not links(app)
    score.destroy()
    app.scene.hud.image(np.zeros((4, 4, 3), np.uint8))
    assert not links(app)
