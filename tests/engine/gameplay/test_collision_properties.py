"""Every query, single and bulk, against brute force, while a scene is edited at random.

The brute force knows each entity as triangles or as a distance formula, and nothing of the engine's index.
"""

import numpy as np
import pytest
from trimesh.triangles import closest_point

from klieg.engine import EntityGroup, Mesh, Scene, Shape
from klieg.engine.gameplay.collision.narrow_phase import capsule_triangle
from klieg.engine.gameplay.collision.triangles import Triangle

SPAN, CLOSE = 7.0, 2e-3
TAGS = ("red", "blue")


def to_box(points, half):
    outside = np.abs(points) - half
    return np.linalg.norm(np.maximum(outside, 0), axis=-1) + np.minimum(outside.max(axis=-1), 0)


def to_capsule(points, radius, height):
    spine = np.clip(points[:, 1], radius - height / 2, height / 2 - radius)
    return np.linalg.norm(points - spine[:, None] * (0, 1, 0), axis=1) - radius


def to_triangles(points, corners):
    pairs = np.repeat(points, len(corners), axis=0)
    nearest = closest_point(np.tile(corners, (len(points), 1, 1)), pairs)
    return np.linalg.norm(nearest - pairs, axis=1).reshape(len(points), -1).min(axis=1)


def crossings(corners, origin, direction):
    """The distances at which a ray crosses triangles."""
    a, b, c = corners.transpose(1, 0, 2)
    system = np.stack([b - a, c - a, np.broadcast_to(-direction, a.shape)], axis=2)
    solvable = np.abs(np.linalg.det(system)) > 1e-14
    u, v, t = np.linalg.solve(system[solvable], (origin - a[solvable])[..., None])[..., 0].T
    return t[(u >= 0) & (v >= 0) & (u + v <= 1) & (t >= 0)]


class Known:
    """An entity, as the brute force sees it. Parents are scaled evenly, so nothing is sheared."""

    def __init__(self, entity, kind):
        self.entity, self.kind, self.shape, self.cells = entity, kind, None, None

    def look(self):
        matrix = np.array(self.entity.world_matrix, float)
        self.origin, self.scale = matrix[3, :3], np.linalg.norm(matrix[:3, :3], axis=1)
        self.axes = matrix[:3, :3] / self.scale[:, None]
        mesh = self.entity.mesh
        self.corners = (mesh.positions @ matrix[:3, :3] + self.origin)[mesh.indices]
        self.reach = 2.5 * self.scale.max()
        return self

    def distance(self, points, surface=False):
        """Negative inside. For a `surface`, a mesh is its triangles; otherwise as overlaps see it."""
        local, kind, size = (points - self.origin) @ self.axes.T, self.shape or self.kind, self.scale[0]
        if kind == "voxels":
            middles = (np.argwhere(self.cells[...]) + 0.5) * 0.5 * self.scale
            return to_box(local[:, None] - middles, self.scale / 4).min(axis=1, initial=np.inf)
        if kind == "box":
            return to_box(local, self.scale / 2)
        if kind in ("sphere", "capsule"):
            return to_capsule(local, size / 2, size * (2 if kind == "capsule" else 1))
        if kind == "sheet" and not surface:
            low, high = self.entity.mesh.bounds
            return to_box(local - (low + high) / 2 * self.scale, (high - low) / 2 * self.scale)
        distance = to_triangles(points, self.corners)
        if kind == "cone" and not surface:
            a, b, c = self.corners.transpose(1, 0, 2)
            normals = np.cross(b - a, c - a)
            distance[(np.einsum("ptk,tk->pt", points[:, None] - a, normals) <= 0).all(axis=1)] *= -1
        return distance

    def ray(self, origin, direction):
        if self.shape is None:
            return crossings(self.corners, origin, direction).min(initial=np.inf)
        middle = (self.origin - origin) @ direction
        steps = np.linspace(max(middle - self.reach, 0), max(middle + self.reach, 0), 1500)
        inside = self.distance(origin + steps[:, None] * direction) <= 1e-9
        if (inside == inside[0]).all():
            return np.inf
        low, high = steps[(inside != inside[0]).argmax() + np.array([-1, 0])]
        return (low + high) / 2


class Level:
    def __init__(self, seed):
        self.random, self.scene, self.things = np.random.default_rng(seed), Scene(), []
        self.collisions = self.scene.collisions
        self.sheet = Mesh(self.random.uniform(-1, 1, (9, 3)), np.arange(9).reshape(3, 3))
        self.meshes = {
            "box": Mesh.box(),
            "sphere": Mesh.sphere(0.5, 8),
            "capsule": Mesh.capsule(0.5, 2, 8),
            "cone": Mesh.cone(0.5, 1, 5),
            "sheet": self.sheet,
        }
        self.carriers = [self.scene.spawn() for _ in range(3)]
        self.crowd = self.scene.spawn_many(Mesh.box(), positions=self.points(60))
        self.things += [Known(entity, "box") for entity in self.crowd]
        for _ in range(30):
            self.spawn()
        self.carriers[0].parent = self.carriers[1]
        for thing in self.things[-15:] + self.things[:6]:
            thing.entity.position *= 0.4
            thing.entity.parent = self.pick(self.carriers)

    def points(self, count):
        return self.random.uniform(-SPAN, SPAN, (count, 3))

    def aimed(self, count, seen):
        """Origins and directions that pass near things. A third lie along an axis, to divide by zero."""
        directions = self.random.normal(size=(count, 3))
        directions[::3] = np.eye(3)[self.random.integers(3, size=len(directions[::3]))]
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        targets = [self.pick(seen).origin if seen else (0, 0, 0) for _ in range(count)]
        back = directions * self.random.uniform(0, 6, (count, 1))
        return targets + self.random.normal(size=(count, 3)) * 0.3 - back, directions

    def pick(self, things):
        return things[self.random.integers(len(things))]

    def spawn(self):
        kind = self.pick(list(self.meshes))
        entity = self.scene.spawn(self.meshes[kind], position=self.points(1)[0], tags=self.pick(TAGS))
        self.things.append(Known(entity, kind))
        self.turn_and_scale(self.things[-1])

    def turn_and_scale(self, thing):
        thing.entity.rotation = self.random.uniform(-180, 180, 3) * self.random.integers(2)
        uneven = thing.kind in ("box", "cone", "sheet") and thing.shape is None
        size = self.pick([0.05, 0.5, 1, 1, 2, 5])
        thing.entity.scale = size * (self.random.uniform(0.4, 1.5, 3) if uneven else 1)

    def reshape(self, thing):
        thing.shape = self.pick([None, "box", "sphere", "capsule", "voxels"])
        if thing.shape == "voxels":
            shape = thing.cells = Shape.voxels(self.random.random((3, 2, 3)) < 0.6, 0.5)
        else:
            shape = thing.shape and getattr(Shape, thing.shape)()
        self.collisions.set_shape(thing.entity, shape)
        self.turn_and_scale(thing)

    def edit(self):
        random, thing = self.random, self.pick(self.things)
        entity, crowd = thing.entity, EntityGroup([each for each in self.crowd if each.alive])
        match random.integers(17):
            case 0:
                entity.position = self.points(1)[0]
            case 1:
                entity.position += random.normal(size=3) * 0.1
            case 2:
                self.turn_and_scale(thing)
            case 3:
                entity.visible = not entity.visible
            case 4:
                entity.tags = self.pick(TAGS)
            case 5:
                entity.destroy()
                self.things.remove(thing)
                self.spawn()
            case 6:
                entity.parent = self.pick([None, *self.carriers])
            case 13 | 14:
                self.pick(self.carriers).position = random.normal(size=3) * 3
            case 15:
                EntityGroup(self.carriers[1:]).positions = random.normal(size=(2, 3)) * 3
            case 16:
                self.pick([each for each in self.things if each.entity.parent] or self.things).entity.y += 4
            case 7:
                carrier = self.pick(self.carriers)
                carrier.position, carrier.yaw = random.normal(size=3), random.uniform(0, 360)
                carrier.scale, carrier.visible = random.uniform(0.7, 1.2), random.random() < 0.8
            case 8:
                self.reshape(thing)
            case 9:
                self.sheet.update(random.uniform(-1, 1, (9, 3)))
            case 10:
                crowd.positions = self.points(len(crowd))
            case 11:
                for each in crowd:
                    each.x += random.normal()
            case 12:
                for each in self.things:
                    if each.shape == "voxels":
                        each.cells[tuple(random.integers(2, size=3))] = random.random() < 0.5

    def view(self):
        """Keywords for a query, and what they let it see."""
        among = self.pick([None, None, "red", ["red", "blue"], [self.pick(self.things).entity, "blue"]])
        ignore = self.pick([None, None, "blue", self.pick(self.things).entity])

        def is_in(entity, selector):
            items = selector if isinstance(selector, list) else [selector]
            return any(item in entity.tags if isinstance(item, str) else item == entity for item in items)

        seen = [
            thing.look()
            for thing in self.things
            if is_shown(thing.entity)
            if (among is None or is_in(thing.entity, among)) and not is_in(thing.entity, ignore)
        ]
        return {"among": among, "ignore": ignore}, seen


def is_shown(entity):
    return entity is None or (entity.visible and is_shown(entity.parent))


def near(seen, points, margin):
    return [
        thing for thing in seen if np.linalg.norm(points - thing.origin, axis=1).min() < thing.reach + margin
    ]


def assert_found(found, gaps, unsure=CLOSE):
    """`gaps` may be too large by `unsure`."""
    assert len(set(found)) == len(found)
    assert {entity for entity, gap in gaps.items() if gap < -CLOSE} <= set(found)
    assert set(found) <= {entity for entity, gap in gaps.items() if gap < unsure}
    return len(found)


def check_rays(level):
    keywords, seen = level.view()
    origins, directions = level.aimed(8, seen)
    limits = level.random.choice([3.0, 12.0, np.inf], 8)
    hits = level.collisions.raycast_many(origins, directions, limits, **keywords)
    for origin, direction, limit, bulk in zip(origins, directions, limits, hits, strict=True):
        path = origin + np.arange(0, 40.0)[:, None] * direction
        wanted = {thing.entity: thing.ray(origin, direction) for thing in near(seen, path, 1)}
        every = level.collisions.raycast_all(origin, direction, limit, **keywords)
        found = {hit.entity: hit.distance for hit in every}
        assert {entity for entity, at in wanted.items() if at < limit - 0.02} <= found.keys()
        for thing in seen:  # a shape's sampled formula can miss a ray that only grazes it
            if thing.entity in found and wanted[thing.entity] != pytest.approx(found[thing.entity], abs=0.02):
                point = origin + direction * found[thing.entity]
                assert thing.shape and abs(thing.distance(point[None])[0]) < CLOSE
        assert found.keys() <= wanted.keys() and list(found.values()) == sorted(found.values())
        for hit in (bulk, level.collisions.raycast(origin, direction, limit, **keywords)):
            assert (hit is None) == (not every)
            if hit is not None:
                assert (hit.entity, hit.triangle) == (every[0].entity, every[0].triangle)
                assert np.allclose([hit.point, hit.normal], [every[0].point, every[0].normal], atol=CLOSE)
    return hits.hit.sum()


def check_spheres(level):
    (keywords, seen), centers, radii = level.view(), level.points(5), level.random.choice([0, 0.3, 2, 4], 5)
    count, nearby = 0, level.collisions.in_sphere_many(centers, radii, **keywords)
    for center, radius, bulk in zip(centers[:, None], radii, nearby, strict=True):
        gaps = {thing.entity: thing.distance(center)[0] - radius for thing in near(seen, center, radius)}
        count += assert_found(level.collisions.in_sphere(center[0], radius, **keywords), gaps)
        assert_found(bulk, gaps)
    return count


def check_boxes(level):
    (keywords, seen), size = level.view(), level.random.uniform(0.5, 3, 3)
    probe = Scene().spawn(position=level.points(1)[0], rotation=level.random.uniform(-180, 180, 3))
    lattice = np.stack(np.meshgrid(*[np.linspace(-0.5, 0.5, 7)] * 3), axis=-1).reshape(-1, 3) * size
    points = lattice @ np.array(probe.world_matrix)[:3, :3] + probe.position
    gaps = {thing.entity: thing.distance(points).min() for thing in near(seen, points, 0.5)}
    found = level.collisions.in_box(probe.position, size, rotation=probe.rotation, **keywords)
    return assert_found(found, gaps, np.linalg.norm(size) / 12)


def check_casts(level):
    (keywords, seen), radius = level.view(), level.pick([0.1, 0.6])
    origin, direction = level.pick(np.stack(level.aimed(3, seen), axis=1))
    spine = level.pick([0.0, 1.0])
    balls = np.linspace(-spine / 2, spine / 2, 21 if spine else 1)[:, None] * (0, 1, 0)
    seen = near(seen, origin + np.arange(9.0)[:, None] * direction, 2)

    def gaps(at):
        points = origin + direction * at + balls
        return {thing.entity: thing.distance(points, True).min() - radius for thing in near(seen, points, 2)}

    if min(gaps(0).values(), default=1) < 0.01:
        return 0
    if spine:
        hit = level.collisions.capsule_cast(origin, direction, radius, spine + 2 * radius, 8, **keywords)
    else:
        hit = level.collisions.sphere_cast(origin, direction, radius, 8, **keywords)
    at = 0.0
    while at < (hit.distance if hit else 8):  # the way there is free
        gap = min(gaps(at).values(), default=1)
        assert gap > -CLOSE
        at += min(max(gap, 0.05), 1)
    if hit is not None:
        assert abs(gaps(hit.distance)[hit.entity]) < 0.01
        (thing,) = (each for each in seen if each.entity == hit.entity)
        assert abs(thing.distance(np.array([hit.point]), True)[0]) < CLOSE
    return hit is not None


def check_overlaps_and_moves(level):
    (keywords, seen), radius = level.view(), level.pick([0.05, 0.8])
    starts, directions = level.aimed(5, seen)
    motions = directions * level.random.choice([0.2, 3, 30], (5, 1))
    balls = level.scene.spawn_many(Mesh.sphere(radius), positions=starts)
    keywords["ignore"] = [balls, keywords["ignore"] or ()]
    bumps, count = level.collisions.move_many(balls, motions, **keywords), 0
    ends = np.array(balls.positions)
    balls.positions = starts

    def gaps(points):
        return {thing.entity: thing.distance(points).min() - radius for thing in near(seen, points, 1)}

    for ball, start, motion, end, bumped in zip(balls, starts, motions, ends, bumps.hit, strict=True):
        before = gaps(start[None])
        assert_found([each.entity for each in level.collisions.overlaps(ball, **keywords)], before)
        if min(before.values(), default=1) < CLOSE:
            continue
        met = level.collisions.move(ball, motion, **keywords)
        count += bool(met)
        assert bool(met) == bumped and np.allclose(ball.position, end, atol=0.02)
        assert min(gaps(np.array([ball.position])).values(), default=1) > -CLOSE
        if not met:
            assert np.allclose(ball.position, start + motion, atol=1e-4)
            assert min(gaps(start + np.linspace(0, 1, 60)[:, None] * motion).values(), default=1) > -CLOSE
    balls.destroy()
    return count


def check_pairs(level):
    """With few on one side these are single queries, and with many, bulk ones."""
    seen, centers = level.view()[1], level.points(level.pick([3, 40]))
    balls = level.scene.spawn_many(Mesh.sphere(0.7), positions=centers)
    gaps = {}
    for thing in seen:
        close = np.flatnonzero(np.linalg.norm(centers - thing.origin, axis=1) < thing.reach + 1)
        for at, gap in zip(close, thing.distance(centers[close]) if len(close) else (), strict=True):
            gaps[balls[int(at)], thing.entity] = gap - 0.7
    count = assert_found(level.collisions.pairs(balls, [thing.entity for thing in seen]), gaps)
    balls.destroy()
    return count


CHECKS = check_rays, check_spheres, check_boxes, check_casts, check_overlaps_and_moves, check_pairs


@pytest.mark.parametrize("seed", range(2))
def test_queries_agree_with_brute_force_after_random_edits(seed):
    level, found = Level(seed), dict.fromkeys(CHECKS, 0)
    for _ in range(14):
        for check in CHECKS:
            for _ in range(level.random.integers(4)):
                level.edit()
            found[check] += check(level)
    assert all(found.values()), found


def test_the_array_test_of_a_capsule_and_a_triangle_agrees_with_sampling():
    random = np.random.default_rng(0)
    ends, corners = random.normal(size=(300, 2, 3)), random.normal(size=(300, 3, 3))
    ends[:50, 1], corners[-20:, 2] = ends[:50, 0], corners[-20:, 1]  # spheres, and slivers
    depths, normals = capsule_triangle(ends, np.zeros(300), corners)
    for spine, triangle, depth, normal in zip(ends, corners, depths, normals, strict=True):
        single = Triangle(*map(tuple, triangle), 0).from_segment(*spine[0], *spine[1] - spine[0])
        assert single[:4] == pytest.approx((-depth, *normal), abs=1e-6)
        if (triangle[1] != triangle[2]).any():
            sampled = to_triangles(np.linspace(*spine, 200), triangle[None]).min()
            assert max(-depth, 0) == pytest.approx(sampled, abs=0.012)


@pytest.mark.parametrize("mover", [Mesh.sphere(0.3), Mesh.capsule(0.3, 1.5), Mesh.box(0.5)])
def test_a_crowd_among_meshes_gets_what_each_of_its_members_would(mover):
    random, scene = np.random.default_rng(1), Scene()
    hills = Mesh.height_field(random.uniform(-0.3, 0.3, (14, 14)), size=(14, 14))
    scene.spawn(hills, roll=10, tags="level")
    for x in (-3, 3):
        scene.spawn(Mesh.cylinder(2, 5), x=x, pitch=20, scale=(x / 3, 1, 1.4), tags="level")
    starts = random.uniform(-1, 1, (120, 3)) * (6, 2, 6)
    crowd, collisions = scene.spawn_many(mover, positions=starts), scene.collisions
    radii = random.choice([0.1, 0.8, 9], len(starts))
    assert list(collisions.in_sphere_many(starts, radii, among="level")) == [
        collisions.in_sphere(start, radius, among="level")
        for start, radius in zip(starts, radii, strict=True)
    ]
    motions = random.normal(size=starts.shape) * 0.3
    bumps, ends = collisions.move_many(crowd, motions, "level"), np.array(crowd.positions)
    crowd.positions = starts
    bumped = [bool(collisions.move(each, by, "level")) for each, by in zip(crowd, motions, strict=True)]
    assert bumps.hit.tolist() == bumped and 30 < sum(bumped) < 110
    assert np.abs(ends - crowd.positions).max() < 0.01


def test_a_moving_model_is_found_where_its_parts_are():
    """Its parts are indexed as one, which must follow each kind of edit."""
    random, scene = np.random.default_rng(2), Scene()
    models = [scene.spawn() for _ in range(20)]
    arms = [scene.spawn(parent=model) for model in models]
    parts = [scene.spawn(Mesh.box(0.1), parent=each, x=n) for each in models + arms for n in (1, 2, 3)]
    for _ in range(120):
        model, arm, part = (each[random.integers(len(each))] for each in (models, arms, parts))
        model.position, model.yaw = random.normal(size=3) * 20, random.uniform(0, 360)
        match random.integers(8):
            case 0:
                model.scale = random.choice([0.1, 1, 4], 3)
            case 1:
                arm.position, arm.roll = random.normal(size=3) * 5, 40
            case 2:
                part.y += 6
            case 3:
                EntityGroup(arms).positions = random.normal(size=(20, 3)) * 5
            case 4:
                part.parent = arm
        for each in (part, *model.children, *arm.children):
            if each.mesh is not None:
                assert each in scene.collisions.in_sphere(each.world_position, 0)
                hits = scene.collisions.raycast_all(each.world_position - (0, 90, 0), (0, 1, 0))
                assert [hit.entity for hit in hits].count(each) == 1
