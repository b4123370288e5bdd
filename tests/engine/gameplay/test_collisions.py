import itertools

import numpy as np
import pytest

from klieg.engine import Scene
from klieg.engine.core.errors import SettingError
from klieg.engine.gameplay.collision import Shape
from klieg.engine.gameplay.collision.box_tree import BoxTree
from klieg.engine.resources.meshes.mesh import Mesh
from klieg.engine.scene import stepping


@pytest.fixture
def scene():
    return Scene()


def random_pose(rng, spread):
    return {"position": rng.uniform(-spread, spread, 3), "rotation": rng.uniform(-180, 180, 3)}


def world_triangles(entity):
    matrix = entity.world_matrix
    return (entity.mesh.positions @ matrix[:3, :3] + matrix[3, :3])[entity.mesh.indices]


def nearest_crossing(corners, origin, direction):
    """Solves origin + t * direction = a + u * (b - a) + v * (c - a) for every triangle."""
    a, b, c = corners.transpose(1, 0, 2)
    systems = np.stack([np.broadcast_to(-direction, a.shape), b - a, c - a], axis=2)
    solvable = np.abs(np.linalg.det(systems)) > 1e-12
    t, u, v = np.linalg.solve(systems[solvable], (origin - a)[solvable, :, None])[..., 0].T
    return t[(t >= 0) & (u >= 0) & (v >= 0) & (u + v <= 1)].min(initial=np.inf)


def test_rays_agree_with_every_triangle_of_every_entity(scene):
    rng = np.random.default_rng(1)
    meshes = [Mesh.box(), Mesh.torus(), Mesh.cone(segments=8), Mesh.height_field(rng.random((50, 50)) / 9, 2)]
    entities = []
    for index in range(12):
        scale = rng.uniform(0.6, 2, 3) * rng.choice([-1, 1], 3)
        parent = entities[index - 8] if index >= 8 else None
        entities.append(scene.spawn(meshes[index % 4], scale=scale, parent=parent, **random_pose(rng, 2)))
    corners = [world_triangles(entity) for entity in entities]
    hits = 0
    for _ in range(25):
        origin = rng.uniform(-4, 4, 3)
        direction = rng.uniform(-1, 1, 3) - origin
        direction /= np.linalg.norm(direction)
        distances = [nearest_crossing(each, origin, direction) for each in corners]
        expected = [at for at in np.argsort(distances) if distances[at] < np.inf]
        found = scene.collisions.raycast_all(origin, direction * 3)
        assert [hit.entity for hit in found] == [entities[at] for at in expected]
        assert [hit.distance for hit in found] == pytest.approx([distances[at] for at in expected], abs=1e-3)
        assert scene.collisions.raycast(origin, direction * 3) == next(iter(found), None)
        for hit, at in zip(found, expected, strict=True):
            a, b, c = corners[at][hit.triangle]
            assert (hit.normal.dot(b - a), hit.normal.dot(c - a)) == pytest.approx((0, 0), abs=1e-4)
            assert hit.normal.dot(direction) < 0
        hits += len(found)
    assert hits > 25


def test_rays_respect_distance_visibility_and_filters(scene):
    near, far = (scene.spawn(Mesh.box(), position=(0, 0, z)) for z in (-2, -5))
    enemy = scene.spawn(position=(0, 0, -9), tags="enemy")
    arm = scene.spawn(Mesh.box(), parent=enemy)

    def first(*distance, **filters):
        hit = scene.collisions.raycast((0, 0, 0), (0, 0, -1), *distance, **filters)
        return hit and (hit.entity, hit.part, hit.distance)

    assert first() == (near, near, 1.5) and first(1.4) is None
    assert first(ignore=near) == (far, far, 4.5)
    assert first(among="enemy") == (enemy, arm, 8.5)
    assert first(ignore=[near, far, "enemy"]) is None
    near.visible = False
    far.destroy()
    enemy.z = -20
    assert first() == (arm, arm, 19.5)
    scene.collisions.set_shape(enemy, Shape.sphere(2))
    assert scene.collisions.raycast_all((0, 0, 0), (0, 0, -1))[-1].distance == 18
    scene.collisions.set_shape(enemy, Shape.sphere(2), solid=False)
    assert first() is None and first(among="enemy") == (enemy, enemy, 18)


def test_a_ray_follows_an_updated_mesh(scene):
    mesh = Mesh.plane(4).copy()
    scene.spawn(mesh)
    assert scene.collisions.raycast((0, 5, 0), (0, -1, 0)).distance == 5  # exactly on the diagonal
    mesh.update(mesh.positions + np.array([0, 2, 0]))
    assert scene.collisions.raycast((0, 5, 0), (0, -1, 0)).point == (0, 2, 0)


SHAPES = {
    "sphere": (Shape.sphere(0.7), lambda p: np.linalg.norm(p, axis=1) - 0.7),
    "capsule": (
        Shape.capsule(0.4, 2.4),
        lambda p: np.linalg.norm(p - np.clip(p, (0, -0.8, 0), (0, 0.8, 0)), axis=1) - 0.4,
    ),
    "box": (Shape.box((1.6, 0.8, 1.2)), lambda p: (np.abs(p) - (0.8, 0.4, 0.6)).max(axis=1)),
}
SHAPES["mesh"] = (Shape.mesh(Mesh.box((1.6, 0.8, 1.2))), SHAPES["box"][1])


def signed_distance(kind, entity, points):
    matrix = entity.world_matrix
    return SHAPES[kind][1]((points - matrix[3, :3]) @ matrix[:3, :3].T)


@pytest.mark.parametrize("kind", ["sphere", "capsule", "box"])
def test_rays_land_on_a_shapes_surface(scene, kind):
    rng = np.random.default_rng(2)
    entity = scene.spawn(**random_pose(rng, 0.2))
    scene.collisions.set_shape(entity, SHAPES[kind][0])
    steps = np.linspace(0, 5, 5001)
    for _ in range(60):
        origin = rng.uniform(-1.2, 1.2, 3)
        direction = rng.uniform(-0.8, 0.8, 3) - origin
        direction /= np.linalg.norm(direction)
        inside = signed_distance(kind, entity, origin + steps[:, None] * direction) < 0
        crossings = steps[1:][inside[1:] != inside[:-1]]
        hit = scene.collisions.raycast(origin, direction)
        assert (hit.distance if hit else None) == (
            pytest.approx(crossings[0], abs=2e-3) if len(crossings) else None
        )
        if hit:
            rise = signed_distance(kind, entity, np.array([hit.point + hit.normal * 1e-4]))[0] / 1e-4
            assert rise == pytest.approx(-1 if inside[0] else 1, abs=0.02)


@pytest.mark.parametrize("kinds", list(itertools.combinations_with_replacement(SHAPES, 2)), ids="-".join)
def test_overlaps_agree_with_sampling_and_their_push_separates(scene, kinds):
    rng = np.random.default_rng(3)
    grid = np.stack(np.meshgrid(*[np.linspace(-1.25, 1.25, 26)] * 3), axis=-1).reshape(-1, 3)
    first, second = scene.spawn(), scene.spawn()
    for entity, kind in zip((first, second), kinds, strict=True):
        scene.collisions.set_shape(entity, SHAPES[kind][0])
    outcomes = set()
    for _ in range(30):
        for entity in (first, second):
            entity.position, entity.rotation = random_pose(rng, 1).values()
        points = grid + first.position
        gap = np.maximum(
            signed_distance(kinds[0], first, points), signed_distance(kinds[1], second, points)
        ).min()
        overlaps = scene.collisions.overlaps(first)
        if gap < 0 or gap > 0.09:  # between the two, the grid is too coarse to tell
            assert bool(overlaps) == (gap < 0) == bool(scene.collisions.overlaps(second))
            outcomes.add(gap < 0)
        if overlaps and "mesh" not in kinds:
            first.position += overlaps[0].normal * (overlaps[0].depth + 1e-4)
            assert not scene.collisions.overlaps(first)
    assert outcomes == {True, False}


def test_a_closed_mesh_has_an_inside_and_an_open_one_does_not(scene):
    pillar = scene.spawn(Mesh.cylinder(2, 6))
    scene.spawn(Mesh.torus(8, 1))
    scene.spawn(Mesh.height_field(np.array([[9, 9], [9, -30]]), 4))
    assert scene.collisions.in_sphere((-0.5, 0, -0.5), 0.1) == [pillar]
    assert scene.collisions.in_sphere((-1.9, 0, -1.9), 0.1) == []


def test_volume_queries_use_scaled_shapes_and_a_models_parts(scene):
    ball = scene.spawn(Mesh.sphere(), scale=4)
    model = scene.spawn(position=(10, 0, 0), scale=2, tags="model")
    part = scene.spawn(Mesh.box(), parent=model, position=(0, 2, 0))
    assert scene.collisions.in_sphere((0, 2.9, 0), 1) == [ball]
    assert scene.collisions.in_sphere((2.2, 2.2, 0), 1) == []  # inside its bounding box only
    assert scene.collisions.in_box((10, 5.4, 0), 1) == [part]
    assert scene.collisions.in_box((10, 5.4, 0), 1, among="model") == [model]
    assert scene.collisions.in_box((10, 5.6, 0), 1) == []
    assert scene.collisions.in_box((10, 5.6, 0), 1, rotation=(0, 0, 45)) == [part]


@pytest.mark.parametrize("seed", range(3))
def test_a_tree_finds_exactly_the_overlapping_boxes(seed):
    rng = np.random.default_rng(seed)
    low_a, low_b = rng.integers(0, 20, (150, 3)), rng.integers(0, 20, (200, 3))  # whole numbers: many ties
    high_a, high_b = low_a + rng.integers(0, 4, (150, 3)), low_b + rng.integers(0, 4, (200, 3))
    high_b[0] += 100
    expected = np.nonzero(((low_a[:, None] <= high_b) & (low_b <= high_a[:, None])).all(axis=2))
    found = BoxTree(low_b, high_b).in_boxes(low_a, high_a)
    assert sorted(zip(*found, strict=True)) == list(zip(*expected, strict=True))


def test_pairs_within_a_crowd_come_once_each(scene):
    positions = np.random.default_rng(4).uniform(0, 12, (300, 3))
    crowd = scene.spawn_many(Mesh.sphere(), positions=positions, tags="crowd")
    close = np.linalg.norm(positions[:, None] - positions, axis=2) <= 1
    expected = [(crowd[i], crowd[j]) for i, j in np.argwhere(np.triu(close, 1)).tolist()]
    assert scene.collisions.pairs(crowd, "crowd") == expected and len(expected) > 50


def test_a_trigger_reports_each_entry_and_exit_once(scene):
    log = []
    zone = scene.spawn(name="zone")
    scene.collisions.set_shape(zone, Shape.box(2), solid=False)
    trigger = scene.collisions.trigger(
        "player",
        zone,
        lambda a, b: log.append(("in", a.x, b.name)),
        lambda a, b: log.append(("out", a.x, b.name)),
    )
    player = scene.spawn(Mesh.sphere(), tags="player")
    for player.x in (-3, -2, -1, 0, 1, 2, 3, 0):
        stepping.fixed_update(scene, 1 / 60)
    assert log == [("in", -1, "zone"), ("out", 2, "zone"), ("in", 0, "zone")]
    assert trigger.touching == [(player, zone)]
    player.destroy()
    scene.spawn(Mesh.sphere(), tags="player")  # takes over the row
    stepping.fixed_update(scene, 1 / 60)
    assert [entry[0] for entry in log[3:]] == ["in"]


def test_a_bullet_that_destroys_itself_hits_one_enemy(scene):
    scene.spawn(Mesh.sphere(0.1), tags="bullet")
    scene.spawn_many(Mesh.box(), positions=np.zeros((3, 3)), tags="enemy")
    scene.collisions.trigger("bullet", "enemy", lambda bullet, enemy: (bullet.destroy(), enemy.destroy()))
    stepping.fixed_update(scene, 1 / 60)
    assert len(scene) == 2


@pytest.mark.parametrize("mesh", [Mesh.sphere(), Mesh.capsule(), Mesh.box()], ids=repr)
@pytest.mark.parametrize("wall_shape", [None, "mesh"])
def test_move_slides_along_a_thin_wall_and_never_through_it(scene, mesh, wall_shape):
    wall = scene.spawn(Mesh.box((0.05, 9, 40)), position=(2.025, 0, 0))
    scene.collisions.set_shape(wall, wall_shape)
    player = scene.spawn(mesh)
    scene.spawn(Mesh.box(0.3), parent=player)
    (bump,) = scene.collisions.move(player, (10, 0, 4))
    assert tuple(player.position) == pytest.approx((1.5, 0, 4), abs=1e-4)
    assert bump.entity == wall and tuple(bump.normal) == pytest.approx((-1, 0, 0), abs=1e-6)


def test_a_destroyed_entitys_shape_does_not_pass_to_the_next(scene):
    entity = scene.spawn(Mesh.box())
    scene.collisions.set_shape(entity, Shape.sphere(9))
    entity.destroy()
    scene.spawn(Mesh.box())
    assert scene.collisions.in_sphere((5, 0, 0), 1) == []


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda scene: scene.collisions.raycast((0, 0, 0), (0, 0, 0)), "zero vector"),
        (lambda scene: scene.collisions.in_sphere((0, 0, 0), -1), "radius"),
        (lambda scene: scene.collisions.set_shape(scene.spawn(), "box"), "no mesh"),
        (lambda scene: scene.collisions.set_shape(scene.spawn(Mesh.box()), "spere"), "'sphere'"),
        (lambda scene: scene.collisions.trigger("a", 3, print), "a tag"),
        (lambda scene: Shape.capsule(1, 1), "both caps"),
    ],
)
def test_mistakes_are_refused(scene, call, message):
    with pytest.raises(SettingError, match=message):
        call(scene)
