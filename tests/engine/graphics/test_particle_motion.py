"""Particles read back from the GPU, against closed forms. The `world` fixture runs both pool paths."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from klieg.engine import KliegError, Particles


@pytest.fixture(params=["draw_auto", "fixed_pool"])
def world(request, make_klieg_app, monkeypatch):
    if request.param == "fixed_pool":
        monkeypatch.setenv("KLIEG_GL_BASELINE", "1")
    app = make_klieg_app(size=(16, 16))
    assert request.param == "draw_auto" or "draw_auto" not in app.device.features
    return app


def flight(start, velocity, gravity, drag, ages):
    start, velocity, gravity, t = *map(np.asarray, (start, velocity, gravity)), np.asarray(ages)[..., None]
    if not drag:
        return start + velocity * t + gravity * t * t / 2, velocity + gravity * t
    excess, kept = velocity - gravity / drag, np.exp(-drag * t.astype(float))
    return start + gravity / drag * t + excess * (1 - kept) / drag, gravity / drag + excess * kept


@pytest.mark.parametrize("per_second", [60, 7])
def test_positions_and_count_match_the_closed_form_without_reading_back(world, per_second):
    options = {"rate": 200, "life": 1.25, "direction": (3, 4, 0), "speed": 10, "spread": 0, "gravity": 9.8}
    drags = 0, 0.7, 30
    systems = [world.scene.add(Particles((1, 2, 3), drag=d, wind=(0, 0, 2), **options)) for d in drags]
    world.step(2 * per_second, 1 / per_second)
    assert world.device.counters.read_bytes == 0
    for system, drag in zip(systems, drags, strict=True):
        state = system.read()
        assert abs(len(state.ages) - 200 * 1.25) <= 1
        ages = np.arange(len(state.ages), 0, -1) / 200
        positions, velocities = flight((1, 2, 3), (6, 8, 0), (0, -9.8, 2 * drag), drag, ages)
        assert_allclose(state.ages, ages, atol=1e-5)
        assert_allclose(state.positions, positions, atol=1e-3)
        assert_allclose(state.velocities, velocities, atol=1e-3)


def test_the_seed_decides_the_particles_and_the_time_step_does_not(world):
    def run(seed, frames):
        system = world.scene.add(Particles(rate=3000, life=(0.2, 0.8), radius=1, speed=(1, 3), seed=seed))
        world.step(frames, 1 / frames)
        state = system.read()
        system.remove()
        return state.positions

    fine, coarse, other = run(5, 20), run(5, 1), run(6, 1)
    assert len(fine) == pytest.approx(3000 * 0.5, rel=0.03)
    assert_allclose(fine, coarse, atol=1e-4)
    assert not np.intersect1d(coarse[:, 0], other[:, 0]).size


def test_many_bursts_in_a_frame_each_keep_their_place_as_the_pool_grows(world):
    system = world.scene.add(Particles(rate=0, speed=0, life=1, gravity=2))
    system.burst(3)
    world.step(1, 0.5)
    sizes = np.arange(1, 151)
    for size in sizes:
        system.burst(size, (size, 0, 0))
    world.step(1, 0.25)
    state = system.read()
    assert_allclose(state.positions[:, 0], [0, 0, 0, *np.repeat(sizes, sizes)])
    assert_allclose(state.positions[:, 1], [-(0.75**2)] * 3 + [-(0.25**2)] * sizes.sum(), atol=1e-6)
    world.step(1, 0.5)
    assert len(system.read().ages) == sizes.sum()


def test_sub_emitters_trail_and_burst_where_their_parents_are(world):
    still = {"speed": 0, "life": 5}
    ash = Particles(count=2, **still)
    stars = Particles(count=20, speed=3, spread=180, life=0.5, sub_emitters=[ash])
    trail = Particles(rate=10, **still)
    launch = {"direction": (3, 4, 0), "speed": 10, "spread": 0, "gravity": 9.8, "drag": 0.5}
    rocket = world.scene.add(Particles(count=1, life=1, sub_emitters=[trail, stars], **launch))

    def path(ages):
        return flight((0, 0, 0), (6, 8, 0), (0, -9.8, 0), 0.5, ages)[0]

    world.step(4, 0.15)
    assert_allclose(rocket.read(trail).positions, path(np.arange(0.05, 0.6, 0.1)), atol=1e-4)
    assert len(rocket.read(stars).ages) == 0
    world.step(4, 0.15)
    assert (len(rocket.read().ages), len(rocket.read(trail).ages)) == (0, 10)
    offsets = rocket.read(stars).positions - path(1.0)
    assert_allclose(np.linalg.norm(offsets, axis=1), [3 * 0.2] * 20, atol=1e-4)
    assert len(np.unique(offsets[:, 0])) == 20
    world.step(4, 0.15)
    assert_allclose(rocket.read(ash).positions, path(1.0) + np.repeat(offsets, 2, axis=0) * 2.5, atol=1e-3)


def test_children_follow_parents_of_random_life_and_turbulent_path(app):
    marks = Particles(count=1, speed=0, life=9)
    system = app.scene.add(Particles(count=50, life=(0.3, 0.6), turbulence=5, sub_emitters=marks))
    last_seen = {}
    for _ in range(65):
        app.step(1, 0.01)
        state = system.read()
        last_seen |= dict(zip(state.lives.tolist(), state.positions, strict=True))
    assert len(last_seen) == 50
    assert_allclose(system.read(marks).positions, list(last_seen.values()), atol=0.06)


def test_shapes_and_cones_are_filled_evenly(app):
    def born(**options):
        system = app.scene.add(Particles(count=4000, visible=False, **options))
        app.step(1, 0)
        return system.read()

    for shape, power, flat in (("sphere", 3, False), ("disc", 2, True)):
        points = born(shape=shape, radius=2).positions
        share = np.sort((np.linalg.norm(points, axis=1) / 2) ** power)
        assert_allclose(share, np.linspace(0, 1, 4000), atol=0.03)
        assert_allclose(points.mean(axis=0), 0, atol=0.06)
        assert points[:, 1].any() != flat
    for shape in ("shell", "ring"):
        state = born(shape=shape, radius=2, direction="outward", spread=0, speed=3, scale=2)
        assert_allclose(np.linalg.norm(state.positions, axis=1), 4, atol=1e-3)
        assert_allclose(state.velocities, state.positions * 1.5, atol=1e-3)
    box = np.sort(born(shape="box", radius=(1, 2, 3)).positions, axis=0) / (1, 2, 3)
    assert_allclose(box, np.linspace([-1] * 3, [1] * 3, 4000), atol=0.06)
    velocities = born(direction=(0, 0, -2), spread=60, speed=(1, 3)).velocities
    speeds = np.linalg.norm(velocities, axis=1)
    assert_allclose(np.sort(speeds), np.linspace(1, 3, 4000), atol=0.06)
    assert_allclose(np.sort(-velocities[:, 2] / speeds), np.linspace(0.5, 1, 4000), atol=0.015)


def test_turbulence_stirs_alike_at_two_time_steps(app):
    def run(frames, turbulence):
        system = app.scene.add(Particles(count=200, radius=3, speed=0, turbulence=turbulence))
        app.step(frames, 1 / frames)
        return system.read().positions

    calm, fine, coarse = run(1, 0), run(30, 2), run(3, 2)
    assert 0.4 < np.linalg.norm(fine - calm, axis=1).mean() < 2
    assert_allclose(coarse, fine, atol=1e-3)


def test_the_floor_kills_or_bounces(app):
    drop = {"position": (0, 6, 0), "count": 1, "direction": (1, 0, 0), "spread": 0, "gravity": 10, "floor": 1}
    splash = Particles(count=1, speed=0)
    dying = app.scene.add(Particles(sub_emitters=[splash], **drop))
    bouncing = app.scene.add(Particles(bounce=0.5, **drop))
    app.step(7, 0.21)
    assert len(dying.read().ages) == 0
    assert_allclose(dying.read(splash).positions, [(2, 1, 0)], atol=2e-3)
    assert_allclose(
        bouncing.read().positions[0], flight((2, 1, 0), (1, 5, 0), (0, -10, 0), 0, 0.47)[0], atol=0.01
    )


def test_world_particles_stay_behind_a_moving_emitter_and_local_ones_go_with_it(app):
    carrier = app.scene.spawn(rotation=(0, 0, -90))
    options = {"parent": carrier, "rate": 100, "spread": 0, "speed": 1, "life": 5}
    behind, along, thrown = (
        app.scene.add(Particles(**options, **more))
        for more in ({}, {"space": "local"}, {"inherit_velocity": 1})
    )
    app.step(1, 0.1)
    for _ in range(5):
        carrier.z += 1
        app.step(1, 0.1)
    ages = np.arange(60, 0, -1) / 100
    assert_allclose(behind.read().positions.T, [ages, 0 * ages, np.maximum(5 - 10 * ages, 0)], atol=1e-4)
    assert_allclose(along.read().positions.T, [ages, 0 * ages, 0 * ages + 5], atol=1e-4)
    assert_allclose(thrown.read().positions[10:, 2], 5, atol=1e-4)
    for system in (behind, along):
        system.emitting = False
        system.clear()
        system.burst(1, (7, 8, 9), direction=(0, -1, 0))
        app.step(1, 1)
        assert_allclose(system.read().positions, [(7, 7, 9)], atol=1e-4)


def test_a_burst_inherits_the_velocity_of_an_emitter_that_is_not_emitting(app):
    system = app.scene.add(Particles(rate=0, speed=0, inherit_velocity=0.5))
    for _ in range(2):
        system.position.x += 1
        app.step(1, 0.1)
    system.burst(1)
    app.step(1, 0.1)
    assert_allclose(system.read().velocities, [(5, 0, 0)], atol=1e-5)


def test_prewarm_duration_pause_and_removal(app):
    warm = app.scene.add(Particles(rate=100, life=1, prewarm=1e6))
    brief = app.scene.add(Particles(rate=100, life=1, duration=0.25, auto_remove=True))
    carrier = app.scene.spawn()
    carried = app.scene.add(Particles(parent=carrier, life=1))
    app.step(1, 0.5)
    assert abs(len(warm.read().ages) - 100) <= 1
    assert len(brief.read().ages) == 25
    carrier.destroy()
    app.paused, before = True, warm.read().positions
    app.step(2)
    assert np.array_equal(warm.read().positions, before)
    assert brief.active and len(carried.read().ages) == 25
    app.paused = False
    app.step(4, 0.5)
    assert app.scene.objects == (warm,)


def test_the_engine_does_the_same_work_for_any_count_and_none_when_idle(app):
    def work(rate):
        system = app.scene.add(Particles(rate=rate, life=0.3, size=0.001))
        app.step(4, 0.1)
        cost = app.stats.draw_calls, app.stats.uploaded_bytes
        system.emitting = False
        app.step(6, 0.1)
        assert not system.active and app.stats.draw_calls == 0
        return cost

    work(100)
    assert work(100) == work(30_000)
    assert work(100)[0] == 2


@pytest.mark.any_driver
def test_presets_run_on_the_null_renderer(make_klieg_app):
    app = make_klieg_app(renderer="null")
    for name in ("fire", "smoke", "sparks", "rain", "fireworks"):
        app.scene.add(getattr(Particles, name)((0, 1, 0), seed=2))
    app.step(3)
    assert app.stats.draw_calls == 2 * (1 + 1 + 1 + 2 + 5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rate": -1}, "rate must be at least 0"),
        ({"rate": 1e9}, "lower the rate"),
        ({"life": 0}, "life must be greater than 0"),
        ({"life": (2, 1)}, "least, most"),
        ({"speed": float("nan")}, "speed must be a finite"),
        ({"speed": 1e300}, "speed must be at most"),
        ({"gravity": (0, 1e300, 0)}, "gravity must be at most"),
        ({"size": ()}, "size must be a number"),
        ({"colors": ["red"] * 9}, "up to 8"),
        ({"colors": (255, 0, 0)}, "divide"),
        ({"direction": (0, 0, 0)}, "zero vector"),
        ({"shape": "sphre"}, "Did you mean 'sphere'"),
        ({"blend": "add"}, "blend must be one of"),
        ({"atlas": (0, 1)}, "columns"),
        ({"gravty": 1}, "Did you mean 'gravity'"),
        ({"sub_emitters": ["sparks"]}, "list of Particles"),
        ({"sub_emitters": [Particles(count=40_000)]}, "children"),
        ({"sub_emitters": [Particles.fireworks()]}, "two deep"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(KliegError, match=message):
        Particles(**options)


def test_a_refused_change_changes_nothing():
    system = Particles(rate=10)
    with pytest.raises(KliegError, match="lower the rate"):
        system.rate = 1e9
    with pytest.raises(KliegError, match="count must be at least 0"):
        system.burst(-1)
    with pytest.raises(KliegError, match="sub_emitters"):
        system.read(Particles())
    assert system.rate == 10


def test_no_particle_of_a_large_burst_repeats_another(world):
    burst = world.scene.add(Particles(count=9000, spread=180))
    world.step()
    assert len(np.unique(burst.read().velocities, axis=0)) == 9000
