import numpy as np
import pytest
from numpy.testing import assert_allclose

from klieg.engine import (
    Billboards,
    Camera,
    DirectionalLight,
    Fog,
    KliegError,
    Material,
    Mesh,
    OrthographicCamera,
    PointLight,
    SpotLight,
    Texture,
)
from support.flat_views import after, look_flat
from support.optics import decode, to_bytes

QUARTERS = np.array([[(255, 0, 0), (0, 255, 0)], [(0, 0, 255), (51, 102, 153)]], np.uint8)


def quarters():
    return Texture(QUARTERS, filter="point")


def window_frame():
    """White, with a hole half as wide as itself."""
    pixels = np.full((4, 4, 4), 255, np.uint8)
    pixels[1:3, 1:3, 3] = 0
    return Texture(pixels, filter="point", mips=False)


@pytest.mark.parametrize("axis", [None, "y"])
@pytest.mark.parametrize("left_handed", [False, True])
def test_the_picture_is_upright_and_unmirrored_from_every_side(app, axis, left_handed):
    app.scene.add(Billboards([(0, 0, 0)], quarters(), sizes=(4, 2), axis=axis))
    expected = np.zeros((96, 96, 3))
    expected[36:60, 24:72] = QUARTERS.repeat(12, 0).repeat(24, 1)
    for eye in ((0, 0, 9), (7, 0, -3), (-5, 0, 1)):
        app.camera = OrthographicCamera(eye, height=8, look_at=(0, 0, 0), left_handed=left_handed)
        assert_allclose(after(app), expected, atol=1)


def test_from_above_only_the_locked_one_is_foreshortened(app):
    app.camera = OrthographicCamera((0, 3**0.5 * 5, 5), height=8, look_at=(0, 0, 0))
    boards = app.scene.add(Billboards([(0, 0, 0)], sizes=(2, 4)))
    assert np.count_nonzero(after(app)[..., 0]) == 24 * 48
    boards.axis = (0, 5, 0)
    assert np.count_nonzero(after(app)[..., 0]) == 24 * 24


def test_anchor_rotation_parent_and_edits(app):
    x, y = look_flat(app)
    carrier = app.scene.spawn(position=(1, 0, 0))
    boards = app.scene.add(
        Billboards([(0, 0, 0)], sizes=(1, 3), anchor="bottom", rotations=90, parent=carrier)
    )
    assert np.array_equal(after(app)[..., 0] > 0, (x > -2) & (x < 1) & (abs(y) < 0.5))
    carrier.x, boards.positions[:, 1] = 2, 1
    assert np.array_equal(after(app)[..., 0] > 0, (x > -1) & (x < 2) & (abs(y - 1) < 0.5))
    boards.positions = [(0, -2, 0), (0, 0, 0), (0, 2, 0)]
    assert np.count_nonzero(after(app)[..., 0]) == 3 * 36 * 12
    assert app.stats.draw_calls == 1
    boards.positions = []
    assert not after(app).any()
    carrier.destroy()
    app.step()
    assert not app.scene.objects


def test_atlas_cells_and_flip_books(app):
    look_flat(app)
    places = [(x, 0, 0) for x in (-3, -1, 1, 3)]
    boards = app.scene.add(Billboards(places, QUARTERS.repeat(8, 0).repeat(8, 1), sizes=2, atlas=(2, 2)))
    boards.frames, cells = [0, 1, 2, 3], QUARTERS.reshape(4, 3)
    assert_allclose(after(app, 1, 0)[36], cells.repeat(24, 0), atol=1)
    boards.frame_rate = 10
    assert_allclose(after(app, 1, 0.1)[59], cells[[1, 2, 3, 0]].repeat(24, 0), atol=1)
    boards.frame_count = 3
    assert_allclose(after(app, 1, 0.1)[48], cells[[2, 0, 1, 2]].repeat(24, 0), atol=1)


def test_cut_outs_write_depth_only_where_they_are_solid(app):
    x, y = look_flat(app)
    app.scene.add(Billboards([(0, 0, 2)], window_frame(), sizes=4, alpha_cutoff=0.5))
    app.step()
    ring = np.maximum(abs(x), abs(y))
    assert_allclose(app.read_depth(), np.where((ring > 1) & (ring < 2), 8, np.inf), atol=1e-3)


def test_alpha_to_coverage_smooths_the_cut_and_falls_back_to_the_test(app):
    x, y = look_flat(app)
    ramp = np.full((64, 64, 4), 255, np.uint8)
    ramp[..., 3] = np.clip(255 - 6 * np.hypot(*(np.indices((64, 64)) - 31.5)), 0, 255)
    app.scene.add(Billboards([(0, 0, 0)], ramp, sizes=8, blend="coverage"))
    radius = 127.5 / 6 / 8
    for app.samples in (1, 4):
        picture = after(app)[..., 0]
        assert picture.sum() / 255 == pytest.approx(np.pi * (radius * 12) ** 2, rel=0.02)
        partial = (picture > 0) & (picture < 255)
        assert partial.any() == (app.samples > 1)
        assert (abs(np.hypot(x, y)[partial] - radius) < 0.1).all()


def test_blended_ones_are_drawn_back_to_front_from_either_side(app):
    colors = [(1, 0, 0, 0.5), (0, 0, 1, 0.5), (0, 1, 0, 0.5)]
    app.scene.add(Billboards([(0, 0, 1), (0, 0, -1), (0, 0, 0)], colors=colors))
    for z, expected in ((5, (128, 64, 32)), (-5, (32, 64, 128))):
        app.camera = Camera((0, 0, z), look_at=(0, 0, 0))
        assert_allclose(after(app)[48, 48], expected, atol=1.5)


def test_light_and_fog(app):
    x, y = look_flat(app)
    app.scene.ambient, app.scene.fog = (0.3, 0.3, 0.3), Fog("blue", end=50)
    app.scene.add(DirectionalLight((-0.6, 0, -0.8), intensity=0.8, shadows=True))
    app.scene.add(Billboards([(0, 0, 0)], sizes=8, colors=(1, 0.5, 0), lit=True, cast_shadows=True))
    facing = (0.6 * x / 4 + 0.8) / np.sqrt(1 + (x * x + y * y) / 16)
    light = (decode(0.3) + 0.8 * (0.5 + 0.5 * facing))[..., None] * decode((1, 0.5, 0))
    fog = np.sqrt(100 + x * x + y * y)[..., None] / 50
    # It casts a shadow too, none of which may fall on itself.
    assert_allclose(after(app), to_bytes(light * (1 - fog) + fog * (0, 0, 1)), atol=1.5)


def test_a_shadow_falls_on_them_unless_they_decline(app):
    look_flat(app)
    app.scene.add(DirectionalLight((-1, 0, -1), shadows=True, shadow_resolution=256))
    app.scene.spawn(Mesh.box(), position=(5, 0, 5))
    boards = app.scene.add(Billboards([(0, 0, 0)], sizes=6, lit=True))
    assert after(app)[[48, 24], 48, 0].astype(bool).tolist() == [False, True]
    boards.receive_shadows = False
    assert after(app)[48, 48, 0] > 200


@pytest.mark.parametrize("kind", ["sun", "spot", "point"])
def test_the_shadow_is_the_cut_out_shape_turned_to_the_light(app, kind):
    x, y = look_flat(app)
    lamp, options = np.array((8.0, 0, 8)), {"shadows": True, "shadow_resolution": 512, "shadow_pcf": 0}
    light = {
        "sun": DirectionalLight(-lamp, **options),
        "spot": SpotLight(lamp, -lamp, intensity=200, angle=45, **options),
        "point": PointLight(lamp, intensity=200, **options),
    }[kind]
    app.scene.add(light)
    app.scene.spawn(Mesh.box(), Material(specular=0), position=(0, 0, -0.5), scale=(9, 9, 1))
    boards = Billboards([(5, 9, 5)], window_frame(), sizes=1.5, axis="y", cast_shadows=True, alpha_cutoff=0.5)
    app.scene.add(boards)
    app.step()
    boards.positions = [(5, 0, 5)]

    wall = np.dstack((x, y, 0 * x))
    rays, normal = lamp - (0 if kind == "sun" else wall), np.array((1, 0, 1)) / 2**0.5
    hits = wall + rays * ((((5, 0, 5) - wall) @ normal) / (rays @ normal))[..., None] - (5, 0, 5)
    ring = np.maximum(abs(hits @ (1, 0, -1)) / 2**0.5, abs(hits[..., 1]))
    expected = (ring > 0.375) & (ring < 0.75)
    assert expected.sum() > 300
    assert ((after(app)[..., 0] == 0) != expected).sum() < 0.12 * expected.sum()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"positions": [(0, 0)]}, r"shape \(n, 3\)"),
        ({"positions": [(0, 0, np.nan)]}, "not finite"),
        ({"sizes": -1}, "negative"),
        ({"sizes": [1, 2, 3]}, "sizes must have shape"),
        ({"frames": "one"}, "frames must be a number"),
        ({"axis": "up"}, "axis must be one of"),
        ({"axis": (0, 0, 0)}, "zero vector"),
        ({"anchor": 3}, "anchor must be"),
        ({"alpha_cutoff": 2}, "at most 1"),
        ({"cast_shadow": True}, "Did you mean 'cast_shadows'"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(KliegError, match=message):
        Billboards(**{"positions": [(0, 0, 0)]} | options)


def test_changing_the_count_needs_the_arrays_that_differ():
    boards = Billboards(np.zeros((2, 3)), sizes=[1, 2], colors="red")
    with pytest.raises(KliegError, match=r"set\(positions=..., sizes=...\)"):
        boards.positions = np.zeros((3, 3))
    assert len(boards) == 2
    boards.set(positions=np.zeros((3, 3)), sizes=[1, 2, 3])
    assert boards.colors.tolist() == [[1, 0, 0, 1]] * 3
    assert boards.sizes.tolist() == [[1, 1], [2, 2], [3, 3]]
