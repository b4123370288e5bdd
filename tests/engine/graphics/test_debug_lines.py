import math

import numpy as np
import pytest

from klieg.engine import Camera, DebugLines, KliegError, Material, Mesh
from support.flat_views import after, look_flat


def test_a_line_has_its_width_and_colour_and_hides_behind_things(app):
    x, y = look_flat(app)
    app.scene.spawn(Mesh.box(), Material(color="black", shading="unlit"), scale=2)
    lines = app.scene.add(DebugLines(width=4))
    lines.line((-3, 0, 0), (3, 0, 0), "#336699", math.inf)
    whole = (abs(x) < 3) & (abs(y) < 2 / 12)
    assert np.array_equal(after(app), (whole & (abs(x) > 1))[..., None] * (51, 102, 153))
    lines.depth_test = False
    assert np.array_equal(after(app), whole[..., None] * (51, 102, 153))


def test_lines_last_a_frame_or_their_seconds(app):
    look_flat(app)
    lines = app.scene.add(DebugLines(width=2))
    for height, seconds in ((2, 0), (0, 0.25), (-2, math.inf)):
        lines.line((-1, height, 0), (1, height, 0), seconds=seconds)
    seen = [after(app, 1, 0.1)[[24, 48, 72], 48, 0].astype(bool).tolist() for _ in range(4)]
    assert seen == [[True] * 3, [False, True, True], [False, True, True], [False, False, True]]
    lines.clear()
    assert not after(app).any()


def test_a_line_that_passes_behind_the_camera_is_cut_not_flipped(app):
    app.camera = Camera((0, 0, 0), fov=90)
    app.scene.add(DebugLines(width=2)).line((0, -1, -4), (0, -1, 9))
    expected = np.zeros((96, 96), bool)
    expected[60:, 47:49] = True
    assert np.array_equal(after(app)[..., 0] > 0, expected)


def test_shapes_lie_where_they_should_in_one_draw(app):
    x, y = look_flat(app)
    lines = app.scene.add(DebugLines(width=2))
    turned = app.scene.spawn(position=(1, 0, 0), rotation=(0, 0, 90))
    lines.box(turned, (2, 4, 1), "red")
    lines.sphere((0, 0, 0), 3.5, "blue")
    picture = after(app)
    assert app.stats.draw_calls == 1
    red, blue = picture[..., 0] > 0, picture[..., 2] > 0
    assert red.sum() > 250 and abs(np.maximum(abs(x - 1) - 2, abs(y) - 1))[red].max() < 0.1
    assert (
        blue.sum() > 700 and np.minimum.reduce([abs(np.hypot(x, y) - 3.5), abs(x), abs(y)])[blue].max() < 0.11
    )

    lines.axes(turned, 2)
    lines.arrow((-3, -3, 0), (3, -3, 0))
    lines.path([(-3, 3, 0), (3, 3, 0), (3, 2, 0)], closed=True)
    lines.grid((0, 3.5, 0), 2, 4, "white")
    picture = after(app)
    assert len(lines) == 3 + 5 + 3 + 10
    assert (picture[36, 60].argmax(), picture[48, 48].argmax()) == (0, 1)
    assert picture[[84, 12, 18, 6], 48].all()


def test_bad_lines_are_refused_and_add_nothing():
    lines = DebugLines()
    with pytest.raises(KliegError, match="ends must have shape"):
        lines.lines(np.zeros((2, 3)), np.zeros((3, 3)))
    with pytest.raises(KliegError, match="seconds must be at least 0"):
        lines.line((0, 0, 0), (1, 1, 1), seconds=-1)
    lines.arrow((1, 1, 1), (1, 1, 1))
    assert len(lines) == 5
