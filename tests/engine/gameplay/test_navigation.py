import heapq
import itertools
import math

import numpy as np
import pytest

from klieg.engine import Mesh, NavGrid, Scene, SceneError, SettingError
from klieg.engine.gameplay.navigation import search


def dijkstra(walkable, costs, goals):
    """Eight neighbours, and no corner is cut."""
    best, queue = np.full(walkable.shape, np.inf), [(0.0, goal) for goal in goals if walkable[goal]]
    while queue:
        cost, (row, column) = heapq.heappop(queue)
        if cost < best[row, column]:
            best[row, column] = cost
            for down, across in itertools.product((-1, 0, 1), repeat=2):
                r, c = row + down, column + across
                inside = 0 <= r < len(best) and 0 <= c < best.shape[1]
                if inside and walkable[r, c] and walkable[row, c] and walkable[r, column]:
                    step = math.hypot(down, across) * (costs[r, c] + costs[row, column]) / 2
                    heapq.heappush(queue, (cost + step, (r, c)))
    return best


def middle(row, column):
    return column + 0.5, 0, row + 0.5


def samples(path, spacing=0.02):
    legs = itertools.pairwise(np.array(path.points))
    return np.concatenate([np.linspace(a, b, int(math.dist(a, b) / spacing) + 2) for a, b in legs])


def box(scene, low, high, **options):
    return scene.spawn(Mesh.box(), position=np.add(low, high) / 2, scale=np.subtract(high, low), **options)


@pytest.mark.parametrize("seed", range(6))
def test_paths_and_fields_agree_with_dijkstra_after_random_edits(seed, monkeypatch):
    random = np.random.default_rng(seed)
    monkeypatch.setattr(search, "_MOST_VISITS", 10 if seed % 2 else 10_000)
    ground = random.random((20, 26)) > 0.25
    costs = random.choice([1.0, 1.0, 4.0], ground.shape) if seed > 2 else np.ones(ground.shape)
    goals = [(3, 4), (15, 20)]
    grid, obstacles = NavGrid(ground, costs=costs), {}
    field = grid.flow_field([middle(*goal) for goal in goals])
    for _ in range(14):
        row, column = int(random.integers(19)), int(random.integers(24))
        area, region = np.s_[row : row + 2, column : column + 3], ((column, 0, row), (column + 3, 1, row + 2))
        edit = random.integers(4)
        if edit == 0:
            obstacles[grid.block(region)] = area
        elif edit == 1 and obstacles:
            obstacles.popitem()[0].remove()
        elif edit == 2:
            ground[area] = bool(random.integers(2))
            grid.set_walkable(region, ground[row, column])
        elif seed > 2:
            costs[area] = random.choice([0.5, 3])
            grid.set_cost(region, costs[row, column])
        walkable = ground.copy()
        for area in obstacles.values():
            walkable[area] = False
        cells = np.argwhere(walkable)
        points = np.array([middle(*cell) for cell in cells])
        assert np.allclose(field.distances(points), dijkstra(walkable, costs, goals)[walkable])
        some = random.uniform(0, 20, (12, 3)) * (1, 0, 1)
        assert np.allclose(field.directions(some), [field.direction(point) for point in some], atol=1e-4)

        start, goal = (tuple(cell) for cell in random.choice(cells, 2))
        best, path = dijkstra(walkable, costs, [goal])[start], grid.path(middle(*start), middle(*goal))
        assert bool(path) == grid.reachable(middle(*start), middle(*goal)) == (best < np.inf)
        if path:
            way = samples(path)
            rows, columns = way[:, 2].astype(int), way[:, 0].astype(int)
            assert walkable[rows, columns].all() and np.allclose(
                way[[0, -1]], [middle(*start), middle(*goal)]
            )
            assert np.linalg.norm(np.diff(way, axis=0), axis=1) @ costs[rows, columns][1:] < best * 1.01 + 0.1


def test_a_path_round_a_wall_is_taut():
    walkable = np.ones((100, 100), bool)
    walkable[:70, 48:52] = False
    path = NavGrid(walkable, 0.1).path((1, 0, 1), (9, 0, 2))
    shortest = math.dist((1, 1), (4.8, 7)) + 0.4 + math.dist((5.2, 7), (9, 2))
    assert len(path.points) <= 5 and shortest <= path.length < shortest * 1.02


def test_an_unreachable_goal_says_why():
    walkable = np.ones((5, 9), bool)
    walkable[:, 5] = False
    grid, unit = NavGrid(walkable), Scene().spawn(position=(0.5, 0, 2.5))
    for goal, why in (
        ((8, 0, 2.5), "cut off"),
        ((5.5, 0, 2.5), "not on walkable"),
        ((50, 0, 2), "not on walkable"),
    ):
        path = grid.path(unit, goal)
        assert not path and why in path.problem and path.points == []
        with pytest.raises(SceneError, match=why):
            path.move(unit, 1)
    nearly = grid.path(unit, (8, 0, 2.5), partial=True)
    assert not nearly and nearly.points[-1] == (4.5, 0, 2.5)
    field = grid.flow_field((8, 0, 2.5))
    assert field.distance(unit) == math.inf and field.direction(unit) == (0, 0, 0)


def test_a_unit_follows_its_path_and_learns_that_it_is_blocked():
    grid, unit = NavGrid(np.ones((3, 10))), Scene().spawn(position=(0.5, 0.9, 1.5))
    path = grid.path(unit, (9.5, 0, 1.5))
    assert not path.move(unit, 4) and np.allclose(unit.position, (4.5, 0.9, 1.5))
    assert np.allclose(unit.forward, (1, 0, 0), atol=1e-6) and path.direction(unit) == (1, 0, 0)
    assert not path.blocked
    tower = grid.block((7.5, 0, 1.5))
    assert path.blocked
    tower.remove()
    assert not path.blocked and path.move(unit, 99) and np.allclose(unit.position, (9.5, 0.9, 1.5))


@pytest.mark.parametrize("radius", [0.2, 0.5])
def test_a_baked_path_keeps_its_radius_from_walls_at_any_angle(radius):
    scene, random = Scene(), np.random.default_rng(3)
    scene.spawn(Mesh.plane(16))
    walls = [
        scene.spawn(Mesh.box((3, 2, 0.02)), position=(x, 1, z), yaw=random.uniform(0, 180))
        for x, z in itertools.product((-4, 0, 4), repeat=2)
    ]
    grid = NavGrid.bake(scene, radius=radius)
    for x in (-7, -2, 3):
        way = samples(grid.path((x, 0, -7), (-x, 0, 7)), 0.05)
        for wall in walls:
            local = (way - wall.position) @ wall.world_matrix[:3, :3].T
            gaps = np.hypot(np.maximum(np.abs(local[:, 0]) - 1.5, 0), local[:, 2])
            assert gaps.min() >= radius * 0.92


@pytest.mark.parametrize(
    ("width", "headroom", "passes"), [(1.3, 2, True), (0.7, 2, False), (1.3, 1.7, False)]
)
def test_a_doorway_must_be_wide_and_high_enough(width, headroom, passes):
    scene = Scene()
    scene.spawn(Mesh.plane(8))
    # One mesh whose long triangles reach from the floor to above the door, as an arch's do.
    left, right = -width / 2, width / 2
    corners = [(-4, 0), (left, 0), (left, headroom), (right, headroom), (right, 0), (4, 0), (4, 4), (-4, 4)]
    triangles = [(0, 1, 2), (0, 2, 7), (2, 3, 7), (3, 6, 7), (3, 5, 6), (3, 4, 5)]
    scene.spawn(Mesh([(x, y, 0) for x, y in corners], triangles))
    assert NavGrid.bake(scene).reachable((0, 0, -3), (0, 0, 3)) == passes


@pytest.mark.parametrize("yaw", [0, 33])
@pytest.mark.parametrize(("rise", "passes"), [(0.3, True), (0.34, True), (0.37, False)])
def test_step_height_decides_which_stairs_are_climbed(rise, passes, yaw):
    scene = Scene()
    level = scene.spawn(yaw=yaw)
    box(scene, (-4, -1, -2), (0, 0, 2), parent=level)
    for step in range(5):
        box(scene, (step * 0.35, -1, -2), (5, (step + 1) * rise, 2), parent=level)
    path = NavGrid.bake(scene, step_height=0.35).path(
        level.to_world((-2, 0, 0)), level.to_world((3, 5 * rise, 0))
    )
    assert bool(path) == passes
    for point in samples(path, 0.1) if passes else ():
        ground = np.clip(np.ceil(level.to_local(point).x / 0.35), 0, 5) * rise
        assert abs(point[1] - ground) < 0.45


@pytest.mark.parametrize(("slope", "passes"), [(25, True), (39, True), (41, False)])
def test_max_slope_decides_which_ramps_are_climbed(slope, passes):
    scene, top = Scene(), 4 * math.tan(math.radians(slope))
    profile = [(-4, 0), (0, 0), (4, top), (8, top)]
    strip = [(x, y, z) for x, y in profile for z in (-2, 2)]
    scene.spawn(Mesh(strip, [face for n in (0, 2, 4) for face in ((n, n + 1, n + 2), (n + 1, n + 3, n + 2))]))
    grid = NavGrid.bake(scene, max_slope=40, step_height=0.05)
    assert grid.reachable((-2, 0, 0), (6, top, 0)) == passes


def bridge():
    scene = Scene()
    box(scene, (-10, -1, -6), (10, 0, 6))
    box(scene, (-3, 2.8, -1), (3, 3, 1))
    for step in range(10):
        box(scene, (-8 + step / 2, 0, -1), (-7.5 + step / 2, 0.3 * (step + 1), 1))
    return scene


def test_one_goes_under_a_bridge_or_round_and_over_it():
    grid = NavGrid.bake(bridge())
    under, over = grid.path((1, 0, -4), (1, 0, 4)), grid.path((1, 0, 0), (1, 3, 0))
    assert under.length == pytest.approx(8) and over.length > 18
    assert over.points[-1].y == pytest.approx(3) and min(point.x for point in over) < -7.5
    grid.block(((-1, 3, -1), (0, 4, 1)))
    assert not grid.reachable((1, 0, 0), (1, 3, 0)) and grid.path((-0.5, 0, -4), (-0.5, 0, 4)).length < 8.01


def test_the_inside_of_a_wall_is_not_walkable_and_the_ground_under_a_sheet_is():
    scene = Scene()
    box(scene, (-9, -1, -4), (9, 0, 4))
    box(scene, (-7, -0.2, -2), (-3, 3, 2))
    scene.spawn(Mesh.plane(4), position=(5, 3, 0))
    grid = NavGrid.bake(scene)
    assert [grid.is_walkable((x, y, 0)) for x in (-5, 5) for y in (0, 3)] == [False, True, True, True]


def test_rebaking_a_part_gives_what_baking_anew_would():
    scene = bridge()
    grid = NavGrid.bake(scene)
    field = grid.flow_field((9, 0, 5))
    door = box(scene, (5, 0, -6), (5.2, 2, 6))
    grid.rebake(door)
    assert field.distance((0, 0, 0)) == math.inf
    with grid.changing(door):
        door.position, door.yaw = (6, 1, -3), 25
    loft = box(scene, (-2, 5.5, -3), (2, 5.7, 3))
    grid.rebake(loft)
    fresh = NavGrid.bake(scene)
    points = np.random.default_rng(0).uniform((-10, 0, -6), (10, 4, 6), (200, 3))
    assert np.allclose(field.distances(points), fresh.flow_field((9, 0, 5)).distances(points))
    assert np.allclose(grid.outline(), fresh.outline()) and field.distance((0, 0, 0)) < 15


def test_a_crowd_reaches_the_top_of_a_bridge_without_crossing_a_wall():
    scene = bridge()
    box(scene, (5, 0, -6), (5.1, 2, 4))
    grid = NavGrid.bake(scene, radius=0.3)
    places = np.random.default_rng(0).uniform((6, 0.5, -5), (9, 0.5, 5), (60, 3))
    crowd, field = scene.spawn_many(positions=places), grid.flow_field((2, 3, 0))
    crowd[0].destroy()
    for frame in range(420):
        before = np.array(crowd.positions)[1:]
        left = field.move(crowd, 0.15, spacing=0.3, height=0.5)
        now = np.array(crowd.positions)[1:]
        assert np.hypot(*(now - before)[:, ::2].T).max() < 0.151
        assert frame < 5 or all(grid.is_walkable(point) for point in now[::7] - (0, 0.5, 0))
    assert left[0] == math.inf and left[1:].max() < 4 and np.allclose(now[:, 1], 3.5, atol=0.01)
    gaps = np.linalg.norm(now[:, None] - now, axis=2) + np.identity(59)
    assert np.median(gaps.min(axis=1)) > 0.1


def test_bad_grids_and_regions_are_refused():
    for make in (
        lambda: NavGrid([1, 0]),
        lambda: NavGrid([[1]], costs=0),
        lambda: NavGrid([[1, 1]], heights=[1, 2, 3]),
        lambda: NavGrid([[1]]).block((9, 0, 9)),
        lambda: NavGrid([[1]]).flow_field([]),
        lambda: NavGrid.bake(bridge(), cell_size=0.001),
    ):
        with pytest.raises(SettingError):
            make()
    with pytest.raises(SceneError, match="nothing to walk on"):
        NavGrid.bake(Scene())


def test_a_grid_in_the_plane_of_sprites_has_its_first_row_at_the_top():
    grid = NavGrid([[1, 1, 1], [0, 0, 1], [1, 1, 1], [0, 0, 0]], 2, origin=(10, 20, 0), plane="xy")
    start, goal = (11, 27, 0), (11, 23, 0)
    assert [grid.is_walkable((11, y, 0)) for y in (27, 25, 23, 21)] == [True, False, True, False]
    path, field = grid.path(start, goal), grid.flow_field(goal)
    assert (path.points[0], path.points[-1], field.goals) == (start, goal, [goal])
    assert all(point.x >= 14 and point.z == 0 for point in path.points[1:-1])
    assert field.distance(start) == pytest.approx(12)
    assert field.direction((15, 25, 0)) == (0, -1, 0)
    assert field.directions([(15, 25, 0)]).tolist() == [[0, -1, 0]]
    corners = grid.outline().reshape(-1, 3)
    assert (corners.min(axis=0).tolist(), corners.max(axis=0).tolist()) == ([10, 22, 0], [16, 28, 0])

    scene = Scene()
    walker, crowd = scene.spawn(position=start), scene.spawn_many(positions=[start])
    for _ in range(70):
        path.move(walker, 0.2)
        field.move(crowd, 0.2, turn=True)
        assert grid.is_walkable(walker) and grid.is_walkable(crowd[0])
    assert np.allclose([walker.position, crowd.positions[0]], goal, atol=1e-3)
    assert walker.rotation == (0, 0, 0) and crowd[0].right.x == pytest.approx(-1, abs=0.02)

    grid.block(((14, 24, 0), (16, 26, 0)))
    assert not grid.reachable(start, goal)
