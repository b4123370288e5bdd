"""Emitters that are alike share pools, and each behaves as it would alone."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from klieg.engine import Particles
from klieg.engine.graphics.particles import sharing
from support.flat_views import after, look_flat


def test_an_emitter_on_each_of_200_projectiles_makes_two_draws(app):
    for number in range(200):
        shot = app.scene.spawn(position=(number / 50 - 2, 0, 0))
        shot.add(lambda shot, dt: setattr(shot, "y", shot.y + dt))
        app.scene.add(Particles(parent=shot, rate=120, life=0.3, seed=number))
    assert after(app, 4).any()
    assert app.stats.draw_calls == 2


def play(app, seed, **settings):
    """Random edits to a dozen emitters. Gives each one's particles and the picture, now and then."""
    random, seen = np.random.default_rng(seed), []
    app.scene.clear()
    look_flat(app)
    emitters = []
    for frame in range(24):
        for _ in range(9 if frame == 0 else frame % 5 == 0):
            place = random.uniform(-3, 3, 3)
            trail = [Particles(rate=20, life=0.2)] if settings.get("turbulence") else []
            made = Particles(place, rate=60, life=0.6, seed=len(emitters), sub_emitters=trail, **settings)
            emitters.append(app.scene.add(made))
        for emitter in emitters:
            emitter.x += 0.05
        chosen = [emitters[n] for n in random.choice(len(emitters), 3, replace=False)]
        edit = frame % 8
        for emitter in chosen if frame else ():
            if edit == 1:
                emitter.burst(300, (0, 0, 0))
            elif edit == 2:
                emitter.gravity = 5
            elif edit == 3:
                emitter.clear()
            elif edit == 4:
                emitter.visible = not emitter.visible
            elif edit == 5:
                emitter.colors = "#300"
            elif edit == 6:
                emitter.remove()
                app.scene.add(emitter)
        if frame == 15:
            for emitter in emitters:
                emitter.drag = 2
        picture = after(app, dt=0.05)
        if frame % 3 == 2:
            seen.append((picture, [emitter.read() for emitter in emitters], app.stats.draw_calls))
    return seen


@pytest.mark.parametrize(
    ("settings", "baseline"), [({}, True), ({"space": "local"}, False), ({"turbulence": 3}, False)]
)
def test_sharing_changes_no_particle_and_no_pixel(make_klieg_app, monkeypatch, settings, baseline):
    if baseline:
        monkeypatch.setenv("KLIEG_GL_BASELINE", "1")
    app = make_klieg_app(size=(48, 48))
    shared = play(app, 1, **settings)
    monkeypatch.setattr(sharing, "SHARED_FROM", 1000)
    alone = play(app, 1, **settings)
    assert shared[1][2] < alone[1][2]
    for (picture, states, _), (expected, expected_states, _) in zip(shared, alone, strict=True):
        assert expected.any()
        assert_allclose(picture, expected, atol=1)
        for state, expected_state in zip(states, expected_states, strict=True):
            assert_allclose(np.column_stack(state), np.column_stack(expected_state), atol=1e-4)


def test_more_emitters_than_a_pool_takes_and_more_launches_than_a_pass(app):
    emitters = [app.scene.add(Particles((n, 0, 0), rate=0, speed=0)) for n in range(300)]
    for _ in range(2):
        for emitter in emitters:
            emitter.burst(1)
            emitter.burst(2)
        app.step()
    for number in (0, 99, 100, 255, 256, 299):
        assert_allclose(emitters[number].read().positions, [(number, 0, 0)] * 6)
