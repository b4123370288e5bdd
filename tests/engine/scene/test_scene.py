import numpy as np
import pyrr
import pytest
from trimesh.transformations import euler_matrix

from klieg.engine import (
    Behaviour,
    DirectionalLight,
    EntityGroup,
    Material,
    Mesh,
    Scene,
    SceneError,
    SettingError,
    StaleEntityError,
)


@pytest.fixture
def scene():
    return Scene()


def local_matrix(position, angles, scale):
    """Scale, then roll, pitch and yaw about fixed axes, then move; for row vectors."""
    pitch, yaw, roll = np.radians(angles)
    matrix = np.diag((*scale, 1)) @ euler_matrix(roll, pitch, yaw, "szxy").T
    matrix[3, :3] = position
    return matrix


def test_every_way_of_moving_an_entity(scene):
    crate = scene.spawn(Mesh.box(), position=(1, 2, 3))
    crate.x += 1
    crate.position += (0, 1, 0)
    crate.position.z += 1
    assert tuple(crate.position) == (2, 3, 4)
    for value in (pyrr.Vector3([1, 0, 2]), np.array([1, 0, 2]), [1, 0, 2]):
        crate.position = value
        assert tuple(crate.world_position) == (1, 0, 2)
    crate.rotation = pyrr.Quaternion([0, np.sqrt(0.5), 0, np.sqrt(0.5)])
    assert tuple(crate.forward) == pytest.approx((-1, 0, 0), abs=1e-6)
    assert crate.yaw == pytest.approx(90)
    for _ in range(4):
        crate.pitch += 40
    assert crate.pitch == pytest.approx(160)


def test_world_transforms_of_a_random_tree_match_numpy(scene):
    random = np.random.default_rng(3)
    entities, parents, locals_ = [], [], []

    def place():
        return random.uniform(-2, 2, 3), random.uniform(-180, 180, 3), random.choice((-1, 0.5, 1.5), 3)

    def world(number):
        return locals_[number] if parents[number] < 0 else locals_[number] @ world(parents[number])

    for number in range(60):
        position, angles, scale = place()
        parents.append(int(random.integers(-1, number)) if number else -1)
        parent = entities[parents[-1]] if parents[-1] >= 0 else None
        entities.append(
            scene.spawn(Mesh.box(), position=position, rotation=angles, scale=scale, parent=parent)
        )
        locals_.append(local_matrix(position, angles, scale))
    for _ in range(8):
        number = int(random.integers(1, 60))
        entity = entities[number]
        entity.position, entity.rotation, entity.scale = moved = place()
        locals_[number], parents[number] = local_matrix(*moved), int(random.integers(number))
        entity.parent = entities[parents[number]]
        expected = np.array([world(number) for number in range(60)])
        assert np.array([each.world_matrix for each in entities]) == pytest.approx(expected, abs=1e-3)
        assert EntityGroup(entities).world_positions == pytest.approx(expected[:, 3, :3], abs=1e-3)


def test_reparenting(scene):
    top = scene.spawn(position=(1, 0, 0), rotation=(0, 90, 0), scale=2)
    middle = scene.spawn(parent=top)
    loose = scene.spawn(position=(3, 4, 5), rotation=(10, 20, 30))
    before = loose.world_matrix
    loose.reparent(middle, keep_world=True)
    assert loose.world_matrix == pytest.approx(before, abs=1e-5)
    assert top.descendants == [middle, loose]
    for parent in (top, loose):
        with pytest.raises(SceneError, match="cycle"):
            top.parent = parent
    with pytest.raises(SceneError, match="another scene"):
        top.parent = Scene().spawn()
    assert top.parent is None and loose.parent == middle


def test_look_at_and_spaces(scene):
    entity = scene.spawn(position=(1, 1, 1), parent=scene.spawn(rotation=(0, 40, 10), position=(5, 0, 0)))
    entity.look_at((0, 3, -2))
    assert tuple(entity.forward) == pytest.approx(
        tuple(((0, 3, -2) - entity.world_position).normalized()), abs=1e-6
    )
    assert tuple(entity.to_local(entity.to_world((1, 2, 3)))) == pytest.approx((1, 2, 3), abs=1e-5)


def test_a_stale_handle_raises_even_when_its_row_is_reused(scene):
    parent = scene.spawn(name="old", tags="enemy")
    child = scene.spawn(Mesh.box(), parent=parent)
    position = child.position
    parent.destroy()
    newcomers = [scene.spawn(), scene.spawn()]
    assert {each.id for each in newcomers} == {1, 2} and not child.alive and child not in newcomers
    for use in (
        lambda: child.x,
        parent.destroy,
        lambda: setattr(position, "x", 1),
        lambda: scene.spawn(parent=child),
    ):
        with pytest.raises(StaleEntityError):
            use()
    assert (scene.find("old"), scene.find_all(tag="enemy"), len(scene)) == (None, [], 2)


def test_names_tags_and_data(scene):
    ship = scene.spawn(name="Schiff ⛵", tags=["a", "b"])
    gun = scene.spawn(name="gun", parent=ship, tags="b")
    scene.spawn(name="gun")
    gun.data.ammunition = 3
    ship.tags -= {"b"}
    assert scene.find("Schiff ⛵") == ship and ship.find("gun").data.ammunition == 3
    assert scene.find_all("gun", tag="b") == scene.find_all(tag="b") == [gun]
    assert len(scene.find_all("gun")) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"position": (1, 2)}, "position"),
        ({"position": (0, float("nan"), 0)}, "position"),
        ({"scale": "big"}, "scale"),
        ({"color": "nope"}, "nope"),
        ({"name": 3}, "name"),
        ({"layer": 99}, "layer"),
        ({"material": "red"}, "Material"),
        ({"mesh": "fox.glb"}, "load_model"),
        ({"mesh": DirectionalLight()}, "Scene.add"),
    ],
)
def test_a_refused_spawn_adds_nothing(scene, options, message):
    with pytest.raises(SettingError, match=message):
        scene.spawn(**{"mesh": Mesh.box(), **options})
    assert len(scene) == 0


def test_groups_read_and_write_in_bulk(scene):
    places = np.arange(30.0).reshape(10, 3)
    swarm = scene.spawn_many(Mesh.box(), Material("red"), positions=places, scales=2, tags="bee")
    assert tuple(swarm[7].position) == (21, 22, 23) and tuple(swarm[-1].scale) == (2, 2, 2)
    swarm.positions[:, 1] += 1
    swarm[2].x = -5
    swarm[3].destroy()
    stranger = scene.spawn(position=(9, 9, 9))
    swarm.positions += (0, 0, 1)
    places += (0, 1, 1)
    places[2, 0], places[3] = -5, 0
    assert (swarm.positions == places).all() and tuple(stranger.position) == (9, 9, 9)
    with pytest.raises(SettingError, match=r"\(10, 3\)"):
        swarm.positions = np.zeros((9, 3))
    swarm[:5].destroy()
    assert swarm.alive.tolist() == [False] * 5 + [True] * 5 and len(scene.find_all(tag="bee")) == 5


@pytest.mark.any_driver
def test_behaviours_run_in_order_and_end_with_their_entity(make_klieg_app):
    app, log = make_klieg_app(renderer="null"), []

    class Fuse(Behaviour):
        def start(self):
            log.append("start")

        def fixed_update(self, dt):
            log.append("fixed")

        def update(self, dt):
            log.append("update")
            self.entity.destroy()

        def stop(self):
            log.append(f"stop {self.entity.name}")

    bomb = app.scene.spawn(name="bomb")
    bomb.add(Fuse())
    bomb.add(lambda entity, dt: log.append("never"))
    app.step(2)
    assert log == ["start", "fixed", "update", "stop bomb"]
