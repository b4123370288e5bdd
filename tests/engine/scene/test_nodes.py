"""Entities, cameras, lights, emitters and billboards are one kind of thing."""

import copy
import itertools
import pickle
import warnings

import numpy as np
import pytest

from klieg.engine import (
    App,
    Behaviour,
    Billboards,
    Camera,
    Decal,
    DirectionalLight,
    KliegWarning,
    Material,
    Mesh,
    OrbitCamera,
    Particles,
    PixelCamera,
    PointLight,
    Scene,
    SceneError,
    SettingError,
    SpotLight,
    System,
    ThirdPersonCamera,
    Trail,
)

KINDS = {
    "entity": lambda scene: scene.spawn(Mesh.box()),
    "camera": lambda scene: scene.add(Camera((0, 0, 0))),
    "lamp": lambda scene: scene.add(PointLight()),
    "spot": lambda scene: scene.add(SpotLight()),
    "sun": lambda scene: scene.add(DirectionalLight()),
    "emitter": lambda scene: scene.add(Particles(life=0.05)),
    "billboards": lambda scene: scene.add(Billboards([(0, 0, 0)])),
}
OUTLIVE = ("camera", "emitter")


@pytest.fixture
def logic():
    with App(headless=True, renderer="null") as app:
        yield app


def turned_about_y(point, degrees):
    sine, cosine = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
    x, y, z = point
    return np.array((x * cosine + z * sine, y, z * cosine - x * sine))


@pytest.mark.parametrize(("above", "below"), list(itertools.product(KINDS, KINDS)))
def test_any_node_carries_any_other(logic, above, below):
    scene = logic.scene
    parent, child = KINDS[above](scene), KINDS[below](scene)
    child.parent = parent
    leaf = scene.spawn(Mesh.box(), parent=child, position=(0, 0, -1))
    parent.position, parent.rotation = (1, 2, 3), (0, 30, 0)
    child.position, child.rotation = (2, 0, 0), (0, 45, 0)
    parent.x += 1
    at = np.add((2, 2, 3), turned_about_y((2, 0, 0), 30))
    assert child.parent is parent and leaf.parent is child
    assert np.allclose(child.world_position, at, atol=1e-5)
    assert np.allclose(child.forward, turned_about_y((0, 0, -1), 75), atol=1e-5)
    # The bounds come from the arrays that are drawn.
    assert np.allclose(np.mean(leaf.world_bounds, axis=0), at + turned_about_y((0, 0, -1), 75), atol=1e-5)
    assert leaf in parent.descendants and child in (*parent.children, *parent.objects)
    with pytest.raises(SceneError, match="cycle"):
        parent.parent = leaf

    parent.destroy()
    assert not parent.alive and not leaf.alive and child.alive == (below in OUTLIVE)
    logic.step(10)
    assert list(scene.objects) == ([child] if below == "camera" else [])
    assert len(scene) == 0


@pytest.mark.parametrize("kind", KINDS)
def test_every_node_has_names_values_and_behaviours(logic, kind):
    scene, calls = logic.scene, []

    class Log(Behaviour):
        def update(self, dt):
            calls.append(self.entity)

        def stop(self):
            calls.append("stop")

    node = KINDS[kind](scene)
    node.name, node.tags, node.data.fuel = "it", {"mine"}, 3
    log = node.add(Log())
    logic.step(2)
    assert scene.find("it") is node and scene.find_all(tag="mine") == [node] and node.scene is scene
    assert node.get(Log) is log and node.data.fuel == 3
    node.destroy()
    logic.step()
    assert calls == [node, node, "stop"] and scene.find("it") is None


def test_objects_are_not_counted_among_the_entities(logic):
    scene = logic.scene
    ship = scene.spawn()
    lamp = scene.add(PointLight(parent=ship))
    bulb, gun = scene.spawn(parent=lamp), scene.spawn(parent=logic.camera)
    assert len(scene) == 3 and list(scene) == scene.find_all() == [ship, bulb, gun]
    assert scene.objects == (lamp,) and ship.children == [] and ship.objects == [lamp]
    assert [scene.find_id(id) for id in range(1, 7) if scene.find_id(id)] == [ship, bulb, gun]
    scene.clear()
    assert len(scene) == 0 and scene.objects == () and logic.camera.alive


def test_a_gun_on_the_camera_keeps_its_place_in_the_picture(klieg_app):
    app = klieg_app
    gun = app.scene.spawn(Mesh.box(0.3), Material("red", shading="unlit"), parent=app.camera, z=-2, x=0.5)
    app.step()
    before = app.read_ids() == gun.id
    assert before.sum() > 50
    app.camera.position, app.camera.rotation = (4, 1, -7), (20, 110, 5)
    app.camera.shake(10)
    app.step()
    assert ((app.read_ids() == gun.id) != before).sum() <= 4
    app.camera.visible = False
    assert not app.read_ids().any()


def test_a_hidden_light_is_off_and_a_turned_one_turns(klieg_app):
    app = klieg_app
    app.scene.ambient = "black"
    app.scene.spawn(Mesh.quad(20), Material(specular=0))
    holder = app.scene.spawn()
    sun = app.scene.add(DirectionalLight((0, 0, -1), parent=holder))

    def brightness():
        app.step()
        return ((app.screenshot()[90, 160, 0] / 255 + 0.055) / 1.055) ** 2.4

    assert brightness() == pytest.approx(1, abs=0.01)
    sun.yaw = 60
    assert brightness() == pytest.approx(0.5, abs=0.01)
    assert np.allclose(sun.direction, turned_about_y((0, 0, -1), 60))
    holder.visible = False
    assert brightness() < 0.01
    holder.visible, sun.visible = True, False
    assert brightness() < 0.01


def test_a_light_can_move_to_a_new_parent_in_the_frame_that_the_old_one_goes(logic):
    scene = logic.scene
    old = scene.spawn()
    torch = scene.add(PointLight(parent=old))
    old.destroy()
    torch.parent = scene.spawn(x=2)
    logic.step()
    assert torch.alive and scene.objects == (torch,) and torch.world_position == (2, 0, 0)


def test_an_orbit_camera_carries_things_round(logic):
    logic.camera = camera = OrbitCamera((1, 0, 0), distance=5, yaw=0, pitch=0)
    sight = logic.scene.spawn(Mesh.box(), parent=camera, z=-5)
    camera.yaw, camera.distance = 70, 7
    assert np.allclose(
        np.mean(sight.world_bounds, axis=0), np.add((1, 0, 0), turned_about_y((0, 0, 2), 70)), atol=1e-5
    )


def test_a_copy_of_an_object_is_independent_and_in_no_scene(logic):
    lamp = logic.scene.add(PointLight((1, 2, 3), name="lamp"))
    for twin in (copy.copy(lamp), copy.deepcopy(lamp), pickle.loads(pickle.dumps(lamp))):
        twin.x, twin.name = 9, "twin"
        assert twin.scene is None and twin.position == (9, 2, 3)
    assert lamp.position == (1, 2, 3) and lamp.name == "lamp"


def test_spawn_takes_every_attribute(logic):
    scene = logic.scene
    parent = scene.spawn(position=(0, 10, 0))
    made = scene.spawn(parent=parent, world_position=(1, 2, 3), x=5, yaw=90, data={"health": 3})
    assert made.position == (5, -8, 3) and made.yaw == 90 and made.data.health == 3
    settable = [name for name in dir(made) if getattr(getattr(type(made), name, None), "fset", None)]
    model = scene.spawn(Mesh.box(), name="model")
    for name in settable:
        assert np.all(getattr(scene.spawn(**{name: getattr(model, name)}), name) == getattr(model, name))
    count = len(scene)
    with pytest.raises(SettingError, match="'position'"):
        scene.spawn(postion=(0, 0, 0))
    assert len(scene) == count


def test_keeping_the_world_transform_warns_if_it_cannot(logic):
    scene = logic.scene
    even, uneven = scene.spawn(scale=2, yaw=20), scene.spawn(scale=(3, 1, 1))
    box = scene.spawn(parent=even, roll=45)
    before = box.world_matrix
    with warnings.catch_warnings(action="error"):
        box.reparent(None, keep_world=True)
    assert np.allclose(box.world_matrix, before, atol=1e-5)
    with pytest.warns(KliegWarning, match="shear"):
        box.reparent(uneven, keep_world=True)


def test_a_system_is_called_in_order_and_stopped(logic):
    calls = []

    class Weather(System):
        def __init__(self, scene, label="rain"):
            super().__init__(scene)
            self.label = label

        def fixed_update(self, dt):
            calls.append("fixed")

        def update(self, dt):
            calls.append(self.label)

        def stop(self):
            calls.append("stop")

    class Early(System):
        order = -1

        def update(self, dt):
            calls.append("early")

    weather = logic.scene.system(Weather, "snow")
    logic.scene.system(Early)
    logic.scene.on_update(lambda dt: calls.append("game"))
    assert logic.scene.system(Weather) is weather and weather.scene is logic.scene
    with pytest.raises(SceneError, match="already"):
        logic.scene.system(Weather, "hail")
    logic.step()
    logic.switch(lambda app: None)
    logic.step()
    assert calls == ["fixed", "game", "early", "snow", "stop"]


def test_a_shake_moves_the_picture_but_not_the_aim_and_dies_away(logic):
    camera = logic.camera
    still, turns = camera.view_matrix, []
    camera.shake(2, 0.5)
    for _ in range(32):
        logic.step()
        turns.append(np.degrees(np.arccos(min(camera.view_matrix[:3, 2] @ still[:3, 2], 1))))
        assert camera.forward == (0, 0, -1)
    assert 1 < max(turns) <= 2 * 2**0.5 and max(turns[20:]) < 0.4 and turns[-1] == 0


@pytest.mark.parametrize("kind", [Camera, OrbitCamera, PointLight, DirectionalLight, Particles, Decal])
def test_objects_take_components_as_keywords_as_spawn_does(kind):
    assert np.allclose(kind(y=7, position=(1, 2, 3)).position, (1, 7, 3))
    assert np.allclose(kind(yaw=90, pitch=0).forward, (-1, 0, 0))


def test_an_orbit_camera_keeps_its_view_under_a_new_parent(logic):
    camera = OrbitCamera((1, 0, 2), distance=5)
    view = camera.view_matrix
    camera.reparent(logic.scene.spawn(position=(3, 1, 0), yaw=50), keep_world=True)
    assert np.allclose(camera.view_matrix, view, atol=1e-5)
    assert np.allclose(camera.parent.to_world(camera.target), (1, 0, 2), atol=1e-5)


def test_a_camera_lists_what_it_carries_in_the_scene_that_it_shows(logic):
    level, inventory, camera = logic.scene, Scene(), logic.camera
    gun = level.spawn(parent=camera, name="held")
    logic.scene = inventory
    bag = inventory.spawn(parent=camera, name="held")
    assert camera.children == [bag] and camera.find("held") == bag
    logic.scene = level
    assert camera.descendants == [gun]


def test_a_released_program_keeps_its_own_values_under_the_new_names(logic):
    class Lamp(PointLight):
        def __init__(self):
            super().__init__()
            self.up, self.forward = True, 3

    class Chase(ThirdPersonCamera):
        def __init__(self, target):
            super().__init__(target)
            self.children = 2

        @property
        def rotation(self):
            return self.yaw

    logic.scene.system = logic.scene.add(Particles())
    logic.scene.add(Particles())
    assert logic.scene.physics.raycast((0, 0, 0), (0, 1, 0)) is None
    lamp, logic.camera = logic.scene.add(Lamp()), Chase(logic.scene.spawn())
    logic.step()
    assert (lamp.up, lamp.forward, logic.camera.children, logic.camera.rotation) == (True, 3, 2, 0)


def test_a_copy_of_data_still_has_its_keys_as_names():
    data = copy.deepcopy(PointLight(data={"health": 1, "items": []}).data)
    data.health = 2
    assert data == {"health": 2, "items": []}


@pytest.mark.parametrize("kind", [Particles, Trail])
def test_the_glow_of_a_fading_flame_goes_with_the_ship(logic, kind):
    scene = logic.scene
    ship = scene.spawn(x=50)
    flame = scene.add(kind(parent=ship))
    glow, smoke = scene.add(PointLight(parent=flame)), scene.add(Particles(parent=flame))
    for _ in range(3):
        ship.x += 1
        logic.step()
    ship.destroy()
    logic.step()
    assert scene.objects == (flame, smoke) and smoke.orphaned and not glow.alive


def test_a_ray_from_the_camera_passes_what_it_carries(logic):
    scene, camera = logic.scene, logic.camera
    target, rays = scene.spawn(Mesh.box(), z=-5), scene.collisions
    assert rays.raycast(camera, camera.forward).entity == target
    gun = scene.spawn(Mesh.box(0.3), parent=scene.add(PointLight(parent=camera)), z=-1)
    assert rays.raycast(camera.position, camera.forward).entity == gun
    assert rays.raycast(camera, camera.forward).entity == target
    assert rays.sphere_cast(camera, camera.forward, 0.1).entity == target
    assert rays.raycast(camera.position, camera.forward, ignore=camera).entity == target
    assert rays.raycast_many([camera.position], camera.forward, ignore=camera)[0].entity == target
    assert rays.raycast_many(camera, [camera.forward])[0].entity == target


def test_a_third_person_camera_can_show_another_scene_for_a_while(logic):
    logic.camera, logic.input.mouse_captured = ThirdPersonCamera(logic.scene.spawn(Mesh.box())), True
    logic.scene = inventory = Scene()
    inventory.spawn(Mesh.box(), parent=logic.camera, z=-2)
    shelf = inventory.spawn(Mesh.box(3))
    logic.step(2)
    assert logic.mouse_hit.entity == shelf


def test_a_cycle_through_a_destroyed_object_is_refused_too(logic):
    lamp = logic.scene.add(PointLight())
    logic.camera.parent = lamp
    lamp.destroy()
    for node, parent in ((lamp, lamp), (lamp, logic.camera)):
        with pytest.raises(SceneError, match="cycle"):
            node.parent = parent


def test_a_camera_moves_again_with_a_carrier_that_is_added_again(logic):
    lamp = logic.scene.add(PointLight((7, 0, 0)))
    logic.camera.parent = lamp
    lamp.destroy()
    gun = logic.scene.spawn(parent=logic.camera)
    logic.scene.add(lamp)
    assert gun.world_position == logic.camera.world_position == (7, 0, 5)


def test_assigning_to_a_method_that_takes_a_callback_warns(logic):
    entity = logic.scene.spawn(Mesh.box())
    for thing, name in ((logic, "on_update"), (logic.scene.physics.add(entity, "static"), "on_contact")):
        with pytest.warns(KliegWarning, match=rf"never called.*{name}\(f\)") as caught:
            setattr(thing, name, print)
        assert caught[0].filename == __file__
    ticks = []
    with warnings.catch_warnings(action="error"):
        entity.on_click, logic.camera.on_tick = print, ticks.append
    logic.step(dt=0.5)
    assert ticks == [0.5]


def test_a_decal_or_a_trail_that_has_run_its_course_is_destroyed(logic):
    ship = logic.scene.spawn()
    decal, trail = logic.scene.add(Decal(life=0.1)), logic.scene.add(Trail(ship, life=0.1))
    ember = logic.scene.spawn(parent=decal)
    ship.destroy()
    logic.step(3, 0.1)
    assert not (decal.alive or trail.alive or ember.alive)


@pytest.mark.parametrize("left_handed", [False, True])
def test_what_a_pixel_camera_carries_keeps_still_in_its_shaking_picture(logic, left_handed):
    camera = logic.camera = PixelCamera((3, 1, 0), zoom=4, left_handed=left_handed)
    heart = logic.scene.spawn(parent=camera, position=camera.forward * 5 + (-4, 2, 0))
    rock = logic.scene.spawn(position=camera.forward * 5)
    before = logic.to_screen_many([heart, rock])
    camera.shake(5)
    logic.step(2)
    held, free = np.linalg.norm(logic.to_screen_many([heart, rock]) - before, axis=1)
    assert held < 1 and free > 10 and heart.world_quaternion == (0, 0, 0, 1)


def test_what_carries_entities_cannot_hang_from_what_is_gone():
    scene = Scene()
    gone, lamp = scene.add(PointLight()), scene.add(PointLight(position=(1, 2, 3)))
    bulb = scene.spawn(parent=lamp)
    gone.destroy()
    with pytest.raises(SceneError, match="destroyed"):
        lamp.parent = gone
    assert lamp.parent is None and bulb.world_position == (1, 2, 3)


def test_a_camera_and_its_gun_follow_a_carrier_that_comes_back_outside_the_scene(make_klieg_app):
    app = make_klieg_app(renderer="null")
    mast = app.scene.spawn()
    boom = PointLight(position=(1, 0, 0), parent=mast)
    app.camera = Camera((0, 0, 5), parent=boom)
    mast.destroy()
    gun = app.scene.spawn(parent=app.camera)
    boom.parent = None
    app.step()
    assert gun.world_position == app.camera.world_position == (1, 0, 5)
