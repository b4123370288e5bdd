import numpy as np
import pytest
from numpy.testing import assert_allclose

from klieg.engine import Fog, SettingError, Texture, Trail
from support.flat_views import after, look_flat
from support.optics import to_bytes


def runner(app, y=0.0, speed=4.0, **options):
    """Starts at x = -3 in the first frame."""
    entity = app.scene.spawn(position=(0, y, 0))
    entity.add(lambda entity, dt: setattr(entity, "x", -3 + speed * (app.scene.time - dt)))
    return app.scene.add(Trail(entity, **options))


@pytest.mark.parametrize("per_second", [50, 5])
def test_it_tapers_from_the_head_to_where_its_life_ends(app, per_second):
    x, y = look_flat(app)
    runner(app, life=0.9, width=(2, 0.5), colors="white")
    drawn = after(app, round(1.4 * per_second) + 1, 1 / per_second)[..., 0] > 0
    age = (2.6 - x) / (4 * 0.9)
    inside = np.minimum(np.minimum(age, 1 - age), 1 - 0.75 * age - abs(y))
    assert drawn[inside > 0.01].all() and not drawn[inside < -0.01].any()


def test_colours_and_the_texture_run_from_head_to_tail(app):
    x, y = look_flat(app)
    runner(app, 2, width=1, colors=["red", "blue"])
    halves = Texture(np.array([[(255, 255, 0), (0, 255, 255)]], np.uint8), filter="point")
    runner(app, -2, width=1, colors="white", texture=halves)
    picture, age = after(app, 61, 1 / 40), (3 - x) / 4
    upper = (abs(y - 2) < 0.4) & (abs(age - 0.5) < 0.45)
    assert_allclose(picture[upper][:, [0, 2]], 255 * np.column_stack((1 - age[upper], age[upper])), atol=2)
    assert (picture[(abs(y + 2) < 0.4) & (abs(age - 0.25) < 0.2)] == (255, 255, 0)).all()
    assert (picture[(abs(y + 2) < 0.4) & (abs(age - 0.75) < 0.2)] == (0, 255, 255)).all()


def test_500_are_one_draw_and_are_not_joined_to_each_other(app):
    x, y = look_flat(app)
    for number in range(500):
        runner(
            app, 2 if number % 2 else -2, width=0.5 + number / 1000, colors="red" if number % 2 else "blue"
        )
    picture = after(app, 4, 0.25)
    assert app.stats.draw_calls == 1
    along = (x > -3) & (x < 0)
    assert np.array_equal(picture[..., 0] > 0, along & (abs(y - 2) < 0.4995))
    assert np.array_equal(picture[..., 2] > 0, along & (abs(y + 2) < 0.499))


def test_a_pause_leaves_a_gap_and_a_fixed_facing_lies_flat(app):
    x, y = look_flat(app)
    trail = runner(app, life=9, width=1, colors="white", facing="y")
    runner(app, 2, life=9, width=1, colors="white", facing="z")
    for emitting in (True, True, False, True, True):
        trail.emitting = emitting
        picture = after(app, dt=0.25)
    assert np.array_equal(picture[..., 0] > 0, (abs(y) < 0.5) & ((abs(x + 2.5) < 0.5) | (abs(x - 0.5) < 0.5)))
    trail.clear()
    assert not after(app, dt=0.25).any()


def test_it_fades_away_behind_what_stops_and_leaves_after_its_parent(app):
    stopping, dying = runner(app, life=0.5), runner(app, 1, life=0.5)
    app.step(10, 0.05)
    stopping.parent = app.scene.spawn(position=stopping.world_position)
    dying.parent.destroy()
    assert after(app, 5, 0.05).any() and dying in app.scene.objects
    assert not after(app, 7, 0.05).any()
    assert dying not in app.scene.objects and stopping in app.scene.objects


def test_corners_keep_their_spacing_and_the_head_keeps_up(app):
    trail = runner(app, speed=1, life=9, spacing=0.25)
    app.step(12, 0.1)
    assert_allclose(trail.points[:, 0], [-3, -2.7, -2.4, -2.1, -1.9], atol=1e-5)


def test_fog_hides_it(app):
    look_flat(app)
    app.scene.fog = Fog("blue", start=0, end=20)
    runner(app, width=1, colors="red")
    assert_allclose(after(app, 5, 0.25)[48, 48], to_bytes(np.array([0.5, 0, 0.5])), atol=2)


@pytest.mark.parametrize("bad", [{"life": 0}, {"width": -1}, {"facing": "up"}, {"colors": []}, {"lief": 1}])
def test_bad_settings_are_refused(bad):
    with pytest.raises(SettingError, match=next(iter(bad))):
        Trail(**bad)
